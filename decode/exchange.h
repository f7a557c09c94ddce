/*
 * Exchanges: what a person calls one command. A command, its repeat after 6Cxx and its chain of
 * GET RESPONSEs are one exchange; an ATR, a PPS or a reset is an exchange by itself.
 */
#pragma once

#include "decode/transfer.h"

struct exchange {
    const struct frame *frames;
    size_t frame_count;

    /* These two occur only after joiner_release. */
    bool is_open; /* it may come again, longer, before anything else on its tap */
    bool amends;  /* it is such a longer one, and replaces the tap's last */
};

/*
 * Reads an exchange as the one command and response that the application layers saw. Fills in the
 * command as the card finally took it, with its own status. Returns the data of the whole chain,
 * then the final status word.
 */
struct bytes exchange_join(struct transfer *last_try, const struct exchange *exchange,
                           direction_lookup *direction_of, struct arena *arena);

/* Whether a command's last two bytes alone show that no later frame belongs to its exchange. */
bool exchange_surely_ends(const struct frame *frame);

/* Whether a later frame could still belong to the exchange that ends with `last`. */
bool exchange_may_continue(const struct transfer *last);

/* Whether `next` does. */
bool exchange_continues(const struct transfer *last, const struct transfer *next);

/* A copy in the arena, which is neither open nor amends another. */
struct exchange exchange_copy(struct arena *arena, const struct exchange *exchange);
