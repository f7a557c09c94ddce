/* Cipher suites, with what it takes to decipher each. Algorithms go by OpenSSL's names. */
#pragma once

#include "decode/tree.h"
#include "keys/crypto.h"

struct protection {
    const char *name; /* the end of the suite's */
    const char *mac;  /* null where the cipher checks by itself */
    const char *prf;  /* from TLS 1.2 on */
    const struct cipher *block;
    const char *sealing;
    uint8_t key_size;
    uint8_t check_size; /* of the MAC or the tag */
    uint8_t salt_size;  /* the part of a nonce that does not travel, up to TLS 1.2 */
};

struct suite {
    uint16_t id;
    const char *exchange; /* null for TLS 1.3 */
    const struct protection *protection;
};

/* Null for one that is not known. */
const struct suite *suite_find(uint16_t id);
void suite_add_name(uint16_t id, struct text *out);
