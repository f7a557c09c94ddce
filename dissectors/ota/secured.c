#include "dissectors/ota/secured.h"

#include "decode/tlv.h"
#include "dissectors/core/known_keys.h"
#include "dissectors/ota/other_keys.h"

SHARED_RULE(RULE_HEADER_LENGTH, "ota.header-length", SEVERITY_ERROR, BLAME_SPEAKER, "TS 102 225, 5",
            "CPL, CHL, RPL or RHL disagrees with the packet or its SPI");

SHARED_RULE(RULE_CHECKSUM_MISMATCH, "ota.checksum-mismatch", SEVERITY_ERROR, BLAME_SPEAKER,
            "TS 102 225, 5.1.3", "The checksum is wrong for the loaded keys");
RULE(VARIANT, "ota.checksum-variant", SEVERITY_ERROR, BLAME_SPEAKER, "TS 23.048, 6",
     "The checksum is right only under a known mistake, which is named");
RULE(BLOCKS, "ota.cipher-blocks", SEVERITY_ERROR, BLAME_SPEAKER, "TS 102 225, 5.1.2",
     "The ciphered part is not whole blocks");
RULE(PADDING, "ota.padding", SEVERITY_ERROR, BLAME_SPEAKER, "TS 102 225, 5.1",
     "The padding count is larger than the data");
RULE(OTHER_CIPHER, "ota.other-cipher", SEVERITY_ERROR, BLAME_SPEAKER,
     "TS 31.048, 5.2.5 CRRN3 and 5.2.6",
     "Without a checksum, it makes sense only with another key or cipher than KIc names");
RULE(WRONG_KEY, "ota.wrong-key", SEVERITY_WARNING, BLAME_NOBODY, NULL,
     "With no checksum, deciphering gives an impossible padding count");
RULE(NO_KEY, "ota.no-key", SEVERITY_NOTE, BLAME_NOBODY, NULL,
     "A key or an algorithm is lacking; it says which");

static struct node *add_length(struct node *node, const struct field *field, struct cursor *in,
                               size_t size, enum ota_bearer bearer)
{
    struct cursor start = *in;
    size_t length = ota_is_general_form(bearer) ? tlv_length(in) : (size_t)cursor_number(in, size);

    return add_value(node, field, in->failed ? *in : cursor_between(start, *in), length);
}

void secured_read_lengths(struct node *node, const struct packet_kind *kind, struct cursor *in,
                          struct secured_packet *packet)
{
    if (ota_is_general_form(packet->bearer))
        packet->identifier = cursor_bytes(add_bytes(node, kind->identifier, in, 1));

    struct node *length = add_length(node, kind->length, in, 2, packet->bearer);

    packet->length = cursor_bytes(length->range);
    packet->size = (size_t)length->number;
    if (length->number < cursor_left(in) && length->number > kind->clear_size) {
        finding_add(length, &RULE_HEADER_LENGTH,
                    "%s is %zu, but %zu bytes follow it; the extra ones are left out here",
                    kind->length_name, (size_t)length->number, cursor_left(in));
        *in = cursor_take(in, (size_t)length->number);
    }
    length = add_length(node, kind->header_length, in, 1, packet->bearer);
    packet->header_length = cursor_bytes(length->range);
    packet->header_size = (size_t)length->number;
    packet->header_rest = kind->header_rest;

    struct cursor ahead = *in;

    packet->clear_header = cursor_bytes(cursor_take(&ahead, kind->clear_size));
}

static const char *checksum_sizes(const struct secured_packet *packet, size_t size)
{
    switch (packet->protection.check) {
    case CHECK_NONE:
        return size == 0 ? NULL : "no checksum";
    case CHECK_CRYPTOGRAPHIC:
        if (ota_checksum(packet->security->kid, CHECK_CRYPTOGRAPHIC))
            return size == 4 || size == 8 ? NULL : "a cryptographic checksum, of 8 or 4 bytes";
        return size > 0 ? NULL : "a checksum";
    default:
        return size > 0 ? NULL : "a checksum";
    }
}

