/*
 * A second thread that reads a file and joins its frames, while the caller dissects what came
 * before. It can also take the dissected rows back, to print them behind the caller.
 */
#pragma once

#include "analysis/row.h"
#include "capture/source.h"
#include "decode/joiner.h"

struct batch {
    struct exchange *exchanges;
    struct row *rows; /* room for as many, if they are taken back */
    size_t count;
    struct arena *trees; /* for those rows */
    struct arena *words; /* for what is kept of a row without its tree */
    struct text notices; /* the source's, which follow these exchanges */
    bool is_last;
};

/* It runs in the second thread, for each batch in turn. False makes the next one the last. */
struct batch_sink {
    bool (*take)(void *context, const struct batch *batch); /* null to take nothing back */
    void *context;
};

/*
 * The source belongs to the other thread until read_ahead_end. Null where it may have to wait, as
 * on a pipe, or where there is no other core; the caller then reads it itself.
 */
struct read_ahead *read_ahead_begin(struct source *source, struct batch_sink behind);

/* Gives up the batch before. None follows the last. */
const struct batch *read_ahead_next(struct read_ahead *it);

/* Gives up the batch, and waits for the thread. With no sink it may come before the last batch. */
void read_ahead_end(struct read_ahead *it);
