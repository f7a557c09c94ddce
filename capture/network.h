/* From a link layer, through IPv4 or IPv6, to a UDP datagram. */
#pragma once

#include "capture/packet.h"
#include "capture/skipped.h"

/* The most that a UDP datagram over IPv4 can carry. */
#define DATAGRAM_LIMIT (65535 - 20 - 8)

struct datagram {
    struct bytes source_address;
    uint16_t source_port;
    uint16_t destination_port;
    uint32_t device; /* the interface that a Linux cooked header names, or zero */
    struct bytes payload;
    bool cut; /* by the snap length, or because the rest is in other fragments */
};

/* Returns false for any other traffic, and counts it. */
bool network_find_datagram(const struct packet *packet, struct datagram *datagram,
                           struct skipped *skipped);
