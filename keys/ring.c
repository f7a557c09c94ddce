#include "keys/ring.h"

#include <stdlib.h>

const char *const KEY_KIND_NAMES[KEY_KINDS] = {"ota",  "scp", "secure-channel", "tls", "usim",
                                               "esim", "suci"};
const char *const KEY_ROLE_NAMES[KEY_ROLES] = {
    "kic",           "kid",          "enc",         "mac",        "dek",
    "key",           "psk",          "ms",          "ms_tls",     "k",
    "opc",           "op",           "topc",        "top",        "mcv",
    "shared_secret", "one_time_key", "private_key", "static_key", "ephemeral_key",
    "card_key"};
const char *const AKA_ALGORITHM_NAMES[AKA_ALGORITHMS] = {"any", "milenage", "tuak", "xor"};
const char *const DIVERSIFICATION_NAMES[DIVERSIFICATIONS] = {"none", "visa2", "emv", "kdf3"};

const struct milenage_constants MILENAGE_DEFAULTS = {
    {64, 0, 32, 64, 96}, {{0}, {[15] = 1}, {[15] = 2}, {[15] = 4}, {[15] = 8}}};

struct key_set *key_ring_add(struct key_ring *ring, enum key_kind kind)
{
    struct key_set *set = arena_take(&ring->arena, sizeof *set);

    *set = (struct key_set){
        .origin = KEYS_FROM_FILE, .kind = kind, .label = "", .file = "", .version = ANY_VERSION};
    *(ring->last ? &ring->last->next : &ring->first) = set;
    ring->last = set;
    return set;
}

void key_ring_free(struct key_ring *ring)
{
    free(ring->cards);
    free(ring->logged);
    arena_free(&ring->arena);
    crypto_forget_keys();
    *ring = (struct key_ring){0};
}

bool key_iccid_fits(const char *selector, const char *seen)
{
    size_t size = strlen(selector);

    return strncmp(selector, seen, size) == 0 && strlen(seen) <= size + 1;
}

bool key_set_fits(const struct key_set *set, const struct key_query *query)
{
    if (set->kind != query->kind)
        return false;
    if (set->version != ANY_VERSION && query->version != ANY_VERSION &&
        set->version != query->version)
        return false;
    if (set->tar.size && query->tar.size && !bytes_equal(set->tar, query->tar))
        return false;
    return !set->iccid || !*query->iccid || key_iccid_fits(set->iccid, query->iccid);
}

const struct key_set *key_ring_next(const struct key_ring *ring, const struct key_query *query,
                                    const struct key_set *previous)
{
    enum key_origin origin = previous ? previous->origin : KEYS_LEARNED;
    const struct key_set *set = previous ? previous->next : query->learned;

    while (set ? !key_set_fits(set, query) : origin != KEYS_FROM_LIST)
        set = set ? set->next : ++origin == KEYS_FROM_FILE ? ring->first : query->listed;
    return set;
}
