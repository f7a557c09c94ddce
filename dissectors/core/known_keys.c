#include "dissectors/core/known_keys.h"

#include <inttypes.h>

#include "dissectors/core/profiles.h"
#include "keys/card_list.h"

/* Several security domains may use one version, so an older set stays until it is the stalest. */
#define SET_LIMIT 64

struct learned_set {
    uint64_t row;
    int version;
    size_t sizes[KEYS_IN_SET];
    uint8_t keys[KEYS_IN_SET][LEARNED_KEY_LIMIT];
};

enum key_role known_keys_role(enum key_kind kind, size_t index)
{
    if (index == KEYS_IN_SET - 1)
        return KEY_DEK;
    if (kind == KEYS_OTA)
        return index ? KEY_KID : KEY_KIC;
    return index ? KEY_MAC : KEY_ENC;
}

static struct key_set *as_key_set(const struct learned_set *learned, enum key_kind kind,
                                  struct arena *arena)
{
    struct key_set *set = arena_take(arena, sizeof *set);
    struct text label = {.arena = arena};

    text_format(&label, "put in row %" PRIu64, learned->row);
    *set = (struct key_set){.kind = kind,
                            .origin = KEYS_LEARNED,
                            .label = label.data,
                            .file = "row",
                            .line = (unsigned)learned->row,
                            .version = learned->version};
    for (size_t i = 0; i < KEYS_IN_SET; i++)
        set->keys[known_keys_role(kind, i)] =
            arena_copy_bytes(arena, (struct bytes){learned->keys[i], learned->sizes[i]});
    return set;
}

struct key_query known_keys(const struct context *context, enum key_kind kind, int version,
                            struct arena *arena)
{
    const struct card_state *card = context->card;
    struct map map = card->maps[MAP_KEYS];
    struct key_query query = {kind, version,
                              .iccid = card->session.iccid_was_read ? card->iccid : "",
                              .learned = profiles_key_sets(card, kind, arena),
                              .listed = card_list_sets(context->keys, card->iccid, kind, arena)};

    for (size_t i = 0; i < map_count(map) && (kind == KEYS_OTA || kind == KEYS_SCP); i++) {
        const struct learned_set *learned = map_find(map, map_key(map, i));

        if (version == ANY_VERSION || version == learned->version) {
            struct key_set *set = as_key_set(learned, kind, arena);

            set->next = query.learned;
            query.learned = set;
        }
    }
    return query;
}

void known_keys_learn(const struct context *context, int version,
                      const struct bytes keys[static KEYS_IN_SET])
{
    struct map *map = &context->card->maps[MAP_KEYS];
    uint64_t key = map_count(*map) ? map_key(*map, map_count(*map) - 1) + 1 : 0;

    map_make_room(map, key, SET_LIMIT);

    struct learned_set *learned = map_edit(map, key, sizeof *learned);

    learned->row = context->row;
    learned->version = version;
    for (size_t i = 0; i < KEYS_IN_SET; i++) {
        learned->sizes[i] = keys[i].size <= LEARNED_KEY_LIMIT ? keys[i].size : 0;
        if (learned->sizes[i])
            memcpy(learned->keys[i], keys[i].data, keys[i].size);
    }
}

void known_keys_credit(const struct context *context, const struct key_set *set)
{
    struct used_keys *used = context->used_keys;

    if (!used || !set || (set->origin != KEYS_LEARNED && !set->file))
        return;
    for (size_t i = 0; i < used->count; i++)
        if (used->sets[i]->file == set->file && used->sets[i]->line == set->line)
            return;
    if (used->count < COUNT(used->sets))
        used->sets[used->count++] = set;
}
