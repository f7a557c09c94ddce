/* The key agreement of SCP11a, b and c (GlobalPlatform, Amendment F). SCP03's messaging follows. */
#include "dissectors/codings/certificate.h"
#include "dissectors/gp_scp/scp.h"
#include "dissectors/gp_scp/session.h"

#define CARD_KEY_LIMIT 8
#define SCP11 0x11
#define VARIANT_BITS 0x03
#define WITH_IDENTIFIERS 0x04
#define FOR_CONFIDENTIALITY 0x08
#define RECEIPT_SIZE 16

enum tag {
    TAG_KEY_TYPE = 0x80,
    TAG_KEY_LENGTH = 0x81,
    TAG_RECEIPT = 0x86,
    TAG_PROTOCOL = 0x90,
    TAG_USAGE = 0x95,
    TAG_TEMPLATE = 0xa6,
    TAG_PUBLIC_KEY = 0x5f49,
};

RULE(WRONG_RECEIPT, "scp.receipt", SEVERITY_ERROR, BLAME_NOBODY, "GlobalPlatform, Amendment F",
     "The card's receipt in SCP11 is wrong for the loaded keys");

FIELD(VERSION, "scp.version", "Key version", FIELD_NUMBER);
FIELD(KEY_ID, "scp.key_id", "Key identifier", FIELD_CODE);

static const struct tlv_kind AGREEMENT[] = {
    TAG(TAG_TEMPLATE,
        GROUP(
            "scp.template", "Key agreement", REST,
            OBJECTS(TAG(TAG_PROTOCOL,
                        GROUP("scp.identifier", "Protocol and parameters", REST,
                              MEMBERS(CODE("scp.protocol", "Protocol", 1, NAMES({SCP11, "SCP11"})),
                                      CODE("scp.variant", "Variant", 1, .mask = VARIANT_BITS,
                                           NAMES({0, "b"}, {1, "a"}, {3, "c"}))))),
                    TAG(TAG_USAGE, CODE("scp.usage", "Key usage", REST,
                                        NAMES({0x34, "MACs"}, {0x3c, "MACs and ciphering"}))),
                    TAG(TAG_KEY_TYPE, CODE("gp.key.type", "Type", REST, NAMES({0x88, "AES"}))),
                    TAG(TAG_KEY_LENGTH, NUMBER("gp.key.length", "Length", REST, .unit = "bytes")),
                    TAG(0x84, BYTES("scp.host_id", "Host identifier", REST))))),
    TAG(TAG_PUBLIC_KEY, BYTES("scp.public_key", "Public key", REST, PERSONAL)),
    TAG(TAG_RECEIPT, BYTES("scp.receipt", "Receipt", REST, PERSONAL)),
    END_OF_TAGS,
};
FIELD_TABLE(AGREEMENT);

struct agreement {
    struct apdu *apdu;
    struct scp_session session;
    uint8_t info[3]; /* key usage, type and length */
    struct bytes host_key;
    struct bytes card_key; /* ephemeral, but static in SCP11c */
    struct bytes covered;  /* by the receipt */
    struct bytes receipt;
    const char *missing; /* what the nearest key set lacked; null once one was tried in full */
};

void scp11_note_certificates(const struct apdu *apdu, struct cursor chain)
{
    struct map *map = apdu_map(apdu, MAP_CARD_KEYS);
    struct bytes key = {0};

    for (struct tlv certificate; tlv_next(&chain, TLV_BER, &certificate);)
        key = cursor_bytes(certificate_key(&certificate));
    if (!key.size || key.size > 1 + 2 * CURVE_LIMIT)
        return;
    map_drop(map, map_hash(0, key));
    map_make_room(map, map_hash(0, key), CARD_KEY_LIMIT);
    map_append(map, map_hash(0, key), key);
}

void scp11_dissect_certificate(struct apdu *apdu)
{
    if (!cursor_left(&apdu->data) || !tlv_is_list(apdu->data, TLV_BER))
        return;
    tlv_add_all(apdu->data_node, apdu->data, TLV_BER, CERTIFICATES);
    text_add(apdu_detail(apdu), "the host's certificate");
}

static bool fits(struct agreement *it, const struct key_set *set, struct bytes static_key)
{
    static const enum scp_key ORDER[] = {SCP_ENC, SCP_MAC, SCP_RMAC, SCP_DEK};
    struct shared_secret halves[] = {
        curve_agree(set->keys[KEY_EPHEMERAL], it->card_key),
        curve_agree(set->keys[it->session.scp11 == 'b' ? KEY_EPHEMERAL : KEY_STATIC], static_key)};
    struct arena *arena = it->apdu->node->tree->arena;
    struct bytes secret = arena_join_bytes(
        arena, (struct bytes[]){secret_bytes(&halves[0]), secret_bytes(&halves[1])}, 2);
    size_t size = it->info[2];
    uint8_t *keys = arena_take(arena, (1 + COUNT(ORDER)) * size);
    uint8_t receipt[CHECKSUM_LIMIT];
    bool is_right = curve_derive(secret, (struct bytes){it->info, sizeof it->info}, keys,
                                 (1 + COUNT(ORDER)) * size) &&
                    crypto_checksum(&AES_CMAC, (struct bytes){keys, size}, it->covered, receipt) &&
                    bytes_equal((struct bytes){receipt, RECEIPT_SIZE}, it->receipt);

    for (size_t i = 0; is_right && i < COUNT(ORDER); i++)
        it->session.keys[ORDER[i]] = scp_value_of((struct bytes){keys + (i + 1) * size, size});
    explicit_bzero(halves, sizeof halves);
    return is_right;
}