static bool check_blocks(struct node *node, const struct secured_packet *packet)
{
    const struct cipher *cipher = ota_cipher(packet->security->kic);
    size_t size = cursor_left(&packet->body);
    size_t block = crypto_block_size(cipher ? cipher->block : BLOCK_DES);

    if (!packet->protection.ciphered || size % block == 0)
        return true;
    finding_add(node, &BLOCKS,
                "the ciphered part is %zu bytes long, but must be whole blocks of %zu", size,
                block);
    return false;
}

bool secured_check_lengths(struct node *node, const struct packet_kind *kind, struct cursor in,
                           struct secured_packet *packet)
{
    size_t least = kind->clear_size + kind->header_rest;
    size_t header = packet->header_size;
    size_t present = packet->header_length.size + packet->clear_header.size + cursor_left(&in);
    const char *wanted = checksum_sizes(packet, header - least);

    packet->body = in;
    packet->checksum_size = header - least;
    if (in.failed)
        finding_add(node, &RULE_HEADER_LENGTH, "the %s ends inside its header", kind->noun);
    else if (packet->size != present)
        finding_add(node, &RULE_HEADER_LENGTH, "%s is %zu, but %zu bytes follow it",
                    kind->length_name, packet->size, present);
    else if (header < least || header >= present)
        finding_add(node, &RULE_HEADER_LENGTH,
                    "%s is %zu, but must be %zu plus the checksum's length, and less than %s",
                    kind->header_length_name, header, least, kind->length_name);
    else if (wanted)
        finding_add(node, &RULE_HEADER_LENGTH,
                    "%s is %zu, which leaves %zu bytes for a checksum, but the SPI asks for %s",
                    kind->header_length_name, header, header - least, wanted);
    else
        return check_blocks(node, packet);
    return false;
}

static void add_keys(const struct deciphered *deciphered, const struct secured_packet *packet,
                     struct text *out)
{
    const struct key_set *set = deciphered->keys;
    bool by_kid = deciphered->checksum && deciphered->checksum->block != BLOCK_NONE;

    if (!set || (!by_kid && !deciphered->was_deciphered)) {
        text_add(out, deciphered->checksum ? deciphered->checksum->title : "");
        return;
    }

    int named = ota_key_set(by_kid ? packet->security->kid : packet->security->kic);

    text_add(out, "key set ");
    text_add_number(out, (uint64_t)(set->version == ANY_VERSION ? named : set->version));
    if (*set->label)
        text_format(out, " \"%s\"", set->label);
}

static void report_mismatch(struct node *node, const struct packet_kind *kind,
                            const struct secured_packet *packet,
                            const struct deciphered *deciphered)
{
    const char *keys = node->meaning;
    const char *author = packet->way == IN_COMMAND ? "sender" : "card";
    struct text expected = node_text(node);

    text_add_hex(&expected, (struct bytes){deciphered->expected, packet->checksum_size});
    if (deciphered->mistake)
        finding_add(node, &VARIANT, "the %s's checksum fits %s only when %s", kind->noun, keys,
                    deciphered->mistake->explanation);
    else if (deciphered->was_deciphered)
        finding_add(node, &RULE_CHECKSUM_MISMATCH,
                    "the %s's checksum fails with %s, so its contents are not shown; the %s "
                    "used other keys, or the %s was altered",
                    kind->noun, keys, author, kind->noun);
    else if (deciphered->keys)
        finding_add(node, &RULE_CHECKSUM_MISMATCH,
                    "the %s's checksum is wrong: %s gives %s; the %s used another key, or the %s "
                    "was altered",
                    kind->noun, keys, text_string(&expected), author, kind->noun);
    else
        finding_add(node, &RULE_CHECKSUM_MISMATCH,
                    "the %s's checksum is wrong: %s gives %s; the %s was altered", kind->noun, keys,
                    text_string(&expected), kind->noun);
}

