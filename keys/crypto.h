/* The ciphers and checksums of the card standards, as compositions of OpenSSL and zlib. */
#pragma once

#include "decode/base.h"

#define CHECKSUM_LIMIT 16
#define CHECK_VALUE_SIZE 3
#define SHA256_SIZE 32

enum block_cipher {
    BLOCK_NONE,
    BLOCK_DES,
    BLOCK_3DES2,
    BLOCK_3DES3,
    BLOCK_AES,
};

struct cipher {
    const char *name;  /* as a key file spells it */
    const char *title; /* as a row shows it */
    enum block_cipher block;
    bool chained;
};

enum checksum_method {
    CHECKSUM_CRC16,
    CHECKSUM_CRC32,
    CHECKSUM_CBC_MAC, /* zero fill, and the whole cipher on every block (TS 102 225, 5.1.3.1) */
    CHECKSUM_RETAIL,  /* the same with single DES up to the last block (ISO 9797-1, algorithm 3) */
    CHECKSUM_CMAC,
};

struct checksum {
    const char *name;
    const char *title;
    enum block_cipher block;
    enum checksum_method method;
    size_t size; /* before any truncation */
};

extern const struct cipher DES_CBC, DES_ECB, DES2_CBC, DES2_ECB, DES3_CBC, DES3_ECB, AES_CBC;
extern const struct checksum CRC16, CRC32, DES_MAC, DES2_MAC, DES3_MAC, RETAIL_MAC, AES_CMAC;

/* Both end with null. */
extern const struct cipher *const CIPHERS[];
extern const struct checksum *const CHECKSUMS[];

size_t crypto_block_size(enum block_cipher block);

/* Whether the key has a length that the cipher takes. */
bool crypto_key_fits(enum block_cipher block, struct bytes key);

/* The lengths that it takes, in words. */
const char *crypto_key_lengths(enum block_cipher block);

/* Deciphers whole blocks from a zero IV into `out`. False if the key or the size does not fit. */
bool crypto_decipher(const struct cipher *cipher, struct bytes key, struct bytes in, uint8_t *out);
bool crypto_encipher(const struct cipher *cipher, struct bytes key, struct bytes in, uint8_t *out);

/* Exclusive-or into a block. On the first one, it makes CBC start from that IV rather than zero. */
void crypto_mix(uint8_t *block, struct bytes other);

bool crypto_hmac_sha256(struct bytes key, struct bytes in, uint8_t out[static SHA256_SIZE]);

/* AES-128 in counter mode, from a counter block of 16 bytes. */
bool crypto_counter_mode(struct bytes key, const uint8_t *counter, struct bytes in, uint8_t *out);

bool crypto_shake256(struct bytes in, uint8_t *out, size_t size);

/* HKDF-Expand with SHA-256 (RFC 5869). */
bool crypto_expand(struct bytes key, struct bytes info, uint8_t *out, size_t size);

/* Writes `checksum->size` bytes. A CRC takes no key. */
bool crypto_checksum(const struct checksum *checksum, struct bytes key, struct bytes in,
                     uint8_t out[static CHECKSUM_LIMIT]);

/*
 * The key check value of GlobalPlatform: the start of an enciphered block of 00 (DES) or of 01
 * (AES). For BLOCK_NONE, a secret that is no cipher key, it is the start of its SHA-256.
 */
bool crypto_check_value(enum block_cipher block, struct bytes key,
                        uint8_t out[static CHECK_VALUE_SIZE]);

/* Wipes the keys that the functions here keep ready. None of them is for several threads. */
void crypto_forget_keys(void);
