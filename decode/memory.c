#include "decode/memory.h"

#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __SANITIZE_ADDRESS__
/* A chunk for each allocation, so that the sanitizer sees overruns and stale pointers. */
#define FIRST_CHUNK 0
#define LARGEST_CHUNK 0
#else
#define FIRST_CHUNK 1024
#define LARGEST_CHUNK (1 << 20)
#endif

struct arena_chunk {
    struct arena_chunk *older;
    size_t size;
    alignas(uint64_t) uint8_t data[];
};

void *memory_checked(void *memory)
{
    if (!memory) {
        fputs("apduscope: out of memory\n", stderr);
        exit(2);
    }
    return memory;
}

void *memory_new(size_t size)
{
    return memory_checked(calloc(1, size_max(size, 1)));
}

void *memory_resize(void *memory, size_t size)
{
    return memory_checked(realloc(memory, size_max(size, 1)));
}

void *memory_grow(void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (count < *capacity)
        return items;
    *capacity = size_max(count + count / 2, 8);
    return memory_resize(items, *capacity * item_size);
}

void *arena_take_from_new_chunk(struct arena *arena, size_t size)
{
    size_t wanted = arena->chunk ? arena->chunk->size * 2 : FIRST_CHUNK;
    size_t room = size_max(size_min(wanted, LARGEST_CHUNK), size);
    size_t used = size_min((size + 7) & ~(size_t)7, room);
    struct arena_chunk *chunk = memory_resize(NULL, sizeof *chunk + room);

    chunk->older = arena->chunk;
    chunk->size = room;
    *arena = (struct arena){chunk, chunk->data + used, room - used};
    return chunk->data;
}

struct bytes arena_copy_bytes(struct arena *arena, struct bytes bytes)
{
    return arena_join_bytes(arena, &bytes, 1);
}

struct bytes arena_join_bytes(struct arena *arena, const struct bytes *pieces, size_t count)
{
    size_t size = 0;

    for (size_t i = 0; i < count; i++)
        size += pieces[i].size;

    uint8_t *whole = arena_take(arena, size);
    size_t at = 0;

    for (size_t i = 0; i < count; i++) {
        if (pieces[i].size)
            memcpy(whole + at, pieces[i].data, pieces[i].size);
        at += pieces[i].size;
    }
    return (struct bytes){whole, size};
}

const char *arena_copy_string(struct arena *arena, const char *string)
{
    if (!string)
        return NULL;

    size_t size = strlen(string) + 1;

    return memcpy(arena_take(arena, size), string, size);
}

static void free_chunks(struct arena_chunk *chunk)
{
    while (chunk) {
        struct arena_chunk *older = chunk->older;

        explicit_bzero(chunk->data, chunk->size);
        free(chunk);
        chunk = older;
    }
}

void arena_clear(struct arena *arena)
{
    if (!arena->chunk)
        return;
    free_chunks(arena->chunk->older);
    arena->chunk->older = NULL;
    arena->next = arena->chunk->data;
    arena->left = arena->chunk->size;
}

void arena_free(struct arena *arena)
{
    free_chunks(arena->chunk);
    *arena = (struct arena){0};
}
