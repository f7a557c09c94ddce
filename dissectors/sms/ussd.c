/*
 * TS 31.115 defines packets by USSD. Its text was not at hand: the format byte and its
 * concatenation field are as we recall them, and the rest is as the gsm0348 library builds it.
 */
#include "dissectors/sms/ussd.h"

#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/ota/ota.h"
#include "dissectors/sms/broadcast.h"
#include "dissectors/sms/parts.h"

#define FORMAT_MASK 0x03
#define FORMAT_PACKET 0x01
#define IS_CONCATENATED 0x04

FIELD(CODING, "ussd.dcs", "Data coding scheme", FIELD_CODE, .describe = broadcast_describe_coding,
      .is_quiet = true);
FIELD(TEXT, "ussd.text", "Text", FIELD_TEXT, PERSONAL, .is_quoted = true);
FIELD(DATA, "ussd.data", "Data", FIELD_BYTES, PAYLOAD, .is_quiet = true);
FIELD(FORMAT, "ussd.format", "Packet format", FIELD_CODE, .is_quiet = true);
FIELD(REFERENCE, "ussd.reference", "Reference", FIELD_NUMBER);
FIELD(PARTS, "ussd.parts", "Parts", FIELD_NUMBER);
FIELD(PART, "ussd.part", "Part", FIELD_NUMBER);

static bool holds_packet(uint8_t scheme, struct cursor string)
{
    return codec_broadcast_alphabet(scheme) == ALPHABET_8_BIT && scheme >> 4 == 9 &&
           (cursor_peek(string) & FORMAT_MASK) == FORMAT_PACKET;
}

void ussd_dissect(struct node *node, struct cursor *value)
{
    uint8_t scheme = add_byte(node, &CODING, value);
    enum alphabet alphabet = codec_broadcast_alphabet(scheme);
    struct text text = node_text(node);

    if (alphabet == ALPHABET_UNKNOWN || scheme >> 4 == 9) {
        add_node(node, &DATA, *value);
        return;
    }
    codec_coded_text(alphabet, *value, &text);
    add_text(node, &TEXT, *value, text_string(&text));
}

/* Returns the packet once it is whole, and else an empty range. */
static struct cursor take_packet(struct apdu *apdu, struct node *parent, struct cursor in)
{
    struct node *format = add_node(parent, &FORMAT, cursor_take(&in, 1));

    format->meaning = "secured packet; this reading is not confirmed by a standard";
    if (!(format->number & IS_CONCATENATED))
        return in;

    struct message_part part = {.noun = "part"};

    part.message = (uint64_t)apdu->header.ins << 40 | add_byte(parent, &REFERENCE, &in);
    part.count = add_byte(parent, &PARTS, &in);
    part.number = add_byte(parent, &PART, &in);
    part.bytes = cursor_bytes(in);
    if (part.number == 0 || part.number > part.count || apdu->sw == SW_BUSY)
        return NO_RANGE;
    return tree_add_buffer(parent->tree, "Joined message", parts_add(apdu, parent, &part).bytes);
}

void ussd_carry(struct apdu *apdu, struct node *object, bool is_download)
{
    struct cursor value = object->range;
    uint8_t scheme = cursor_u8(&value);
    struct delivery delivery = {.bearer = BEARER_USSD};

    if (holds_packet(scheme, value))
        delivery.packet = take_packet(apdu, object, value);
    else
        apdu_mention(apdu, object->last_child);
    if (!cursor_left(&delivery.packet))
        return;
    if (!is_download) {
        ota_take_por(apdu, object, delivery.packet, BEARER_USSD);
        return;
    }
    if (cursor_peek(apdu->response) == FORMAT_PACKET)
        delivery.por = take_packet(apdu, apdu->response_node, apdu->response);
    ota_receive(apdu, object, &delivery);
}
