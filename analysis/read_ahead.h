/* Reads a file and joins its frames on another core, while the caller dissects what came before. */
#pragma once

#include "capture/source.h"
#include "decode/joiner.h"

struct batch {
    struct exchange *exchanges;
    size_t count;
    struct text notices; /* the source's, which follow these exchanges */
    bool is_last;
};

/*
 * The source belongs to the other thread until read_ahead_end. Null where it may have to wait, as
 * on a pipe, or where there is no other core; the caller then reads it itself.
 */
struct read_ahead *read_ahead_begin(struct source *source, direction_lookup *direction_of);

/* The batch is valid until the next call. None follows the last. */
const struct batch *read_ahead_next(struct read_ahead *it);

/* Also before the last batch. */
void read_ahead_end(struct read_ahead *it);
