#include "dissectors/entry/pasted.h"

#include <strings.h>

#include "decode/layout.h"
#include "decode/tlv.h"
#include "dissectors/atr/atr.h"
#include "dissectors/core/tar.h"
#include "dissectors/entry/paste_lengths.h"
#include "dissectors/euicc/euicc.h"
#include "dissectors/files/body.h"
#include "dissectors/files/contents/names.h"
#include "dissectors/files/fcp.h"
#include "dissectors/ota/ota.h"
#include "dissectors/ota/por.h"
#include "dissectors/profile/profile.h"
#include "dissectors/script/script.h"
#include "dissectors/script/steps.h"
#include "dissectors/sms/download.h"
#include "dissectors/sms/tpdu.h"
#include "dissectors/toolkit/names.h"
#include "dissectors/toolkit/objects.h"
#include "dissectors/toolkit/toolkit.h"

#define FILE_KIND "ef:"
#define LONGEST_ADDRESS 11
#define POR_HEADER_SIZE 10

FIELD(FILE_CONTENTS, "decode.file", "Contents of", FIELD_GROUP);
FIELD(CENTRE, "decode.centre", "Service centre", FIELD_TEXT, .decode = codec_address, PERSONAL);
FIELD(TPDU, "decode.tpdu", "TPDU", FIELD_GROUP);
FIELD(READING, "decode.reading", "Read as", FIELD_TEXT);

struct paste {
    const struct pasted *given;
    struct apdu *apdu; /* its data and its response are both the pasted bytes */
    struct cursor in;
};

static bool is_one_object(struct cursor in)
{
    cursor_skip(&in, 1);
    return tlv_is_list(cursor_take(&in, tlv_length(&in)), TLV_COMPREHENSION) && !in.failed &&
           !cursor_left(&in);
}

static bool is_atr(struct cursor in)
{
    return atr_announced_size(cursor_bytes(in)) == cursor_left(&in);
}

static void read_atr(const struct paste *it)
{
    atr_dissect(it->apdu->node, it->in, &it->apdu->detail);
}

static bool is_pps(struct cursor in)
{
    return pps_is_whole(cursor_bytes(in));
}

static void read_pps(const struct paste *it)
{
    pps_dissect(it->apdu->node, it->in, &it->apdu->detail);
}

/* FETCH's status word is often copied with it. */
static bool is_proactive(struct cursor in)
{
    struct cursor bare = in;

    return cursor_peek(in) == PROACTIVE_COMMAND &&
           (is_one_object(in) ||
            (cursor_peek(cursor_take_last(&bare, STATUS_SIZE)) == 0x90 && is_one_object(bare)));
}

static void read_proactive(const struct paste *it)
{
    fetch_dissect(it->apdu);
}

static bool is_envelope(struct cursor in)
{
    return value_name(ENVELOPES, cursor_peek(in), NULL) && is_one_object(in);
}

static void read_envelope(const struct paste *it)
{
    it->apdu->response = NO_RANGE;
    envelope_dissect(it->apdu);
}

static bool is_terminal_response(struct cursor in)
{
    return (cursor_peek(in) & 0x7f) == TAG_DETAILS && tlv_is_list(in, TLV_COMPREHENSION) &&
           !tlv_find(in, TLV_COMPREHENSION, TAG_RESULT).failed;
}

static void read_terminal_response(const struct paste *it)
{
    terminal_response_dissect(it->apdu);
}

static struct cursor after_header(struct cursor in, enum sms_content content)
{
    if (sms_header_guess(in) == content)
        cursor_skip(&in, cursor_u8(&in));
    return in;
}

static bool is_packet(struct cursor in)
{
    struct cursor packet = after_header(in, SMS_COMMAND_PACKET);

    return cursor_left(&packet) < cursor_left(&in) ||
           (ota_looks_like_packet(in, cursor_left(&in)) &&
            !ota_looks_like_packet(in, cursor_left(&in) - 1));
}

