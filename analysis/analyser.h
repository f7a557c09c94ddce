/* Turns exchanges into rows as they come, keeping one state for each tap and nothing else. */
#pragma once

#include "analysis/row.h"
#include "decode/joiner.h"

/* Zero it, and set `keys`. */
struct analyser {
    const struct key_ring *keys;
    unsigned unwanted;             /* a set of enum detail */
    struct story *story;           /* takes each row that is not open; may be null */
    const struct listener *judges; /* JUDGES with more listeners after it; null for it alone */
    uint64_t row_count;
    struct analysed_tap {
        struct card_state *card;
        int64_t last_time;

        /* For a row that may yet be amended. */
        struct card_state *before_open_row;
        uint64_t open_row;
    } taps[TAP_LIMIT];
    struct arena arena;
};

/* The state that the tap's next exchange will meet. */
struct card_state *analyser_card(struct analyser *analyser, uint16_t tap);

/* The row is valid until the next call. */
struct row analyser_next(struct analyser *analyser, const struct exchange *exchange);

/* The same, but its tree lives as long as the arena and the exchange's frames. */
struct row analyser_next_in(struct analyser *analyser, const struct exchange *exchange,
                            struct arena *arena);

/* Gives the sink one last exchange for each tap on which the end of the trace settles something. */
void analyser_finish(struct analyser *analyser, struct exchange_sink sink);
void analyser_free(struct analyser *analyser);
