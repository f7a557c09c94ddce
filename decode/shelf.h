/*
 * A map from numbers to records of any size, which is cheap to copy: a copy shares everything with
 * its original until one of them changes it. This is how a state can hold reassembly buffers and
 * still be a value. A zeroed shelf is an empty one. Records may hold keys, so they are wiped.
 *
 * A pointer into a record is valid until the shelf next changes.
 */
#pragma once

#include "decode/base.h"

struct shelf {
    struct shelf_index *index;
};

struct shelf shelf_copy(struct shelf shelf);
void shelf_clear(struct shelf *shelf);

/* Null, or empty, if there is no such record. The tail is what follows the first `head` bytes. */
const void *shelf_find(struct shelf shelf, uint64_t key);
struct bytes shelf_tail(struct shelf shelf, uint64_t key, size_t head);

/* Returns the record for changing. It is made, or lengthened with zeros, to have `size` bytes. */
void *shelf_edit(struct shelf *shelf, uint64_t key, size_t size) __attribute__((returns_nonnull));

/* The bytes must not lie on this shelf. */
void shelf_append(struct shelf *shelf, uint64_t key, struct bytes bytes);

void shelf_drop(struct shelf *shelf, uint64_t key);

/* The keys, in rising order. */
size_t shelf_count(struct shelf shelf);
uint64_t shelf_key(struct shelf shelf, size_t position);

/* The record at a position in that order, or null past the end. */
static inline const void *shelf_at(struct shelf shelf, size_t position)
{
    return position < shelf_count(shelf) ? shelf_find(shelf, shelf_key(shelf, position)) : NULL;
}

/* Whether adding this key would pass the limit; if so, `stalest` is the record changed least
 * lately. */
bool shelf_is_full(struct shelf shelf, uint64_t key, size_t limit, uint64_t *stalest);

/* Drops that record, where it needs no report. */
void shelf_make_room(struct shelf *shelf, uint64_t key, size_t limit);

/* These fold a number or bytes into a key. Not for anything that an adversary must not collide. */
uint64_t shelf_mix(uint64_t key, uint64_t word);
uint64_t shelf_hash(uint64_t key, struct bytes bytes);
