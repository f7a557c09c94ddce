/* GET IDENTITY (TS 31.102, 7.5), and the SUCI that it gives (TS 24.501, 9.11.3.4). */
#include "decode/hex.h"
#include "decode/tlv.h"
#include "dissectors/auth/authenticate.h"
#include "dissectors/codings/network.h"
#include "dissectors/core/integrity.h"
#include "dissectors/core/known_keys.h"
#include "keys/curves.h"
#include "keys/suci.h"

#define SUCI_TAG 0xa1
#define SUCI_OF_IMSI 0x01
#define WHOLE_POINT 0x04

RULE(WRONG_MAC, "suci.mac-mismatch", SEVERITY_WARNING, BLAME_NOBODY, "TS 33.501, C.3.3",
     "A SUCI does not open with the loaded key of the home network");

FIELD(CONTEXT, "suci.context", "Context", FIELD_CODE, .mask = 0x7f,
      NAMES({1, "SUCI"}, {2, "SUCI for 5G NSWO"}));
FIELD(SUCI, "suci", "SUCI", FIELD_GROUP,
      MEMBERS(SPARE(1), PLMN("suci.plmn", "Home network"),
              TEXT("suci.routing", "Routing indicator", 2, .is_quiet = true,
                   .decode = codec_digits),
              CODE("suci.scheme", "Protection", 1, .mask = 0x0f, .names = PROTECTION_SCHEMES),
              NUMBER("suci.key", "Key", 1),
              BYTES("suci.output", "Output", REST, PERSONAL, .is_quiet = true)));
FIELD(AS_NAME, "suci.nai", "SUCI", FIELD_TEXT, PERSONAL, .decode = codec_utf8);
FIELD(INTEGRITY, "suci.integrity", "Integrity", FIELD_TEXT, .is_quiet = true);
FIELD(MSIN, "suci.msin", "MSIN", FIELD_TEXT, PERSONAL, .is_quiet = true, .decode = codec_digits);
FIELD(USER, "suci.user", "User name", FIELD_TEXT, PERSONAL, .is_quiet = true, .decode = codec_utf8);

struct identity {
    struct concealed concealed;
    int key;
    const struct field *hidden; /* what the plain bytes are */
};

static const struct key_set *find_key(const struct apdu *apdu, const struct identity *it,
                                      int version, uint8_t *plain, bool *has_key)
{
    struct key_query query = known_keys(apdu->context, KEYS_SUCI, version, apdu->node->tree->arena);
    const struct key_set *set = NULL;

    while ((set = key_ring_next(apdu->context->keys, &query, set)) &&
           !suci_open(&it->concealed, set->keys[KEY_PRIVATE], plain))
        *has_key = true;
    return set;
}

static void report_mismatch(struct apdu *apdu, struct node *verdict, const struct identity *it,
                            uint8_t *room)
{
    const struct key_set *other = find_key(apdu, it, ANY_VERSION, room, &(bool){false});

    text_format(&apdu->detail, ", %s", integrity_word(INTEGRITY_MISMATCH));
    if (other)
        finding_add(verdict, &WRONG_MAC,
                    "the SUCI names key %d, but opens with the one loaded as %d; the card or the "
                    "key file has it under the wrong identifier",
                    it->key, other->version);
    else
        finding_add(verdict, &WRONG_MAC,
                    "the SUCI's MAC is wrong for the loaded private key; the card has another "
                    "public key under the identifier %d",
                    it->key);
}

static void open_identity(struct apdu *apdu, struct node *node, const struct identity *it)
{
    struct tree *tree = node->tree;
    uint8_t *plain = arena_take(tree->arena, it->concealed.ciphered.size);
    bool has_key = false;
    const struct key_set *set = find_key(apdu, it, it->key, plain, &has_key);
    struct node *verdict = add_text(node, &INTEGRITY, NO_RANGE,
                                    integrity_name(set       ? INTEGRITY_VERIFIED
                                                   : has_key ? INTEGRITY_MISMATCH
                                                             : INTEGRITY_NO_KEY));

    if (!set && has_key)
        report_mismatch(apdu, verdict, it, plain);
    if (!set)
        return;

    const struct node *hidden =
        add_node(node, it->hidden,
                 tree_add_buffer(tree, "Deciphered SUCI",
                                 (struct bytes){plain, it->concealed.ciphered.size}));

    known_keys_credit(apdu->context, set);
    text_format(&apdu->detail, ", %s %s, verified", it->hidden->label,
                hidden->value ? hidden->value : "");
}