static void read_packet(const struct paste *it)
{
    ota_receive(it->apdu, it->apdu->node,
                &(struct delivery){BEARER_SMS, .packet = after_header(it->in, SMS_COMMAND_PACKET)});
}

static bool is_por(struct cursor in)
{
    if (sms_header_guess(in) == SMS_RESPONSE_PACKET)
        return true;

    bool has_length = cursor_u16(&in) == cursor_left(&in);
    size_t checksum = (size_t)cursor_u8(&in) - POR_HEADER_SIZE;

    return has_length && checksum <= 8 && checksum % 2 == 0;
}

static void read_por(const struct paste *it)
{
    const struct pasted *given = it->given;
    struct sent_packet sent = {.security = ota_security_given(given->spi, given->kic, given->kid)};
    const struct sent_packet *known = given->has_security ? &sent : NULL;
    struct por por = por_dissect(it->apdu, it->apdu->node,
                                 after_header(it->in, SMS_RESPONSE_PACKET), BEARER_SMS, known);

    por_take_effect(it->apdu, &por, known, NO_RANGE, false);
}

/* With a status word at its end, it is a TPDU as a sniffer shows it. */
static struct apdu_bytes part_command(struct cursor in)
{
    struct frame frame = {.bytes = cursor_bytes(in), .kind = FRAME_TPDU};
    struct transfer transfer = transfer_read(&frame, command_direction);
    struct cursor body = in;
    struct command_body parts;

    command_header_read(&body);
    if (transfer.damage || (command_body_read(body, &parts) &&
                            command_direction(transfer.header) >= DIRECTION_TO_CARD))
        return (struct apdu_bytes){.command = in};
    return (struct apdu_bytes){cursor_over(transfer.command), cursor_over(transfer.response),
                               cursor_take_last(&in, STATUS_SIZE),
                               .direction_unknown = transfer.direction_unknown};
}

static bool is_any_command(struct cursor in)
{
    struct cursor body = part_command(in).command;
    struct command_header header = command_header_read(&body);
    struct command_body parts;

    return !body.failed && class_family(header.cla) && command_body_read(body, &parts);
}

static bool is_known_command(struct cursor in)
{
    return is_any_command(in) && command_find(command_header_read(&in));
}

static void read_command(const struct paste *it)
{
    struct apdu_bytes bytes = part_command(it->in);

    if (!is_any_command(it->in))
        finding_add(it->apdu->node, &RULE_MALFORMED,
                    "the class or the lengths of these bytes are not a command's");
    *it->apdu = *apdu_dissect(it->apdu->node, it->apdu->context, &bytes);
}

static void read_script(const struct paste *it)
{
    struct script script = script_of_unknown_receiver(it->in);

    script_dissect(&script, it->apdu->node, it->apdu->context, &it->apdu->detail);
}

static bool is_script_response(struct cursor in)
{
    struct steps objects = steps_of_response(in);

    return objects.format != FORMAT_COMPACT && !objects.frame_fault;
}

static void read_script_response(const struct paste *it)
{
    script_dissect_response(&(struct script){.tar = TAR_OF_FILES}, it->apdu->node, it->apdu);
}

static bool is_fcp(struct cursor in)
{
    struct tlv object;

    return tlv_next(&in, TLV_BER, &object) && object.tag == FCP_TEMPLATE &&
           cursor_left(&in) <= STATUS_SIZE && tlv_is_list(object.value, TLV_BER);
}

static void read_fcp(const struct paste *it)
{
    it->apdu->detail = fcp_dissect_template(it->apdu->node, it->in).summary;
}

static bool is_message(struct cursor in, unsigned options)
{
    struct arena arena = {0};
    struct node *node = node_unseen(&tree_new(&arena)->root);
    bool fits = sms_dissect(node, in, options).is_message && !node->tree->findings &&
                (cursor_peek(in) & 0x03) == options;

    arena_free(&arena);
    return fits;
}

static bool is_deliver(struct cursor in)
{
    return is_message(in, SMS_FROM_NETWORK);
}

