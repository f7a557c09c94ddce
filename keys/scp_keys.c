#include "keys/scp_keys.h"

#include "decode/cursor.h"
#include "decode/text.h"

#define DES_BLOCK ((size_t)8)
#define AES_BLOCK ((size_t)16)
#define CARD_DATA_SIZE 10
#define PADDING_START 0x80

/* Amendment D, table 4-1. */
enum derivation {
    CARD_CRYPTOGRAM = 0x00,
    HOST_CRYPTOGRAM = 0x01,
    CARD_CHALLENGE = 0x02,
};

struct scp_value scp_value_of(struct bytes bytes)
{
    struct scp_value value = {0};

    if (bytes.size && bytes.size <= sizeof value.data) {
        value.size = (uint8_t)bytes.size;
        memcpy(value.data, bytes.data, bytes.size);
    }
    return value;
}

static struct scp_value enciphered(const struct cipher *cipher, struct bytes key, struct bytes in)
{
    struct scp_value out = {0};

    if (crypto_encipher(cipher, key, in, out.data))
        out.size = (uint8_t)in.size;
    return out;
}

/* NIST SP 800-108 in counter mode, with the counter at a given place among the other bytes. */
static struct scp_value counter_mode(struct bytes key, struct text *input, size_t place,
                                     size_t size)
{
    struct scp_value out = {0};

    for (size_t done = 0; done < size && done < sizeof out.data; done += AES_BLOCK) {
        input->data[place] = (char)(1 + done / AES_BLOCK);
        if (!crypto_checksum(&AES_CMAC, key, text_bytes(input), out.data + done))
            size = 0;
    }
    out.size = (uint8_t)size;
    text_free(input);
    return out;
}

/* Amendment D, 4.1.5. */
static struct scp_value derive(const struct scp_value *key, uint8_t constant, size_t size,
                               struct bytes first, struct bytes second)
{
    struct text input = {0};

    text_add_big_endian(&input, 0, 8);
    text_add_big_endian(&input, constant, 4);
    text_add_big_endian(&input, (uint64_t)size * 8 << 8, 4);
    text_add_bytes(&input, first);
    text_add_bytes(&input, second);
    return counter_mode(scp_bytes(key), &input, AES_BLOCK - 1, size);
}

/* No standard at hand defines these three. The recipes are those that GlobalPlatformPro follows. */
struct scp_value scp_diversify(struct bytes master, enum diversification method, enum scp_key key,
                               struct bytes card_data)
{
    static const uint8_t PLACES[][6] = {
        [DIVERSIFY_VISA2] = {0, 1, 4, 5, 6, 7}, [DIVERSIFY_EMV] = {4, 5, 6, 7, 8, 9}};
    uint8_t number = (uint8_t)(key + 1);
    uint8_t block[2 * DES_BLOCK] = {[6] = 0xf0, number, [14] = 0x0f, number};
    struct text input = {0};

    if (method == DIVERSIFY_NONE || card_data.size != CARD_DATA_SIZE)
        return scp_value_of(method == DIVERSIFY_NONE ? master : (struct bytes){0});
    if (method == DIVERSIFY_KDF3) {
        text_add_big_endian(&input, (uint64_t)number << 8, 6);
        text_add_bytes(&input, card_data);
        return counter_mode(master, &input, 0, master.size);
    }
    for (size_t i = 0; i < sizeof *PLACES; i++)
        block[i] = block[DES_BLOCK + i] = card_data.data[PLACES[method][i]];
    return enciphered(&DES2_ECB, master, (struct bytes){block, sizeof block});
}

bool scp_has_static_keys(const struct key_set *set)
{
    const struct bytes *keys = set->keys;

    return keys[KEY_ENC].size || keys[KEY_MAC].size || keys[KEY_DEK].size || keys[KEY_MASTER].size;
}

void scp_static_keys(const struct key_set *set, enum diversification method, struct bytes card_data,
                     struct scp_value out[static SCP_STATIC_KEYS])
{
    static const enum key_role ROLES[] = {
        [SCP_ENC] = KEY_ENC, [SCP_MAC] = KEY_MAC, [SCP_DEK] = KEY_DEK};

    for (enum scp_key key = 0; key < SCP_STATIC_KEYS; key++) {
        struct bytes own = set->keys[ROLES[key]];

        out[key] = scp_diversify(own.size ? own : set->keys[KEY_MASTER], method, key, card_data);
    }
}

struct scp_value scp_session_key(const struct scp_opening *opening,
                                 const struct scp_value keys[static SCP_STATIC_KEYS],
                                 enum scp_key key)
{
    static const uint8_t IN_SCP02[] = {0x82, 0x01, 0x81, 0x02};
    static const uint8_t IN_SCP03[] = {[SCP_ENC] = 0x04, [SCP_MAC] = 0x06, [SCP_RMAC] = 0x07};
    const struct scp_value *base = &keys[key == SCP_RMAC ? SCP_MAC : key];
    const uint8_t *host = opening->host_challenge.data;
    const uint8_t *card = opening->card_challenge.data;
    uint8_t data[2 * DES_BLOCK] = {0x01, IN_SCP02[key], card[0], card[1]};

