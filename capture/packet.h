/* A packet of a pcap or pcapng file. */
#pragma once

#include "capture/file.h"

#define HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

/* The numbers that files use (tcpdump.org/linktypes.html). */
enum link_type {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_RAW_BSD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_RAW = 101,
    LINK_LOOP = 108,
    LINK_LINUX_COOKED = 113,
    LINK_USB_LINUX = 189,
    LINK_USB_LINUX_PADDED = 220,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_USBPCAP = 249,
    LINK_EXPORTED_PDU = 252,
    LINK_LINUX_COOKED_2 = 276,
};

struct packet {
    int64_t time;
    uint32_t number;
    uint32_t interface;
    uint32_t link_type;
    struct bytes bytes;
    const char *comment;
    bool big_endian; /* the order of the numbers in a usbmon header */
};

/* Nanoseconds since 1970, or TIME_UNKNOWN for a time that does not fit. */
int64_t packet_time(int64_t seconds, int64_t nanoseconds);
