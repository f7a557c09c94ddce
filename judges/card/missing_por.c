/* A PoR that the card owed, and did not give. */
#include <inttypes.h>

#include "dissectors/ota/command_packet.h"
#include "judges/card/card.h"

SHARED_RULE(RULE_POR_MISSING, "ota.por-missing", SEVERITY_ERROR, BLAME_CARD, "TS 102 225, 4.1",
            "A PoR was asked for, and did not come or was not fetched");

static const char *likely_cause(const struct packet_event *packet)
{
    const struct sent_packet *sent = packet->sent;

    if (packet->follows_loss)
        return "the capture may have lost it";
    if (sent->is_deferred)
        return "the card announced one, so it may lack the terminal's support for sending it";
    if (sent->integrity == INTEGRITY_MISMATCH)
        return "a card may drop a packet that it cannot authenticate without a word";
    if (sent->integrity == INTEGRITY_VERIFIED && sent->is_sound)
        return "the packet verifies here, so the card may hold other keys, or not know the TAR";
    return "a card may drop a packet without a word if its keys, counter, TAR or SPI are wrong";
}

void judge_missing_por(const struct event *event)
{
    const struct packet_event *packet = &event->packet;
    struct text subject = node_text(event->node);

    if (!packet->is_por_owed)
        return;
    text_add(&subject, "the packet");
    if (packet->sent->row != event->context->row)
        text_format(&subject, " in row %" PRIu64, packet->sent->row);
    finding_add(event->node, &RULE_POR_MISSING, "%s asks for a PoR, and none came; %s",
                text_string(&subject), likely_cause(packet));
}
