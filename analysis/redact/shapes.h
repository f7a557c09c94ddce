/* Finds identities by the look of their bytes, whatever a dissector took those for. */
#pragma once

#include "analysis/redact/units.h"

struct identity {
    const char *kind;     /* "an IMSI" */
    struct coding coding; /* of its digits, from the start of the range */
    size_t digits;
};

/*
 * Finds the next IMSI, ICCID, EID, IMEI or phone number in semi-octets that starts in or after
 * byte `at` of the range, and moves `at` past it. Tags and lengths are mostly decimal, so where
 * the range has fields and is a list of objects, only its start is looked at.
 */
bool shapes_next_binary(struct cursor range, bool has_fields, size_t *at, struct identity *found);

/* Finds the next long number among the characters of a coding, and moves the coding past it. */
bool shapes_next_written(struct cursor range, struct coding *coding, struct identity *found);

/* Whether the digits are too much alike to be told from counters, flags and padding. */
bool shapes_is_dull(struct cursor range, struct coding coding, size_t digits);
