/* Whether the settings of a finished section go together. */
#include "keys/settings.h"

static bool check_length(const struct key_set *set, enum key_role role, enum block_cipher block,
                         const char *algorithm, struct error *error)
{
    struct bytes key = set->keys[role];

    if (!key.size || crypto_key_fits(block, key))
        return true;
    return error_set(error, "%s is %zu bytes long, but %s needs %s", KEY_ROLE_NAMES[role], key.size,
                     algorithm, crypto_key_lengths(block));
}

static bool has_keys(const struct key_set *set)
{
    for (enum key_role role = 0; role < KEY_ROLES; role++)
        if (set->keys[role].size)
            return true;
    return set->implicit_checksum && set->implicit_checksum->block == BLOCK_NONE;
}

static bool check_subscriber(const struct key_set *set, struct error *error)
{
    const struct bytes *keys = set->keys;
    bool has_op = keys[KEY_OPC].size || keys[KEY_OP].size;
    bool has_top = keys[KEY_TOPC].size || keys[KEY_TOP].size;

    if (!keys[KEY_K].size || (keys[KEY_OPC].size && keys[KEY_OP].size) ||
        (!has_op && (set->algorithm == AKA_MILENAGE || set->constants)))
        return error_set(error, "this section needs k, and for MILENAGE either opc or op");
    if ((keys[KEY_TOPC].size && keys[KEY_TOP].size) ||
        (!has_top && (set->algorithm == AKA_TUAK || set->iterations)))
        return error_set(error, "TUAK needs either topc or top");
    if (keys[KEY_K].size != MILENAGE_BLOCK &&
        (!has_top || (set->algorithm != AKA_ANY && set->algorithm != AKA_TUAK)))
        return error_set(error, "k is %zu bytes long, but must be 16; only TUAK takes 32",
                         keys[KEY_K].size);
    return true;
}

bool key_settings_check(const struct key_set *set, struct error *error)
{
    const struct cipher *cipher = set->implicit_cipher;
    const struct checksum *checksum = set->implicit_checksum;
    const struct bytes *keys = set->keys;

    if (!has_keys(set))
        return error_set(error, "this section holds no key");
    if (cipher && !check_length(set, KEY_KIC, cipher->block, cipher->name, error))
        return false;
    if (checksum && !check_length(set, KEY_KID, checksum->block, checksum->name, error))
        return false;
    if (set->diversification != DIVERSIFY_NONE && !keys[KEY_MASTER].size)
        return error_set(error, "diversify needs a master key, given as key");
    if (keys[KEY_STATIC].size + keys[KEY_OF_CARD].size && !keys[KEY_EPHEMERAL].size)
        return error_set(error, "SCP11 also needs the host's ephemeral_key");
    if (set->kind == KEYS_ESIM &&
        (!keys[KEY_ENC].size != !keys[KEY_MAC].size || !keys[KEY_MAC].size != !keys[KEY_MCV].size))
        return error_set(error, "session keys need all of enc, mac and mcv");
    return set->kind != KEYS_USIM || check_subscriber(set, error);
}
