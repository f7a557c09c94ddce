/*
 * Allocation that cannot fail, and arenas.
 *
 * Input never sizes an allocation beyond a stated limit, so running out of memory is a fault of
 * the machine: it ends the program with a message rather than burden every caller.
 */
#pragma once

#include "decode/base.h"

/* For what a library allocates. */
void *memory_checked(void *memory) __attribute__((returns_nonnull));

/* Returns zeroed memory. */
void *memory_new(size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *memory, size_t size) __attribute__((returns_nonnull));

/* Returns `items` with room for one more after the first `count`, updating `capacity`. */
void *memory_grow(void *items, size_t count, size_t *capacity, size_t item_size)
    __attribute__((returns_nonnull));

/*
 * Many small allocations that end together. A zeroed arena is an empty one. Keys and plaintext
 * pass through arenas, so each is wiped when freed.
 */
struct arena {
    struct arena_chunk *chunk;
    uint8_t *next;
    size_t left;
};

/* For arena_take, when the current chunk is full. */
void *arena_take_from_new_chunk(struct arena *arena, size_t size) __attribute__((returns_nonnull));

/* Returns memory that is not zeroed, aligned for any pointer or integer. */
static inline void *arena_take(struct arena *arena, size_t size)
{
    size_t rounded = (size + 7) & ~(size_t)7;
    uint8_t *memory = arena->next;

    if (rounded >= arena->left)
        return arena_take_from_new_chunk(arena, size);
    arena->next += rounded;
    arena->left -= rounded;
    return memory;
}

struct bytes arena_copy_bytes(struct arena *arena, struct bytes bytes);
struct bytes arena_join_bytes(struct arena *arena, const struct bytes *pieces, size_t count);

/* A null string stays null. */
const char *arena_copy_string(struct arena *arena, const char *string);

/* Ends the allocations since `before` was copied from it, unless they took a new chunk. */
static inline void arena_rewind(struct arena *arena, struct arena before)
{
    if (arena->chunk == before.chunk)
        *arena = before;
}

/* Ends every allocation, and keeps the newest chunk for the next ones. */
void arena_clear(struct arena *arena);
void arena_free(struct arena *arena);
