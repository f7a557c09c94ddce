/*
 * Key agreement and signatures on elliptic curves, from OpenSSL. A public key is a point in the
 * form of SEC 1, and its curve is the first of ours that it lies on.
 */
#pragma once

#include "decode/base.h"

/* The bytes of a coordinate. */
#define CURVE_SMALLEST 32
#define CURVE_LIMIT 66

/* The x coordinate that both sides agree on. It is empty if the keys do not go together. */
struct shared_secret {
    size_t size;
    uint8_t data[CURVE_LIMIT];
};

static inline struct bytes secret_bytes(const struct shared_secret *secret)
{
    return (struct bytes){secret->data, secret->size};
}

/* Null if the point lies on none of our curves. */
const char *curve_name(struct bytes point);

bool curve_is_pair(struct bytes private_key, struct bytes point);

struct shared_secret curve_agree(struct bytes private_key, struct bytes point);
struct shared_secret curve_agree_x25519(struct bytes private_key, struct bytes public_key);

/* The key derivation of ANSI X9.63, with SHA-256. */
bool curve_derive(struct bytes secret, struct bytes info, uint8_t *out, size_t size);

struct signature {
    struct bytes r;
    struct bytes s;
    const char *digest; /* by OpenSSL's name */
};

/* ECDSA. It is also false for a point without a curve_name. */
bool curve_verify(struct bytes point, const struct signature *signature, struct bytes message);
