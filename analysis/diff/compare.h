/* Compares two rows by what they mean. */
#pragma once

#include "analysis/render.h"
#include "analysis/report.h"

struct comparison {
    bool is_strict; /* frames, challenges, nonces, counters and ciphertext count too */
    const struct render_options *how;
};

/* Adds "Label: first against second" for each field that differs, at this depth. */
void compare_rows(const struct comparison *comparison, const struct row *first,
                  const struct row *second, size_t depth, struct report *report);

/* Rows with the same print do not differ, so compare_rows is needed only for the others. */
uint64_t compare_print(const struct comparison *comparison, const struct row *row);
