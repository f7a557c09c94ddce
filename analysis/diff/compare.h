/* Compares two rows by what they mean. */
#pragma once

#include "analysis/render.h"
#include "analysis/report.h"

#define REVEALED_LIMIT 8

struct comparison {
    bool is_strict; /* frames, challenges, nonces, counters and ciphertext count too */
    const struct render_options *how;
    bool skips_lengths; /* and checksums, which differ because something else does */

    /* Fields that count this time, though they differ from run to run. Ends with null. */
    const char *revealed[REVEALED_LIMIT + 1];
};

/* Adds "Label: first against second" for each field that differs, at this depth. */
void compare_rows(const struct comparison *comparison, const struct row *first,
                  const struct row *second, size_t depth, struct report *report);

void comparison_reveal(struct comparison *comparison, const char *field);

/*
 * The same for two runs. A finding that only one row has is a difference, and makes its field
 * count; so does a first status word that warns in only one.
 */
void compare_runs(struct comparison comparison, const struct row *first, const struct row *second,
                  struct report *report);

/* Rows with the same print do not differ, so compare_rows is needed only for the others. */
uint64_t compare_print(const struct comparison *comparison, const struct row *row);
