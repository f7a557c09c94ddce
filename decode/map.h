/*
 * A map from numbers to records of any size, which is cheap to copy: a copy shares everything with
 * its original until one of them changes it. This is how a state can hold reassembly buffers and
 * still be a value. A zeroed map is an empty one. Records may hold keys, so they are wiped.
 *
 * A pointer into a record is valid until the map next changes.
 */
#pragma once

#include "decode/base.h"

struct map {
    struct map_index *index;
};

struct map map_copy(struct map map);
void map_clear(struct map *map);

/* Null, or empty, if there is no such record. The tail is what follows the first `head` bytes. */
const void *map_find(struct map map, uint64_t key);
struct bytes map_tail(struct map map, uint64_t key, size_t head);

/* Returns the record for changing. It is made, or lengthened with zeros, to have `size` bytes. */
void *map_edit(struct map *map, uint64_t key, size_t size) __attribute__((returns_nonnull));

/* The bytes must not lie in this map. */
void map_append(struct map *map, uint64_t key, struct bytes bytes);

void map_drop(struct map *map, uint64_t key);

/* The keys, in rising order. */
size_t map_count(struct map map);
uint64_t map_key(struct map map, size_t position);

/* The record at a position in that order, or null past the end. */
static inline const void *map_at(struct map map, size_t position)
{
    return position < map_count(map) ? map_find(map, map_key(map, position)) : NULL;
}

/* Whether adding this key would pass the limit; if so, `stalest` is the record changed least
 * lately. */
bool map_is_full(struct map map, uint64_t key, size_t limit, uint64_t *stalest);

/* Drops that record, where it needs no report. */
void map_make_room(struct map *map, uint64_t key, size_t limit);

/* These fold a number or bytes into a key. Not for anything that an adversary must not collide. */
uint64_t map_mix(uint64_t key, uint64_t word);
uint64_t map_hash(uint64_t key, struct bytes bytes);
