/*
 * Packets whose PoR may yet come. A packet's script takes effect on our state only when its fate is
 * settled: by its PoR, or by the certainty that none will come.
 */
#pragma once

#include "dissectors/ota/command_packet.h"

enum settling {
    SETTLE_NEWEST,
    SETTLE_UNOWED,   /* those that get a PoR only on an error */
    SETTLE_PROMPT,   /* those, and the ones whose PoR was due with the card's answer */
    SETTLE_MESSAGES, /* all but those that came over a data channel */
    SETTLE_CHANNELS, /* just those */
    SETTLE_ALL,
};

/* `is_owed` says that a PoR must come. */
void receipts_await(struct apdu *apdu, const struct command_packet *packet, bool is_owed);

/* Stops waiting, and announces that with the node. A PoR that comes later still finds its packet.
 */
void receipts_settle(struct node *node, struct context *context, enum settling which);

/* On a channel, a packet need not wait for the PoR of the one before, whose counter thus counts. */
void receipts_count_queued(struct context *context);

/* Dissects a PoR as the answer to the packet that it fits. */
void receipts_match(struct apdu *apdu, struct node *parent, struct cursor in,
                    enum ota_bearer bearer);
