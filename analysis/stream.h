/* Reads a source to its end, and hands on each row, in constant memory. A live row whose GET
 * RESPONSE is slow to come is handed on without it, and again with it. */
#pragma once

#include "analysis/row.h"
#include "capture/source.h"

struct stream_client {
    void (*take_row)(void *context, const struct row *row);

    /* Gets the source's warnings, one a line. May be null. */
    void (*take_notices)(void *context, const char *notices);

    /* Called before waiting for input, so that output can be flushed. May be null. */
    void (*idle)(void *context);

    /* Called between reads; true ends the stream early. May be null. */
    bool (*wants_end)(void *context);

    void *context;
    unsigned unwanted; /* a set of enum detail */

    /* Takes the rows too, and then none is handed on before it is whole. May be null. */
    struct story *story;

    /* Hears each row after the judges, and may change its findings. May be null. */
    const struct listener *listener;

    /* The client may then be called from another thread, with rows that have no `card`. */
    bool may_lag;

    /* A row without findings may then come with an empty tree, and no keys. */
    bool needs_only_lines;

    /* The rows then have their episodes. For that a file is read whole, before its first row. */
    bool needs_episodes;
};

void stream_rows(struct source *source, const struct key_ring *keys,
                 const struct stream_client *client);
