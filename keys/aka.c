#include "keys/aka_algorithms.h"

#define SRES_SIZE 4
#define KC_SIZE 8
#define XOR_AK_START 3

/* clang-format off */
#define TUAK_WITH(ck, ik) \
    {AKA_TUAK, 8, ck, ik, false}, {AKA_TUAK, 4, ck, ik, false}, {AKA_TUAK, 16, ck, ik, false}, \
    {AKA_TUAK, 32, ck, ik, false}

/* A RES of four bytes gives GSM-MILENAGE's second SRES derivation. */
const struct aka_variant AKA_VARIANTS[] = {
    {AKA_MILENAGE, 8, 16, 16, false}, {AKA_MILENAGE, 4, 16, 16, false},
    TUAK_WITH(16, 16), TUAK_WITH(32, 32), TUAK_WITH(32, 16), TUAK_WITH(16, 32),
    {AKA_XOR, 16, 16, 16, false}, {AKA_XOR, 8, 16, 16, false}, {AKA_XOR, 4, 16, 16, false},
    {AKA_XOR, 12, 16, 16, false}, {AKA_XOR, .is_for_gsm = true},
    {.algorithm = AKA_ANY},
};
/* clang-format on */

/* TS 34.108, 8.1.2. It has no OP. */
static void xor_start(struct aka *it, enum aka_reading reading)
{
    (void)reading;
    memcpy(it->temp, it->rand, sizeof it->temp);
    crypto_mix(it->temp, it->set->keys[KEY_K]);
    if (it->variant->is_for_gsm) {
        it->sres = aka_value_of(it->temp, SRES_SIZE);
        it->kc = aka_value_of(it->temp + SRES_SIZE, KC_SIZE);
        return;
    }
    it->res = aka_value_of(it->temp, it->variant->res_size);
    it->ak = it->resync_ak = aka_value_of(it->temp + XOR_AK_START, AKA_SQN_SIZE);
    it->ck.size = it->ik.size = sizeof it->temp;
    for (size_t i = 0; i < sizeof it->temp; i++) {
        it->ck.data[i] = it->temp[(i + 1) % sizeof it->temp];
        it->ik.data[i] = it->temp[(i + 2) % sizeof it->temp];
    }
}

static struct aka_value xor_mac(const struct aka *it, const struct aka_message *message)
{
    struct aka_value mac = aka_value_of(it->temp, it->variant->is_for_gsm ? 0 : SHORT_MAC_SIZE);

    for (size_t i = 0; i < mac.size; i++)
        mac.data[i] ^= aka_message_byte(message, i);
    return mac;
}

static const struct {
    const char *title;
    void (*start)(struct aka *it, enum aka_reading reading);
    struct aka_value (*mac)(const struct aka *it, const struct aka_message *message);
} ALGORITHMS[AKA_ALGORITHMS] = {
    [AKA_MILENAGE] = {"MILENAGE", milenage_start, milenage_mac},
    [AKA_TUAK] = {"TUAK", tuak_start, tuak_mac},
    [AKA_XOR] = {"XOR", xor_start, xor_mac},
};

const char *aka_title(enum aka_algorithm algorithm)
{
    return ALGORITHMS[algorithm].title;
}

bool aka_allows(const struct key_set *set, enum aka_algorithm algorithm)
{
    const struct bytes *keys = set->keys;
    bool is_short = keys[KEY_K].size == MILENAGE_BLOCK;

    if (set->algorithm != AKA_ANY && set->algorithm != algorithm)
        return false;
    if (algorithm == AKA_TUAK)
        return (is_short || keys[KEY_K].size == TUAK_KEY_LIMIT) &&
               keys[keys[KEY_TOPC].size ? KEY_TOPC : KEY_TOP].size == TUAK_KEY_LIMIT;
    return is_short && (algorithm == AKA_XOR ||
                        keys[keys[KEY_OPC].size ? KEY_OPC : KEY_OP].size == MILENAGE_BLOCK);
}

static void fold(struct aka_value *into, const struct aka_value *value)
{
    for (size_t i = 0; i < value->size; i++)
        into->data[i % into->size] ^= value->data[i];
}

/* The conversions c2 and c3 (TS 33.102, 6.8.1.2) take no value of more than 128 bits. */
static void convert_for_gsm(struct aka *it)
{
    if (it->res.size <= MILENAGE_BLOCK) {
        it->sres.size = SRES_SIZE;
        fold(&it->sres, &it->res);
    }
    if (it->ck.size == MILENAGE_BLOCK && it->ik.size == MILENAGE_BLOCK) {
        it->kc.size = KC_SIZE;
        fold(&it->kc, &it->ck);
        fold(&it->kc, &it->ik);
    }
}

bool aka_start(struct aka *it, const struct key_set *set, const struct aka_variant *variant,
               struct bytes rand, enum aka_reading reading)
{
    if (!aka_allows(set, variant->algorithm) || rand.size != AKA_RAND_SIZE ||
        (variant->algorithm == AKA_TUAK && set->iterations > 1))
        return false;
    *it = (struct aka){.set = set, .variant = variant};
    memcpy(it->rand, rand.data, rand.size);
    ALGORITHMS[variant->algorithm].start(it, reading);
    if (!variant->is_for_gsm)
        convert_for_gsm(it);
    return true;
}

struct aka_value aka_mac(const struct aka *it, const struct aka_message *message)
{
    return ALGORITHMS[it->variant->algorithm].mac(it, message);
}
