/* The key derivation and record ciphers of TLS, from OpenSSL. Algorithms go by OpenSSL's names. */
#pragma once

#include "decode/base.h"

#define TLS_SECRET_LIMIT 64
#define TLS_NONCE_SIZE 12

/* A digest, a MAC, a secret or a key. It is empty if it is not known, or could not be made. */
struct tls_secret {
    uint8_t data[TLS_SECRET_LIMIT];
    size_t size;
};

static inline struct bytes tls_bytes(const struct tls_secret *secret)
{
    return (struct bytes){secret->data, secret->size};
}

struct tls_secret tls_secret_of(struct bytes bytes);
struct tls_secret tls_digest(const char *digest, struct bytes in);
struct tls_secret tls_hmac(const char *digest, struct bytes key, struct bytes in);

/* RFC 5246, 5. With the digest "MD5-SHA1" it is that of RFC 2246. */
bool tls_prf(const char *digest, struct bytes secret, const char *label, struct bytes seed,
             uint8_t *out, size_t size);

/* HKDF-Extract and HKDF-Expand-Label (RFC 8446, 7.1). */
struct tls_secret tls_extract(const char *digest, struct bytes salt, struct bytes key);
struct tls_secret tls_expand(const char *digest, struct bytes secret, const char *label,
                             struct bytes context, size_t size);

struct sealed_record {
    struct bytes nonce;
    struct bytes header;
    struct bytes ciphered;
    struct bytes tag;
};

/* Deciphers with GCM, CCM or ChaCha20-Poly1305. Returns whether the tag is right. */
bool tls_unseal(const char *cipher, struct bytes key, const struct sealed_record *record,
                uint8_t *out);
