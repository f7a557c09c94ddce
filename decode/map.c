#include "decode/map.h"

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

struct map_index {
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

struct map map_copy(struct map map)
{
    if (map.index)
        map.index->owners++;
    return map;
}

void map_clear(struct map *map)
{
    struct map_index *index = map->index;

    map->index = NULL;
    if (!index || --index->owners)
        return;
    for (size_t i = 0; i < index->count; i++)
        release_record(index->entries[i].record);
    free(index);
}

size_t map_count(struct map map)
{
    return map.index ? map.index->count : 0;
}

uint64_t map_key(struct map map, size_t position)
{
    return map.index->entries[position].key;
}

/* Where the key stands, or would stand. */
static size_t position_of(struct map map, uint64_t key)
{
    if (!map.index)
        return 0;
    if (map.index->recent < map.index->count && map_key(map, map.index->recent) == key)
        return map.index->recent;

    size_t low = 0;

    for (size_t high = map.index->count; low < high;) {
        size_t middle = (low + high) / 2;

        if (map_key(map, middle) < key)
            low = middle + 1;
        else
            high = middle;
    }
    return map.index->recent = low;
}

static const struct record *record_of(struct map map, uint64_t key)
{
    size_t position = position_of(map, key);

    if (position == map_count(map) || map_key(map, position) != key)
        return NULL;
    return map.index->entries[position].record;
}

const void *map_find(struct map map, uint64_t key)
{
    const struct record *record = record_of(map, key);

    return record ? record->data : NULL;
}

struct bytes map_tail(struct map map, uint64_t key, size_t head)
{
    const struct record *record = record_of(map, key);

    if (!record || record->size < head)
        return (struct bytes){0};
    return (struct bytes){record->data + head, record->size - head};
}

/* Gives the map an index that no copy shares, with room for `more` entries. */
static struct map_index *own_index(struct map *map, size_t more)
{
    struct map_index *old = map->index;
    size_t size = sizeof *old + (map_count(*map) + more) * sizeof(struct entry);

    if (old && old->owners == 1)
        return map->index = more ? memory_resize(old, size) : old;
    map->index = memory_new(size);
    if (old) {
        memcpy(map->index, old, size - more * sizeof(struct entry));
        old->owners--;
        for (size_t i = 0; i < old->count; i++)
            old->entries[i].record->owners++;
    }
    map->index->owners = 1;
    return map->index;
}

static struct entry *own_entry(struct map *map, uint64_t key)
{
    size_t position = position_of(*map, key);
    bool is_new = position == map_count(*map) || map_key(*map, position) != key;
    struct map_index *index = own_index(map, is_new);
    struct entry *entry = &index->entries[position];

    if (is_new) {
        memmove(entry + 1, entry, (index->count++ - position) * sizeof *entry);
        *entry = (struct entry){.key = key};
    }
    return entry;
}

static struct record *own_record(struct map *map, uint64_t key, size_t least)
{
    struct entry *entry = own_entry(map, key);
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
    entry->changed_at = ++map->index->changes;
    return entry->record;
}

void *map_edit(struct map *map, uint64_t key, size_t size)
{
    return own_record(map, key, size)->data;
}

void map_append(struct map *map, uint64_t key, struct bytes bytes)
{
    size_t size = map_tail(*map, key, 0).size;
    uint8_t *data = map_edit(map, key, size + bytes.size);

    if (bytes.size)
        memcpy(data + size, bytes.data, bytes.size);
}

void map_drop(struct map *map, uint64_t key)
{
    if (!record_of(*map, key))
        return;

    struct entry *entry = own_entry(map, key);
    size_t later = --map->index->count - (size_t)(entry - map->index->entries);

    release_record(entry->record);
    memmove(entry, entry + 1, later * sizeof *entry);
}

bool map_is_full(struct map map, uint64_t key, size_t limit, uint64_t *stalest)
{
    if (!map.index || map.index->count < limit || record_of(map, key))
        return false;

    const struct entry *found = map.index->entries;

    for (size_t i = 1; i < map.index->count; i++)
        if (map.index->entries[i].changed_at < found->changed_at)
            found = &map.index->entries[i];
    *stalest = found->key;
    return true;
}

void map_make_room(struct map *map, uint64_t key, size_t limit)
{
    uint64_t stalest = 0;

    if (map_is_full(*map, key, limit, &stalest))
        map_drop(map, stalest);
}

uint64_t map_mix(uint64_t key, uint64_t word)
{
    key = (key ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return key ^ key >> 32;
}

uint64_t map_hash(uint64_t key, struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);

    key = map_mix(map_mix(key, UINT64_C(0xcbf29ce484222325)), bytes.size);
    while (cursor_left(&in) >= sizeof key)
        key = map_mix(key, cursor_little(&in, sizeof key));
    return map_mix(key, cursor_number(&in, cursor_left(&in)));
}
