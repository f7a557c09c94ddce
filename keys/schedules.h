/* Keys that OpenSSL has set up. That costs more than a packet does, so the last few are kept. */
#pragma once

#include <openssl/evp.h>

#include "decode/base.h"

#define SCHEDULE_KEY_LIMIT 32

enum schedule_use {
    TO_DECIPHER,
    TO_ENCIPHER,
    FOR_CMAC
};

struct schedule {
    EVP_CIPHER_CTX *context; /* without padding */
    EVP_MAC_CTX *mac;
    const EVP_CIPHER *cipher;
    enum schedule_use use;
    uint8_t key[SCHEDULE_KEY_LIMIT];
};

/* A short key is repeated to the cipher's length. The result is null, or valid until the next call.
 */
const struct schedule *schedule_of(const EVP_CIPHER *cipher, enum schedule_use use,
                                   struct bytes key);
