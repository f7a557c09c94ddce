#include "dissectors/ota/por.h"

#include <inttypes.h>

#include "dissectors/core/event.h"
#include "dissectors/core/tar.h"
#include "dissectors/ota/checks.h"
#include "dissectors/ota/counters.h"

#define FIRST_PROPRIETARY 0xc0
#define LAST_PROPRIETARY 0xfe

SHARED_RULE(RULE_POR_ERROR, "ota.por-error", SEVERITY_ERROR, BLAME_SENDER, "TS 102 225, 5.2",
            "The PoR reports an error");

RULE(NO_PACKET, "ota.por-alone", SEVERITY_NOTE, BLAME_NOBODY, NULL, "A PoR's packet was not seen");

struct por_status {
    const char *name;
    const char *advice; /* null where the status is no error */
};

static const struct por_status STATUSES[] = {
    {"OK", NULL},
    {"checksum failed", "the card computes another checksum; compare the KID key and what the "
                        "sender covers"},
    {"counter low", "the sender must use a counter above the card's"},
    {"counter high", "the sender must use the card's counter plus one"},
    {"counter blocked", "this key set's counter has reached its end and takes no more packets"},
    {"ciphering error", "the card could not decipher it; compare the KIc key and the padding"},
    {"security error", "the card does not say which; check the keys, the counter and the SPI"},
    {"out of memory", "the card has no room for it; send it in smaller packets"},
    {"more time needed", NULL},
    {"unknown TAR", "no application on the card has this TAR"},
    {"security level too low", "the SPI must ask for at least the application's minimum level"},
    {"follows by SMS-SUBMIT", NULL},
    {"follows by USSD", NULL},
};

static struct por_status status_for(uint64_t code)
{
    if (code < COUNT(STATUSES))
        return STATUSES[code];
    if (code >= FIRST_PROPRIETARY && code <= LAST_PROPRIETARY)
        return (struct por_status){"proprietary status", "the card's maker defines its meaning"};
    return (struct por_status){"reserved status", "no standard defines its meaning"};
}

const char *por_status_name(enum por_code status)
{
    return status_for(status).name;
}

static void describe_status(const struct node *node, struct text *out)
{
    text_add(out, status_for(node->number).name);
}

FIELD(POR, "por", "Proof of receipt", FIELD_GROUP, .privacy = FIELD_PAYLOAD);
FIELD(PACKET_ROW, "por.packet_row", "Answers the packet in row", FIELD_NUMBER, .is_link = true);
FIELD(ELAPSED, "por.elapsed", "Sent after", FIELD_NUMBER, .unit = "ms");
FIELD(IDENTIFIER, "por.rpi", "Packet identifier (RPI)", FIELD_CODE);
FIELD(LENGTH, "por.rpl", "Packet length (RPL)", FIELD_NUMBER);
FIELD(HEADER_LENGTH, "por.rhl", "Header length (RHL)", FIELD_NUMBER);
FIELD(TAR, "por.tar", "TAR", FIELD_BYTES, .describe = tar_describe);
FIELD(CIPHERED, "por.ciphered", "Ciphered part", FIELD_BYTES, .privacy = FIELD_CIPHERTEXT);
FIELD(COUNTER, "por.counter", "Counter", FIELD_NUMBER);
FIELD(PADDING_COUNT, "por.padding", "Padding", FIELD_NUMBER, .unit = "bytes");
FIELD(STATUS, "por.status", "Status", FIELD_CODE, .describe = describe_status);
FIELD(CHECKSUM, "por.checksum", "Checksum", FIELD_BYTES, .privacy = FIELD_PERSONAL);
FIELD(INTEGRITY, "por.integrity", "Integrity", FIELD_TEXT, .privacy = FIELD_PAYLOAD);
FIELD(DATA, "por.data", "Response data", FIELD_BYTES, .privacy = FIELD_PAYLOAD);

static const struct packet_kind RESPONSE_PACKET = {
    .noun = "PoR",
    .length_name = "RPL",
    .header_length_name = "RHL",
    .clear_size = TAR_SIZE,
    .header_rest = COUNTER_SIZE + 2,
    .identifier = &IDENTIFIER,
    .length = &LENGTH,
    .header_length = &HEADER_LENGTH,
    .ciphered = &CIPHERED,
    .counter = &COUNTER,
    .padding_count = &PADDING_COUNT,
    .status = &STATUS,
    .checksum = &CHECKSUM,
    .integrity = &INTEGRITY,
    .data = &DATA,
    .buffer = "Deciphered PoR",
};