static void add_of_imsi(struct apdu *apdu, struct cursor suci)
{
    struct node *node = add_structure(apdu->response_node, &SUCI, suci);
    const struct node *output = node_child(node, "suci.output");

    apdu_mention(apdu, node);
    if (!output)
        return;

    uint64_t scheme = node_child(node, "suci.scheme")->number;
    struct cursor in = output->range;
    size_t key_size = CURVE_SMALLEST;

    if (scheme == SCHEME_NULL)
        add_node(node, &MSIN, in);
    if (scheme == SCHEME_PROFILE_B)
        key_size += 1 + (cursor_peek(in) == WHOLE_POINT ? CURVE_SMALLEST : 0U);

    struct bytes key = cursor_bytes(cursor_take(&in, key_size));
    struct bytes mac = cursor_bytes(cursor_take_last(&in, SUCI_MAC_SIZE));

    if ((scheme == SCHEME_PROFILE_A || scheme == SCHEME_PROFILE_B) && cursor_left(&in))
        open_identity(apdu, node,
                      &(struct identity){{(enum suci_scheme)scheme, key, cursor_bytes(in), mac},
                                         (int)node_child(node, "suci.key")->number,
                                         &MSIN});
}

/* The part after this label, up to the next dot or the realm; or nothing. */
static struct text part_of(const struct node *name, const char *label)
{
    const char *start = strstr(name->value, label);
    struct text part = node_text(name);

    if (start)
        text_add_n(&part, start + strlen(label), strcspn(start + strlen(label), ".@"));
    return part;
}

static struct bytes hex_part(const struct node *name, const char *label)
{
    struct text part = part_of(name, label);
    struct text bytes = node_text(name);

    return hex_parse(text_string(&part), &bytes) ? (struct bytes){0} : text_bytes(&bytes);
}

static uint64_t number_part(const struct node *name, const char *label)
{
    struct text part = part_of(name, label);
    struct cursor in = cursor_over(text_bytes(&part));

    return cursor_decimal(&in);
}

/* TS 23.003, 28.7.3: type1.rid678.schid1.hnkey27.ecckey….cip….mac…@realm */
static void add_as_name(struct apdu *apdu, struct cursor suci)
{
    struct node *node = add_node(apdu->response_node, &AS_NAME, suci);

    apdu_mention(apdu, node);
    if (!node->value)
        return;

    uint64_t scheme = number_part(node, ".schid");
    struct identity it = {{scheme == SCHEME_PROFILE_A ? SCHEME_PROFILE_A : SCHEME_PROFILE_B,
                           hex_part(node, ".ecckey"), hex_part(node, ".cip"),
                           hex_part(node, ".mac")},
                          (uint8_t)number_part(node, ".hnkey"),
                          number_part(node, "type") == 0 ? &MSIN : &USER};

    if (scheme == it.concealed.scheme && it.concealed.public_key.size && it.concealed.ciphered.size)
        open_identity(apdu, apdu->response_node, &it);
}

void identity_dissect(struct apdu *apdu)
{
    struct cursor suci = tlv_find(apdu->response, TLV_BER, SUCI_TAG);
    const struct node *context = add_node(apdu->node, &CONTEXT, apdu->p2->range);

    apdu_mention(apdu, context);
    if (cursor_peek(suci) == SUCI_OF_IMSI && context->number == 1) {
        add_of_imsi(apdu, suci);
    } else if (cursor_left(&suci)) {
        cursor_skip(&suci, (cursor_peek(suci) & 0xcf) == SUCI_OF_IMSI);
        add_as_name(apdu, suci);
    }
}
