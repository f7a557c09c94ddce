#include "keys/crypto.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <zlib.h>

#include "decode/iso7816.h"
#include "decode/memory.h"
#include "keys/derivation.h"
#include "keys/schedules.h"

#define DES_KEY_SIZE ((size_t)8)
#define BLOCK_LIMIT 16

const struct cipher DES_CBC = {"des-cbc", "DES", BLOCK_DES, true};
const struct cipher DES_ECB = {"des-ecb", "DES-ECB", BLOCK_DES, false};
const struct cipher DES2_CBC = {"3des2-cbc", "3DES", BLOCK_3DES2, true};
const struct cipher DES2_ECB = {"3des2-ecb", "3DES-ECB", BLOCK_3DES2, false};
const struct cipher DES3_CBC = {"3des3-cbc", "3DES", BLOCK_3DES3, true};
const struct cipher DES3_ECB = {"3des3-ecb", "3DES-ECB", BLOCK_3DES3, false};
const struct cipher AES_CBC = {"aes-cbc", "AES", BLOCK_AES, true};

const struct checksum CRC16 = {"crc16", "CRC16", BLOCK_NONE, CHECKSUM_CRC16, 2};
const struct checksum CRC32 = {"crc32", "CRC32", BLOCK_NONE, CHECKSUM_CRC32, 4};
const struct checksum DES_MAC = {"des-mac", "DES", BLOCK_DES, CHECKSUM_CBC_MAC, 8};
const struct checksum DES2_MAC = {"3des2-mac", "3DES", BLOCK_3DES2, CHECKSUM_CBC_MAC, 8};
const struct checksum DES3_MAC = {"3des3-mac", "3DES", BLOCK_3DES3, CHECKSUM_CBC_MAC, 8};
const struct checksum RETAIL_MAC = {"retail-mac", "3DES", BLOCK_3DES2, CHECKSUM_RETAIL, 8};
const struct checksum AES_CMAC = {"aes-cmac", "AES", BLOCK_AES, CHECKSUM_CMAC, 16};

const struct cipher *const CIPHERS[] = {
    &DES_CBC, &DES_ECB, &DES2_CBC, &DES2_ECB, &DES3_CBC, &DES3_ECB, &AES_CBC, NULL,
};
const struct checksum *const CHECKSUMS[] = {
    &CRC16, &CRC32, &DES_MAC, &DES2_MAC, &DES3_MAC, &AES_CMAC, NULL,
};

size_t crypto_block_size(enum block_cipher block)
{
    return block == BLOCK_AES ? 16 : 8;
}

/* Key databases often store a two-key 3DES key as K1 K2 K1. */
static bool is_two_keys_written_out(struct bytes key)
{
    return key.size == 3 * DES_KEY_SIZE &&
           memcmp(key.data, key.data + 2 * DES_KEY_SIZE, DES_KEY_SIZE) == 0;
}

bool crypto_key_fits(enum block_cipher block, struct bytes key)
{
    switch (block) {
    case BLOCK_DES:
        return key.size == 8;
    case BLOCK_3DES2:
        return key.size == 16 || is_two_keys_written_out(key);
    case BLOCK_3DES3:
        return key.size == 24;
    case BLOCK_AES:
        return key.size == 16 || key.size == 24 || key.size == 32;
    default:
        return true;
    }
}

const char *crypto_key_lengths(enum block_cipher block)
{
    static const char *const LENGTHS[] = {
        [BLOCK_NONE] = "any number of", [BLOCK_DES] = "8",
        [BLOCK_3DES2] = "16",           [BLOCK_3DES3] = "24",
        [BLOCK_AES] = "16, 24 or 32",
    };

    return LENGTHS[block];
}

static const EVP_CIPHER *openssl_cipher(const struct cipher *cipher, size_t key_size)
{
    if (cipher->block != BLOCK_AES)
        return cipher->chained ? EVP_des_ede3_cbc() : EVP_des_ede3_ecb();
    if (key_size == 16)
        return cipher->chained ? EVP_aes_128_cbc() : EVP_aes_128_ecb();
    if (key_size == 24)
        return cipher->chained ? EVP_aes_192_cbc() : EVP_aes_192_ecb();
    return cipher->chained ? EVP_aes_256_cbc() : EVP_aes_256_ecb();
}

/* Every DES key is repeated into three, so that OpenSSL's legacy provider is not needed. */
static bool run_cipher(const struct cipher *cipher, bool encipher, struct bytes key,
                       struct bytes in, uint8_t *out)
{
    static const uint8_t ZERO_IV[BLOCK_LIMIT] = {0};
    int written = 0;

    if (!key.size || !crypto_key_fits(cipher->block, key) ||
        in.size % crypto_block_size(cipher->block) != 0)
        return false;

    const struct schedule *it =
        schedule_of(openssl_cipher(cipher, key.size), encipher ? TO_ENCIPHER : TO_DECIPHER, key);

    return it && EVP_CipherInit_ex(it->context, NULL, NULL, NULL, ZERO_IV, encipher) &&
           EVP_CipherUpdate(it->context, out, &written, in.data, (int)in.size) &&
           (size_t)written == in.size;
}

bool crypto_decipher(const struct cipher *cipher, struct bytes key, struct bytes in, uint8_t *out)
{
    return run_cipher(cipher, false, key, in, out);
}

bool crypto_encipher(const struct cipher *cipher, struct bytes key, struct bytes in, uint8_t *out)
{
    return run_cipher(cipher, true, key, in, out);
}

