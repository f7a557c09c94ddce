#include "tests/support.h"

#include <stdlib.h>

#include "decode/hex.h"

int arena_setup(void **state)
{
    *state = memory_new(sizeof(struct arena));
    return 0;
}

int arena_teardown(void **state)
{
    arena_free(*state);
    free(*state);
    return 0;
}

struct bytes hex(struct arena *arena, const char *digits)
{
    struct text bytes = {.arena = arena};

    assert_null(hex_parse(digits, &bytes));
    return arena_copy_bytes(arena, text_bytes(&bytes));
}

void assert_hex(struct arena *arena, struct bytes bytes, const char *expected)
{
    struct text digits = {.arena = arena};

    text_add_hex(&digits, bytes);
    assert_string_equal(text_string(&digits), expected);
}

uint32_t random_below(uint64_t *seed, size_t limit)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)((*seed >> 33) % limit);
}
