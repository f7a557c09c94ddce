/* Tries the variants of TS 102 484 that the sources leave open, on one blob. */
#pragma once

#include "dissectors/etsi_secure_channel/associations.h"

#define BLOB_NONCE_SIZE 8
#define BLOB_COUNTER_SIZE 8

struct trial_result {
    struct bytes plain; /* empty unless some key gives a blob's structure */
    bool is_verified;
    size_t checksum_size;
    uint8_t fitting[POINT_COUNT]; /* the choices under which it verifies */
};

/* With the SA's key material, or else with a set's KIC and KID. `tag` is that of the APDU. */
struct trial_result variants_try(const struct connection_sa *sa, const struct key_set *direct,
                                 struct bytes ciphered, uint8_t tag, struct arena *arena);

/* Names the choices that fit, where there was a choice. */
void variants_describe(const struct trial_result *result, bool has_material, struct text *out);
