/* A trace's findings for reading: each that repeats once, and each consequence under its cause. */
#pragma once

#include "analysis/comments.h"

/* A zeroed one is an empty one. */
struct finding_groups {
    struct finding_group *items;
    size_t count;
    size_t capacity;
    struct map by_likeness;
    struct map by_place; /* of the latest findings; and of those before them */
    struct map by_older_place;
    struct arena arena;
};

/* Says which findings count; null takes all. */
struct finding_sieve {
    bool (*passes)(const void *self, const struct finding *finding);
    const void *self;
};

/* The rows must come in order. */
void finding_groups_add(struct finding_groups *groups, const struct tree *row,
                        struct near_comment comment, struct finding_sieve sieve);

/* A heading for each group, which leads to its first row, and a line with its other rows. */
void finding_groups_report(const struct finding_groups *groups, struct report *report);
void finding_groups_free(struct finding_groups *groups);
