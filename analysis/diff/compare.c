#include "analysis/diff/compare.h"

#define LOOK_AHEAD 64
#define BYTES_SHOWN 24

/* What must differ from one run to the next, or tells only how the bytes were carried. */
static const char *const FLEETING[] = {
    "frame",
    "apdu.first_sw",
    "apdu.le",
    "apdu.p3",
    "apdu.lc",
    "ota.counter",
    "ota.checksum",
    "ota.ciphered",
    "por.counter",
    "por.checksum",
    "por.ciphered",
    "sms.time",
    "sms.reference",

    "scp.host_challenge",
    "scp.card_challenge",
    "scp.sequence",
    "scp.host_cryptogram",
    "scp.card_cryptogram",
    "scp.mac",
    "scp.response_mac",
    "scp.keys",
    "sc.msa_id",
    "sc.csa_id",
    "sc.terminal_nonce",
    "sc.card_nonce",
    "sc.csamac",
    "sc.sscmac",
    "sc.end_mac",
    "sc.keys",
    "sc.container",
    "sc.blob",
    "sc.nonce",
    "sc.counter",
    "sc.padding",
    "sc.checksum",
    "auth.rand",
    "auth.masked_sqn",
    "auth.mac",
    "auth.mac_s",
    "auth.sqn",
    "auth.card_sqn",
    "auth.res",
    "auth.sres",
    "auth.ck",
    "auth.ik",
    "auth.kc",
    "auth.derived_key",
    "auth.challenge",
    "cat.channel_data",
    "bip.sent",
    "bip.received",
    "cat_tp.sequence",
    "cat_tp.acknowledged",
    "cat_tp.also_acknowledged",
    "cat_tp.checksum",
    "cat_tp.data",
    "dns.id",
    "dns.ttl",
    "tls.random",
    "tls.session_id",
    "tls.ticket",
    "tls.binders",
    "tls.key_share",
    "tls.key_log",
    "tls.ciphered",
    "tls.verify_data",
    "tls.handshake.data",
    "suci.output",
    "suspend.token",
    "euicc.challenge",
    "euicc.server_challenge",
    "euicc.signature",
    "euicc.transaction",
    "euicc.one_time_key",
    "euicc.signed_data",
    "euicc.ciphered",
    "esim.mac",
    "scp.public_key",
    "scp.receipt",
    "scp03t.response",
};

/* Links, times and the rows that a why names differ even between two strict runs. */
static bool is_passed_over(const struct node *node)
{
    const char *name = node->field->name;
    const char *dot = strchr(name, '.');

    return node->field->is_link || strcmp(name, "line") == 0 || strcmp(name, "why") == 0 ||
           (dot && strcmp(dot, ".elapsed") == 0) ||
           (*name == 'f' &&
            (strcmp(name, "frame.number") == 0 || strcmp(name, "frame.comment") == 0 ||
             strcmp(name, "frame.duration") == 0));
}

static const char *const DERIVED[] = {
    "frame",       "apdu.lc",      "apdu.le", "apdu.p3",     "apdu.first_sw", "ota.cpl",
    "ota.padding", "ota.checksum", "por.rpl", "por.padding", "por.checksum",  "sms.udl",
};

static bool is_fleeting(const struct comparison *comparison, const struct node *node)
{
    const char *name = node->field->name;

    for (size_t i = 0; i < COUNT(DERIVED) && comparison->skips_lengths; i++)
        if (strcmp(DERIVED[i], name) == 0)
            return true;
    for (const char *const *it = comparison->revealed; *it; it++)
        if (strcmp(*it, name) == 0)
            return false;
    for (size_t i = 0; i < COUNT(FLEETING) && !comparison->is_strict; i++)
        if (FLEETING[i][1] == name[1] && strcmp(FLEETING[i], name) == 0)
            return true;
    return false;
}

/* These repeat the fields beside them, and count only where those are all the same. */
static const char *const WHOLES[] = {"atr.bytes", "atr.tck", "pps.bytes"};

static bool is_whole(const struct node *node)
{
    for (size_t i = 0; i < COUNT(WHOLES); i++)
        if (strcmp(WHOLES[i], node->field->name) == 0)
            return true;
    return false;
}

