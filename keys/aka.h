/* The authentication functions f1 to f5 of TS 33.102, 6.3, by MILENAGE, TUAK or XOR. */
#pragma once

#include "keys/ring.h"

#define AKA_RAND_SIZE 16
#define AKA_SQN_SIZE 6
#define TUAK_KEY_LIMIT 32

struct aka_value {
    size_t size; /* zero where the algorithm gives none */
    uint8_t data[TUAK_KEY_LIMIT];
};

static inline struct bytes aka_bytes(const struct aka_value *value)
{
    return (struct bytes){value->data, value->size};
}

/* What a card is set up with, and a key file does not say. */
struct aka_variant {
    enum aka_algorithm algorithm;
    uint8_t res_size;
    uint8_t ck_size;
    uint8_t ik_size;
    bool is_for_gsm; /* the test SIM of TS 51.010-1, which has no AKA */
};

/* Each algorithm's commonest comes first. The last has AKA_ANY. */
extern const struct aka_variant AKA_VARIANTS[];

enum aka_reading {
    AS_LOADED,
    OP_AND_OPC_SWAPPED, /* the set's OP is taken as OPc, or its OPc as OP; and so for TOP */
};

/* It holds keys, so wipe it. */
struct aka {
    const struct key_set *set;
    const struct aka_variant *variant;
    uint8_t rand[AKA_RAND_SIZE];
    uint8_t opc[TUAK_KEY_LIMIT];
    uint8_t temp[MILENAGE_BLOCK];
    struct aka_value res, ck, ik, ak, resync_ak;
    struct aka_value sres, kc; /* for a GSM context */
};

/* Whether the set has the keys for the algorithm, and names no other. */
bool aka_allows(const struct key_set *set, enum aka_algorithm algorithm);

/* Returns false if the set, the variant and the challenge do not go together. */
bool aka_start(struct aka *it, const struct key_set *set, const struct aka_variant *variant,
               struct bytes rand, enum aka_reading reading);

struct aka_message {
    uint64_t sqn;
    uint16_t amf;
    size_t mac_size;
    bool is_resync; /* f1*, as against f1 */
};

struct aka_value aka_mac(const struct aka *it, const struct aka_message *message);

/* "MILENAGE", "TUAK", "XOR". */
const char *aka_title(enum aka_algorithm algorithm);