void crypto_mix(uint8_t *block, struct bytes other)
{
    for (size_t i = 0; i < other.size; i++)
        block[i] ^= other.data[i];
}

bool crypto_hmac_sha256(struct bytes key, struct bytes in, uint8_t out[static SHA256_SIZE])
{
    return key.size && EVP_Q_mac(NULL, "HMAC", NULL, "SHA256", NULL, key.data, key.size, in.data,
                                 in.size, out, SHA256_SIZE, NULL);
}

bool crypto_counter_mode(struct bytes key, const uint8_t *counter, struct bytes in, uint8_t *out)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    int size = 0;
    bool done = context && key.size == (size_t)EVP_CIPHER_get_key_length(EVP_aes_128_ctr()) &&
                EVP_DecryptInit_ex(context, EVP_aes_128_ctr(), NULL, key.data, counter) &&
                EVP_DecryptUpdate(context, out, &size, in.data, (int)in.size);

    EVP_CIPHER_CTX_free(context);
    return done;
}

bool crypto_shake256(struct bytes in, uint8_t *out, size_t size)
{
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool done = context && EVP_DigestInit_ex(context, EVP_shake256(), NULL) &&
                EVP_DigestUpdate(context, in.data, in.size) &&
                EVP_DigestFinalXOF(context, out, size);

    EVP_MD_CTX_free(context);
    return done;
}

bool crypto_expand(struct bytes key, struct bytes info, uint8_t *out, size_t size)
{
    int mode = EVP_KDF_HKDF_MODE_EXPAND_ONLY;
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_int(OSSL_KDF_PARAM_MODE, &mode),
        derivation_digest("SHA256"),
        derivation_bytes(OSSL_KDF_PARAM_KEY, key),
        derivation_bytes(OSSL_KDF_PARAM_INFO, info),
        OSSL_PARAM_construct_end(),
    };

    return derivation_run("HKDF", parameters, out, size);
}

static bool cbc_mac(enum block_cipher block, struct bytes key, struct bytes in, uint8_t *out)
{
    const struct cipher cipher = {.block = block, .chained = true};
    size_t block_size = crypto_block_size(block);
    size_t size = size_max((in.size + block_size - 1) / block_size, 1) * block_size;
    uint8_t *filled = memory_new(size);

    if (in.size)
        memcpy(filled, in.data, in.size);

    bool done = run_cipher(&cipher, true, key, (struct bytes){filled, size}, filled);

    memcpy(out, filled + size - block_size, block_size);
    free(filled);
    return done;
}

/* The last block goes through the whole cipher, chained to the single DES of those before it. */
static bool retail_mac(struct bytes key, struct bytes in, uint8_t *out)
{
    size_t before = in.size ? (in.size - 1) / DES_KEY_SIZE * DES_KEY_SIZE : 0;
    uint8_t last[DES_KEY_SIZE] = {0};

    if (!key.size || !crypto_key_fits(BLOCK_3DES2, key) ||
        (before && !cbc_mac(BLOCK_DES, (struct bytes){key.data, DES_KEY_SIZE},
                            (struct bytes){in.data, before}, last)))
        return false;
    if (in.size)
        crypto_mix(last, (struct bytes){in.data + before, in.size - before});
    return run_cipher(&DES2_ECB, true, key, (struct bytes){last, sizeof last}, out);
}

static bool cmac(struct bytes key, struct bytes in, uint8_t *out)
{
    const struct schedule *it = crypto_key_fits(BLOCK_AES, key)
                                    ? schedule_of(openssl_cipher(&AES_CBC, key.size), FOR_CMAC, key)
                                    : NULL;
    size_t size = 0;

    /* Early releases of OpenSSL 3.0 start a MAC afresh only if they get its key again. */
    return it && EVP_MAC_init(it->mac, key.data, key.size, NULL) &&
           EVP_MAC_update(it->mac, in.data, in.size) &&
           EVP_MAC_final(it->mac, out, &size, CHECKSUM_LIMIT);
}

static bool write_crc(unsigned long crc, size_t size, uint8_t *out)
{
    for (; size > 0; crc >>= 8)
        out[--size] = (uint8_t)crc;
    return true;
}

bool crypto_checksum(const struct checksum *checksum, struct bytes key, struct bytes in,
                     uint8_t out[static CHECKSUM_LIMIT])
{
    switch (checksum->method) {
    case CHECKSUM_CRC16:
        return write_crc(crc16(in), checksum->size, out);
    case CHECKSUM_CRC32:
        return write_crc(crc32_z(0, in.data, in.size), checksum->size, out);
    case CHECKSUM_CBC_MAC:
        return cbc_mac(checksum->block, key, in, out);
    case CHECKSUM_RETAIL:
        return retail_mac(key, in, out);
    default:
        return cmac(key, in, out);
    }
}

bool crypto_check_value(enum block_cipher block, struct bytes key,
                        uint8_t out[static CHECK_VALUE_SIZE])
{
    const struct cipher cipher = {.block = block};
    uint8_t plain[BLOCK_LIMIT];
    uint8_t result[EVP_MAX_MD_SIZE] = {0};

    memset(plain, block == BLOCK_AES ? 0x01 : 0x00, sizeof plain);

    bool done = block == BLOCK_NONE
                    ? EVP_Digest(key.data, key.size, result, NULL, EVP_sha256(), NULL)
                    : run_cipher(&cipher, true, key, (struct bytes){plain, sizeof plain}, result);

    memcpy(out, result, CHECK_VALUE_SIZE);
    explicit_bzero(result, sizeof result);
    return done;
}