/* A fleeting field may still have a verdict below it; the frames and lengths have nothing. */
static const struct node *counted(const struct comparison *comparison, const struct node *node)
{
    while (node && (is_passed_over(node) || is_whole(node) ||
                    ((node->field->type == FIELD_GROUP || !node->first_child) &&
                     is_fleeting(comparison, node))))
        node = node->next;
    return node;
}

static bool hides_fleeting(const struct comparison *comparison, const struct node *node)
{
    if (is_fleeting(comparison, node))
        return true;
    for (const struct node *child = node->first_child; child; child = child->next)
        if (hides_fleeting(comparison, child))
            return true;
    return false;
}

static const char *words_of(const struct comparison *comparison, const struct node *node,
                            size_t from)
{
    struct text words = node_text(node);
    struct cursor bytes = node->range;

    if (render_is_hidden(node, comparison->how))
        return HIDDEN_VALUE;
    if (node->field->type == FIELD_BYTES) {
        cursor_skip(&bytes, from);
        text_add(&words, from ? ".." : "");
        text_add_hex(&words,
                     cursor_bytes(cursor_take(&bytes, size_min(cursor_left(&bytes), BYTES_SHOWN))));
        text_add(&words, cursor_left(&bytes) ? ".." : "");
    } else if (node->field->type == FIELD_FLAG) {
        text_add(&words, node->number ? "yes" : "no");
    } else if (node->field->type == FIELD_CODE) {
        struct text meaning = node_text(node);

        node_value(node, &words);
        node_meaning(node, &meaning);
        text_format(&words, meaning.size ? " (%s)" : "%s", text_string(&meaning));
    } else if (node->field->type == FIELD_GROUP) {
        node_meaning(node, &words);
    } else {
        node_value(node, &words);
    }
    return words.size ? words.data : "present";
}

struct walk {
    const struct comparison *comparison;
    struct report *report;
    size_t depth;
};

static void add_difference(const struct walk *walk, const struct node *a, const struct node *b)
{
    const struct node *either = a ? a : b;
    size_t common = 0;

    if (a && b && a->field->type == FIELD_BYTES)
        for (struct cursor x = a->range, y = b->range;
             cursor_left(&x) && cursor_left(&y) && cursor_u8(&x) == cursor_u8(&y);)
            common++;
    common -= common % (BYTES_SHOWN / 2);

    const char *values[] = {a ? words_of(walk->comparison, a, common) : "none",
                            b ? words_of(walk->comparison, b, common) : "none"};
    struct report_line line = {.depth = walk->depth};

    for (size_t i = 0; i < COUNT(values); i++) {
        struct text side = node_text(either);

        text_format(&side, "%s: %s", either->field->label, values[i]);
        line.sides[i] = side.data;
    }
    report_add(walk->report, line, "%s (%s): %s against %s", either->field->label,
               either->field->name, values[0], values[1]);
}

static uint64_t hash_value(uint64_t hash, const struct node *node)
{
    const char *text = node->field->type == FIELD_TEXT ? node->value : "";

    hash = map_hash(hash * 31 + node->number, string_bytes(text));
    return node->field->type == FIELD_BYTES ? map_hash(hash, cursor_bytes(node->range)) : hash;
}

static bool is_alike(const struct node *a, const struct node *b)
{
    return strcmp(a->field->name, b->field->name) == 0;
}

/* How far on the node's twin stands: one with its value if there is one, or else with its name. */
static size_t distance_to(const struct walk *walk, const struct node *wanted,
                          const struct node *node, bool by_value)
{
    for (size_t i = 0; node && i < LOOK_AHEAD; i++, node = counted(walk->comparison, node->next))
        if (is_alike(wanted, node) && (!by_value || hash_value(0, wanted) == hash_value(0, node)))
            return i;
    return SIZE_MAX;
}

static void compare_children(const struct walk *walk, const struct node *first,
                             const struct node *second);

/* The fields inside say it better than the bytes around them do. */
static void compare_nodes(const struct walk *walk, const struct node *a, const struct node *b)
{
    size_t before = walk->report->count;

    compare_children(walk, a, b);
    for (size_t i = 0; i < COUNT(WHOLES) && a->first_child && walk->report->count == before; i++) {
        const struct node *first = node_child(a, WHOLES[i]);
        const struct node *second = node_child(b, WHOLES[i]);

        if (first && second && hash_value(0, first) != hash_value(0, second))
            add_difference(walk, first, second);
    }
    if (walk->report->count == before && hash_value(0, a) != hash_value(0, b) &&
        !hides_fleeting(walk->comparison, a))
        add_difference(walk, a, b);
}