/*
 * A card that cannot authenticate the sender answers without security, whatever the SPI asked
 * for (TS 102 225, 4.1). Such a PoR is a bare header, which is never whole blocks.
 */
static struct ota_protection protection_of(const struct secured_packet *por, struct cursor body)
{
    struct ota_protection asked = por->security->response;
    size_t header_length = por->header_size;
    bool has_checksum = header_length != RESPONSE_PACKET.clear_size + RESPONSE_PACKET.header_rest;
    bool is_bare = RESPONSE_PACKET.clear_size + cursor_left(&body) == header_length;

    if (!has_checksum)
        asked.check = CHECK_NONE;
    else if (asked.check == CHECK_NONE)
        asked.check = por->security->command.check;
    if (is_bare && cursor_left(&body) % crypto_block_size(BLOCK_DES) != 0)
        asked.ciphered = false;
    return asked;
}

/* The card's word is taken where it names something that the sender chose. */
static bool blames_sender(uint64_t status)
{
    return status <= POR_CIPHERING_ERROR || status == POR_UNKNOWN_TAR ||
           status == POR_LEVEL_TOO_LOW;
}

static enum por_verdict report_status(struct apdu *apdu, const struct opened_packet *opened,
                                      const struct sent_packet *sent)
{
    const struct deciphered *deciphered = &opened->deciphered;
    bool is_forged = deciphered->integrity == INTEGRITY_MISMATCH;

    if (!opened->status) {
        text_add(apdu_outcome(apdu, apdu->failed || deciphered->was_deciphered),
                 is_forged ? "PoR MISMATCH" : "PoR ciphered");
        return POR_UNKNOWN;
    }

    struct por_status status = status_for(opened->status->number);

    text_format(apdu_outcome(apdu, status.advice || is_forged), "PoR %s%s", status.name,
                is_forged ? " MISMATCH" : "");
    if (!status.advice)
        return opened->status->number == POR_OK ? POR_ACCEPTED : POR_DEFERRED;

    struct finding *finding = finding_add(
        opened->status, &RULE_POR_ERROR, "the card refused the packet with %02X, %s: %s",
        (unsigned)opened->status->number, status.name, status.advice);

    finding_rest_on(finding, premise_seen(sent ? sent->row : 0));
    if (is_forged || !blames_sender(opened->status->number))
        finding->blame = BLAME_NOBODY;
    return POR_REFUSED;
}

/* A card that holds other keys refuses the packet, and may secure that PoR with its own. */
static void excuse_other_keys(const struct node *node, const struct opened_packet *opened,
                              const struct secured_packet *por)
{
    struct finding *last = node->tree->last_finding;
    size_t data_size = cursor_left(&por->body) - por->header_rest - por->checksum_size;
    size_t block =
        opened->deciphered.cipher ? crypto_block_size(opened->deciphered.cipher->block) : 1;
    uint64_t status = opened->status ? opened->status->number : POR_OK;
    bool may_refuse = opened->status
                          ? status == POR_CHECKSUM_FAILED || status == POR_CIPHERING_ERROR ||
                                status == POR_SECURITY_ERROR
                          : data_size < block;

    if (last && last->rule == &RULE_CHECKSUM_MISMATCH && last->node->parent == node && may_refuse)
        finding_rest_on(
            last, premise_doubted(
                      0, "but the card may hold other keys than those loaded; check its key set"));
}

/* Only the packet says how its PoR is secured, but what is not whole blocks is not ciphered. */
static bool assume_security(struct node *node, struct secured_packet *por, struct cursor body)
{
    bool has_checksum = por->header_size > RESPONSE_PACKET.clear_size + RESPONSE_PACKET.header_rest;

    if (cursor_left(&body) % crypto_block_size(BLOCK_DES) == 0 && !body.failed) {
        add_node(node, &CIPHERED, body);
        finding_add(node, &NO_PACKET,
                    "its command packet was not seen, so it is not known whether it is ciphered");
        return false;
    }
    por->protection.check = has_checksum ? CHECK_UNKNOWN : CHECK_NONE;
    return true;
}

/* A key that did not open the packet gives a fitting padding count by chance, once in 32 times. */
static bool is_garbled(const struct opened_packet *opened, const struct sent_packet *sent)
{
    return opened->status && opened->status->number >= COUNT(STATUSES) && sent && sent->row &&
           !sent->is_readable && opened->deciphered.was_deciphered &&
           opened->deciphered.integrity != INTEGRITY_VERIFIED;
}

