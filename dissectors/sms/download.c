#include "dissectors/sms/download.h"

#include "decode/layout.h"
#include "decode/summary.h"
#include "dissectors/core/event.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/sms/parts.h"
#include "dissectors/sms/tpdu.h"

#define NEEDS_PACKING 0x01
#define RECORD_UNREAD 0x03

/* A part's mark is its content, with these. */
#define MARK_CONTENT 0x0f
#define MARK_TEXT 0x10
#define MARK_MISCODED 0x20

#define USER_DATA_LIMIT 140

FIELD(WHOLE_TEXT, "sms.whole_text", "Whole text", FIELD_TEXT, PERSONAL, .is_quoted = true);
FIELD(WHOLE_DATA, "sms.whole_data", "Whole data", FIELD_BYTES, PAYLOAD);

/* Returns the message once it is whole, and reports a plain one. */
static struct whole join(struct apdu *apdu, struct node *parent, const struct sms *sms,
                         unsigned mark)
{
    const struct sms_header *header = &sms->header;
    uint64_t way = (uint64_t)apdu->header.ins << 16 | header->reference;
    struct cursor address = sms->address ? sms->address->range : NO_RANGE;
    struct message_part part = {map_hash(way, cursor_bytes(address)),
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
    bool is_miscoded = sms->header.content == SMS_COMMAND_PACKET &&
                       codec_alphabet((uint8_t)sms->coding->number) != ALPHABET_8_BIT;

    ANNOUNCE(apdu, EVENT_SMS, .node = parent, .sms = {sms, bearer == BEARER_SMS});

    /* The terminal sends the message again once the card is no longer busy. */
    if (apdu->sw == SW_BUSY && sms->header.parts > 1) {
        text_format(apdu_detail(apdu), "part %u of %u", sms->header.part, sms->header.parts);
        return;
    }

    struct whole whole = join(apdu, parent, sms, is_miscoded ? MARK_MISCODED : 0);

    apdu->context->card->applet_calls +=
        whole.node && (whole.mark & MARK_CONTENT) != SMS_COMMAND_PACKET;
    if (whole.node && (whole.mark & MARK_CONTENT) == SMS_COMMAND_PACKET)
        HANDOFFS.packet.command(
            apdu, parent,
            &(struct delivery){
                bearer, cursor_over(whole.bytes), por_in_response(apdu), whole.mark & MARK_MISCODED,
                cursor_left(&sms->header.range) + cursor_left(&sms->body) > USER_DATA_LIMIT});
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

void download_answer(struct apdu *apdu, struct node *tpdu)
{
    bool needs_packing = apdu->context->card->session.proactive.details & NEEDS_PACKING;
    struct sms sms =
        sms_dissect(tpdu, tpdu->range, SMS_TO_NETWORK | (needs_packing ? SMS_UNPACKED : 0));

    if (sms.address && sms.address->value && *sms.address->value)
        text_format(apdu_detail(apdu), "to %s", sms.address->value);
    mention_plain(apdu, &sms);
    if (!sms.is_message)
        return;

    struct whole whole = join(apdu, tpdu, &sms, 0);

    if (whole.node && (whole.mark & MARK_CONTENT) == SMS_RESPONSE_PACKET)
        HANDOFFS.packet.por(apdu, tpdu, cursor_over(whole.bytes), BEARER_SMS);
}

void download_by_sender(struct apdu *apdu, struct node *tpdu)
{
    if (sms_dissect(node_unseen(tpdu), tpdu->range, SMS_TO_NETWORK).header.content !=
        SMS_COMMAND_PACKET) {
        download_answer(apdu, tpdu);
        return;
    }

    struct sms sms = sms_dissect(tpdu, tpdu->range, SMS_TO_NETWORK);

    if (sms.is_message)
        receive(apdu, tpdu, &sms, BEARER_SMS);
}
