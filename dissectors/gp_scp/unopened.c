#include "dissectors/gp_scp/unopened.h"

#include "decode/tlv.h"

#define SHORTEST_AID 5
#define TAG_AID 0x4f
#define TAG_ENTRY 0xe3
#define FOR_LOAD 0x02
#define TAGGED_RESPONSE 0x02

static bool take_aid(struct cursor *in)
{
    size_t size = cursor_u8(in);

    cursor_skip(in, size);
    return !in->failed && size <= AID_LIMIT && (!size || size >= SHORTEST_AID);
}

/* GlobalPlatform, tables 11-42 to 11-47. */
static bool is_install(struct cursor in, bool is_for_load)
{
    bool has_aids = true;

    for (size_t aids = is_for_load ? 2 : 3; aids > 0; aids--)
        has_aids &= take_aid(&in);
    cursor_skip(&in, cursor_u8(&in));
    cursor_skip(&in, tlv_length(&in));
    cursor_skip(&in, tlv_length(&in));
    return has_aids && !in.failed && !cursor_left(&in);
}

static bool is_load_start(struct cursor in)
{
    bool has_tag = cursor_u8(&in) == 0xc4;

    tlv_length(&in);
    return has_tag && cursor_u16(&in) == 0x0100;
}

static bool is_clear(struct command_header header, struct cursor data)
{
    switch (header.ins) {
    case INS_GET_DATA:
        return !cursor_left(&data);
    case INS_DELETE:
    case INS_GET_STATUS:
        return cursor_peek(data) == TAG_AID && tlv_is_list(data, TLV_BER);
    case INS_INSTALL:
        return is_install(data, header.p1 & FOR_LOAD);
    case INS_LOAD:
        return header.p2 == 0 && is_load_start(data);
    default:
        return false;
    }
}

/* A block of LOAD has no structure to tell by, but it is secured like the command before it. */
size_t unopened_mac_size(const struct apdu *apdu, const struct scp_session *session)
{
    if (!apdu->command || class_family(apdu->header.cla) != CLASS_PROPRIETARY)
        return 0;
    if (apdu->header.ins == INS_LOAD && session->unopened_mac_size &&
        cursor_left(&apdu->data) > session->unopened_mac_size)
        return session->unopened_mac_size;
    for (size_t size = SHORT_MAC; size <= LONG_MAC; size += SHORT_MAC) {
        struct cursor data = apdu->data;

        cursor_take_last(&data, size);
        if (!data.failed && is_clear(apdu->header, data))
            return size;
    }
    return 0;
}

static bool is_plain_listing(struct cursor in)
{
    while (cursor_left(&in) && cursor_peek(in) && take_aid(&in))
        cursor_skip(&in, 2);
    return !in.failed && !cursor_left(&in);
}

static bool is_clear_response(struct command_header header, struct cursor data)
{
    if (header.ins == INS_GET_STATUS && !(header.p2 & TAGGED_RESPONSE))
        return is_plain_listing(data);
    if (header.ins == INS_GET_STATUS || header.ins == INS_GET_DATA)
        return cursor_peek(data) == (header.ins == INS_GET_STATUS ? TAG_ENTRY
                                     : header.p1                  ? header.p1
                                                                  : header.p2) &&
               tlv_is_list(data, TLV_BER);
    return cursor_left(&data) == 1;
}

struct cursor unopened_response(const struct apdu *apdu, size_t mac_size)
{
    struct cursor data = apdu->response;

    if (!is_clear_response(apdu->header, data))
        cursor_take_last(&data, mac_size);
    return !data.failed && is_clear_response(apdu->header, data) ? data : NO_RANGE;
}
