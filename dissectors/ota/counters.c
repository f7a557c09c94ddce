#include "dissectors/ota/counters.h"

#include "dissectors/core/declared.h"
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

bool counter_is_exact(const struct card_state *card, const struct counter *counter)
{
    return counter->proved.row && !counter->unsettled && counter->doubts == card->doubts;
}

static struct counter *edit_at(struct card_state *card, size_t position)
{
    struct map *map = &card->maps[MAP_COUNTERS];

    return position < map_count(*map)
               ? map_edit(map, map_key(*map, position), sizeof(struct counter))
               : NULL;
}

/* The key set zero is one that both sides know implicitly, so it may be any. */
static bool may_move(const struct sent_packet *sent, const struct counter *counter)
{
    int key_set = ota_main_key_set(&sent->security);

    return key_set == counter->key_set || key_set <= 0 || counter->key_set <= 0;
}

/* No rule says what a counter that is not checked does to the card's, and some cards take it. */
void counters_unsettle(struct card_state *card, struct sent_packet *sent)
{
    struct counter *it = NULL;

    sent->is_unsettling = sent->is_well_formed && sent->security.counter_mode != COUNTER_ABSENT &&
                          !sent->is_forged && !sent->due_status;
    for (size_t i = 0; sent->is_unsettling && (it = edit_at(card, i)); i++) {
        it->unsettled += may_move(sent, it);
        if (may_move(sent, it) && sent->security.counter_mode == COUNTER_UNCHECKED)
            it->proved.row = 0;
    }
}

void counters_settle(struct card_state *card, const struct sent_packet *sent)
{
    struct counter *it = NULL;

    for (size_t i = 0; sent->is_unsettling && (it = edit_at(card, i)); i++)
        it->unsettled -= may_move(sent, it) && it->unsettled &&
                         (it->proved.row < sent->row || it->proved.row == ROW_DECLARED);
}

static struct counter *take_reading(struct card_state *card, const struct sent_packet *sent)
{
    struct map *map = &card->maps[MAP_COUNTERS];

    map_make_room(map, sent->counter_key, COUNTER_LIMIT);

    struct counter *it = map_edit(map, sent->counter_key, sizeof *it);

    if (it->doubts != card->doubts)
        it->proved.row = 0;
    it->latest =
        (struct counter_reading){sent->counter, sent->row, ota_tar_number(&sent->security)};
    it->key_set = ota_main_key_set(&sent->security);
    it->doubts = card->doubts;
    return it;
}

void counters_take_declared(struct card_state *card, const struct sent_packet *sent)
{
    int key_set = ota_main_key_set(&sent->security);
    uint16_t bit = (uint16_t)(1U << key_set);

    if (!sent->is_well_formed || sent->security.counter_mode == COUNTER_ABSENT)
        return;
    if (declared.has_counter & bit & ~card->used_key_sets && !card->doubts) {
        struct counter *it = take_reading(card, sent);

        it->latest.value = declared.counters[key_set];
        it->latest.row = ROW_DECLARED;
        it->proved = it->latest;
    }
    card->used_key_sets |= bit;
}

static void prove_latest(const struct card_state *card, struct counter *counter)
{
    counter->proved = counter->latest;
    counter->unsettled = counter->latest.row != card->packet_row;
}

void counters_confirm(struct card_state *card, const struct sent_packet *sent)
{
    if (is_checked(sent))
        prove_latest(card, take_reading(card, sent));
}

/* Of a packet that had to be the next, nothing can be assumed unless the one before it is known. */
void counters_assume(struct card_state *card, const struct sent_packet *sent)
{
    if (is_checked(sent) &&
        (counters_find(card, sent) || sent->security.counter_mode == COUNTER_HIGHER))
        take_reading(card, sent);
}

void counters_show_fate(struct card_state *card, uint64_t row, bool has_run)
{
    struct counter *it = NULL;

    for (size_t i = 0; (it = edit_at(card, i)); i++) {
        if (it->latest.row != row || it->proved.row == row)
            continue;
        if (has_run)
            prove_latest(card, it);
        else if (it->proved.row)
            it->latest = it->proved;
        else
            map_drop(&card->maps[MAP_COUNTERS], map_key(card->maps[MAP_COUNTERS], i));
    }
}

void counters_unprove(struct card_state *card)
{
    struct counter *it = NULL;

    for (size_t i = 0; (it = edit_at(card, i)); i++)
        it->proved.row = 0;
}

const struct counter *counters_at(const struct card_state *card, size_t position)
{
    return map_at(card->maps[MAP_COUNTERS], position);
}
