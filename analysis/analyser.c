#include "analysis/analyser.h"

#include "analysis/story/story.h"
#include "judges/judges.h"

struct card_state *analyser_card(struct analyser *analyser, uint16_t tap)
{
    if (!analyser->taps[tap].card)
        analyser->taps[tap].card = state_new();
    return analyser->taps[tap].card;
}

struct row analyser_next(struct analyser *analyser, const struct exchange *exchange)
{
    arena_clear(&analyser->arena);
    return analyser_next_in(analyser, exchange, &analyser->arena);
}

struct row analyser_next_in(struct analyser *analyser, const struct exchange *exchange,
                            struct arena *arena)
{
    struct analysed_tap *tap = &analyser->taps[exchange->frames->tap];
    uint64_t number = exchange->amends ? tap->open_row : ++analyser->row_count;

    state_free(exchange->amends ? tap->card : tap->before_open_row);
    if (exchange->amends)
        tap->card = tap->before_open_row;

    struct card_state *card = analyser_card(analyser, exchange->frames->tap);

    tap->before_open_row = exchange->is_open ? state_copy(card) : NULL;
    tap->open_row = number;
    tap->last_time = exchange->frames[exchange->frame_count - 1].time;

    struct tree *tree = tree_new(arena);

    tree->unwanted = analyser->unwanted;

    struct story *story = exchange->is_open ? NULL : analyser->story;
    const struct listener *judges = analyser->judges ? analyser->judges : &JUDGES;
    const struct listener *listener = story ? story_listen(story, judges) : judges;
    struct row row = {number, *exchange,
                      dissect_exchange(card, analyser->keys, listener, exchange, number, tree),
                      card, NULL};

    if (story)
        row.episode = story_take(story, number, exchange->frames, &row.dissection, card);
    return row;
}

void analyser_finish(struct analyser *analyser, struct exchange_sink sink)
{
    for (uint16_t number = 0; number < TAP_LIMIT; number++) {
        const struct analysed_tap *tap = &analyser->taps[number];
        struct frame end = {tap->last_time, .kind = FRAME_END, .tap = number};

        if (tap->card && dissect_has_loose_ends(tap->card, analyser->keys, &JUDGES))
            sink.take(sink.context, &(struct exchange){&end, .frame_count = 1});
    }
    if (analyser->story)
        story_finish(analyser->story);
}

void analyser_free(struct analyser *analyser)
{
    for (size_t tap = 0; tap < TAP_LIMIT; tap++) {
        state_free(analyser->taps[tap].card);
        state_free(analyser->taps[tap].before_open_row);
    }
    arena_free(&analyser->arena);
}
