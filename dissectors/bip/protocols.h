/* Tells what a channel carries, cuts it into that protocol's units, and hands them on. */
#pragma once

#include "dissectors/bip/channel.h"
#include "dissectors/core/integrity.h"

/* A protocol has the members that apply to it. */
struct carried_protocol {
    const char *unit; /* its word for one */
    uint16_t port;    /* that tells it, whatever the data */

    /* In a stream. It takes the bytes as they come, or else in units that say how long they are. */
    bool (*claims_stream)(struct cursor start, enum way way);
    void (*take_stream)(struct carriage *it, struct cursor data);
    size_t (*unit_size)(struct cursor in, enum way way); /* zero if not at hand, SIZE_MAX if none */
    bool (*starts_unit)(struct cursor in, enum way way);
    enum integrity (*check_unit)(const struct carriage *it, struct cursor unit);
    void (*take_unit)(struct carriage *it, struct cursor unit);

    bool (*claims_datagram)(struct cursor datagram);
    void (*take_datagram)(struct carriage *it, struct cursor datagram);

    /* Every protocol hears these two, as it may lie inside another. */
    void (*lose)(struct carriage *it);
    void (*end)(struct carriage *it);

    void (*close)(struct carriage *it); /* by the card */
};

/* By enum channel_protocol, in whose order they are tried. dissectors/tables/ fills it in. */
extern const struct carried_protocol CARRIED[CARRIES_COUNT];

/* Takes a datagram, or a piece of the stream. */
void protocols_take(struct carriage *it, struct cursor data);

/* Bytes of this way are certainly missing. */
void protocols_lose(struct carriage *it);

/* No more will come this way. */
void protocols_end(struct carriage *it);

/* Adds bytes that no protocol accounts for. */
void protocols_add_unknown(struct carriage *it, struct cursor data);
