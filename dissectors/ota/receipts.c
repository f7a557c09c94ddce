#include "dissectors/ota/receipts.h"

#include <inttypes.h>

#include "dissectors/ota/counters.h"
#include "dissectors/ota/por.h"

#define AWAITED_LIMIT 16

RULE(MISSING, "ota.por-missing", SEVERITY_ERROR, BLAME_CARD, "TS 102 225, 4.1",
     "A PoR was asked for, and did not come or was not fetched");

FIELD(PACKET_ROW, "por.packet_row", "Answers the packet in row", FIELD_NUMBER, .is_link = true);

/* The packet's data follows it. The keys rise with each packet. */
struct awaited {
    struct sent_packet sent;
    unsigned losses;
    bool is_owed;
    bool is_settled;
    bool has_run;
};

static struct shelf *shelf_of(const struct context *context)
{
    return &context->card->shelves[SHELF_PACKETS];
}

static struct cursor data_of(const struct context *context, uint64_t key, const struct node *beside)
{
    struct bytes data = shelf_tail(*shelf_of(context), key, sizeof(struct awaited));

    return cursor_over(arena_copy_bytes(beside->tree->arena, data));
}

static const char *likely_cause(const struct awaited *packet, const struct card_state *card)
{
    const struct sent_packet *sent = &packet->sent;

    if (packet->losses != card->losses)
        return "the capture may have lost it";
    if (sent->is_deferred)
        return "the card announced one, so it may lack the terminal's support for sending it";
    if (sent->integrity == INTEGRITY_MISMATCH)
        return "a card may drop a packet that it cannot authenticate without a word";
    if (sent->integrity == INTEGRITY_VERIFIED && sent->is_sound)
        return "the packet verifies here, so the card may hold other keys, or not know the TAR";
    return "a card may drop a packet without a word if its keys, counter, TAR or SPI are wrong";
}

static void report_missing(struct node *node, const struct awaited *packet,
                           const struct context *context)
{
    struct text subject = node_text(node);

    text_add(&subject, "the packet");
    if (packet->sent.row != context->row) {
        text_format(&subject, " in row %" PRIu64, packet->sent.row);
        add_link(node, &PACKET_ROW, packet->sent.row);
    }
    finding_add(node, &MISSING, "%s asks for a PoR, and none came; %s", text_string(&subject),
                likely_cause(packet, context->card));
}

void receipts_report_unfetched(struct node *node, uint16_t sw)
{
    finding_add(node, &MISSING,
                "the card offered its PoR with %04X, but the terminal did not fetch it with GET "
                "RESPONSE",
                sw);
    node->tree->last_finding->blame = BLAME_TERMINAL;
}

static void settle(struct node *node, struct context *context, uint64_t key)
{
    struct awaited *packet = shelf_edit(shelf_of(context), key, sizeof *packet);
    struct sent_packet sent = packet->sent;

    packet->is_settled = true;
    packet->has_run = sent.is_deferred || (sent.is_sound && !packet->is_owed);
    if (packet->is_owed)
        report_missing(node, packet, context);
    if (packet->has_run) {
        struct script script = command_packet_script(&sent, data_of(context, key, node));

        counters_assume(context->card, &sent);
        script_run(&script, node, context);
    } else {
        command_packet_note_barred(&sent, data_of(context, key, node), false, node, context);
    }
    if (sent.security.por_mode == POR_NEVER)
        shelf_drop(shelf_of(context), key);
}

static bool is_due(const struct awaited *packet, enum settling which)
{
    bool is_on_channel = packet->sent.bearer == BEARER_CHANNEL;
    bool is_prompt =
        !packet->sent.security.por_by_submit && !packet->sent.is_deferred && !is_on_channel;

    if (packet->is_settled || which == SETTLE_ALL)
        return !packet->is_settled;
    if (which >= SETTLE_MESSAGES)
        return is_on_channel == (which == SETTLE_CHANNELS);
    return !packet->is_owed || (which == SETTLE_PROMPT && is_prompt);
}

