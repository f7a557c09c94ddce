#include "dissectors/gp/dek.h"

#include "dissectors/gp_scp/scp.h"

static void add_dek(struct deks *deks, const struct cipher *cipher, const struct key_set *set)
{
    struct bytes key = set->keys[KEY_DEK];

    if (deks->count < DEK_LIMIT && key.size && crypto_key_fits(cipher->block, key))
        deks->items[deks->count++] = (struct dek){cipher, key, set};
}

/* A key file does not say whether a DEK is for DES or for AES. */
static void add_version(struct deks *deks, const struct apdu *apdu, int version, bool prefers_aes)
{
    const struct context *context = apdu->context;
    struct key_query query = known_keys(context, KEYS_OTA, version, apdu->node->tree->arena);

    for (const struct key_set *set = NULL; (set = key_ring_next(context->keys, &query, set));) {
        size_t size = set->keys[KEY_DEK].size;
        const struct cipher *des = size == 8 ? &DES_ECB : size == 16 ? &DES2_ECB : &DES3_ECB;

        add_dek(deks, prefers_aes ? &AES_CBC : des, set);
        add_dek(deks, prefers_aes ? des : &AES_CBC, set);
    }
}

/* TS 102 226, 8.2.1.5: a set that is replaced lends its own DEK; a new one takes the packet's. */
struct deks deks_of(const struct apdu *apdu, int replaced, bool prefers_aes)
{
    const struct remote *remote = apdu->context->remote;
    struct deks deks = {0};
    struct dek of_session = scp_dek(apdu);

    if (of_session.key.size)
        deks.items[deks.count++] = of_session;
    if (!remote)
        return deks;
    if (replaced)
        add_version(&deks, apdu, replaced, prefers_aes);
    if (replaced != remote->key_set)
        add_version(&deks, apdu, remote->key_set, prefers_aes);
    return deks;
}
