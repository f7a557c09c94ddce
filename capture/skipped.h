/* Counts the traffic that was skipped, so that a capture without a card can say what it holds. */
#pragma once

#include "decode/text.h"

enum traffic {
    TRAFFIC_SHORT,
    TRAFFIC_LINK_TYPE,
    TRAFFIC_USB,
    TRAFFIC_ETHER_TYPE,
    TRAFFIC_IP_PROTOCOL,
    TRAFFIC_FRAGMENT,
    TRAFFIC_UDP_PORT,
    TRAFFIC_SIM_ON_OTHER_PORT,
    TRAFFIC_GSMTAP_VERSION,
    TRAFFIC_GSMTAP_TYPE,
    TRAFFIC_GSMTAP_SUB_TYPE,
};

struct skipped_kind {
    enum traffic traffic;
    uint32_t number; /* the link type, port and so on */
    uint64_t count;
};

/* Zeroed, it is empty. */
struct skipped {
    struct skipped_kind entries[32];
    size_t size;
    uint64_t total;
};

/* Always returns false, for a parser that gives up on a packet. */
bool skipped_add(struct skipped *skipped, enum traffic traffic, uint32_t number);

/* "12 packets: 10 TCP, 2 UDP port 53". */
void skipped_describe(struct skipped *skipped, struct text *out);
