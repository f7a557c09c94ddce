#include "dissectors/ota/command_packet.h"

#include "dissectors/core/tar.h"
#include "dissectors/ota/counters.h"
#include "dissectors/ota/ota.h"

#define USUAL_CHECKSUM_SIZE 8

FIELD(PACKET, "ota", "Command packet", FIELD_GROUP, .privacy = FIELD_PAYLOAD);
FIELD(IDENTIFIER, "ota.cpi", "Packet identifier (CPI)", FIELD_CODE);
FIELD(APPLICATION, "ota.application", "Installed application", FIELD_TEXT);
FIELD(INSTALL_ROW, "ota.install_row", "Installed in row", FIELD_NUMBER, .is_link = true);
FIELD(LENGTH, "ota.cpl", "Packet length (CPL)", FIELD_NUMBER);
FIELD(HEADER_LENGTH, "ota.chl", "Header length (CHL)", FIELD_NUMBER);
FIELD(CIPHERED, "ota.ciphered", "Ciphered part", FIELD_BYTES, .privacy = FIELD_CIPHERTEXT);
FIELD(COUNTER, "ota.counter", "Counter", FIELD_NUMBER);
FIELD(PADDING_COUNT, "ota.padding", "Padding", FIELD_NUMBER, .unit = "bytes");
FIELD(CHECKSUM, "ota.checksum", "Checksum", FIELD_BYTES, .privacy = FIELD_PERSONAL);
FIELD(INTEGRITY, "ota.integrity", "Integrity", FIELD_TEXT, .privacy = FIELD_PAYLOAD);
FIELD(DATA, "ota.data", "Secured data", FIELD_BYTES, .privacy = FIELD_PAYLOAD);

static const struct packet_kind COMMAND_PACKET = {
    .noun = "packet",
    .length_name = "CPL",
    .header_length_name = "CHL",
    .clear_size = 7,
    .header_rest = COUNTER_SIZE + 1,
    .identifier = &IDENTIFIER,
    .length = &LENGTH,
    .header_length = &HEADER_LENGTH,
    .ciphered = &CIPHERED,
    .counter = &COUNTER,
    .padding_count = &PADDING_COUNT,
    .checksum = &CHECKSUM,
    .integrity = &INTEGRITY,
    .data = &DATA,
    .buffer = "Deciphered packet",
};

/* "#17 3DES verified". */
static void summarise(struct apdu *apdu, const struct ota_security *security,
                      const struct opened_packet *opened)
{
    const struct deciphered *deciphered = &opened->deciphered;

    if (deciphered->is_readable && security->counter_mode != COUNTER_ABSENT) {
        text_add_char(apdu_detail(apdu), '#');
        text_add_number(&apdu->detail, opened->counter);
    }
    if (deciphered->cipher || deciphered->checksum)
        text_add(apdu_detail(apdu),
                 deciphered->cipher ? deciphered->cipher->title : deciphered->checksum->title);
    text_add(apdu_detail(apdu), integrity_word(deciphered->integrity));
    if (deciphered->mistake)
        text_format(apdu_detail(apdu), "(%s)", deciphered->mistake->label);
    if (!deciphered->is_readable && deciphered->integrity == INTEGRITY_NONE)
        text_add(&apdu->detail, deciphered->was_deciphered ? ", wrong key" : ", no key");
}

struct script command_packet_script(const struct sent_packet *sent, struct cursor data)
{
    return (struct script){data, ota_tar_number(&sent->security), ota_main_key_set(&sent->security),
                           sent->row, .was_sealed = sent->is_sealed};
}

static void add_receiver(struct apdu *apdu, struct node *node, uint32_t tar)
{
    const struct installed *owner = tar_installed(apdu->context->card, tar);

    text_add_code(apdu_detail(apdu), tar, 2 * TAR_SIZE);
    if (owner)
        add_link(add_hex(node, &APPLICATION, (struct bytes){owner->aid, owner->aid_size}),
                 &INSTALL_ROW, owner->row);
}

