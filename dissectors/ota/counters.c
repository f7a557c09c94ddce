#include "dissectors/ota/counters.h"

#include "dissectors/core/known_keys.h"

#define COUNTER_LIMIT 64

/*
 * Each security domain has a counter for each key set, and nothing on the line names the domain.
 * Its keys tell it from another; without them, only packets to one TAR are compared.
 */
uint64_t counters_key(const struct ota_security *security, const struct key_set *used,
                      const struct context *context, struct arena *arena)
{
    int version = ota_main_key_set(security);

    if (!used) {
        struct key_query query = known_keys(context, KEYS_OTA, version, arena);

        query.tar = ota_tar(security);
        used = key_ring_next(context->keys, &query, NULL);
    }
    if (!used)
        return map_hash((uint64_t)version, ota_tar(security));
    return map_hash(map_hash((uint64_t)version, used->keys[KEY_KIC]), used->keys[KEY_KID]) >> 32;
}

static bool is_checked(const struct sent_packet *sent)
{
    return sent->is_readable && sent->security.counter_mode >= COUNTER_HIGHER;
}

const struct counter *counters_find(const struct card_state *card, const struct sent_packet *sent)
{
    return is_checked(sent) ? map_find(card->maps[MAP_COUNTERS], sent->counter_key) : NULL;
}

static void set_counter(struct card_state *card, const struct sent_packet *sent, bool is_exact)
{
    struct map *map = &card->maps[MAP_COUNTERS];

    if (!is_checked(sent))
        return;
    map_make_room(map, sent->counter_key, COUNTER_LIMIT);
    *(struct counter *)map_edit(map, sent->counter_key, sizeof(struct counter)) =
        (struct counter){sent->counter,
                         sent->row,
                         ota_tar_number(&sent->security),
                         ota_main_key_set(&sent->security),
                         card->losses,
                         is_exact};
}

void counters_confirm(struct card_state *card, const struct sent_packet *sent)
{
    set_counter(card, sent, true);
}

/* A packet that was too low leaves the card's counter higher still; one too high leaves it lower.
 */
void counters_assume(struct card_state *card, const struct sent_packet *sent)
{
    const struct counter *known = counters_find(card, sent);
    bool is_exact = known && known->is_exact && known->losses == card->losses;

    if (is_exact || sent->security.counter_mode == COUNTER_HIGHER)
        set_counter(card, sent, is_exact);
}

const struct counter *counters_at(const struct card_state *card, size_t position)
{
    return map_at(card->maps[MAP_COUNTERS], position);
}
