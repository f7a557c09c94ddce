#include "analysis/story/compact.h"

#include <stdlib.h>

#include "analysis/story/fold.h"

#define SAMPLE_LIMIT 6
#define KEPT_LINES 200

static size_t count_below(const struct episode *episode)
{
    size_t count = (size_t)episode->left_out;

    for (size_t i = 0; i < episode->children.count; i++)
        count += !episode->children.items[i]->group + count_below(episode->children.items[i]);
    return count;
}

/* Keeps the first few children, and the first few that failed. */
static void prune(struct story_store *store, struct episode *episode)
{
    struct episodes *list = &episode->children;
    size_t kept = 0;
    size_t failed = 0;

    for (size_t i = 0; i < list->count; i++) {
        struct episode *child = list->items[i];

        if (i < SAMPLE_LIMIT || (child->outcome == OUTCOME_FAILED && failed++ < SAMPLE_LIMIT)) {
            list->items[kept++] = child;
            prune(store, child);
        } else {
            episode->left_out += 1 + count_below(child);
            store->episode_count -= episode_free(child);
        }
    }
    list->count = kept;
}

/* Moves the episodes below a group into `flat`, and frees the groups between. */
static void flatten(struct story_store *store, struct episode *group, struct episode *flat)
{
    for (size_t i = 0; i < group->children.count; i++) {
        struct episode *child = group->children.items[i];

        if (!child->group) {
            episodes_add(&flat->children, child);
            continue;
        }
        flat->left_out += child->left_out;
        flatten(store, child, flat);
        store->episode_count -= child->group->is_lasting;
        episode_free_alone(child);
    }
}

static void make_last(struct story_store *store, struct episode *episode)
{
    if (episode->group && !episode->group->is_lasting) {
        struct episode flat = {0};

        flatten(store, episode, &flat);
        free(episode->children.items);
        episode->children = flat.children;
        episode->left_out = flat.left_out;
        episode->group->host = NULL;
        episode->group->is_lasting = true;
        store->episode_count++;
    }
    prune(store, episode);
}

/* A cycle is cut where a round begins, so that its two parts fold into one later. */
static size_t find_cut(const struct episodes *top)
{
    size_t cut = top->count / 4 * 3;

    for (size_t i = cut; i < top->count / 8 * 7; i++)
        if (KINDS_OF_EPISODE[top->items[i]->kind].rank >
            KINDS_OF_EPISODE[top->items[cut]->kind].rank)
            cut = i;
    return cut;
}

static int compare_starts(const void *first, const void *second)
{
    uint64_t a = (*(struct episode *const *)first)->first.row;
    uint64_t b = (*(struct episode *const *)second)->first.row;

    return (a > b) - (a < b);
}

void compact(struct teller *teller)
{
    struct episodes *top = &teller->top;
    struct episodes closed = {0};
    size_t cut = find_cut(top);
    size_t kept = 0;

    for (size_t i = 0; i < top->count; i++) {
        if (i < cut && !top->items[i]->subject) {
            episodes_add(&closed, top->items[i]);
            continue;
        }
        top->items[kept++] = top->items[i];
    }
    top->count = kept;
    fold(&closed, size_min(KEPT_LINES, size_max(closed.count / 4, 3)));
    for (size_t i = 0; i < closed.count; i++) {
        make_last(teller->store, closed.items[i]);
        episodes_add(top, closed.items[i]);
    }
    free(closed.items);
    if (top->count)
        qsort(top->items, top->count, sizeof(struct episode *), compare_starts);
}