static void read_incoming(const struct paste *it)
{
    it->apdu->response = NO_RANGE;
    download_by_envelope(it->apdu, it->apdu->node);
}

static bool is_submit(struct cursor in)
{
    return is_message(in, SMS_TO_NETWORK);
}

static void read_outgoing(const struct paste *it)
{
    it->apdu->response = NO_RANGE;
    download_by_sender(it->apdu, it->apdu->node);
}

/* A modem puts the service centre's address first, or a zero in its place (TS 27.005, 3.1). */
static struct cursor after_centre(struct cursor in)
{
    size_t size = cursor_u8(&in);

    if (size > LONGEST_ADDRESS || (size && cursor_peek(in) < 0x80))
        cursor_fail(&in);
    cursor_skip(&in, size);
    return in;
}

static bool is_modem_pdu(struct cursor in)
{
    return is_deliver(after_centre(in)) || is_submit(after_centre(in));
}

static void read_modem_pdu(const struct paste *it)
{
    struct cursor in = it->in;

    add_bytes(it->apdu->node, &CENTRE, &in, cursor_u8(&in));
    it->apdu->response = NO_RANGE;
    (cursor_peek(in) & 0x01 ? download_by_sender
                            : download_by_envelope)(it->apdu, add_node(it->apdu->node, &TPDU, in));
}

static bool is_es10_request(struct cursor in)
{
    return euicc_likeness(in, false) && euicc_likeness(in, false) >= euicc_likeness(in, true);
}

static void read_es10_request(const struct paste *it)
{
    it->apdu->response = NO_RANGE;
    euicc_dissect(it->apdu, it->in);
}

static bool is_es10_response(struct cursor in)
{
    return euicc_likeness(in, true);
}

static void read_es10_response(const struct paste *it)
{
    euicc_dissect_response(it->apdu);
}

static void read_profile(const struct paste *it)
{
    profile_add_package(it->apdu->node, it->in, &it->apdu->detail);
}

static bool is_bound_profile(struct cursor in)
{
    return tlv_ber_tag(&in) == ES10_BOUND_PACKAGE;
}

/* Almost any bytes are some flat list, so a guess needs one object that holds others. */
static bool is_template(struct cursor in)
{
    bool is_constructed = cursor_peek(in) & 0x20;
    struct tlv object;

    return is_constructed && tlv_next(&in, TLV_BER, &object) && cursor_left(&object.value) &&
           tlv_is_list(object.value, TLV_BER) && (!cursor_left(&in) || cursor_u16(&in) == SW_OK) &&
           !cursor_left(&in);
}

static void read_objects(const struct paste *it)
{
    struct cursor in = it->in;
    struct cursor bare = in;
    struct cursor status = cursor_take_last(&bare, STATUS_SIZE);

    tlv_add_all(it->apdu->node, cursor_u16(&status) == SW_OK && is_template(bare) ? bare : in,
                TLV_BER, NULL);
}

static void read_file(const struct paste *it)
{
    const struct card_file *file = file_by_name(it->given->kind + strlen(FILE_KIND));
    struct node *node = add_node(it->apdu->node, &FILE_CONTENTS, it->in);

    it->apdu->name = node->meaning = file->name;
    body_dissect(node, file, (struct piece){it->in, .is_whole = true});
    body_summarise(node, file, it->in, &it->apdu->detail);
}

struct paste_kind {
    const char *kind;
    const char *title;
    bool (*fits)(struct cursor in);
    void (*read)(const struct paste *it);
};

