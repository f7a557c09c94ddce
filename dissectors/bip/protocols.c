#include "dissectors/bip/protocols.h"

#include "decode/layout.h"
#include "dissectors/tls/tls.h"

/* Enough of a stream's start to tell each protocol by. */
#define TELLING_SIZE 8

FIELD(UNKNOWN, "bip.data", "Data of an unknown protocol", FIELD_BYTES, PAYLOAD);

void protocols_add_unknown(struct carriage *it, struct cursor data)
{
    add_node(it->node, &UNKNOWN, carriage_show(it, "Joined data", data));
}

static size_t dns_size(struct cursor in, enum way way)
{
    size_t size = cursor_u16(&in);

    (void)way;
    return in.failed ? 0 : 2 + size;
}

static bool dns_start_fits(struct cursor in, enum way way)
{
    (void)way;
    cursor_skip(&in, 2);
    return dns_fits(in);
}

static void take_dns(struct carriage *it, struct cursor in)
{
    cursor_skip(&in, 2);
    dns_dissect(it, in);
}

/* A protocol whose units say how long they are. */
static const struct framing {
    const char *unit;
    size_t (*size)(struct cursor in, enum way way);
    bool (*start_fits)(struct cursor in, enum way way);
    void (*dissect)(struct carriage *it, struct cursor unit);
} FRAMINGS[] = {
    [CARRIES_DNS] = {"message", dns_size, dns_start_fits, take_dns},
    [CARRIES_PACKETS] = {"packet", packets_size, packets_start_fits, packets_dissect},
    [CARRIES_TLS] = {"record", tls_record_size, tls_start_fits, tls_dissect},
    [CARRIES_HTTP] = {0},
};

/* Leaves the last few bytes, which may be the start of a unit. */
static bool find_start(struct carriage *it, const struct framing *framing, struct cursor whole,
                       struct cursor *in)
{
    struct cursor start = *in;

    while (cursor_left(in) >= TELLING_SIZE && !framing->start_fits(*in, it->way))
        cursor_skip(in, 1);

    struct cursor skipped = cursor_between(start, *in);

    if (cursor_left(&skipped)) {
        carriage_show(it, "Joined data", whole);
        protocols_add_unknown(it, skipped);
        finding_add(it->node, &RULE_GAP,
                    "%zu bytes are passed over, as the start of their %s is missing",
                    cursor_left(&skipped), framing->unit);
        tls_lose(it);
    }
    return framing->start_fits(*in, it->way);
}

static bool holds_a_start(const struct carriage *it, const struct framing *framing,
                          struct cursor in, size_t size)
{
    for (cursor_skip(&in, 1); --size; cursor_skip(&in, 1))
        if (framing->start_fits(in, it->way))
            return true;
    return false;
}

/* After a loss, what seems one unit may be the start of one and the start of the next. */
static bool swallows_next(const struct carriage *it, const struct framing *framing,
                          struct cursor in, size_t size)
{
    struct cursor after = in;
    struct cursor unit = cursor_take(&after, size);
    bool is_in_doubt = it->channel->is_in_doubt[it->way];
    bool is_tls = it->channel->protocol == CARRIES_TLS;

    if ((!is_in_doubt && !is_tls) || !holds_a_start(it, framing, in, size))
        return false;

    enum integrity integrity = is_tls ? tls_check(it, unit) : INTEGRITY_NONE;

    return integrity >= INTEGRITY_MISMATCH ? integrity == INTEGRITY_MISMATCH
                                           : is_in_doubt && !framing->start_fits(after, it->way);
}

static void take_units(struct carriage *it, const struct framing *framing, struct cursor in)
{
    bool *is_in_doubt = &it->channel->is_in_doubt[it->way];
    struct cursor start = in;

    while (cursor_left(&in) && (!*is_in_doubt || find_start(it, framing, start, &in))) {
        size_t size = framing->size(in, it->way);

        if (size <= HELD_LIMIT && (!size || size > cursor_left(&in)))
            break;
        if (size > HELD_LIMIT || swallows_next(it, framing, in, size)) {
            cursor_skip(&in, 1);
            *is_in_doubt = true;
            continue;
        }
        carriage_show(it, "Joined data", start);
        framing->dissect(it, cursor_take(&in, size));
        *is_in_doubt = false;
    }
    carriage_hold(it, carriage_key(it, SLOT_STREAM), in, HELD_LIMIT);
}

static enum channel_protocol protocol_of_stream(const struct carriage *it, struct cursor start)
{
    if (tls_start_fits(start, it->way))
        return CARRIES_TLS;
    if (http_start_fits(start))
        return CARRIES_HTTP;
    if (it->channel->port == DNS_PORT)
        return CARRIES_DNS;
    return packets_start_fits(start, it->way) ? CARRIES_PACKETS : CARRIES_UNKNOWN;
}

static void take_stream(struct carriage *it, struct cursor data)
{
    struct channel *channel = it->channel;
    uint64_t key = carriage_key(it, SLOT_STREAM);
    const struct framing *framing = &FRAMINGS[channel->protocol];
    bool starts_anew = channel->is_in_doubt[it->way] && framing->size && carriage_held(it, key) &&
                       framing->start_fits(data, it->way);

    if (starts_anew) {
        finding_add(it->node, &RULE_GAP, "the end of the %s before this one is missing",
                    framing->unit);
        protocols_lose(it);
    }

    struct cursor in = carriage_take(it, key, data);

    if (!channel->protocol)
        channel->protocol = protocol_of_stream(it, in);
    if (channel->protocol == CARRIES_HTTP)
        http_take(it, in);
    else if (channel->protocol)
        take_units(it, &FRAMINGS[channel->protocol], in);
    else if (cursor_left(&in) < TELLING_SIZE)
        carriage_hold(it, key, in, HELD_LIMIT);
    else
        protocols_add_unknown(it, in);
}

void protocols_take(struct carriage *it, struct cursor data)
{
    struct channel *channel = it->channel;
    bool has_datagrams = channel_has_datagrams(channel);

    if (!channel->protocol && (has_datagrams || !channel->transport) && cat_tp_fits(data)) {
        channel->protocol = CARRIES_CAT_TP;
        channel->transport = has_datagrams ? channel->transport : TRANSPORT_UDP;
    }
    if (channel->protocol == CARRIES_CAT_TP)
        cat_tp_dissect(it, carriage_show(it, "Joined datagram", data));
    else if (has_datagrams ? channel->port == DNS_PORT || dns_fits(data)
                           : !channel->transport && !channel->protocol && dns_fits(data))
        dns_dissect(it, carriage_show(it, "Joined datagram", data));
    else if (has_datagrams)
        protocols_add_unknown(it, data);
    else
        take_stream(it, data);
}

void protocols_lose(struct carriage *it)
{
    shelf_drop(carriage_shelf(it), carriage_key(it, SLOT_JOINED));
    shelf_drop(carriage_shelf(it), carriage_key(it, SLOT_STREAM));
    it->channel->is_in_doubt[it->way] = true;
    tls_lose(it);
    http_lose(it);
}

void protocols_end(struct carriage *it)
{
    size_t held = carriage_held(it, carriage_key(it, SLOT_STREAM));
    const char *unit = FRAMINGS[it->channel->protocol].unit;

    if (held && unit)
        finding_add(it->node, &RULE_GAP, "channel %u ends %zu bytes into a %s from %s",
                    it->channel->number, held, unit, carriage_speaker(it));
    http_end(it);
}
