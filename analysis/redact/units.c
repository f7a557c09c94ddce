#include "analysis/redact/units.h"

/* A unit of up to 16 bits lies within so many bytes, wherever it starts. */
#define WINDOW ((size_t)3)

static unsigned bits_at(struct cursor in, struct coding coding)
{
    cursor_skip(&in, coding.start / 8);

    size_t size = size_min(cursor_left(&in), WINDOW);
    uint64_t bits = coding.is_high_first ? cursor_number(&in, size) << 8 * (WINDOW - size) >>
                                               (8 * WINDOW - coding.start % 8 - coding.width)
                                         : cursor_little(&in, size) >> coding.start % 8;

    return (unsigned)bits & ((1U << coding.width) - 1);
}

uint16_t unit_at(struct cursor in, struct coding coding, size_t index)
{
    if (coding_from(coding, index + 1).start > 8 * cursor_left(&in))
        return 0;
    return (uint16_t)(bits_at(in, coding_from(coding, index)) + (coding.width == 4 ? '0' : 0));
}

size_t units_count_digits(struct cursor in, struct coding coding)
{
    size_t count = 0;

    while (unit_is_digit(unit_at(in, coding, count)))
        count++;
    return count;
}

struct units units_read(struct cursor in, struct coding coding, size_t most, struct arena *arena)
{
    size_t bits = 8 * cursor_left(&in);
    size_t count = size_min(most, (bits - size_min(bits, coding.start)) / coding.width);
    struct units units = {arena_take(arena, count * sizeof *units.items), count};

    for (size_t i = 0; i < count; i++)
        units.items[i] = unit_at(in, coding, i);
    return units;
}

void units_write(struct units units, struct coding coding, uint8_t *out)
{
    for (size_t i = 0; i < units.count; i++) {
        for (unsigned bit = 0; bit < coding.width; bit++) {
            size_t at = coding_from(coding, i).start +
                        (coding.is_high_first ? coding.width - 1 - bit : bit);
            unsigned place = coding.is_high_first ? 7 - at % 8 : at % 8;

            out[at / 8] = (uint8_t)((out[at / 8] & ~(1U << place)) |
                                    ((unsigned)units.items[i] >> bit & 1U) << place);
        }
    }
}
