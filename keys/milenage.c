/* TS 35.206, 4.1. */
#include "keys/aka_algorithms.h"

#define HALF (MILENAGE_BLOCK / 2)

static void mix(uint8_t *block, const uint8_t *other)
{
    crypto_mix(block, (struct bytes){other, MILENAGE_BLOCK});
}

static void encipher(const struct aka *it, const uint8_t *in, uint8_t *out)
{
    crypto_encipher(&AES_CBC, it->set->keys[KEY_K], (struct bytes){in, MILENAGE_BLOCK}, out);
}

/* OUT1 to OUT5. Only the first has an input other than TEMP. */
static void output(const struct aka *it, unsigned number, const uint8_t *in, uint8_t *out)
{
    const struct milenage_constants *constants =
        it->set->constants ? it->set->constants : &MILENAGE_DEFAULTS;
    unsigned bits = constants->rotations[number - 1];
    uint8_t block[MILENAGE_BLOCK];

    for (size_t i = 0; i < MILENAGE_BLOCK; i++) {
        size_t high = (i + bits / 8) % MILENAGE_BLOCK;
        size_t low = (high + 1) % MILENAGE_BLOCK;

        block[i] = (uint8_t)((in[high] ^ it->opc[high]) << bits % 8 |
                             (in[low] ^ it->opc[low]) >> (8 - bits % 8));
    }
    if (number == 1)
        mix(block, it->temp);
    mix(block, constants->masks[number - 1]);
    encipher(it, block, out);
    mix(out, it->opc);
    explicit_bzero(block, sizeof block);
}

void milenage_start(struct aka *it, enum aka_reading reading)
{
    const struct bytes *keys = it->set->keys;
    const uint8_t *given = keys[keys[KEY_OPC].size ? KEY_OPC : KEY_OP].data;
    uint8_t block[MILENAGE_BLOCK];

    if (!keys[KEY_OPC].size == (reading == AS_LOADED))
        encipher(it, given, it->opc);
    mix(it->opc, given);
    memcpy(block, it->rand, sizeof block);
    mix(block, it->opc);
    encipher(it, block, it->temp);
    output(it, 2, it->temp, block);
    it->ak = aka_value_of(block, AKA_SQN_SIZE);
    it->res = aka_value_of(block + HALF, it->variant->res_size);
    output(it, 3, it->temp, it->ck.data);
    output(it, 4, it->temp, it->ik.data);
    it->ck.size = it->ik.size = MILENAGE_BLOCK;
    output(it, 5, it->temp, block);
    it->resync_ak = aka_value_of(block, AKA_SQN_SIZE);
    explicit_bzero(block, sizeof block);
}

struct aka_value milenage_mac(const struct aka *it, const struct aka_message *message)
{
    uint8_t in[MILENAGE_BLOCK];
    uint8_t out[MILENAGE_BLOCK];

    for (size_t i = 0; i < sizeof in; i++)
        in[i] = aka_message_byte(message, i % HALF);
    output(it, 1, in, out);
    return aka_value_of(out + (message->is_resync ? HALF : 0), SHORT_MAC_SIZE);
}
