#include "decode/shelf.h"

#include <stdalign.h>
#include <stdlib.h>

#include "decode/cursor.h"
#include "decode/memory.h"

struct record {
    size_t owners;
    size_t size;
    size_t capacity;
    alignas(uint64_t) uint8_t data[];
};

struct entry {
    uint64_t key;
    uint64_t changed_at;
    struct record *record;
};

struct shelf_index {
    size_t owners;
    size_t count;
    uint64_t changes;
    size_t recent; /* the position that was last looked up; the next look-up is often the same */
    struct entry entries[];
};

static void release_record(struct record *record)
{
    if (!record || --record->owners)
        return;
    explicit_bzero(record->data, record->capacity);
    free(record);
}

struct shelf shelf_copy(struct shelf shelf)
{
    if (shelf.index)
        shelf.index->owners++;
    return shelf;
}

void shelf_clear(struct shelf *shelf)
{
    struct shelf_index *index = shelf->index;

    shelf->index = NULL;
    if (!index || --index->owners)
        return;
    for (size_t i = 0; i < index->count; i++)
        release_record(index->entries[i].record);
    free(index);
}

size_t shelf_count(struct shelf shelf)
{
    return shelf.index ? shelf.index->count : 0;
}

uint64_t shelf_key(struct shelf shelf, size_t position)
{
    return shelf.index->entries[position].key;
}

/* Where the key stands, or would stand. */
static size_t position_of(struct shelf shelf, uint64_t key)
{
    if (!shelf.index)
        return 0;
    if (shelf.index->recent < shelf.index->count && shelf_key(shelf, shelf.index->recent) == key)
        return shelf.index->recent;

    size_t low = 0;

    for (size_t high = shelf.index->count; low < high;) {
        size_t middle = (low + high) / 2;

        if (shelf_key(shelf, middle) < key)
            low = middle + 1;
        else
            high = middle;
    }
    return shelf.index->recent = low;
}

static const struct record *record_of(struct shelf shelf, uint64_t key)
{
    size_t position = position_of(shelf, key);

    if (position == shelf_count(shelf) || shelf_key(shelf, position) != key)
        return NULL;
    return shelf.index->entries[position].record;
}

const void *shelf_find(struct shelf shelf, uint64_t key)
{
    const struct record *record = record_of(shelf, key);

    return record ? record->data : NULL;
}

struct bytes shelf_tail(struct shelf shelf, uint64_t key, size_t head)
{
    const struct record *record = record_of(shelf, key);

    if (!record || record->size < head)
        return (struct bytes){0};
    return (struct bytes){record->data + head, record->size - head};
}

/* Gives the shelf an index that no copy shares, with room for `more` entries. */
static struct shelf_index *own_index(struct shelf *shelf, size_t more)
{
    struct shelf_index *old = shelf->index;
    size_t size = sizeof *old + (shelf_count(*shelf) + more) * sizeof(struct entry);

    if (old && old->owners == 1)
        return shelf->index = more ? memory_resize(old, size) : old;
    shelf->index = memory_new(size);
    if (old) {
        memcpy(shelf->index, old, size - more * sizeof(struct entry));
        old->owners--;
        for (size_t i = 0; i < old->count; i++)
            old->entries[i].record->owners++;
    }
    shelf->index->owners = 1;
    return shelf->index;
}

static struct entry *own_entry(struct shelf *shelf, uint64_t key)
{
    size_t position = position_of(*shelf, key);
    bool is_new = position == shelf_count(*shelf) || shelf_key(*shelf, position) != key;
    struct shelf_index *index = own_index(shelf, is_new);
    struct entry *entry = &index->entries[position];

    if (is_new) {
        memmove(entry + 1, entry, (index->count++ - position) * sizeof *entry);
        *entry = (struct entry){.key = key};
    }
    return entry;
}

static struct record *own_record(struct shelf *shelf, uint64_t key, size_t least)
{
    struct entry *entry = own_entry(shelf, key);
    struct record *old = entry->record;
    size_t kept = old ? old->size : 0;
    size_t size = size_max(kept, least);

    if (!old || old->owners > 1 || size > old->capacity) {
        size_t capacity = size > kept ? size + kept / 2 : size;

        entry->record = memory_new(sizeof *old + capacity);
        *entry->record = (struct record){.owners = 1, .capacity = capacity};
        if (old)
            memcpy(entry->record->data, old->data, kept);
        release_record(old);
    }
    memset(entry->record->data + kept, 0, size - kept);
    entry->record->size = size;
    entry->changed_at = ++shelf->index->changes;
    return entry->record;
}

void *shelf_edit(struct shelf *shelf, uint64_t key, size_t size)
{
    return own_record(shelf, key, size)->data;
}

void shelf_append(struct shelf *shelf, uint64_t key, struct bytes bytes)
{
    size_t size = shelf_tail(*shelf, key, 0).size;
    uint8_t *data = shelf_edit(shelf, key, size + bytes.size);

    if (bytes.size)
        memcpy(data + size, bytes.data, bytes.size);
}

void shelf_drop(struct shelf *shelf, uint64_t key)
{
    if (!record_of(*shelf, key))
        return;

    struct entry *entry = own_entry(shelf, key);
    size_t later = --shelf->index->count - (size_t)(entry - shelf->index->entries);

    release_record(entry->record);
    memmove(entry, entry + 1, later * sizeof *entry);
}

bool shelf_is_full(struct shelf shelf, uint64_t key, size_t limit, uint64_t *stalest)
{
    if (!shelf.index || shelf.index->count < limit || record_of(shelf, key))
        return false;

    const struct entry *found = shelf.index->entries;

    for (size_t i = 1; i < shelf.index->count; i++)
        if (shelf.index->entries[i].changed_at < found->changed_at)
            found = &shelf.index->entries[i];
    *stalest = found->key;
    return true;
}

void shelf_make_room(struct shelf *shelf, uint64_t key, size_t limit)
{
    uint64_t stalest = 0;

    if (shelf_is_full(*shelf, key, limit, &stalest))
        shelf_drop(shelf, stalest);
}

uint64_t shelf_mix(uint64_t key, uint64_t word)
{
    key = (key ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return key ^ key >> 32;
}

uint64_t shelf_hash(uint64_t key, struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);

    key = shelf_mix(shelf_mix(key, UINT64_C(0xcbf29ce484222325)), bytes.size);
    while (cursor_left(&in) >= sizeof key)
        key = shelf_mix(key, cursor_little(&in, sizeof key));
    return shelf_mix(key, cursor_number(&in, cursor_left(&in)));
}
