#include "analysis/scr/pattern.h"

#include <string.h>

#include "decode/cursor.h"

static bool pair_fits(const char *pair, uint8_t byte)
{
    static const char DIGITS[] = "0123456789ABCDEF";

    return (pair[0] == 'X' || pair[0] == DIGITS[byte >> 4]) &&
           (pair[1] == 'X' || pair[1] == DIGITS[byte & 0x0f]);
}

/* Of the pattern, up to its first run or its end. */
static size_t piece_size(const char *pattern)
{
    return strcspn(pattern, ".") / 2;
}

static bool piece_fits(const char *piece, size_t size, struct cursor in)
{
    for (size_t i = 0; i < size; i++)
        if (!cursor_left(&in) || !pair_fits(piece + 2 * i, cursor_u8(&in)))
            return false;
    return true;
}

/* What a run takes before the piece: as little as will do, but all that is spare before the last.
 */
static size_t run_size(const char *piece, struct cursor in)
{
    size_t size = piece_size(piece);
    size_t spare = cursor_left(&in) - size_min(size, cursor_left(&in));

    for (size_t taken = 0; piece[2 * size] && taken < spare; taken++, cursor_skip(&in, 1))
        if (piece_fits(piece, size, in))
            return taken;
    return spare;
}

bool pattern_fits(const char *pattern, struct bytes bytes)
{
    for (struct cursor in = cursor_over(bytes);;) {
        size_t size = piece_size(pattern);

        if (!piece_fits(pattern, size, in))
            return false;
        cursor_skip(&in, size);
        if (!pattern[2 * size])
            return !cursor_left(&in);
        pattern += 2 * size + 2;
        cursor_skip(&in, run_size(pattern, in));
    }
}

bool statuses_fit(const char *statuses, uint16_t sw)
{
    for (; *statuses; statuses += STATUS_DIGITS)
        if (pair_fits(statuses, (uint8_t)(sw >> 8)) && pair_fits(statuses + 2, (uint8_t)sw))
            return true;
    return false;
}

const char *pattern_resolve(const char *pattern, struct bytes bytes, struct arena *arena)
{
    struct text out = {.arena = arena};

    for (struct cursor in = cursor_over(bytes);;) {
        size_t size = piece_size(pattern);

        text_add_n(&out, pattern, 2 * size);
        cursor_skip(&in, size);
        if (!pattern[2 * size])
            return text_string(&out);
        pattern += 2 * size + 2;
        size = run_size(pattern, in);
        memset(text_extend(&out, 2 * size), 'X', 2 * size);
        cursor_skip(&in, size);
    }
}

static unsigned digit_of(char digit, unsigned otherwise)
{
    return digit == 'X' ? otherwise : (unsigned)(digit <= '9' ? digit - '0' : digit - 'A' + 10);
}

struct bytes pattern_bytes(const char *pattern, struct bytes actual, struct arena *arena)
{
    struct cursor in = cursor_over(actual);
    struct text out = {.arena = arena};

    for (pattern = pattern_resolve(pattern, actual, arena); *pattern; pattern += 2) {
        unsigned byte = cursor_u8(&in);

        text_add_big_endian(
            &out, digit_of(pattern[0], byte >> 4) << 4 | digit_of(pattern[1], byte & 0x0f), 1);
    }
    return text_bytes(&out);
}

static bool is_given(const char *pair)
{
    return pair[0] != '.' && pair[0] != 'X' && pair[1] != 'X';
}

size_t pattern_weight(const char *pattern)
{
    size_t weight = 0;

    for (; *pattern; pattern += 2)
        weight += is_given(pattern);
    return weight;
}

size_t pattern_likeness(const char *pattern, struct bytes bytes)
{
    size_t likeness = 0;

    for (struct cursor in = cursor_over(bytes); *pattern && *pattern != '.' && cursor_left(&in);
         pattern += 2)
        likeness += pair_fits(pattern, cursor_u8(&in)) && is_given(pattern);
    return likeness;
}

bool pattern_allows(const char *pattern, size_t place, uint8_t byte)
{
    return place < piece_size(pattern) && pair_fits(pattern + 2 * place, byte);
}
