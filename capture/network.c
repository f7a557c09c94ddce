#include "capture/network.h"

#include "decode/cursor.h"

#define ETHER_IPV4 0x0800
#define ETHER_IPV6 0x86dd
#define IP_UDP 17
#define IPV4_HEADER_SIZE 20
#define UDP_HEADER_SIZE 8

enum ipv6_extension {
    IPV6_HOP_BY_HOP = 0,
    IPV6_ROUTING = 43,
    IPV6_FRAGMENT = 44,
    IPV6_DESTINATION = 60,
};

static bool is_vlan(uint16_t type)
{
    return type == 0x8100 || type == 0x88a8 || type == 0x9100;
}

static bool skip_to_ip(struct cursor *in, uint16_t type, struct skipped *skipped)
{
    while (is_vlan(type)) {
        cursor_skip(in, 2);
        type = cursor_u16(in);
    }
    if (in->failed)
        return skipped_add(skipped, TRAFFIC_SHORT, 0);
    return type == ETHER_IPV4 || type == ETHER_IPV6 ||
           skipped_add(skipped, TRAFFIC_ETHER_TYPE, type);
}

static bool skip_cooked_2(struct cursor *in, struct datagram *datagram, struct skipped *skipped)
{
    uint16_t type = cursor_u16(in);

    cursor_skip(in, 2);
    datagram->device = (uint32_t)cursor_number(in, 4);
    cursor_skip(in, 12);
    return skip_to_ip(in, type, skipped);
}

static bool skip_link(struct cursor *in, uint32_t link_type, struct datagram *datagram,
                      struct skipped *skipped)
{
    switch (link_type) {
    case LINK_ETHERNET:
        cursor_skip(in, 12);
        return skip_to_ip(in, cursor_u16(in), skipped);
    case LINK_LINUX_COOKED:
        cursor_skip(in, 14);
        return skip_to_ip(in, cursor_u16(in), skipped);
    case LINK_LINUX_COOKED_2:
        return skip_cooked_2(in, datagram, skipped);
    case LINK_NULL:
    case LINK_LOOP:
        /* The family's number and byte order differ by system; the IP version says the same. */
        cursor_skip(in, 4);
        return true;
    case LINK_RAW:
    case LINK_RAW_BSD:
    case LINK_RAW_OPENBSD:
    case LINK_IPV4:
    case LINK_IPV6:
        return true;
    default:
        return skipped_add(skipped, TRAFFIC_LINK_TYPE, link_type);
    }
}

/* An ICMP error that quotes a datagram ends here too, as the protocol it is. */
static bool is_start_of_udp(const struct cursor *in, uint8_t protocol, bool later_fragment,
                            struct skipped *skipped)
{
    if (in->failed)
        return skipped_add(skipped, TRAFFIC_SHORT, 0);
    if (later_fragment)
        return skipped_add(skipped, TRAFFIC_FRAGMENT, 0);
    return protocol == IP_UDP || skipped_add(skipped, TRAFFIC_IP_PROTOCOL, protocol);
}

/* Drops link padding. A length of zero comes from segmentation offload, and says nothing. */
static void limit_to(struct cursor *in, size_t length)
{
    if (length > 0 && length < cursor_left(in))
        *in = cursor_take(in, length);
}

static bool skip_ipv4(struct cursor *in, struct datagram *datagram, struct skipped *skipped)
{
    struct cursor header = cursor_take(in, (size_t)(cursor_peek(*in) & 0x0f) * 4);
    size_t header_size = cursor_left(&header);

    cursor_skip(&header, 2);

    size_t length = cursor_u16(&header);

    cursor_skip(&header, 2);

    bool later_fragment = cursor_u16(&header) & 0x1fff;

    cursor_skip(&header, 1);

    uint8_t protocol = cursor_u8(&header);

    cursor_skip(&header, 2);
    datagram->source_address = cursor_bytes(cursor_take(&header, 4));
    cursor_skip(&header, 4);
    limit_to(in, length > header_size ? length - header_size : 0);
    return is_start_of_udp(&header, protocol, later_fragment, skipped);
}

static bool skip_ipv6(struct cursor *in, struct datagram *datagram, struct skipped *skipped)
{
    cursor_skip(in, 4);

    size_t length = cursor_u16(in);
    uint8_t next = cursor_u8(in);
    bool later_fragment = false;

    cursor_skip(in, 1);
    datagram->source_address = cursor_bytes(cursor_take(in, 16));
    cursor_skip(in, 16);
    limit_to(in, length);
    while (!in->failed && !later_fragment &&
           (next == IPV6_HOP_BY_HOP || next == IPV6_ROUTING || next == IPV6_FRAGMENT ||
            next == IPV6_DESTINATION)) {
        bool is_fragment = next == IPV6_FRAGMENT;

        next = cursor_u8(in);

        size_t more = cursor_u8(in);

        later_fragment = (cursor_u16(in) & 0xfff8) && is_fragment;
        cursor_skip(in, 4 + (is_fragment ? 0 : 8 * more));
    }
    return is_start_of_udp(in, next, later_fragment, skipped);
}

static bool skip_ip(struct cursor *in, struct datagram *datagram, struct skipped *skipped)
{
    switch (cursor_peek(*in) >> 4) {
    case 4:
        return skip_ipv4(in, datagram, skipped);
    case 6:
        return skip_ipv6(in, datagram, skipped);
    default:
        return skipped_add(skipped, TRAFFIC_ETHER_TYPE, 0);
    }
}

bool network_find_datagram(const struct packet *packet, struct datagram *datagram,
                           struct skipped *skipped)
{
    struct cursor in = cursor_over(packet->bytes);

    *datagram = (struct datagram){0};
    if (!skip_link(&in, packet->link_type, datagram, skipped) || !skip_ip(&in, datagram, skipped))
        return false;
    datagram->source_port = cursor_u16(&in);
    datagram->destination_port = cursor_u16(&in);

    size_t length = cursor_u16(&in);

    cursor_skip(&in, 2);
    if (in.failed || length < UDP_HEADER_SIZE)
        return skipped_add(skipped, TRAFFIC_SHORT, 0);
    length -= UDP_HEADER_SIZE;
    datagram->cut = length > cursor_left(&in);
    datagram->payload = cursor_bytes(cursor_take(&in, size_min(length, cursor_left(&in))));
    return true;
}
