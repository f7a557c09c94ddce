#include "dissectors/ota/on_channel.h"

#include "decode/tlv.h"
#include "dissectors/ota/ota.h"
#include "dissectors/ota/receipts.h"

#define COMMAND_HEADER_SIZE 13
#define RESPONSE_HEADER_SIZE 10
#define TAG_CHANNEL_DATA 0x36
#define LONGEST_LENGTH 0x83

enum packet_identifier {
    COMMAND_PACKET = 1,
    RESPONSE_PACKET = 2,
    IDENTIFICATION_PACKET = 3,
};

FIELD(IDENTIFICATION, "bip.identification", "Identification packet", FIELD_GROUP);
FIELD(IDENTITY, "bip.identity", "Identification data", FIELD_BYTES, PERSONAL);

size_t packets_size(struct cursor in, enum way way)
{
    struct cursor start = in;
    uint8_t identifier = cursor_u8(&in);
    uint8_t first = cursor_peek(in);
    size_t length = tlv_length(&in);
    bool is_known = way == TO_CARD
                        ? identifier == COMMAND_PACKET
                        : identifier == RESPONSE_PACKET || identifier == IDENTIFICATION_PACKET;

    if (!is_known || first == 0x80 || first > LONGEST_LENGTH)
        return SIZE_MAX;
    return in.failed ? 0 : cursor_left(&start) - cursor_left(&in) + length;
}

bool packets_start_fits(struct cursor in, enum way way)
{
    size_t size = packets_size(in, way);
    uint8_t identifier = cursor_u8(&in);
    size_t length = tlv_length(&in);
    size_t first = cursor_u8(&in);
    size_t checksum = first - (way == TO_CARD ? COMMAND_HEADER_SIZE : RESPONSE_HEADER_SIZE);

    if (size > HELD_LIMIT || in.failed)
        return false;
    if (identifier == IDENTIFICATION_PACKET)
        return (first & 0x7f) == TAG_CHANNEL_DATA && cursor_u8(&in) + 2U == length;
    if (way == TO_CARD && (cursor_u16(&in) & OTA_RESERVED_SPI_BITS))
        return false;
    return first < length && !in.failed &&
           (checksum == 0 || checksum == 2 || checksum == 4 || checksum == 8 || checksum == 16);
}

void packets_dissect(struct carriage *it, struct cursor packet)
{
    struct cursor in = packet;
    uint8_t identifier = cursor_u8(&in);

    it->layer = NULL;
    if (identifier == COMMAND_PACKET) {
        ota_receive(it->apdu, it->node, &(struct delivery){BEARER_CHANNEL, .packet = packet});
    } else if (identifier == RESPONSE_PACKET) {
        ota_take_por(it->apdu, it->node, packet, BEARER_CHANNEL);
    } else {
        tlv_length(&in);
        add_node(add_node(it->node, &IDENTIFICATION, packet), &IDENTITY,
                 tlv_find(in, TLV_COMPREHENSION, TAG_CHANNEL_DATA));
        text_add(&it->apdu->detail, " > identification packet");
    }
}

void packets_close(struct carriage *it)
{
    receipts_settle(it->node, it->apdu->context, SETTLE_CHANNELS);
}
