#include "analysis/flow.h"

/* For the line that stands for the rest, the row's own two arrows and the PoR. */
#define KEPT_FREE 4

const char *const PARTY_NAMES[PARTIES] = {"Server", "Terminal", "Card", "Applet"};

static void add(struct flow *flow, enum party from, enum party to, const char *text, bool failed)
{
    flow->arrows[flow->count++] = (struct arrow){from, to, text, failed};
}

static const char *inner_words(const struct node *node, const struct node *status)
{
    const struct node *file = node_child(node, "file.id");
    struct text words = node_text(node);

    if (status) {
        text_add_code(&words, status->number, 4);
        text_add(&words, " to ");
    }
    text_add(&words, node->meaning);
    if (file) {
        text_add_char(&words, ' ');
        node_add_meaning_or_value(file, &words);
    }
    return words.data;
}

static bool has_finding(const struct tree *tree, const char *id)
{
    const struct finding *it = tree->findings;

    while (it && strcmp(it->rule->id, id) != 0)
        it = it->next;
    return it;
}

/* How many of a script's commands the row shows to have run; SIZE_MAX if it sets no limit. */
static size_t commands_run_by(const struct tree *tree)
{
    if (has_finding(tree, "ota.por-error") || has_finding(tree, "ota.por-missing") ||
        has_finding(tree, "ota.refused") || has_finding(tree, "script.wrong-format"))
        return 0;
    for (const struct finding *it = tree->findings; it; it = it->next) {
        const struct node *step =
            strcmp(it->rule->id, "script.failed") == 0 ? node_child(it->node, "script.step") : NULL;

        if (step)
            return (size_t)step->number;
    }
    return SIZE_MAX;
}

/* A packet's fate may show only in a later row. Without a PoR, our own checks decide. */
static size_t commands_run(struct trace *trace, const struct row *row)
{
    const struct tree *tree = row->dissection.tree;
    const struct node *packet = node_find(&tree->root, "ota");
    size_t later = 0;

    if (!packet)
        return SIZE_MAX;
    if (links_next(trace_links(trace), (size_t)row->number - 1, SIZE_MAX, &later) &&
        later >= row->number) {
        const struct tree *answer = trace_row(trace, later, tree->arena).dissection.tree;
        const struct node *link = node_find(&answer->root, "por.packet_row");

        if (link && link->number == row->number)
            return commands_run_by(answer);
    }
    for (const struct finding *it = tree->findings; it && !node_find(&tree->root, "por");
         it = it->next)
        if (it->severity == SEVERITY_ERROR && strncmp(it->rule->id, "ota.", strlen("ota.")) == 0)
            return 0;
    return row->dissection.failed && !node_find(&tree->root, "por") ? 0 : commands_run_by(tree);
}

/* The commands of a script or a secure channel that reached their application, and their results.
 */
static void add_inner(struct flow *flow, const struct node *outer, size_t commands)
{
    struct text rest = node_text(outer);
    size_t left_out = 0;

    for (const struct node *node = node_following(outer); node; node = node_following(node)) {
        bool is_result = strcmp(node->field->name, "apdu.result") == 0;
        const struct node *status = is_result ? node_child(node, "apdu.sw") : NULL;

        if (!is_result && (!node_is(node, "apdu") || !commands))
            continue;
        commands -= !is_result;
        if (flow->count + KEPT_FREE >= ARROW_LIMIT)
            left_out++;
        else
            add(flow, is_result ? PARTY_APPLET : PARTY_CARD, is_result ? PARTY_CARD : PARTY_APPLET,
                inner_words(node, status),
                status && status->number >> 12 == 6 && status->number >> 8 > 0x63);
    }
    text_format(&rest, "and %zu more", left_out);
    if (left_out)
        add(flow, PARTY_CARD, PARTY_APPLET, rest.data, false);
}

static const char *packet_words(const struct node *packet)
{
    const struct node *tar = node_find(packet, "ota.tar");
    const struct node *counter = node_find(packet, "ota.counter");
    struct text words = node_text(packet);

    text_add(&words, "packet ");
    if (tar)
        node_value(tar, &words);
    if (counter) {
        text_add(&words, " #");
        node_value(counter, &words);
    }
    return words.data;
}

static const char *receipt_words(const struct node *receipt)
{
    const struct node *status = node_find(receipt, "por.status");
    struct text words = node_text(receipt);

    text_add(&words, "PoR ");
    if (status)
        node_add_meaning_or_value(status, &words);
    return words.data;
}

/* What passes between the terminal and the server on a data channel, or null. */
static const char *crossing_words(const struct node *channel)
{
    const struct node *data = node_child(channel, "bip.sent");
    struct text words = node_text(channel);

    data = data ? data : node_child(channel, "bip.received");
    if (data)
        text_add_count(&words, cursor_left(&data->range), "byte");
    return data && channel->meaning ? channel->meaning : words.data;
}

struct flow flow_of(struct trace *trace, const struct row *row)
{
    const struct dissection *it = &row->dissection;
    const struct node *root = &it->tree->root;
    const struct node *apdu = node_child(root, "apdu");
    const struct node *packet = node_find(root, "ota");
    const struct node *receipt = node_find(root, "por");
    const struct node *refusal = receipt ? node_find(receipt, "por.status") : NULL;
    enum frame_kind kind = row->exchange.frames->kind;
    bool is_fetch = strcmp(it->title, "FETCH") == 0 && *it->detail;
    bool is_from_card = is_fetch || kind == FRAME_ATR || kind == FRAME_PPS_RESPONSE;
    const struct node *channel = apdu ? node_child(apdu, "bip") : NULL;
    const char *crossing = channel ? crossing_words(channel) : NULL;
    bool is_sent = channel && node_child(channel, "bip.sent");
    struct text words = node_text(root);
    struct flow flow = {0};

    if (crossing && !is_sent)
        add(&flow, PARTY_SERVER, PARTY_TERMINAL, crossing, false);
    else if (packet)
        add(&flow, PARTY_SERVER, PARTY_TERMINAL, packet_words(packet), false);
    else if (!is_fetch && node_find(root, "sms.sender") && it->layer >= LAYER_TOOLKIT)
        add(&flow, PARTY_SERVER, PARTY_TERMINAL, "short message", false);
    if (apdu && is_fetch)
        add_inner(&flow, apdu, SIZE_MAX);
    row_add_summary(row, &words);
    add(&flow, is_from_card ? PARTY_CARD : PARTY_TERMINAL,
        is_from_card ? PARTY_TERMINAL : PARTY_CARD, is_fetch ? it->detail : words.data,
        finding_worst(it->tree) == SEVERITY_ERROR);
    if (apdu && !is_fetch)
        add_inner(&flow, apdu, commands_run(trace, row));
    if (*it->outcome && (!is_fetch || it->failed))
        add(&flow, PARTY_CARD, PARTY_TERMINAL, it->outcome, it->failed);
    if (crossing && is_sent)
        add(&flow, PARTY_TERMINAL, PARTY_SERVER, crossing, it->failed);
    else if (receipt)
        add(&flow, PARTY_TERMINAL, PARTY_SERVER, receipt_words(receipt),
            refusal && refusal->number);
    return flow;
}
