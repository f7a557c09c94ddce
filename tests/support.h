/* What the unit tests share. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "decode/cursor.h"
#include "decode/text.h"

/* Every test gets an arena as its state, which is freed after it. */
int arena_setup(void **state);
int arena_teardown(void **state);
#define TEST(function) cmocka_unit_test_setup_teardown(function, arena_setup, arena_teardown)

struct bytes hex(struct arena *arena, const char *digits);
void assert_hex(struct arena *arena, struct bytes bytes, const char *expected);

/* A seeded generator, so that a failure can be had again. */
uint32_t random_below(uint64_t *seed, size_t limit);