/* A guess takes the first that fits, so the ones that are hardest to fit by chance come first. */
static const struct paste_kind KINDS[] = {
    {"atr", "ATR", is_atr, read_atr},
    {"pps", "PPS", is_pps, read_pps},
    {"profile", "Profile package", profile_starts, read_profile},
    {"bound-profile", "Bound profile package", is_bound_profile, read_es10_request},
    {"proactive", "Proactive command", is_proactive, read_proactive},
    {"envelope", "Envelope", is_envelope, read_envelope},
    {"terminal-response", "Terminal response", is_terminal_response, read_terminal_response},
    {"packet", "Command packet", is_packet, read_packet},
    {"por", "PoR", is_por, read_por},
    {"apdu", "APDU", is_known_command, read_command},
    {"script", "Script", script_is_flawless, read_script},
    {"script-response", "Script response", is_script_response, read_script_response},
    {"fcp", "FCP", is_fcp, read_fcp},
    {"sms", "SMS", is_deliver, read_incoming},
    {"sms-submit", "SMS", is_submit, read_outgoing},
    {"sms-pdu", "SMS", is_modem_pdu, read_modem_pdu},
    {"es10", "ES10 request", is_es10_request, read_es10_request},
    {"es10-response", "ES10 response", is_es10_response, read_es10_response},
    {"tlv", "BER-TLV", is_template, read_objects},
    {"apdu", "APDU", is_any_command, read_command},
};

void pasted_add_kinds(struct text *out)
{
    for (size_t i = 0; i + 1 < COUNT(KINDS); i++)
        text_format(out, "%s%s", i ? ", " : "", KINDS[i].kind);
    text_add(out, ", and " FILE_KIND "NAME for a file that 'apduscope files' lists");
}

static const struct paste_kind *choose(const struct pasted *pasted, struct text *others)
{
    static const struct paste_kind AS_FILE = {"ef", .read = read_file};
    const struct paste_kind *chosen = NULL;

    if (pasted->kind && strncasecmp(pasted->kind, FILE_KIND, strlen(FILE_KIND)) == 0)
        return file_by_name(pasted->kind + strlen(FILE_KIND)) ? &AS_FILE : NULL;
    for (const struct paste_kind *it = KINDS; it < KINDS + COUNT(KINDS); it++) {
        if (pasted->kind ? strcasecmp(pasted->kind, it->kind) != 0
                         : !it->fits(cursor_over(pasted->bytes)))
            continue;
        if (!chosen)
            chosen = it;
        else if (it->read != chosen->read && it->fits != is_any_command && it->fits != is_template)
            text_format(others, "%s--as %s", others->size ? " or " : "a guess; it also fits ",
                        it->kind);
    }
    return chosen;
}

bool pasted_dissect(const struct pasted *pasted, const struct key_ring *keys,
                    const struct listener *listener, struct arena *arena, struct dissection *row)
{
    struct text others = {.arena = arena};
    const struct paste_kind *chosen = choose(pasted, &others);
    struct pasted whole = *pasted;
    struct mended mended = {0};

    if (!chosen || (chosen->fits && !chosen->fits(cursor_over(pasted->bytes))))
        mended = lengths_mend(pasted->bytes, arena);
    if (mended.count) {
        whole.bytes = mended.bytes;
        chosen = choose(&whole, &others);
    }
    if (!chosen || (whole.bytes.size > COMMAND_LIMIT + RESPONSE_LIMIT &&
                    chosen->fits != profile_starts && chosen->fits != is_bound_profile))
        return false;

    struct tree *tree = tree_new(arena);
    struct context context = {state_new(), keys, .row = 1, .time = TIME_UNKNOWN,
                              .listener = listener};
    struct cursor in = tree_add_captured(
        tree, mended.count ? "Pasted, with its lengths mended" : "Pasted", whole.bytes);
    struct node *node = add_text(&tree->root, &READING, in, chosen->kind);
    struct apdu apdu = apdu_stand_in(node, &context);

    node->meaning = others.size ? others.data : pasted->kind ? NULL : "a guess";
    lengths_report(&mended, node);
    apdu.data = apdu.response = in;
    chosen->read(&(struct paste){pasted, &apdu, in});
    state_free(context.card);
    *row = (struct dissection){tree,
                               apdu.name ? apdu.name : chosen->title,
                               text_string(&apdu.detail),
                               text_string(&apdu.outcome),
                               apdu.failed,
                               NO_CHANNEL,
                               .layer = apdu.layer};
    return true;
}
