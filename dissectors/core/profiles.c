#include "dissectors/core/profiles.h"

#include <inttypes.h>
#include <strings.h>

#define PROFILE_LIMIT 16

struct kept_key kept_key_of(struct bytes bytes)
{
    struct kept_key key = {.size = bytes.size <= LEARNED_KEY_LIMIT ? (uint8_t)bytes.size : 0};

    if (key.size)
        memcpy(key.data, bytes.data, key.size);
    return key;
}

/* They are kept by their rows, which are never zero. */
void profiles_add(struct card_state *card, const struct profile *profile)
{
    struct map *map = &card->maps[MAP_PROFILES];

    profiles_delete(card, profiles_find(card, profile->iccid, aid_bytes(&profile->aid)));
    map_make_room(map, profile->row, PROFILE_LIMIT);
    *(struct profile *)map_edit(map, profile->row, sizeof *profile) = *profile;
}

void profiles_delete(struct card_state *card, const struct profile *profile)
{
    if (profile)
        map_drop(&card->maps[MAP_PROFILES], profile->row);
}

const struct profile *profiles_find(const struct card_state *card, const char *iccid,
                                    struct bytes aid)
{
    const struct profile *it = NULL;

    for (size_t i = 0; (it = map_at(card->maps[MAP_PROFILES], i)); i++)
        if ((*iccid && strcasecmp(it->iccid, iccid) == 0) ||
            (aid.size && bytes_equal(aid, aid_bytes(&it->aid))))
            break;
    return it;
}

const struct profile *profiles_newest(const struct card_state *card)
{
    return map_at(card->maps[MAP_PROFILES], map_count(card->maps[MAP_PROFILES]) - 1);
}

void profiles_enable(struct card_state *card, const struct profile *profile)
{
    card->enabled_profile = profile ? profile->row : 0;
    for (size_t i = 0; profile && i < profile->tar_count; i++) {
        struct installed application = profile->tars[i].application;

        application.doubts = card->doubts;
        tar_assign(card, profile->tars[i].tar, &application);
    }
}

const struct profile *profiles_enabled(const struct card_state *card)
{
    return card->enabled_profile ? map_find(card->maps[MAP_PROFILES], card->enabled_profile) : NULL;
}

static struct key_set *add_set(struct key_set *rest, const struct profile *profile,
                               enum key_kind kind, struct arena *arena)
{
    struct key_set *set = arena_take(arena, sizeof *set);
    struct text label = {.arena = arena};

    text_format(&label, "of the profile downloaded in row %" PRIu64, profile->row);
    *set = (struct key_set){rest,
                            KEYS_LEARNED,
                            kind,
                            label.data,
                            "row",
                            (unsigned)profile->row,
                            .version = ANY_VERSION};
    return set;
}

static struct bytes copied(const struct kept_key *key, struct arena *arena)
{
    return arena_copy_bytes(arena, (struct bytes){key->data, key->size});
}

static void fill_subscription(struct key_set *set, const struct profile_subscription *it,
                              struct arena *arena)
{
    set->algorithm = it->algorithm;
    set->iterations = it->algorithm == AKA_TUAK ? it->iterations : 0;
    set->keys[KEY_K] = copied(&it->k, arena);
    set->keys[it->algorithm == AKA_TUAK ? KEY_TOPC : KEY_OPC] = copied(&it->opc, arena);
    set->constants = arena_take(arena, sizeof *set->constants);
    *set->constants = it->constants;
}

struct key_set *profiles_key_sets(const struct card_state *card, enum key_kind kind,
                                  struct arena *arena)
{
    const struct profile *profile = profiles_enabled(card);
    struct key_set *sets = NULL;

    for (size_t i = 0; profile && kind == KEYS_USIM && i < profile->subscription_count; i++) {
        sets = add_set(sets, profile, kind, arena);
        fill_subscription(sets, &profile->subscriptions[i], arena);
    }
    for (size_t i = profile ? profile->key_count : 0; i-- > 0;) {
        const struct profile_keys *it = &profile->keys[i];

        if (it->kind != kind)
            continue;
        sets = add_set(sets, profile, kind, arena);
        sets->version = it->version;
        for (size_t n = 0; n < (kind == KEYS_TLS ? 1 : KEYS_IN_SET); n++)
            sets->keys[kind == KEYS_TLS ? KEY_PSK : known_keys_role(kind, n)] =
                copied(&it->keys[n], arena);
    }
    return sets;
}
