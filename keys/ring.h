/* The keys that the user has loaded. They live in one arena, which is wiped when freed. */
#pragma once

#include "decode/memory.h"
#include "keys/crypto.h"

#define ANY_VERSION (-1)

enum key_kind {
    KEYS_OTA,
    KEYS_SCP,
    KEYS_SECURE_CHANNEL,
    KEYS_TLS,
    KEYS_USIM,
    KEYS_ESIM,
    KEYS_SUCI,
    KEY_KINDS
};

enum key_role {
    KEY_KIC,
    KEY_KID,
    KEY_ENC,
    KEY_MAC,
    KEY_DEK,
    KEY_MASTER,
    KEY_PSK,
    KEY_MS,
    KEY_MS_TLS,
    KEY_K,
    KEY_OPC,
    KEY_OP,
    KEY_TOPC,
    KEY_TOP,

    /* From here on, none is the key of a cipher. */
    KEY_MCV,
    KEY_SHARED_SECRET,
    KEY_ONE_TIME,
    KEY_PRIVATE,
    KEY_STATIC,
    KEY_EPHEMERAL,
    KEY_OF_CARD, /* a public one */
    KEY_ROLES
};

enum aka_algorithm {
    AKA_ANY, /* each that the keys allow */
    AKA_MILENAGE,
    AKA_TUAK,
    AKA_XOR,
    AKA_ALGORITHMS
};

#define MILENAGE_OUTPUTS 5
#define MILENAGE_BLOCK 16

/* r1 to r5, in bits, and c1 to c5 (TS 35.206, 4.1). */
struct milenage_constants {
    uint8_t rotations[MILENAGE_OUTPUTS];
    uint8_t masks[MILENAGE_OUTPUTS][MILENAGE_BLOCK];
};

extern const struct milenage_constants MILENAGE_DEFAULTS;

enum diversification {
    DIVERSIFY_NONE,
    DIVERSIFY_VISA2,
    DIVERSIFY_EMV,
    DIVERSIFY_KDF3,
    DIVERSIFICATIONS
};

/* In the order in which sets are tried. */
enum key_origin {
    KEYS_LEARNED, /* from the trace */
    KEYS_FROM_FILE,
    KEYS_FROM_LIST,
};

/* One section of a key file, or one key set of a card in a list. */
struct key_set {
    struct key_set *next; /* of the same origin */
    enum key_origin origin;
    enum key_kind kind;
    const char *label; /* empty if it has none */
    const char *file;
    unsigned line;

    /* Selectors. ANY_VERSION, empty and null fit everything. */
    int version;
    struct bytes tar;
    const char *iccid;
    const char *identity;

    const struct cipher *implicit_cipher;
    const struct checksum *implicit_checksum;
    enum diversification diversification;
    struct bytes eid;
    enum aka_algorithm algorithm;
    unsigned iterations;                  /* of TUAK's permutation; zero if not given */
    struct milenage_constants *constants; /* null for the defaults */
    unsigned given_constants;             /* a bit for each, while the file is read */
    struct bytes keys[KEY_ROLES];
};

/* A zeroed ring is an empty one. */
struct key_ring {
    struct arena arena;
    struct key_set *first;
    struct key_set *last;

    /* The cards of every list, sorted by ICCID (keys/card_list.h). */
    struct listed_card *cards;
    size_t card_count;
    size_t card_capacity;

    /* The secrets of every key log, sorted (keys/key_log.h). */
    struct logged_secret *logged;
    size_t logged_count;
    size_t logged_capacity;
};

/* What a packet says about the key it needs. What the trace has not shown fits any selector. */
struct key_query {
    enum key_kind kind;
    int version;
    struct bytes tar;
    const char *iccid; /* empty if unknown */
    /* Sets to try before the ring's own, and after them. */
    struct key_set *learned;
    struct key_set *listed;
};

struct key_set *key_ring_add(struct key_ring *ring, enum key_kind kind);
void key_ring_free(struct key_ring *ring);

/* Card lists often leave the check digit off. */
bool key_iccid_fits(const char *selector, const char *seen);

bool key_set_fits(const struct key_set *set, const struct key_query *query);

/* The first set after `previous` (null to start) whose selectors fit, or null. */
const struct key_set *key_ring_next(const struct key_ring *ring, const struct key_query *query,
                                    const struct key_set *previous);

/* The words of the key file. */
extern const char *const KEY_KIND_NAMES[KEY_KINDS];
extern const char *const KEY_ROLE_NAMES[KEY_ROLES];
extern const char *const DIVERSIFICATION_NAMES[DIVERSIFICATIONS];
extern const char *const AKA_ALGORITHM_NAMES[AKA_ALGORITHMS];
