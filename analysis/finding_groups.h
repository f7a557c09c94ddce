/* A trace's findings for reading: each that repeats once, and each consequence under its cause. */
#pragma once

#include "analysis/report.h"
#include "analysis/trace.h"
#include "decode/map.h"

/* A zeroed one is an empty one. */
struct finding_groups {
    struct finding_group *items;
    size_t count;
    size_t capacity;
    struct map by_likeness;
    struct map by_place;
    struct arena arena;
};

/* Says which findings count; null takes all. */
struct finding_sieve {
    bool (*passes)(const void *self, const struct finding *finding);
    const void *self;
};

/* The rows must come in order. */
void finding_groups_add(struct finding_groups *groups, const struct tree *row,
                        struct finding_sieve sieve);

/* Adds the trace's comment at this row or shortly before it, unless `last_row` is its row already.
 */
void report_add_comment(struct report *report, size_t depth, const struct trace *trace,
                        uint64_t row, uint64_t *last_row);

/* A heading for each group, which leads to its first row, and a line with its other rows. */
void finding_groups_report(const struct finding_groups *groups, const struct trace *trace,
                           struct report *report);
void finding_groups_free(struct finding_groups *groups);
