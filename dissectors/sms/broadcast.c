#include "dissectors/sms/broadcast.h"

#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/codings/messages.h"
#include "dissectors/core/event.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/sms/parts.h"

#define FIRST_PACKET_ID 0x1080
#define LAST_PACKET_ID 0x109f
#define CONTENT_SIZE 82

static bool marks_packet(uint64_t identifier)
{
    return identifier >= FIRST_PACKET_ID && identifier <= LAST_PACKET_ID;
}

static void describe_identifier(const struct node *node, struct text *out)
{
    if (node->number >> 8 == FIRST_PACKET_ID >> 8)
        text_add(out, marks_packet(node->number) ? "command packet" : "data download");
}

FIELD(SERIAL, "cb.serial", "Serial number", FIELD_CODE, .folded = true,
      PARTS(BITS_CODE("cb.scope", "Scope", 0xc000,
                      NAMES({0, "cell, shown at once"}, {1, "network"}, {2, "area"}, {3, "cell"})),
            BITS_NUMBER("cb.code", "Message code", 0x3ff0),
            BITS_NUMBER("cb.update", "Update number", 0x000f)));
FIELD(IDENTIFIER, "cb.id", "Message identifier", FIELD_CODE, .describe = describe_identifier);
FIELD(CODING, "cb.dcs", "Data coding scheme", FIELD_CODE, .describe = broadcast_describe_coding);
FIELD(PAGE, "cb.page", "Page", FIELD_NUMBER, .mask = 0xf0);
FIELD(PAGES, "cb.pages", "Pages", FIELD_NUMBER, .mask = 0x0f);
FIELD(TEXT, "cb.text", "Text", FIELD_TEXT, .is_quoted = true, PERSONAL);
FIELD(DATA, "cb.data", "Data", FIELD_BYTES, PAYLOAD);

/* A page of text is filled up with carriage returns. */
static void add_plain(struct apdu *apdu, struct node *page, struct cursor in, uint8_t scheme)
{
    enum alphabet alphabet = codec_broadcast_alphabet(scheme);
    struct text text = node_text(page);

    if (alphabet == ALPHABET_8_BIT || alphabet == ALPHABET_UNKNOWN) {
        add_node(page, &DATA, in);
        return;
    }
    codec_coded_text(alphabet, in, &text);
    while (text.size && text.data[text.size - 1] == '\r')
        text_cut(&text, text.size - 1);
    if (text.size)
        apdu_mention(apdu, add_text(page, &TEXT, in, text_string(&text)));
}

/* The last page is filled up, so only CPL tells where the packet ends. */
static void receive_packet(struct apdu *apdu, struct node *page, struct cursor in)
{
    struct cursor ahead = in;
    size_t size = size_min(2 + (size_t)cursor_u16(&ahead), cursor_left(&in));

    HANDOFFS.packet.command(apdu, page,
                            &(struct delivery){BEARER_BROADCAST, .packet = cursor_take(&in, size)});
}

void broadcast_dissect(struct apdu *apdu, struct node *page)
{
    struct cursor in = page->range;
    uint64_t serial = add_number(page, &SERIAL, &in, 2);
    struct node *identifier = add_node(page, &IDENTIFIER, cursor_take(&in, 2));
    uint8_t scheme = add_byte(page, &CODING, &in);
    struct cursor parameter = cursor_take(&in, 1);
    struct message_part part = {serial << 16 | identifier->number, "page",
                                (unsigned)add_node(page, &PAGE, parameter)->number,
                                (unsigned)add_node(page, &PAGES, parameter)->number,
                                .bytes = cursor_bytes(in)};

    if (finding_if_short(page, &in))
        return;
    if (part.number == 0 || part.number > part.count)
        part.number = part.count = 1;
    text_add_code(apdu_detail(apdu), identifier->number, 4);
    ANNOUNCE(apdu, EVENT_BROADCAST, .node = identifier,
             .broadcast = {marks_packet(identifier->number),
                           part.number == 1 &&
                               HANDOFFS.packet.fits(in, (size_t)part.count * CONTENT_SIZE),
                           &in});
    if (!marks_packet(identifier->number)) {
        apdu->context->card->applet_calls++;
        add_plain(apdu, page, in, scheme);
    } else if (part.count == 1) {
        receive_packet(apdu, page, in);
    } else if (apdu->sw != SW_BUSY) {
        struct whole whole = parts_add(apdu, page, &part);

        if (whole.node)
            receive_packet(apdu, page, tree_add_buffer(page->tree, "Joined pages", whole.bytes));
    }
}
