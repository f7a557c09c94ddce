/* Finds the wrong lengths in a paste, which are often the reason for pasting it. */
#pragma once

#include "decode/tree.h"

#define MENDED_LIMIT 4

struct mended {
    struct bytes bytes; /* a copy, in which each length is that of what follows it */
    struct wrong_length {
        const char *name;
        size_t announced;
        size_t present;
    } lengths[MENDED_LIMIT];
    size_t count;
};

/* It knows commands, toolkit messages and templates, and goes inward through them. */
struct mended lengths_mend(struct bytes bytes, struct arena *arena);

/* Adds a finding for each. */
void lengths_report(const struct mended *mended, struct node *node);
