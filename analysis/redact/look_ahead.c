#include "analysis/redact/look_ahead.h"

#include <stdlib.h>

#include "analysis/analyser.h"
#include "analysis/redact/buffer.h"
#include "analysis/redact/lost_select.h"

/*
 * A block is as long as a search reaches, so a piece's whole lies in its own block or in the next.
 * That whole may be a piece in turn. One that is nested deeper than this allows is blanked.
 */
#define BLOCK_COUNT 4

/* A row that has joined buffers, with the arena of its tree. */
struct joining_row {
    struct joining_row *earlier;
    struct arena arena;
    struct row row;
    bool doubts_selection;
};

struct block {
    struct arena arena;
    struct exchange *exchanges;
    size_t count;
    size_t capacity;
    struct joining_row *last_joining;
    size_t whole_count;
};

struct look_ahead {
    struct redaction *redaction;
    struct exchange_sink late;
    struct analyser scout;
    struct select_watch watch;
    struct joining_row *spare; /* each row is dissected in it, and one that joins keeps it */
    struct block blocks[BLOCK_COUNT];
    size_t full_count;
};

static void free_rows(struct joining_row *row)
{
    while (row) {
        struct joining_row *earlier = row->earlier;

        arena_free(&row->arena);
        free(row);
        row = earlier;
    }
}

static void show_wholes(struct look_ahead *it)
{
    redaction_forget_wholes(it->redaction);
    for (size_t i = BLOCK_COUNT; i > 0; i--)
        for (const struct joining_row *row = it->blocks[i - 1].last_joining; row;
             row = row->earlier)
            redaction_keep_wholes(it->redaction, &row->row, row->doubts_selection);
}

static void hand_on_first_block(struct look_ahead *it)
{
    struct block *first = it->blocks;

    for (size_t i = 0; i < first->count; i++)
        if (first->exchanges[i].frames->kind != FRAME_END)
            it->late.take(it->late.context, &first->exchanges[i]);
    free_rows(first->last_joining);
    free(first->exchanges);
    arena_free(&first->arena);
    memmove(first, first + 1, (BLOCK_COUNT - 1) * sizeof *first);
    it->blocks[BLOCK_COUNT - 1] = (struct block){0};
}

static void scout(struct look_ahead *it, struct block *block, const struct exchange *exchange)
{
    struct joining_row *row = it->spare;

    arena_clear(&row->arena);
    row->row = analyser_next_in(&it->scout, exchange, &row->arena);
    row->doubts_selection = select_watch_doubts(&it->watch, &row->row);

    size_t wholes = redaction_count_wholes(&row->row);

    if (!wholes)
        return;
    block->whole_count += wholes;
    row->earlier = block->last_joining;
    block->last_joining = row;
    it->spare = memory_new(sizeof *it->spare);
}

static void take(void *context, const struct exchange *exchange)
{
    struct look_ahead *it = context;
    struct block *block = &it->blocks[it->full_count];

    block->exchanges =
        memory_grow(block->exchanges, block->count, &block->capacity, sizeof *exchange);
    block->exchanges[block->count] = exchange_copy(&block->arena, exchange);
    scout(it, block, &block->exchanges[block->count++]);
    it->full_count += block->count == ROWS_SEARCHED || block->whole_count >= WHOLES_SEARCHED;
    if (it->full_count < BLOCK_COUNT)
        return;
    show_wholes(it);
    hand_on_first_block(it);
    it->full_count--;
}

struct look_ahead *look_ahead_new(struct redaction *redaction, const struct key_ring *keys,
                                  struct exchange_sink late)
{
    struct look_ahead *it = memory_new(sizeof *it);

    *it = (struct look_ahead){redaction, late, .scout.keys = keys,
                              .spare = memory_new(sizeof *it->spare)};
    return it;
}

struct exchange_sink look_ahead_input(struct look_ahead *it)
{
    return (struct exchange_sink){take, it};
}

void look_ahead_end(struct look_ahead *it)
{
    analyser_finish(&it->scout, look_ahead_input(it));
    show_wholes(it);
    for (size_t i = 0; i < BLOCK_COUNT; i++)
        hand_on_first_block(it);
    free_rows(it->spare);
    map_clear(&it->watch.channels);
    analyser_free(&it->scout);
    free(it);
}
