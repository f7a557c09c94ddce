/* Redacts one buffer of a row, by the nodes that lie in it. */
#pragma once

#include "analysis/redact/identities.h"

/* How far a piece's whole is looked for. */
#define WHOLES_SEARCHED 64
#define ROWS_SEARCHED 8192

struct buffer_redaction {
    const struct identities *identities;
    struct draft draft;
    bool doubts_selection; /* there are signs that a SELECT before the row was lost */

    /* Of which the buffer may hold pieces. */
    struct whole wholes[WHOLES_SEARCHED];
    size_t whole_count;
};

/* Leaves the result in the draft. */
void buffer_redact(const struct buffer_redaction *job);
