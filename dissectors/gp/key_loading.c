#include "dissectors/gp/key_loading.h"

#include "decode/layout.h"
#include "dissectors/gp_scp/scp.h"

#define TYPE_AES 0x88

RULE(WRONG_CHECK, "gp.key-check", SEVERITY_ERROR, BLAME_SPEAKER, "GlobalPlatform, 11.8.2.3",
     "A key that is put does not give its check value");
RULE(NO_DEK, "gp.no-dek", SEVERITY_NOTE, BLAME_NOBODY, NULL,
     "Keys are put, and no DEK for them is loaded");

FIELD(VALUE, "gp.key.value", "Deciphered key", FIELD_TEXT, SECRET);
FIELD(SECRET_DATA, "gp.secret", "Deciphered with the DEK", FIELD_TEXT, SECRET);
FIELD(INTEGRITY, "gp.key.integrity", "Integrity", FIELD_TEXT);

struct opened_key {
    enum integrity integrity;
    struct bytes plain;
    const struct key_set *under;
};

/* BLOCK_NONE if it is no DES or AES key. */
static enum block_cipher cipher_of(const struct loaded_key *key)
{
    if (key->type == TYPE_AES)
        return BLOCK_AES;
    if (key->type < 0x80 || key->type > 0x84)
        return BLOCK_NONE;
    return key->size == 8 ? BLOCK_DES : key->size == 16 ? BLOCK_3DES2 : BLOCK_3DES3;
}

static enum integrity check(const struct loaded_key *key, struct bytes plain)
{
    uint8_t value[CHECK_VALUE_SIZE];
    struct cursor given = key->check;
    size_t size = size_min(cursor_left(&given), sizeof value);

    if (cipher_of(key) == BLOCK_NONE || !size)
        return INTEGRITY_NONE;
    return crypto_check_value(cipher_of(key), plain, value) &&
                   bytes_equal(cursor_bytes(cursor_take(&given, size)), (struct bytes){value, size})
               ? INTEGRITY_VERIFIED
               : INTEGRITY_MISMATCH;
}

static struct opened_key decipher(const struct loaded_key *key, const struct deks *deks)
{
    struct bytes ciphered = cursor_bytes(key->ciphered);
    uint8_t *plain = arena_take(key->node->tree->arena, ciphered.size);
    struct opened_key opened = {.integrity = INTEGRITY_NO_KEY};

    for (size_t i = 0; i < deks->count && key->size && key->size <= ciphered.size; i++) {
        const struct dek *dek = &deks->items[i];

        if (!crypto_decipher(dek->cipher, dek->key, ciphered, plain))
            continue;
        opened.integrity = check(key, (struct bytes){plain, key->size});
        if (opened.integrity != INTEGRITY_MISMATCH)
            return (struct opened_key){opened.integrity, {plain, key->size}, dek->set};
    }
    return opened;
}

void key_loading_add(struct key_loading *loading, const struct loaded_key *key)
{
    struct deks deks = deks_of(loading->apdu, loading->replaced, key->type == TYPE_AES);
    struct opened_key opened = decipher(key, &deks);
    struct node *node =
        add_text(key->node, &INTEGRITY, key->check, integrity_name(opened.integrity));

    add_hex(key->node, &VALUE, opened.plain);
    if (opened.integrity == INTEGRITY_MISMATCH)
        finding_add(node, &WRONG_CHECK,
                    "key %u does not give its check value when deciphered with the loaded DEK; the "
                    "sender used another DEK, or sent a wrong check value",
                    key->identifier);
    if (!loading->count++ ||
        (loading->worst != INTEGRITY_MISMATCH && opened.integrity != INTEGRITY_VERIFIED))
        loading->worst = opened.integrity;
    if (key->identifier >= 1 && key->identifier <= KEYS_IN_SET && cipher_of(key) != BLOCK_NONE) {
        loading->keys[key->identifier - 1] = opened.plain;
        loading->is_put[key->identifier - 1] = true;
        loading->under = opened.under ? opened.under : loading->under;
    }
}

/* Keys that the command leaves alone are those of the set that it replaces. */
static void learn(struct key_loading *loading)
{
    const struct context *context = loading->apdu->context;
    const struct key_set *under = loading->under;
    int kept = loading->replaced ? loading->replaced : loading->version;
    struct key_query query =
        known_keys(context, under->kind, kept, loading->apdu->node->tree->arena);
    const struct key_set *old =
        under->version == kept ? under : key_ring_next(context->keys, &query, NULL);

    for (size_t i = 0; i < KEYS_IN_SET && old; i++)
        if (!loading->is_put[i])
            loading->keys[i] = old->keys[known_keys_role(old->kind, i)];
    known_keys_learn(context, loading->version, loading->keys);
}

void key_loading_report(struct key_loading *loading)
{
    struct apdu *apdu = loading->apdu;

    if (!loading->count)
        return;
    text_add(&apdu->detail, ", ");
    text_add_count(&apdu->detail, loading->count, "key");
    text_format(&apdu->detail, ", %s",
                loading->worst == INTEGRITY_NO_KEY ? "no DEK" : integrity_word(loading->worst));
    if (loading->worst == INTEGRITY_NO_KEY)
        finding_add(apdu->data_node, &NO_DEK,
                    "the new keys cannot be deciphered, so what they secure cannot be read; load "
                    "the dek with -k");
}

void key_loading_learn(struct key_loading *loading)
{
    if (loading->count && loading->under && loading->apdu->done)
        learn(loading);
}

/* Nothing checks it, so only a session's DEK is used, whose cipher is certain. */
void key_loading_add_secret(struct apdu *apdu, struct node *parent, struct cursor ciphered)
{
    struct dek dek = scp_dek(apdu);
    uint8_t *plain = arena_take(parent->tree->arena, cursor_left(&ciphered));

    if (dek.key.size && crypto_decipher(dek.cipher, dek.key, cursor_bytes(ciphered), plain))
        add_hex(parent, &SECRET_DATA, (struct bytes){plain, cursor_left(&ciphered)});
}
