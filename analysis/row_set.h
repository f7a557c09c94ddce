/* A set of row numbers, at a bit a row. A zeroed one is an empty one. */
#pragma once

#include "decode/map.h"

struct row_set {
    struct map pages;
};

void row_set_add(struct row_set *set, uint64_t row);
bool row_set_has(const struct row_set *set, uint64_t row);
void row_set_free(struct row_set *set);
