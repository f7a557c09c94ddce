#include "dissectors/etsi_secure_channel/blob.h"

#include "decode/tlv.h"
#include "dissectors/core/event.h"
#include "dissectors/core/known_keys.h"
#include "dissectors/etsi_secure_channel/variants.h"

#define COMMAND_TAG 0x82
#define RESPONSE_TAG 0x83

RULE(MISMATCH, "sc.checksum-mismatch", SEVERITY_ERROR, BLAME_SPEAKER, "TS 103 484-2, RQ02_0409",
     "A blob fails, though an earlier one of its SA verified");

FIELD(BLOB, "sc.blob", "Ciphered blob", FIELD_BYTES, .privacy = FIELD_CIPHERTEXT);
FIELD(NONCE, "sc.nonce", "Nonce", FIELD_BYTES);
FIELD(COUNTER, "sc.counter", "Counter", FIELD_NUMBER);
FIELD(COMMAND, "sc.command", "Plain command", FIELD_BYTES, PAYLOAD);
FIELD(RESPONSE, "sc.response", "Plain response", FIELD_BYTES, PAYLOAD);
FIELD(PADDING, "sc.padding", "Padding", FIELD_BYTES);
FIELD(CHECKSUM, "sc.checksum", "Checksum", FIELD_BYTES, .privacy = FIELD_PERSONAL);

/* `has_key` tells whether anything could be tried. */
static struct trial_result try_keys(const struct context *context, struct node *node,
                                    const struct connection_sa *sa, uint8_t tag, bool *has_key)
{
    struct arena *arena = node->tree->arena;
    struct bytes ciphered = cursor_bytes(node->range);
    struct key_query query = known_keys(context, KEYS_SECURE_CHANNEL, ANY_VERSION, arena);
    struct trial_result best = {0};

    *has_key = sa->has_keys;
    if (sa->has_keys)
        return variants_try(sa, NULL, ciphered, tag, arena);
    for (const struct key_set *set = NULL;
         !best.is_verified && (set = key_ring_next(context->keys, &query, set));) {
        struct trial_result result = variants_try(sa, set, ciphered, tag, arena);

        *has_key |= set->keys[KEY_KIC].size > 0;
        known_keys_credit(context, result.is_verified ? set : NULL);

        /* One blob in some thousands has the structure by chance, so an unproved key shows none. */
        if (result.is_verified || (sa->has_verified && result.plain.size))
            best = result;
    }
    return best;
}

/* A response may have its command's counter, or the next (TS 103 484-2 says the next). */
static bool check_counter(const struct context *context, struct node *parent, struct cursor range,
                          struct connection_sa *sa, bool is_response, bool counts)
{
    struct cursor forward = range;
    struct cursor backward = range;
    uint64_t big = cursor_number(&forward, BLOB_COUNTER_SIZE);
    uint64_t little = cursor_little(&backward, BLOB_COUNTER_SIZE);

    if (counts && (!sa->has_counter || sa->counter == 0))
        sa->counts_little_endian = little < big;

    uint64_t counter = sa->counts_little_endian ? little : big;
    struct node *node = add_value(parent, &COUNTER, range, counter);
    bool is_old = counts && sa->has_counter &&
                  (counter < sa->counter || (counter == sa->counter && !is_response));

    node->meaning = sa->counts_little_endian ? "low byte first" : NULL;
    if (counts)
        ANNOUNCE_IN(context, EVENT_SA_COUNTER, .node = node,
                    .counter = {counter, sa->counter, !is_old});
    if (counts && !is_old) {
        sa->counter = counter;
        sa->has_counter = true;
    }
    return is_old;
}

static void add_plain(const struct context *context, struct node *node,
                      const struct trial_result *result, struct connection_sa *sa, bool is_response,
                      bool is_resent, struct blob *blob)
{
    struct cursor in = tree_add_buffer(node->tree, "Deciphered blob", result->plain);
    struct tlv apdu;

    add_bytes(node, &NONCE, &in, BLOB_NONCE_SIZE);
    blob->is_forged |= check_counter(context, node, cursor_take(&in, BLOB_COUNTER_SIZE), sa,
                                     is_response, result->is_verified && !is_resent);
    if (!tlv_next(&in, TLV_BER, &apdu))
        return;
    blob->apdu = add_node(node, is_response ? &RESPONSE : &COMMAND, apdu.value);

    struct cursor checksum =
        cursor_take_last(&in, size_min(result->checksum_size, cursor_left(&in)));

    add_node(node, &PADDING, in);
    add_node(node, &CHECKSUM, checksum);
}

static void add_verdict(struct node *node, const struct trial_result *result,
                        struct connection_sa *sa, enum integrity integrity, bool has_key)
{
    struct node *verdict = association_add_integrity(node, integrity);
    struct text variant = node_text(node);

    if (integrity == INTEGRITY_VERIFIED) {
        variants_describe(result, sa->has_keys, &variant);
        verdict->meaning = variant.data;
        for (size_t point = 0; point < POINT_COUNT; point++)
            sa->ruled_out[point] = (uint8_t)~result->fitting[point];
        sa->has_verified = true;
    } else if (integrity == INTEGRITY_MISMATCH) {
        finding_add(verdict, &MISMATCH,
                    "the blob %s, though earlier ones of this SA verified; it was altered, or made "
                    "with other keys",
                    result->plain.size ? "has a wrong checksum" : "does not decipher");
    } else if (has_key) {
        verdict->meaning = result->plain.size ? "deciphered; the checksum is not verified" : NULL;
        finding_add(verdict, &RULE_SC_UNVERIFIED, "%s",
                    result->plain.size
                        ? "the blob deciphers, but no known reading gives its checksum"
                        : "no known reading of the loaded keys deciphers the blob");
    }
}

struct blob blob_open(const struct context *context, struct node *parent, struct cursor ciphered,
                      struct connection_sa *sa, bool is_response, bool is_resent)
{
    struct node *node = add_node(parent, &BLOB, ciphered);
    bool has_key = false;
    struct trial_result result =
        try_keys(context, node, sa, is_response ? RESPONSE_TAG : COMMAND_TAG, &has_key);
    struct blob blob = {.integrity =
                            result.is_verified ? INTEGRITY_VERIFIED
                            : sa->has_verified && sa->verified_losses == context->card->losses
                                ? INTEGRITY_MISMATCH
                                : INTEGRITY_NO_KEY};
    struct cursor last =
        cursor_take_last(&ciphered, size_min(cursor_left(&ciphered), sizeof sa->last_block));

    if (result.is_verified)
        sa->verified_losses = context->card->losses;
    blob.is_forged = blob.integrity == INTEGRITY_MISMATCH;
    add_verdict(node, &result, sa, blob.integrity, has_key);
    if (result.plain.size)
        add_plain(context, node, &result, sa, is_response, is_resent, &blob);
    for (size_t i = 0; i < sizeof sa->last_block; i++)
        sa->last_block[i] = cursor_u8(&last);
    return blob;
}
