/* Makes the IP packets of a TCP connection or a UDP flow of which only the payload is known. */
#pragma once

#include "decode/text.h"

#define SEGMENT_LIMIT 32768

enum tcp_flag {
    TCP_FIN = 0x01,
    TCP_SYN = 0x02,
    TCP_RESET = 0x04,
    TCP_PUSH = 0x08,
    TCP_ACK = 0x10,
};

struct connection {
    bool is_tcp;
    size_t address_size; /* 4 or 16 */
    struct endpoint {
        uint8_t address[16];
        uint16_t port;
        uint32_t sequence;
    } ends[2];
};

/* Adds one packet from the end with this index. UDP takes no flags. */
void connection_add_packet(struct connection *connection, size_t from, unsigned flags,
                           struct bytes payload, struct text *out);
