#include "dissectors/ota/ota.h"

#include "dissectors/core/event.h"
#include "dissectors/ota/checks.h"
#include "dissectors/ota/por.h"
#include "dissectors/ota/receipts.h"

#define SW1_DOWNLOAD_ERROR 0x9e
#define PLAIN_HEADER_SIZE 13

bool ota_looks_like_packet(struct cursor in, size_t most)
{
    size_t size = cursor_u16(&in);
    size_t header = cursor_u8(&in);
    uint16_t spi = cursor_u16(&in);
    size_t checksum = header - PLAIN_HEADER_SIZE;
    bool fits_spi = spi & 0x0300 ? checksum == 2 || checksum == 4 || checksum == 8 : checksum == 0;

    return !in.failed && fits_spi && !(spi & OTA_RESERVED_SPI_BITS) && header < size &&
           size + 2 <= most;
}

/* The card has a response for the terminal, and the trace does not. */
static bool hides_response(const struct apdu *apdu)
{
    unsigned sw1 = apdu->sw >> 8;

    return apdu->is_withheld || (!cursor_left(&apdu->response) &&
                                 (sw1 == 0x61 || sw1 == 0x9f || sw1 == SW1_DOWNLOAD_ERROR));
}

/* Only an envelope has a response to hold a report, and a broadcast has no way back. */
static bool owes_por(const struct command_packet *packet)
{
    const struct sent_packet *sent = &packet->sent;

    if (sent->security.por_mode != POR_ALWAYS || !sent->is_well_formed)
        return false;
    return sent->bearer == BEARER_RECORD ? sent->security.por_by_submit
                                         : sent->bearer != BEARER_BROADCAST;
}

/* The card gave no PoR with its answer: one may yet come, or else the answer is all there is. */
static void go_without_por(struct apdu *apdu, struct command_packet *packet)
{
    const struct ota_security *security = &packet->sent.security;
    bool is_owed = owes_por(packet) && apdu->sw && !hides_response(apdu);
    bool may_follow =
        apdu->context->card->session.has_announced || packet->sent.bearer == BEARER_CHANNEL
            ? security->por_mode != POR_NEVER
            : is_owed && security->por_by_submit;

    packet->sent.is_sound &= apdu->done && !sent_got_warning(&packet->sent);
    receipts_await(apdu, packet, is_owed);
    if (!may_follow)
        receipts_settle(packet->node, apdu->context, SETTLE_NEWEST);
}

void ota_receive(struct apdu *apdu, struct node *parent, const struct delivery *delivery)
{
    struct context *context = apdu->context;
    bool is_taken = apdu->sw != SW_BUSY;

    apdu->layer = LAYER_SECURE;
    if (is_taken)
        receipts_settle(parent, context,
                        context->card->session.has_announced || delivery->bearer == BEARER_CHANNEL
                            ? SETTLE_UNOWED
                            : SETTLE_MESSAGES);
    receipts_count_queued(context);

    struct command_packet packet =
        command_packet_dissect(apdu, parent, delivery->packet, delivery->bearer);
    struct por por = {.verdict = POR_UNKNOWN};

    packet.sent.is_sound &= !delivery->is_miscoded;
    packet.sent.is_miscoded = delivery->is_miscoded;
    packet.sent.is_oversized = delivery->is_oversized;
    packet.sent.sw = apdu->sw;
    packet.sent.was_asked_for_response = apdu->has_many_frames;
    if (packet.has_header && is_taken) {
        checks_apply(context->card, &packet.sent);
        ANNOUNCE(apdu, EVENT_PACKET, .node = packet.node,
                 .packet = {&packet.sent, .padded = &packet.padded});
        checks_note_arrival(context->card, &packet.sent);
    }
    if (packet.has_header && cursor_left(&delivery->por))
        por = por_dissect(apdu, apdu->response_node, delivery->por, delivery->bearer, &packet.sent);
    command_packet_add_script(apdu, &packet, por.data ? por.data->range : NO_RANGE);
    if (!packet.has_header || !is_taken)
        return;
    ANNOUNCE(apdu, EVENT_PACKET_DELIVERED, .node = packet.node,
             .packet = {&packet.sent, .por = &por});
    packet.sent.is_deferred = por.verdict == POR_DEFERRED;
    if (packet.sent.is_deferred)
        receipts_await(apdu, &packet, true);
    if (por.node)
        por_take_effect(apdu, &por, &packet.sent, command_packet_data(&packet), false);
    else
        go_without_por(apdu, &packet);
}

void ota_take_por(struct apdu *apdu, struct node *parent, struct cursor in, enum ota_bearer bearer)
{
    apdu->layer = LAYER_SECURE;
    text_add(apdu_detail(apdu), "> PoR");
    receipts_match(apdu, parent, in, bearer);
}

void ota_end_proactive_session(struct apdu *apdu)
{
    receipts_settle(apdu->node, apdu->context, SETTLE_PROMPT);
}
