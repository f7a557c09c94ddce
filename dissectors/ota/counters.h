/* The card's replay counters, as far as the packets that it accepted show them (TS 102 225, 5.1.4).
 */
#pragma once

#include "dissectors/ota/command_packet.h"

struct counter_reading {
    uint64_t value; /* the card's is at least this, if it took the packet */
    uint64_t row;   /* zero for none */
    uint32_t tar;
};

struct counter {
    struct counter_reading latest; /* of a packet that the card took, or is assumed to have */
    struct counter_reading proved; /* by a PoR, or by a read of what the packet wrote */
    int key_set;
    unsigned doubts;
    unsigned unsettled; /* packets since the proved one that may have moved it */
};

/* Whether the card's is the proved one, and no higher. */
bool counter_is_exact(const struct card_state *card, const struct counter *counter);

/* `used` is the set that opened the packet, or null. */
uint64_t counters_key(const struct ota_security *security, const struct key_set *used,
                      const struct context *context, struct arena *arena);

/* Null if no packet has moved this packet's counter yet. */
const struct counter *counters_find(const struct card_state *card, const struct sent_packet *sent);

/* The first packet of a key set meets the counter that the user has declared. */
void counters_take_declared(struct card_state *card, const struct sent_packet *sent);

/* A packet comes, which may move any counter of its key set; or it is known to have moved none. */
void counters_unsettle(struct card_state *card, struct sent_packet *sent);
void counters_settle(struct card_state *card, const struct sent_packet *sent);

/* The card said that it took the packet; or it said nothing, and we know no reason against it. */
void counters_confirm(struct card_state *card, const struct sent_packet *sent);
void counters_assume(struct card_state *card, const struct sent_packet *sent);

/* A read has shown whether the packet of this row ran. */
void counters_show_fate(struct card_state *card, uint64_t row, bool has_run);

/* New keys start a new counter (TS 102 226, 8.2.1.5). */
void counters_unprove(struct card_state *card);

/* Each in turn, from position zero. */
const struct counter *counters_at(const struct card_state *card, size_t position);
