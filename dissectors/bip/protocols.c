#include "dissectors/bip/protocols.h"

#include "decode/layout.h"

/* Enough of a stream's start to tell each protocol by. */
#define TELLING_SIZE 8

FIELD(UNKNOWN, "bip.data", "Data of an unknown protocol", FIELD_BYTES, PAYLOAD);

void protocols_add_unknown(struct carriage *it, struct cursor data)
{
    add_node(it->node, &UNKNOWN, carriage_show(it, "Joined data", data));
}

/* Leaves the last few bytes, which may be the start of a unit. */
static bool find_start(struct carriage *it, const struct carried_protocol *protocol,
                       struct cursor whole, struct cursor *in)
{
    struct cursor start = *in;

    while (cursor_left(in) >= TELLING_SIZE && !protocol->starts_unit(*in, it->way))
        cursor_skip(in, 1);

    struct cursor skipped = cursor_between(start, *in);

    if (cursor_left(&skipped)) {
        carriage_show(it, "Joined data", whole);
        protocols_add_unknown(it, skipped);
        finding_add(it->node, &RULE_GAP,
                    "%zu bytes are passed over, as the start of their %s is missing",
                    cursor_left(&skipped), protocol->unit);
        if (protocol->lose)
            protocol->lose(it);
    }
    return protocol->starts_unit(*in, it->way);
}

static bool holds_a_start(const struct carriage *it, const struct carried_protocol *protocol,
                          struct cursor in, size_t size)
{
    for (cursor_skip(&in, 1); --size; cursor_skip(&in, 1))
        if (protocol->starts_unit(in, it->way))
            return true;
    return false;
}

/* After a loss, what seems one unit may be the start of one and the start of the next. */
static bool swallows_next(const struct carriage *it, const struct carried_protocol *protocol,
                          struct cursor in, size_t size)
{
    struct cursor after = in;
    struct cursor unit = cursor_take(&after, size);
    bool is_in_doubt = it->channel->is_in_doubt[it->way];

    if ((!is_in_doubt && !protocol->check_unit) || !holds_a_start(it, protocol, in, size))
        return false;

    enum integrity integrity =
        protocol->check_unit ? protocol->check_unit(it, unit) : INTEGRITY_NONE;

    return integrity >= INTEGRITY_MISMATCH ? integrity == INTEGRITY_MISMATCH
                                           : is_in_doubt && !protocol->starts_unit(after, it->way);
}

static void take_units(struct carriage *it, const struct carried_protocol *protocol,
                       struct cursor in)
{
    bool *is_in_doubt = &it->channel->is_in_doubt[it->way];
    struct cursor start = in;

    while (cursor_left(&in) && (!*is_in_doubt || find_start(it, protocol, start, &in))) {
        size_t size = protocol->unit_size(in, it->way);

        if (size <= HELD_LIMIT && (!size || size > cursor_left(&in)))
            break;
        if (size > HELD_LIMIT || swallows_next(it, protocol, in, size)) {
            cursor_skip(&in, 1);
            *is_in_doubt = true;
            continue;
        }
        carriage_show(it, "Joined data", start);
        protocol->take_unit(it, cursor_take(&in, size));
        *is_in_doubt = false;
    }
    carriage_hold(it, carriage_key(it, SLOT_STREAM), in, HELD_LIMIT);
}

static bool has_port_of(const struct channel *channel, const struct carried_protocol *protocol)
{
    return protocol->port && protocol->port == channel->port;
}

static enum channel_protocol protocol_of_stream(const struct carriage *it, struct cursor start)
{
    for (enum channel_protocol i = CARRIES_UNKNOWN; i < CARRIES_COUNT; i++)
        if (has_port_of(it->channel, &CARRIED[i]) ||
            (CARRIED[i].claims_stream && CARRIED[i].claims_stream(start, it->way)))
            return i;
    return CARRIES_UNKNOWN;
}

static void take_stream(struct carriage *it, struct cursor data)
{
    struct channel *channel = it->channel;
    uint64_t key = carriage_key(it, SLOT_STREAM);
    const struct carried_protocol *protocol = &CARRIED[channel->protocol];
    bool starts_anew = channel->is_in_doubt[it->way] && protocol->unit_size &&
                       carriage_held(it, key) && protocol->starts_unit(data, it->way);

    if (starts_anew) {
        finding_add(it->node, &RULE_GAP, "the end of the %s before this one is missing",
                    protocol->unit);
        protocols_lose(it);
    }

    struct cursor in = carriage_take(it, key, data);

    if (!channel->protocol)
        channel->protocol = protocol_of_stream(it, in);
    protocol = &CARRIED[channel->protocol];
    if (protocol->take_stream)
        protocol->take_stream(it, in);
    else if (channel->protocol)
        take_units(it, protocol, in);
    else if (cursor_left(&in) < TELLING_SIZE)
        carriage_hold(it, key, in, HELD_LIMIT);
    else
        protocols_add_unknown(it, in);
}

/* Null if the data is no datagram, or one of an unknown protocol. */
static const struct carried_protocol *protocol_of_datagram(const struct channel *channel,
                                                           struct cursor data)
{
    bool has_datagrams = channel_has_datagrams(channel);

    if (channel->protocol == CARRIES_CAT_TP)
        return &CARRIED[CARRIES_CAT_TP];
    if (!has_datagrams && (channel->transport || channel->protocol))
        return NULL;
    for (const struct carried_protocol *it = CARRIED; it < &CARRIED[CARRIES_CAT_TP]; it++)
        if (it->claims_datagram &&
            ((has_datagrams && has_port_of(channel, it)) || it->claims_datagram(data)))
            return it;
    return NULL;
}

/* Of the protocols in datagrams, only CAT_TP has a link, and so keeps the channel. */
void protocols_take(struct carriage *it, struct cursor data)
{
    struct channel *channel = it->channel;
    bool has_datagrams = channel_has_datagrams(channel);

    if (!channel->protocol && (has_datagrams || !channel->transport) &&
        CARRIED[CARRIES_CAT_TP].claims_datagram(data)) {
        channel->protocol = CARRIES_CAT_TP;
        channel->transport = has_datagrams ? channel->transport : TRANSPORT_UDP;
    }

    const struct carried_protocol *protocol = protocol_of_datagram(channel, data);

    if (protocol)
        protocol->take_datagram(it, carriage_show(it, "Joined datagram", data));
    else if (has_datagrams)
        protocols_add_unknown(it, data);
    else
        take_stream(it, data);
}

void protocols_lose(struct carriage *it)
{
    map_drop(carriage_map(it), carriage_key(it, SLOT_JOINED));
    map_drop(carriage_map(it), carriage_key(it, SLOT_STREAM));
    it->channel->is_in_doubt[it->way] = true;
    for (size_t i = 0; i < CARRIES_COUNT; i++)
        if (CARRIED[i].lose)
            CARRIED[i].lose(it);
}

void protocols_end(struct carriage *it)
{
    size_t held = carriage_held(it, carriage_key(it, SLOT_STREAM));
    const char *unit = CARRIED[it->channel->protocol].unit;

    if (held && unit)
        finding_add(it->node, &RULE_GAP, "channel %u ends %zu bytes into a %s from %s",
                    it->channel->number, held, unit, carriage_speaker(it));
    for (size_t i = 0; i < CARRIES_COUNT; i++)
        if (CARRIED[i].end)
            CARRIED[i].end(it);
}
