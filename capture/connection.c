#include "capture/connection.h"

#include <netinet/in.h>

#include "decode/cursor.h"

#define IPV4_HEADER_SIZE 20
#define IPV4_CHECKSUM_AT 10
#define TCP_CHECKSUM_AT 16
#define UDP_CHECKSUM_AT 6
#define UDP_HEADER_SIZE 8
#define HOPS 64

static void set_checksum(char *place, uint16_t checksum)
{
    place[0] = (char)(checksum >> 8);
    place[1] = (char)checksum;
}

static void add_addresses(const struct connection *it, size_t from, struct text *out)
{
    text_add_bytes(out, (struct bytes){it->ends[from].address, it->address_size});
    text_add_bytes(out, (struct bytes){it->ends[!from].address, it->address_size});
}

static void add_ip_header(const struct connection *it, size_t from, size_t size, struct text *out)
{
    unsigned protocol = it->is_tcp ? IPPROTO_TCP : IPPROTO_UDP;
    size_t start = out->size;

    if (it->address_size == sizeof(struct in6_addr)) {
        text_add_big_endian(out, 0x60000000, 4);
        text_add_big_endian(out, size << 16 | protocol << 8 | HOPS, 4);
        add_addresses(it, from, out);
        return;
    }
    text_add_big_endian(out, 0x45000000 | (IPV4_HEADER_SIZE + size), 4);
    text_add_big_endian(out, 0x00004000, 4); /* no identification; do not fragment */
    text_add_big_endian(out, HOPS << 24 | protocol << 16, 4);
    add_addresses(it, from, out);

    struct cursor written = cursor_over(text_bytes(out));

    set_checksum(out->data + start + IPV4_CHECKSUM_AT,
                 cursor_internet_checksum(cursor_take_last(&written, IPV4_HEADER_SIZE)));
}

static void add_transport(struct connection *it, size_t from, unsigned flags, struct bytes payload,
                          struct text *out)
{
    text_add_big_endian(out, it->ends[from].port, 2);
    text_add_big_endian(out, it->ends[!from].port, 2);
    if (it->is_tcp) {
        text_add_big_endian(out, it->ends[from].sequence, 4);
        text_add_big_endian(out, flags & TCP_ACK ? it->ends[!from].sequence : 0, 4);
        text_add_big_endian(out, 0x5000 | flags, 2);
        text_add_big_endian(out, UINT64_C(0xffff00000000), 6); /* the window, and two zeros */
        it->ends[from].sequence += (uint32_t)payload.size + ((flags & (TCP_SYN | TCP_FIN)) != 0);
    } else {
        text_add_big_endian(out, (UDP_HEADER_SIZE + payload.size) << 16, 4);
    }
    text_add_bytes(out, payload);
}

void connection_add_packet(struct connection *connection, size_t from, unsigned flags,
                           struct bytes payload, struct text *out)
{
    struct text inner = {.arena = out->arena};
    struct text covered = {.arena = out->arena};

    add_transport(connection, from, flags, payload, &inner);
    add_addresses(connection, from, &covered);
    text_add_big_endian(&covered, connection->is_tcp ? IPPROTO_TCP : IPPROTO_UDP, 2);
    text_add_big_endian(&covered, inner.size, 2);
    text_add_bytes(&covered, text_bytes(&inner));

    uint16_t checksum = cursor_internet_checksum(cursor_over(text_bytes(&covered)));

    set_checksum(inner.data + (connection->is_tcp ? TCP_CHECKSUM_AT : UDP_CHECKSUM_AT),
                 checksum ? checksum : UINT16_MAX);
    add_ip_header(connection, from, inner.size, out);
    text_add_bytes(out, text_bytes(&inner));
    text_free(&inner);
    text_free(&covered);
}
