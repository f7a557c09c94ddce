/* Digits and characters, as they lie packed in bytes. */
#pragma once

#include "decode/cursor.h"
#include "decode/memory.h"

/* Characters, or nibbles counted from '0', so that only the decimal ones are digits. */
struct units {
    uint16_t *items;
    size_t count;
};

#define FILLER_NIBBLE ('0' + 0x0f)

/* Where a value's units lie in its bytes. */
struct coding {
    unsigned width; /* in bits */
    size_t start;   /* likewise */
    bool is_high_first;
};

static inline bool unit_is_digit(unsigned unit)
{
    return unit >= '0' && unit <= '9';
}

/* The same coding, from a later unit on. */
static inline struct coding coding_from(struct coding coding, size_t unit)
{
    coding.start += unit * coding.width;
    return coding;
}

/* Zero past the end. */
uint16_t unit_at(struct cursor in, struct coding coding, size_t index);

/* How many digits in a row the coding starts with. */
size_t units_count_digits(struct cursor in, struct coding coding);

/* Reads up to `most` of them. */
struct units units_read(struct cursor in, struct coding coding, size_t most, struct arena *arena);

/* Leaves all other bits alone. */
void units_write(struct units units, struct coding coding, uint8_t *out);
