/* Finds the redacted form of a piece in the wholes that were joined from pieces. */
#pragma once

#include "decode/cursor.h"

#define BLANK 0xff

struct whole {
    struct bytes original;
    const uint8_t *redacted;
};

/*
 * Writes the piece's redacted form to `out`, and blanks what no whole has. The nearest whole comes
 * first. Returns how many bytes were blanked.
 */
size_t pieces_redact(struct cursor piece, const struct whole *wholes, size_t count, uint8_t *out);
