#include "dissectors/sms/download.h"

#include "decode/brief.h"
#include "decode/layout.h"
#include "dissectors/ota/ota.h"
#include "dissectors/sms/parts.h"
#include "dissectors/sms/tpdu.h"

#define PID_DATA_DOWNLOAD 0x7f
#define PID_R_DATA 0x7c
#define CLASS_CARD 2
#define RECORD_UNREAD 0x03

/* A part's mark is its content, with these. */
#define MARK_CONTENT 0x0f
#define MARK_TEXT 0x10
#define MARK_MISCODED 0x20

RULE(UDHI_CLEAR, "sms.udhi-clear", SEVERITY_ERROR, BLAME_SENDER, "TS 23.048, 6.1",
     "A packet is sent without UDHI");
RULE(NOT_BINARY, "sms.not-binary", SEVERITY_ERROR, BLAME_SENDER, "TS 23.048, 6.1",
     "A packet is not sent as 8-bit data");
RULE(NOT_FOR_CARD, "sms.not-for-card", SEVERITY_WARNING, BLAME_SENDER, "TS 31.111, 7.1.1.1",
     "A packet's PID or class would keep a phone from passing it on");

FIELD(WHOLE_TEXT, "sms.whole_text", "Whole text", FIELD_TEXT, PERSONAL, .is_quoted = true);
FIELD(WHOLE_DATA, "sms.whole_data", "Whole data", FIELD_BYTES, PAYLOAD);

/* Returns whether a card must refuse the message. */
static bool check_coding(const struct sms *sms, struct node *node, enum ota_bearer bearer)
{
    uint8_t scheme = (uint8_t)sms->coding->number;
    uint8_t protocol = (uint8_t)sms->protocol->number;
    bool is_binary = codec_alphabet(scheme) == ALPHABET_8_BIT;

    if (!is_binary)
        finding_add(node, &NOT_BINARY,
                    "TP-DCS %02X says %s, but a packet must come as 8-bit data, with F6 or 16",
                    scheme, codec_alphabet_name(codec_alphabet(scheme)));
    else if (sms_class(scheme) != CLASS_CARD)
        finding_add(node, &NOT_FOR_CARD,
                    "TP-DCS is %02X, but a phone passes on only class 2, with F6 or 16", scheme);
    if (bearer == BEARER_SMS && protocol != PID_DATA_DOWNLOAD && protocol != PID_R_DATA)
        finding_add(node, &NOT_FOR_CARD,
                    "TP-PID is %02X, but a phone makes an envelope only of 7F, SIM data download",
                    protocol);
    return !is_binary;
}

/* Returns the message once it is whole, and reports a plain one. */
static struct whole join(struct apdu *apdu, struct node *parent, const struct sms *sms,
                         unsigned mark)
{
    const struct sms_header *header = &sms->header;
    uint64_t way = (uint64_t)apdu->header.ins << 16 | header->reference;
    struct cursor address = sms->address ? sms->address->range : NO_RANGE;
    struct message_part part = {shelf_hash(way, cursor_bytes(address)),
                                "part",
                                header->part,
                                header->parts,
                                mark | header->content,
                                cursor_bytes(sms->body)};

    if (header->parts <= 1)
        return (struct whole){parent, part.mark, part.bytes};
    if (sms->text) {
        part.mark |= MARK_TEXT;
        part.bytes = string_bytes(sms->text->value);
    }

    struct whole whole = parts_add(apdu, parent, &part);

    if (whole.node && (whole.mark & MARK_TEXT)) {
        struct text text = node_text(parent);

        text_add_bytes(&text, whole.bytes);
        apdu_mention(apdu, add_text(parent, &WHOLE_TEXT, NO_RANGE, text_string(&text)));
    } else if (whole.node) {
        struct cursor bytes = tree_add_buffer(parent->tree, "Joined message", whole.bytes);

        if ((whole.mark & MARK_CONTENT) == SMS_PLAIN)
            add_node(parent, &WHOLE_DATA, bytes);
    }
    return whole;
}

/* Other applications answer with data of their own, which has no header. */
static struct cursor por_in_response(struct apdu *apdu)
{
    struct cursor in = apdu->response;
    struct sms_header header;

    if (sms_header_guess(in) != SMS_RESPONSE_PACKET ||
        !sms_header_dissect(apdu->response_node, &in, &header))
        return NO_RANGE;
    return in;
}

static void receive(struct apdu *apdu, struct node *parent, const struct sms *sms,
                    enum ota_bearer bearer)
{
    bool is_miscoded =
        sms->header.content == SMS_COMMAND_PACKET && check_coding(sms, parent, bearer);

    if (!cursor_left(&sms->header.range) && sms_header_guess(sms->body) == SMS_COMMAND_PACKET)
        finding_add(parent, &UDHI_CLEAR,
                    "the user data starts with a packet's header, but UDHI is clear, so the card "
                    "takes it for plain data; the sender must set bit 7 of the TPDU's first byte");

    /* The terminal sends the message again once the card is no longer busy. */
    if (apdu->sw == SW_BUSY && sms->header.parts > 1) {
        text_format(apdu_detail(apdu), "part %u of %u", sms->header.part, sms->header.parts);
        return;
    }

    struct whole whole = join(apdu, parent, sms, is_miscoded ? MARK_MISCODED : 0);

    if (whole.node && (whole.mark & MARK_CONTENT) == SMS_COMMAND_PACKET)
        ota_receive(apdu, parent,
                    &(struct delivery){bearer, cursor_over(whole.bytes), por_in_response(apdu),
                                       whole.mark & MARK_MISCODED});
}

static void mention_plain(struct apdu *apdu, const struct sms *sms)
{
    if (!sms->is_message || sms->header.parts > 1 || sms->header.content != SMS_PLAIN)
        return;
    if (sms->text)
        apdu_mention(apdu, sms->text);
    else
        text_add_count(apdu_detail(apdu), cursor_left(&sms->body), "byte");
}

void download_by_envelope(struct apdu *apdu, struct node *tpdu)
{
    struct sms sms = sms_dissect(tpdu, tpdu->range, SMS_FROM_NETWORK);

    mention_plain(apdu, &sms);
    if (sms.is_message)
        receive(apdu, tpdu, &sms, BEARER_SMS);
}

/* A phone writes the record again to mark it as read, which is no new message. */
void download_by_record(struct apdu *apdu)
{
    struct sms sms = sms_dissect_record(node_unseen(apdu->node), apdu->data);

    if (sms.is_message && cursor_peek(apdu->data) == RECORD_UNREAD)
        receive(apdu, apdu->data_node, &sms, BEARER_RECORD);
}

void download_answer(struct apdu *apdu, struct node *tpdu, bool needs_packing)
{
    struct sms sms =
        sms_dissect(tpdu, tpdu->range, SMS_TO_NETWORK | (needs_packing ? SMS_UNPACKED : 0));

    if (sms.address && sms.address->value && *sms.address->value)
        text_format(apdu_detail(apdu), "to %s", sms.address->value);
    mention_plain(apdu, &sms);
    if (!sms.is_message)
        return;

    struct whole whole = join(apdu, tpdu, &sms, 0);

    if (whole.node && (whole.mark & MARK_CONTENT) == SMS_RESPONSE_PACKET)
        ota_take_por(apdu, tpdu, cursor_over(whole.bytes), BEARER_SMS);
}
