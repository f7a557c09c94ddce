#include "analysis/row_set.h"

#define PAGE_ROWS 8192

void row_set_add(struct row_set *set, uint64_t row)
{
    uint8_t *page = map_edit(&set->pages, row / PAGE_ROWS, PAGE_ROWS / 8);

    page[row % PAGE_ROWS / 8] |= (uint8_t)(1U << row % 8);
}

bool row_set_has(const struct row_set *set, uint64_t row)
{
    const uint8_t *page = map_find(set->pages, row / PAGE_ROWS);

    return page && page[row % PAGE_ROWS / 8] >> row % 8 & 1;
}

void row_set_free(struct row_set *set)
{
    map_clear(&set->pages);
}