static void link_to_packet(struct apdu *apdu, struct node *node, const struct sent_packet *sent)
{
    if (!sent || !sent->row || sent->row == apdu->context->row)
        return;
    add_link(node, &PACKET_ROW, sent->row);
    add_elapsed(node, &ELAPSED, apdu->context, sent->time);
    text_format(apdu_detail(apdu), "for row %" PRIu64, sent->row);
}

struct por por_dissect(struct apdu *apdu, struct node *parent, struct cursor in,
                       enum ota_bearer bearer, const struct sent_packet *sent)
{
    static const uint8_t SMS_HEADER[] = {0x02, 0x71, 0x00};
    struct por por = {add_node(parent, &POR, in), .verdict = POR_UNKNOWN};
    struct ota_security security = sent ? sent->security : (struct ota_security){0};
    struct secured_packet secured = {IN_RESPONSE, bearer, &security,
                                     .identifier = {SMS_HEADER, sizeof SMS_HEADER}};

    secured.due_counter = sent && sent->is_readable ? sent->counter : 0;
    link_to_packet(apdu, por.node, sent);
    secured_read_lengths(por.node, &RESPONSE_PACKET, &in, &secured);

    struct cursor tar = add_bytes(por.node, &TAR, &in, TAR_SIZE);
    struct cursor own_tar = tar;

    por.own_tar = (uint32_t)cursor_number(&own_tar, TAR_SIZE);
    for (size_t i = 0; i < TAR_SIZE && !(sent && sent->row); i++)
        security.tar[i] = cursor_u8(&tar);
    por.tar = ota_tar_number(&security);
    secured.protection = protection_of(&secured, in);
    if (!sent && !assume_security(por.node, &secured, in)) {
        text_add(apdu_outcome(apdu, false), "PoR not readable");
    } else if (!secured_check_lengths(por.node, &RESPONSE_PACKET, in, &secured)) {
        text_add(apdu_outcome(apdu, true), "PoR MALFORMED");
    } else {
        struct opened_packet opened =
            secured_open(por.node, &RESPONSE_PACKET, &secured, apdu->context);

        if (is_garbled(&opened, sent))
            opened.status = opened.data = NULL;
        excuse_other_keys(por.node, &opened, &secured);
        por.verdict = report_status(apdu, &opened, sent);
        por.status = (enum por_code)(opened.status ? opened.status->number : 0);
        por.integrity = opened.deciphered.integrity;
        por.protection = secured.protection;
        por.counter = opened.counter;
        por.data = opened.data;
        if (sent && opened.status)
            ANNOUNCE(apdu, EVENT_POR_STATUS, .node = opened.status,
                     .packet = {.sent = sent, .por = &por});
    }
    return por;
}

uint32_t por_tar(struct cursor in, enum ota_bearer bearer, const struct node *beside)
{
    struct secured_packet secured = {.bearer = bearer};

    secured_read_lengths(node_unseen(beside), &RESPONSE_PACKET, &in, &secured);
    return (uint32_t)cursor_number(&in, TAR_SIZE);
}

/* A packet may pass the security checks, which moves the counter, and be refused afterwards. */
static void move_counter(const struct context *context, const struct por *por,
                         const struct sent_packet *sent)
{
    if (por->verdict != POR_REFUSED)
        checks_note_run(context, sent);
    if (por->verdict >= POR_DEFERRED)
        counters_confirm(context->card, sent);
    else if (por->verdict == POR_REFUSED &&
             (por->status <= POR_CIPHERING_ERROR || por->status == POR_LEVEL_TOO_LOW))
        counters_settle(context->card, sent);
}

void por_take_effect(struct apdu *apdu, const struct por *por, const struct sent_packet *sent,
                     struct cursor data, bool has_run)
{
    struct context *context = apdu->context;
    struct script script = sent && sent->row
                               ? command_packet_script(sent, data)
                               : (struct script){.tar = por->tar, .key_set = ANY_VERSION};
    struct context real = *context;

    if (sent && sent->row)
        ANNOUNCE(apdu, EVENT_POR, .node = por->node, .packet = {sent, por, .data = &data});
    if (sent && sent->row)
        move_counter(context, por, sent);
    if (has_run) {
        /* The state is past the script already, so its reads cannot be judged by it. */
        context_begin_trial(context);
        map_clear(&context->card->maps[MAP_CONTENTS]);
    }
    if (por->verdict == POR_ACCEPTED && por->data && cursor_left(&por->data->range))
        HANDOFFS.script.response(&script, por->data, apdu);
    else if (por->verdict == POR_ACCEPTED ||
             (por->verdict == POR_UNKNOWN && sent && sent->is_sound))
        HANDOFFS.script.run(&script, por->node, context);
    if (has_run)
        state_free(context->card);
    *context = real;
}