static void add_verdict(struct node *parent, const struct packet_kind *kind,
                        const struct secured_packet *packet, const struct deciphered *deciphered,
                        const struct context *context)
{
    struct node *node =
        add_text(parent, kind->integrity, packet->body, integrity_name(deciphered->integrity));
    struct text text = node_text(node);
    bool is_checked = deciphered->integrity >= INTEGRITY_MISMATCH;

    if (is_checked || deciphered->was_deciphered) {
        text_add(&text, is_checked ? "" : "not verified; deciphered with ");
        add_keys(deciphered, packet, &text);
        node->meaning = text_string(&text);
        text = node_text(node);
    }
    if (deciphered->integrity == INTEGRITY_MISMATCH) {
        report_mismatch(node, kind, packet, deciphered);
    } else if (deciphered->mistake) {
        finding_add(node, &OTHER_CIPHER, "the %s %s", kind->noun, deciphered->mistake->explanation);
    } else if (deciphered->was_deciphered && !deciphered->is_readable) {
        add_keys(deciphered, packet, &text);
        finding_add(node, &WRONG_KEY,
                    "deciphered with %s, the %s has an impossible padding count; check the kic",
                    text_string(&text), kind->noun);
    } else if (!deciphered->is_readable || deciphered->integrity == INTEGRITY_NO_KEY) {
        struct deciphered other = other_keys_try(packet, context, node->tree->arena);

        ota_explain_lack(packet, deciphered, context, &text);
        if (other.mistake) {
            text_add(&text, "; it would fit ");
            add_keys(&other, packet, &text);
        }
        finding_add(node, &NO_KEY, "the %s %s", kind->noun, text_string(&text));
    }
}

static void add_plain(struct node *node, const struct packet_kind *kind, struct cursor in,
                      size_t checksum_size, struct opened_packet *opened)
{
    opened->counter = add_number(node, kind->counter, &in, COUNTER_SIZE);

    struct node *padding = add_node(node, kind->padding_count, cursor_take(&in, 1));

    if (kind->status)
        opened->status = add_node(node, kind->status, cursor_take(&in, 1));
    add_bytes(node, kind->checksum, &in, checksum_size);
    if (padding->number > cursor_left(&in)) {
        finding_add(padding, &PADDING, "the padding count is %zu, but the %s has %zu bytes of data",
                    (size_t)padding->number, kind->noun, cursor_left(&in));
        return;
    }
    opened->padded = in;
    cursor_take_last(&in, (size_t)padding->number);
    opened->data = node_new(node->tree, kind->data, in);
}

struct opened_packet secured_open(struct node *node, const struct packet_kind *kind,
                                  const struct secured_packet *packet,
                                  const struct context *context)
{
    struct opened_packet opened = {.deciphered = ota_decipher(packet, context, node->tree->arena)};
    const struct deciphered *deciphered = &opened.deciphered;
    struct deciphered other =
        deciphered->integrity == INTEGRITY_MISMATCH && !deciphered->mistake
            ? other_keys_try(packet, context, node->tree->arena)
            : other_ciphers_try(packet, deciphered, context, node->tree->arena);

    if (other.mistake)
        opened.deciphered = other;
    if (deciphered->integrity == INTEGRITY_VERIFIED)
        known_keys_credit(context, deciphered->keys);
    if (!deciphered->is_readable)
        add_node(node, kind->ciphered, packet->body);
    else if (deciphered->was_deciphered)
        add_plain(node, kind, tree_add_buffer(node->tree, kind->buffer, deciphered->plain),
                  packet->checksum_size, &opened);
    else
        add_plain(node, kind, packet->body, packet->checksum_size, &opened);
    add_verdict(node, kind, packet, deciphered, context);
    if (opened.data)
        node_attach(node, opened.data);
    return opened;
}
