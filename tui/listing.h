/* The lines of the list: the rows that pass the filter and are not folded, and opened frames. */
#pragma once

#include "analysis/filter/filter.h"
#include "analysis/trace.h"

struct list_line {
    uint32_t row;   /* from 0 */
    uint32_t frame; /* from 1; zero for the row's own line */
};

/* A zeroed list is an empty one, without a filter. */
struct listing {
    struct list_line *items; /* in order */
    size_t count;
    size_t capacity;
    size_t scanned; /* how many rows have been looked at */
    struct filter *filter;
    bool shows_runs; /* unfolded, as they always are under a filter */
};

/* Looks at a few more of the first `row_count` rows. */
void listing_scan(struct listing *lines, struct trace *trace, size_t row_count);
void listing_restart(struct listing *lines);
void listing_free(struct listing *lines);

/* The place of the line, or of the first one after it. */
size_t listing_place(const struct listing *lines, struct list_line line);
bool listing_has(const struct listing *lines, struct list_line line);
void listing_insert(struct listing *lines, struct list_line line);

/* How many rows are folded into the line at this place, beside its own. */
size_t listing_folded(const struct listing *lines, size_t place);

/* Opens a folded run or a row's frames, or closes them. Returns the row to stand on. */
size_t listing_toggle(struct listing *lines, const struct trace *trace, size_t place,
                      size_t frame_count);