/* The card's static key may be any whose certificate was read, so a failure proves nothing. */
static bool set_fits(struct agreement *it, const struct key_set *set)
{
    struct map seen = *apdu_map(it->apdu, MAP_CARD_KEYS);
    struct bytes given = it->session.scp11 == 'c' ? it->card_key : set->keys[KEY_OF_CARD];
    bool lacks_own = it->session.scp11 != 'b' && !set->keys[KEY_STATIC].size;

    if (!curve_is_pair(set->keys[KEY_EPHEMERAL], it->host_key))
        return false;
    if (lacks_own || (!given.size && !map_count(seen))) {
        it->missing = lacks_own
                          ? "load the host's static_key too"
                          : "the trace lacks the card's certificate; load its key as card_key";
        return false;
    }
    it->missing = NULL;
    for (size_t i = 0; i < map_count(seen); i++)
        if (fits(it, set, map_tail(seen, map_key(seen, i), 0)))
            return true;
    return given.size && fits(it, set, given);
}

static void check_receipt(struct agreement *it, struct node *receipt, bool has_identifiers)
{
    struct apdu *apdu = it->apdu;
    struct key_query query =
        known_keys(apdu->context, KEYS_SCP, apdu->header.p1 ? apdu->header.p1 : ANY_VERSION,
                   receipt->tree->arena);
    const struct key_set *set = NULL;

    it->missing = "load the host's static_key, and the ephemeral_key of this session, with -k";
    while ((set = key_ring_next(apdu->context->keys, &query, set)) && !set_fits(it, set))
        continue;
    if (!set && has_identifiers)
        it->missing =
            "its keys take in the host's and the card's identifiers, which is not computed";

    enum integrity integrity = set           ? INTEGRITY_VERIFIED
                               : it->missing ? INTEGRITY_NO_KEY
                                             : INTEGRITY_MISMATCH;
    struct node *verdict = session_add_integrity(receipt, receipt->range, integrity);

    text_format(&apdu->detail, ", %s", integrity_word(integrity));
    known_keys_credit(apdu->context, set);
    it->session.has_keys = set;
    if (set)
        session_add_keys(apdu->response_node, &it->session);
    else if (it->missing)
        finding_add(verdict, &RULE_SCP_NO_KEY, "the session cannot be verified: %s", it->missing);
    else
        finding_add(verdict, &WRONG_RECEIPT,
                    "the card's receipt is wrong for the loaded keys; the ephemeral key is this "
                    "session's, so the host's static key or the card's is another");
}

/* The card has answered, so a session is open, with or without its keys. */
static void open_session(struct agreement *it, struct cursor template, uint8_t parameters)
{
    static const enum tag INFO[] = {TAG_USAGE, TAG_KEY_TYPE, TAG_KEY_LENGTH};
    struct apdu *apdu = it->apdu;
    struct node *receipt = node_child(apdu->response_node, "scp.receipt");
    struct cursor in = apdu->response;
    struct tlv key;

    if (!receipt || !tlv_next(&in, TLV_BER, &key) || key.tag != TAG_PUBLIC_KEY)
        return;
    for (size_t i = 0; i < COUNT(INFO); i++)
        it->info[i] = cursor_peek(tlv_find(template, TLV_BER, INFO[i]));
    it->host_key = cursor_bytes(tlv_find(apdu->data, TLV_BER, TAG_PUBLIC_KEY));
    it->card_key = cursor_bytes(key.value);
    it->receipt = cursor_bytes(receipt->range);
    it->covered =
        arena_join_bytes(receipt->tree->arena,
                         (struct bytes[]){cursor_bytes(apdu->data), cursor_bytes(key.whole)}, 2);
    it->session.stage = STAGE_OPEN;
    it->session.chains[0] = scp_value_of(it->receipt);
    it->session.level = LEVEL_COMMAND_MAC | LEVEL_RESPONSE_MAC;
    if (it->info[0] & FOR_CONFIDENTIALITY)
        it->session.level |= LEVEL_COMMAND_CIPHER | LEVEL_RESPONSE_CIPHER;
    check_receipt(it, receipt, parameters & WITH_IDENTIFIERS);
}

void scp11_dissect_agreement(struct apdu *apdu)
{
    struct cursor template = tlv_find(apdu->data, TLV_BER, TAG_TEMPLATE);
    struct cursor protocol = tlv_find(template, TLV_BER, TAG_PROTOCOL);
    bool is_ours = cursor_u8(&protocol) == SCP11;
    uint8_t parameters = cursor_u8(&protocol);

    if (!is_ours || !tlv_is_list(apdu->data, TLV_BER) || (parameters & VARIANT_BITS) == 2) {
        tlv_add_if_structured(apdu->data_node, apdu->data);
        tlv_add_if_structured(apdu->response_node, apdu->response);
        return;
    }

    struct agreement it = {.apdu = apdu, .session = session_load(apdu)};

    it.session = (struct scp_session){.opening.protocol = 3,
                                      .scp11 = "ba?c"[parameters & VARIANT_BITS],
                                      .aid = it.session.aid,
                                      .row = apdu->context->row,
                                      .version = apdu->header.p1,
                                      .was_searched = true,
                                      .losses = apdu->context->card->losses};
    add_node(apdu->node, &VERSION, apdu->p1->range);
    add_node(apdu->node, &KEY_ID, apdu->p2->range);
    tlv_add_all(apdu->data_node, apdu->data, TLV_BER, AGREEMENT);
    tlv_add_all(apdu->response_node, apdu->response, TLV_BER, AGREEMENT);
    session_add_name(&it.session, apdu_detail(apdu));
    text_format(&apdu->detail, ", key version %u", apdu->header.p1);
    open_session(&it, template, parameters);
    if (it.session.stage != STAGE_OPEN)
        it.session = (struct scp_session){.aid = it.session.aid, .was_searched = true};
    session_store(apdu, &it.session);
}