    if (opening->protocol == 2)
        return enciphered(&DES2_CBC, scp_bytes(base), (struct bytes){data, sizeof data});
    if (key == SCP_DEK)
        return *base;
    if (opening->protocol == 3)
        return derive(base, IN_SCP03[key], base->size, scp_bytes(&opening->host_challenge),
                      scp_bytes(&opening->card_challenge));
    if (key == SCP_RMAC)
        return (struct scp_value){0};
    memcpy(data, card + 4, 4);
    memcpy(data + 4, host, 4);
    memcpy(data + 8, card, 4);
    memcpy(data + 12, host + 4, 4);
    return enciphered(&DES2_ECB, scp_bytes(base), (struct bytes){data, sizeof data});
}

struct scp_value scp_cryptogram(const struct scp_opening *opening,
                                const struct scp_value session[static SCP_SESSION_KEYS],
                                bool of_host)
{
    struct bytes host = scp_bytes(&opening->host_challenge);
    struct bytes card = scp_bytes(&opening->card_challenge);
    struct bytes pieces[] = {of_host ? card : host, of_host ? host : card};

    if (opening->protocol == 3)
        return derive(&session[SCP_MAC], of_host ? HOST_CRYPTOGRAM : CARD_CRYPTOGRAM, host.size,
                      host, card);
    return scp_mac(1, &session[SCP_ENC], &(struct scp_value){0}, pieces, COUNT(pieces));
}

struct scp_value scp_mac(unsigned protocol, const struct scp_value *key,
                         const struct scp_value *chain, const struct bytes *pieces, size_t count)
{
    const struct checksum *method = protocol == 3   ? &AES_CMAC
                                    : protocol == 2 ? &RETAIL_MAC
                                                    : &DES2_MAC;
    struct arena arena = {0};
    struct text input = {.arena = &arena};
    struct scp_value mac = {0};

    if (protocol == 3)
        text_add_bytes(&input, (struct bytes){chain->data, AES_BLOCK});
    for (size_t i = 0; i < count; i++)
        text_add_bytes(&input, pieces[i]);
    if (protocol != 3) {
        text_add_little_endian(&input, PADDING_START, DES_BLOCK - input.size % DES_BLOCK);
        crypto_mix((uint8_t *)input.data, (struct bytes){chain->data, DES_BLOCK});
    }
    if (crypto_checksum(method, scp_bytes(key), text_bytes(&input), mac.data))
        mac.size = (uint8_t)method->size;
    arena_free(&arena);
    return mac;
}

struct scp_value scp_encipher_chain(unsigned protocol, const struct scp_value *key,
                                    const struct scp_value *chain)
{
    struct bytes block = {chain->data, DES_BLOCK};

    if (protocol == 1)
        return enciphered(&DES2_ECB, scp_bytes(key), block);
    return enciphered(&DES_ECB, (struct bytes){key->data, size_min(key->size, DES_BLOCK)}, block);
}

struct scp_value scp_predict_challenge(const struct scp_value *key, uint32_t counter,
                                       struct bytes aid, size_t size)
{
    uint8_t digits[] = {(uint8_t)(counter >> 16), (uint8_t)(counter >> 8), (uint8_t)counter};

    return derive(key, CARD_CHALLENGE, size, (struct bytes){digits, sizeof digits}, aid);
}

/* SCP01 puts the length first, and pads only where that leaves part of a block. The padding's
 * length is not judged, as there are cards that add a block more than they need. */
static bool strip_padding(unsigned protocol, struct cursor in, struct bytes *plain)
{
    if (protocol == 1) {
        *plain = cursor_bytes(cursor_take(&in, cursor_u8(&in)));
        if (!cursor_left(&in))
            return !in.failed;
    }

    struct cursor data = cursor_trimmed(in, 0x00);
    bool is_marked = cursor_peek(cursor_take_last(&data, 1)) == PADDING_START;

    if (protocol != 1)
        *plain = cursor_bytes(data);
    return is_marked && (protocol != 1 || !cursor_left(&data));
}

bool scp_decipher(unsigned protocol, const struct scp_value *key, uint64_t counter, struct bytes in,
                  uint8_t *out, struct bytes *plain)
{
    const struct cipher *cipher = protocol == 3 ? &AES_CBC : &DES2_CBC;
    uint8_t block[AES_BLOCK] = {(uint8_t)(counter & SCP_OF_RESPONSE ? 0x80 : 0x00)};

    if (!in.size || !crypto_decipher(cipher, scp_bytes(key), in, out))
        return false;
    if (protocol == 3) {
        for (size_t i = 0; i < sizeof(uint32_t); i++)
            block[AES_BLOCK - 1 - i] = (uint8_t)(counter >> 8 * i);

        struct scp_value start =
            enciphered(cipher, scp_bytes(key), (struct bytes){block, sizeof block});

        crypto_mix(out, scp_bytes(&start));
    }
    return strip_padding(protocol, cursor_over((struct bytes){out, in.size}), plain);
}
