/* What the downloads in a trace have shown of an eUICC's profiles, and which of them is enabled. */
#pragma once

#include "dissectors/core/known_keys.h"
#include "dissectors/core/tar.h"

#define PROFILE_KEY_SETS 32
#define PROFILE_SUBSCRIPTIONS 4
#define PROFILE_TARS 32
#define PROFILE_NAME_LIMIT 64

struct kept_key {
    uint8_t size;
    uint8_t data[LEARNED_KEY_LIMIT];
};

struct profile_keys {
    enum key_kind kind;
    int version;
    struct kept_key keys[KEYS_IN_SET];
};

struct profile_subscription {
    enum aka_algorithm algorithm;
    unsigned iterations;
    struct kept_key k, opc;
    struct milenage_constants constants;
};

struct profile_tar {
    uint32_t tar;
    struct installed application;
};

struct profile {
    char iccid[ICCID_DIGITS + 1];
    char name[PROFILE_NAME_LIMIT + 1];
    struct aid aid; /* of its ISD-P; empty if not known */
    uint64_t row;   /* in which its download ended */
    size_t key_count, subscription_count, tar_count;
    struct profile_keys keys[PROFILE_KEY_SETS];
    struct profile_subscription subscriptions[PROFILE_SUBSCRIPTIONS];
    struct profile_tar tars[PROFILE_TARS];
};

/* Empty if the bytes are too many. */
struct kept_key kept_key_of(struct bytes bytes);

void profiles_add(struct card_state *card, const struct profile *profile);
void profiles_delete(struct card_state *card, const struct profile *profile);

/* By either name; the other may be empty. Null if its download was not seen. */
const struct profile *profiles_find(const struct card_state *card, const char *iccid,
                                    struct bytes aid);
const struct profile *profiles_newest(const struct card_state *card);

/* Null stands for any profile that we do not know, or none. */
void profiles_enable(struct card_state *card, const struct profile *profile);
const struct profile *profiles_enabled(const struct card_state *card);

/* The enabled profile's sets of a kind, made in the arena; or null. */
struct key_set *profiles_key_sets(const struct card_state *card, enum key_kind kind,
                                  struct arena *arena);
