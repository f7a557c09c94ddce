/* What the card must do with its data channels, and with a request for one. */
#include <inttypes.h>

#include "dissectors/bip/channel.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

RULE(ACCEPTED, "push.accepted", SEVERITY_WARNING, BLAME_CARD, "TS 102 226, 9.2.1",
     "The card takes such a PUSH");
RULE(NOT_FETCHED, "bip.not-fetched", SEVERITY_WARNING, BLAME_CARD, "TS 102 223, 7.5.10",
     "Data is announced, and the card never receives it");

void judge_push_answer(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const char *fault = push_fault(apdu);

    if (fault && apdu->answered && apdu->done)
        finding_add(apdu->answered, &ACCEPTED, "the card must refuse this PUSH with 6A80: %s",
                    fault);
}

void judge_channel(const struct event *event)
{
    const struct channel *channel = event->channel.channel;
    size_t stored = event->channel.size;

    if (event->channel.change != CHANNEL_CLOSED)
        return;
    if (channel->unfetched)
        finding_add(event->node, &NOT_FETCHED,
                    "row %" PRIu64 " announced %s%u bytes on channel %u, and the card never "
                    "received them",
                    channel->announced_row, channel->unfetched == MANY_BYTES ? "at least " : "",
                    channel->unfetched, channel->number);
    if (stored)
        finding_add(event->node, &RULE_TRANSFER_FAILED,
                    "%zu bytes were stored on channel %u, and the card never had them sent", stored,
                    channel->number);
}