static void compare_children(const struct walk *walk, const struct node *first,
                             const struct node *second)
{
    const struct node *a = counted(walk->comparison, first->first_child);
    const struct node *b = counted(walk->comparison, second->first_child);

    while (a || b) {
        bool are_alike = a && b && is_alike(a, b);
        size_t ahead_of_b = a ? distance_to(walk, a, b, are_alike) : SIZE_MAX;
        size_t ahead_of_a = b ? distance_to(walk, b, a, are_alike) : SIZE_MAX;
        bool takes_a = a && (!b || ahead_of_a <= ahead_of_b);
        bool takes_b = !takes_a || (are_alike && ahead_of_a == ahead_of_b);

        if (takes_a && takes_b)
            compare_nodes(walk, a, b);
        else
            add_difference(walk, takes_a ? a : NULL, takes_a ? NULL : b);
        a = takes_a ? counted(walk->comparison, a->next) : a;
        b = takes_b && b ? counted(walk->comparison, b->next) : b;
    }
}

void compare_rows(const struct comparison *comparison, const struct row *first,
                  const struct row *second, size_t depth, struct report *report)
{
    compare_children(&(struct walk){comparison, report, depth}, &first->dissection.tree->root,
                     &second->dissection.tree->root);
}

void comparison_reveal(struct comparison *comparison, const char *field)
{
    size_t count = 0;

    while (comparison->revealed[count])
        count++;
    if (count < REVEALED_LIMIT)
        comparison->revealed[count] = field;
}

static bool has_rule(const struct finding *list, const struct finding *end, const struct rule *rule)
{
    while (list != end && list->rule != rule)
        list = list->next;
    return list != end;
}

static bool is_one_sided(const struct finding *finding, const struct row *own,
                         const struct row *other)
{
    return !has_rule(other->dissection.tree->findings, NULL, finding->rule) &&
           !has_rule(own->dissection.tree->findings, finding, finding->rule);
}

/* 9Exx, 62xx and 63xx offer a response as 9Fxx and 61xx do, but with a warning. */
static unsigned warning_of(const struct row *row)
{
    const struct node *status = node_find(&row->dissection.tree->root, "apdu.first_sw");
    unsigned sw1 = status ? (unsigned)status->number >> 8 : 0;

    return sw1 == 0x9e ? sw1 : sw1 == 0x62 || sw1 == 0x63 ? (unsigned)status->number : 0;
}

static void add_finding(const struct finding *finding, size_t side, struct report *report)
{
    struct text words = node_text(finding->node);
    struct report_line line = {.sides = {"Finding: none", "Finding: none"}};

    text_format(&words, "Finding: %s", finding->rule->id);
    line.sides[side] = words.data;
    report_add(report, line, "Finding: %s against %s: %s", side ? "none" : finding->rule->id,
               side ? finding->rule->id : "none", finding->text);
}

void compare_runs(struct comparison comparison, const struct row *first, const struct row *second,
                  struct report *report)
{
    const struct row *rows[] = {first, second};

    if (warning_of(first) != warning_of(second))
        comparison_reveal(&comparison, "apdu.first_sw");
    for (size_t side = 0; side < COUNT(rows); side++)
        for (const struct finding *it = rows[side]->dissection.tree->findings; it; it = it->next)
            if (it->node->field && is_one_sided(it, rows[side], rows[!side]))
                comparison_reveal(&comparison, it->node->field->name);
    compare_rows(&comparison, first, second, 0, report);
    for (size_t side = 0; side < COUNT(rows); side++)
        for (const struct finding *it = rows[side]->dissection.tree->findings; it; it = it->next)
            if (is_one_sided(it, rows[side], rows[!side]))
                add_finding(it, side, report);
}

uint64_t compare_print(const struct comparison *comparison, const struct row *row)
{
    uint64_t hash = comparison->is_strict ? row->exchange.frame_count : 0;

    for (const struct node *node = row->dissection.tree->root.first_child; node;
         node = node_following(node))
        if (!is_passed_over(node))
            hash = hash_value(hash, node);
    for (const struct finding *it = row->dissection.tree->findings; it; it = it->next)
        hash = map_hash(hash, string_bytes(it->rule->id));
    return hash;
}