void receipts_count_queued(struct context *context)
{
    const struct awaited *it = NULL;

    for (size_t i = 0; (it = shelf_at(*shelf_of(context), i)); i++)
        if (is_due(it, SETTLE_CHANNELS) && it->sent.is_sound)
            counters_assume(context->card, &it->sent);
}

/* Settles those before `end`. */
static void settle_before(struct node *node, struct context *context, enum settling which,
                          uint64_t end)
{
    for (size_t i = 0; i < shelf_count(*shelf_of(context));) {
        uint64_t key = shelf_key(*shelf_of(context), i);

        if (key < end && is_due(shelf_find(*shelf_of(context), key), which))
            settle(node, context, key);
        else
            i++;
    }
}

static uint64_t newest_key(struct shelf shelf)
{
    return shelf_count(shelf) ? shelf_key(shelf, shelf_count(shelf) - 1) : 0;
}

void receipts_settle(struct node *node, struct context *context, enum settling which)
{
    if (which == SETTLE_NEWEST)
        settle(node, context, newest_key(*shelf_of(context)));
    else
        settle_before(node, context, which, UINT64_MAX);
}

void receipts_await(struct apdu *apdu, const struct command_packet *packet, bool is_owed)
{
    struct shelf *shelf = shelf_of(apdu->context);
    uint64_t key = newest_key(*shelf) + 1;

    if (shelf_count(*shelf) == AWAITED_LIMIT) {
        uint64_t oldest = shelf_key(*shelf, 0);

        if (is_due(shelf_find(*shelf, oldest), SETTLE_ALL))
            finding_add(packet->node, &RULE_LIMIT,
                        "only the last %d packets are kept for their PoRs, so an older one is "
                        "given up",
                        AWAITED_LIMIT);
        shelf_drop(shelf, oldest);
    }
    *(struct awaited *)shelf_edit(shelf, key, sizeof(struct awaited)) =
        (struct awaited){packet->sent, apdu->context->card->losses, .is_owed = is_owed};
    shelf_append(shelf, key, cursor_bytes(command_packet_data(packet)));
}

/* A PoR repeats its packet's TAR and counter. Among equals, the oldest that still waits wins. */
static uint64_t best_match(struct apdu *apdu, struct cursor in, enum ota_bearer bearer)
{
    struct shelf shelf = *shelf_of(apdu->context);
    uint32_t tar = por_tar(in, bearer, apdu->node);
    uint64_t best = 0;
    unsigned best_score = 0;

    for (size_t i = 0; i < shelf_count(shelf); i++) {
        const struct awaited *packet = shelf_find(shelf, shelf_key(shelf, i));
        struct apdu trial = apdu_stand_in(node_unseen(apdu->node), apdu->context);

        if (ota_tar_number(&packet->sent.security) != tar)
            continue;

        struct por por = por_dissect(&trial, trial.node, in, bearer, &packet->sent);
        bool echoes = por.verdict != POR_UNKNOWN && packet->sent.is_readable &&
                      por.counter == packet->sent.counter;
        unsigned score = 1U + !packet->is_settled + 2U * echoes;

        if (score > best_score || (score == best_score && packet->is_settled)) {
            best = shelf_key(shelf, i);
            best_score = score;
        }
    }
    return best;
}

void receipts_match(struct apdu *apdu, struct node *parent, struct cursor in,
                    enum ota_bearer bearer)
{
    struct context *context = apdu->context;
    uint64_t key = best_match(apdu, in, bearer);

    settle_before(parent, context, bearer == BEARER_CHANNEL ? SETTLE_CHANNELS : SETTLE_MESSAGES,
                  key);

    const struct awaited *found = shelf_find(*shelf_of(context), key);
    struct awaited packet = found ? *found : (struct awaited){0};
    const struct sent_packet *sent = found ? &packet.sent : NULL;
    struct por por = por_dissect(apdu, parent, in, bearer, sent);

    por_take_effect(apdu, &por, sent, data_of(context, key, parent), packet.has_run);
    if (por.verdict != POR_DEFERRED)
        shelf_drop(shelf_of(context), key);
    else if (sent)
        ((struct awaited *)shelf_edit(shelf_of(context), key, sizeof packet))->sent.is_deferred =
            true;
}