/* Some senders leave CPL off a packet that is not ciphered. */
static bool lacks_length(struct node *node, struct cursor in, enum ota_bearer bearer)
{
    struct text mended = node_text(node);
    struct cursor ahead = in;

    if (ota_is_general_form(bearer) || cursor_u16(&ahead) == cursor_left(&in) - 2 ||
        cursor_peek(in) == 0)
        return false;
    text_add_big_endian(&mended, cursor_left(&in), 2);
    text_add_bytes(&mended, cursor_bytes(in));
    if (!ota_looks_like_packet(cursor_over(text_bytes(&mended)), mended.size))
        return false;
    finding_add(node, &RULE_HEADER_LENGTH,
                "the packet starts with CHL; the sender must put CPL, %04zX, before it",
                cursor_left(&in));
    return true;
}

static void open_packet(struct apdu *apdu, struct command_packet *packet,
                        const struct secured_packet *secured)
{
    struct opened_packet opened =
        secured_open(packet->node, &COMMAND_PACKET, secured, apdu->context);
    struct sent_packet *sent = &packet->sent;

    summarise(apdu, &sent->security, &opened);
    sent->integrity = opened.deciphered.integrity;
    sent->is_readable = opened.deciphered.is_readable;
    sent->is_sound =
        opened.data && sent->integrity != INTEGRITY_MISMATCH && !opened.deciphered.mistake;
    packet->padded = opened.padded;
    sent->counter = opened.counter;
    sent->counter_key = counters_key(&sent->security, opened.deciphered.keys, apdu->context,
                                     packet->node->tree->arena);
    if (opened.data && cursor_left(&opened.data->range))
        packet->data = opened.data;
}

void command_packet_add_script(struct apdu *apdu, struct command_packet *packet,
                               struct cursor response)
{
    struct script script = command_packet_script(&packet->sent, command_packet_data(packet));

    if (!packet->data)
        return;
    script.response = response;
    text_add(&apdu->detail, " > ");
    packet->sent.is_sealed =
        HANDOFFS.script.show(&script, packet->data, apdu->context, &apdu->detail);
}

struct command_packet command_packet_dissect(struct apdu *apdu, struct node *parent,
                                             struct cursor in, enum ota_bearer bearer)
{
    struct command_packet packet = {
        add_node(parent, &PACKET, in),
        .sent = {.bearer = bearer, .row = apdu->context->row, .time = apdu->context->time}};
    struct ota_security *security = &packet.sent.security;
    struct secured_packet secured = {IN_COMMAND, bearer, .security = security};

    text_add(apdu_detail(apdu), "> OTA");
    if (!lacks_length(packet.node, in, bearer)) {
        secured_read_lengths(packet.node, &COMMAND_PACKET, &in, &secured);
        *security = ota_security_dissect(packet.node, &in);
        secured.protection = security->command;
        packet.has_header = !in.failed;
        if (packet.has_header)
            add_receiver(apdu, packet.node, ota_tar_number(security));
        packet.sent.is_well_formed =
            secured_check_lengths(packet.node, &COMMAND_PACKET, in, &secured);
    }
    if (packet.sent.is_well_formed)
        open_packet(apdu, &packet, &secured);
    else
        text_add(apdu_detail(apdu), "MALFORMED");
    return packet;
}

struct script command_packet_salvage(const struct context *context, const struct node *beside,
                                     struct cursor in)
{
    struct context unheard = {context->card, context->keys, context->row, .time = context->time};
    struct apdu apdu = apdu_stand_in(node_unseen(beside), &unheard);
    struct cursor ahead = in;
    size_t size = size_min(2 + (size_t)cursor_u16(&ahead), cursor_left(&in));
    struct command_packet packet =
        command_packet_dissect(&apdu, apdu.node, cursor_take(&in, size), BEARER_SMS);
    struct ota_protection protection = packet.sent.security.command;

    if (packet.data || protection.ciphered)
        return command_packet_script(&packet.sent, command_packet_data(&packet));
    cursor_skip(&ahead, 1 + COMMAND_PACKET.clear_size + COMMAND_PACKET.header_rest +
                            (protection.check ? USUAL_CHECKSUM_SIZE : 0));
    return command_packet_script(&packet.sent, ahead);
}
