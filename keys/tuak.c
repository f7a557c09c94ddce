/*
 * TS 35.231. Its state is padded as SHAKE256 pads 96 bytes, so one round of the permutation is that
 * digest. OpenSSL does not offer the bare permutation, which more rounds would need.
 */
#include "keys/aka_algorithms.h"

#define ALGORITHM_NAME "TUAK1.0"

/* Where each field lies in the state. All are in reverse order. */
enum place {
    AT_TOP = 0,
    AT_INSTANCE = 32,
    AT_NAME = 33,
    AT_RAND = 40,
    AT_AMF_AND_SQN = 56,
    AT_KEY = 64,
    INPUT_SIZE = 96,

    AT_RES = 0,
    AT_CK = 32,
    AT_IK = 64,
    AT_AK = 96,
    OUTPUT_SIZE = AT_AK + AKA_SQN_SIZE,
};

/* The bits of INSTANCE. The size of a MAC or of RES, in bytes, is added to them. */
enum instance {
    LONG_KEY = 0x01,
    LONG_IK = 0x02,
    LONG_CK = 0x04,
    SIZE_BITS = 0x38,
    FOR_ANSWERS = 0x40,
    FOR_RESYNC = 0x80,
};

struct run {
    uint8_t in[INPUT_SIZE];
    uint8_t out[OUTPUT_SIZE];
};

static void reverse(uint8_t *to, const uint8_t *from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] = from[size - 1 - i];
}

static void permute(struct run *run, const struct aka *it, const uint8_t *top, size_t instance)
{
    struct bytes key = it->set->keys[KEY_K];

    reverse(run->in + AT_TOP, top, TUAK_KEY_LIMIT);
    run->in[AT_INSTANCE] = (uint8_t)(instance | (key.size == TUAK_KEY_LIMIT ? LONG_KEY : 0));
    reverse(run->in + AT_NAME, (const uint8_t *)ALGORITHM_NAME, strlen(ALGORITHM_NAME));
    reverse(run->in + AT_KEY, key.data, key.size);
    crypto_shake256((struct bytes){run->in, sizeof run->in}, run->out, sizeof run->out);
}

static struct aka_value taken(const struct run *run, enum place place, size_t size)
{
    struct aka_value value = {.size = size};

    reverse(value.data, run->out + place, size);
    return value;
}

void tuak_start(struct aka *it, enum aka_reading reading)
{
    const struct bytes *keys = it->set->keys;
    const struct aka_variant *variant = it->variant;
    struct run run = {0};

    memcpy(it->opc, keys[keys[KEY_TOPC].size ? KEY_TOPC : KEY_TOP].data, sizeof it->opc);
    if (!keys[KEY_TOPC].size == (reading == AS_LOADED)) {
        permute(&run, it, it->opc, 0);
        reverse(it->opc, run.out, sizeof it->opc);
    }
    reverse(run.in + AT_RAND, it->rand, sizeof it->rand);
    permute(&run, it, it->opc,
            FOR_ANSWERS | (variant->res_size & SIZE_BITS) |
                (variant->ck_size == TUAK_KEY_LIMIT ? LONG_CK : 0U) |
                (variant->ik_size == TUAK_KEY_LIMIT ? LONG_IK : 0U));
    it->res = taken(&run, AT_RES, variant->res_size);
    it->ck = taken(&run, AT_CK, variant->ck_size);
    it->ik = taken(&run, AT_IK, variant->ik_size);
    it->ak = taken(&run, AT_AK, AKA_SQN_SIZE);
    permute(&run, it, it->opc, FOR_ANSWERS | FOR_RESYNC);
    it->resync_ak = taken(&run, AT_AK, AKA_SQN_SIZE);
    explicit_bzero(&run, sizeof run);
}

struct aka_value tuak_mac(const struct aka *it, const struct aka_message *message)
{
    size_t size = size_min(message->mac_size, TUAK_KEY_LIMIT);
    struct run run = {0};

    reverse(run.in + AT_RAND, it->rand, sizeof it->rand);
    for (size_t i = 0; i < SHORT_MAC_SIZE; i++)
        run.in[AT_AMF_AND_SQN + i] = aka_message_byte(message, SHORT_MAC_SIZE - 1 - i);
    permute(&run, it, it->opc, (size & SIZE_BITS) | (message->is_resync ? FOR_RESYNC : 0));

    struct aka_value mac = taken(&run, 0, size);

    explicit_bzero(&run, sizeof run);
    return mac;
}
