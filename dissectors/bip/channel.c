#include "dissectors/bip/channel.h"

SHARED_RULE(RULE_GAP, "bip.gap", SEVERITY_WARNING, BLAME_NOBODY, NULL,
            "Bytes of a channel are missing, so a record or packet cannot be decoded");

void carriage_load(const struct carriage *it, uint64_t key, void *state, size_t size)
{
    const void *found = map_find(*carriage_map(it), key);

    if (found)
        memcpy(state, found, size);
    else
        memset(state, 0, size);
}

void carriage_save(const struct carriage *it, uint64_t key, const void *state, size_t size)
{
    memcpy(map_edit(carriage_map(it), key, size), state, size);
}

size_t carriage_held(const struct carriage *it, uint64_t key)
{
    return map_tail(*carriage_map(it), key, 0).size;
}

bool carriage_hold(const struct carriage *it, uint64_t key, struct cursor data, size_t limit)
{
    if (carriage_held(it, key) + cursor_left(&data) > limit) {
        finding_add(it->node, &RULE_LIMIT, "more than %zu KiB in one piece are not joined",
                    limit / 1024);
        map_drop(carriage_map(it), key);
        return false;
    }
    if (cursor_left(&data))
        map_append(carriage_map(it), key, cursor_bytes(data));
    return true;
}

struct cursor carriage_take(const struct carriage *it, uint64_t key, struct cursor data)
{
    struct bytes pieces[] = {map_tail(*carriage_map(it), key, 0), cursor_bytes(data)};

    if (pieces[0].size)
        data = cursor_over(arena_join_bytes(carriage_arena(it), pieces, COUNT(pieces)));
    map_drop(carriage_map(it), key);
    return data;
}

struct cursor carriage_show(const struct carriage *it, const char *name, struct cursor range)
{
    struct node probe = {.tree = it->node->tree, .range = range};

    if (!node_buffer(&probe))
        tree_add_buffer(probe.tree, name, cursor_bytes(range));
    return range;
}

struct text *carriage_say(struct carriage *it, const char *layer)
{
    struct text *detail = &it->apdu->detail;

    if (it->layer && strcmp(it->layer, layer) == 0)
        text_add(detail, ", ");
    else
        text_format(detail, " > %s ", layer);
    it->layer = layer;
    return detail;
}

const char *carriage_speaker(const struct carriage *it)
{
    return it->way == FROM_CARD ? "the card" : "the server";
}

void carriage_blame(const struct carriage *it)
{
    it->node->tree->last_finding->blame = it->way == FROM_CARD ? BLAME_CARD : BLAME_SENDER;
}
