#include "analysis/finding_groups.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "analysis/render.h"

#define SPANS_LISTED 24
#define SHORT_NUMBER 3
#define CHAIN_LIMIT 8
#define PLACE_LIMIT 16384

struct row_span {
    uint64_t first;
    uint64_t last;
};

/* The links count from 1, and zero is none. */
struct finding_group {
    const char *text; /* of the first */
    struct near_comment comment;
    enum severity severity;
    size_t times;
    uint64_t last_row;
    struct row_span spans[SPANS_LISTED];
    size_t span_count;
    size_t cause;
    size_t first_consequence;
    size_t last_consequence;
    size_t next_consequence; /* of its own cause */
};

/* After these words stands a number that differs with each repeat. */
static bool announces_count(struct bytes word)
{
    static const char *const WORDS[] = {"row", "counter", "above", "after", "use", "give", "gives"};

    for (size_t i = 0; i < COUNT(WORDS); i++)
        if (word.size == strlen(WORDS[i]) && memcmp(word.data, WORDS[i], word.size) == 0)
            return true;
    return false;
}

/* Leaves out rows, counters and small numbers. Status words, files, TARs and AIDs tell apart. */
static uint64_t hash_sentence(uint64_t hash, const char *sentence)
{
    struct bytes before = {0};

    while (*sentence) {
        size_t size = 0;

        while (isalnum((unsigned char)sentence[size]))
            size++;

        struct bytes word = {(const uint8_t *)sentence, size};
        bool is_count = announces_count(before)
                            ? strspn(sentence, "0123456789abcdef") == size
                            : size <= SHORT_NUMBER && strspn(sentence, "0123456789") == size;

        hash = is_count ? hash : map_hash(hash, word);
        before = size ? word : before;
        sentence += size_max(size, 1);
    }
    return hash;
}

static uint64_t place_key(struct finding_place place)
{
    return place.row << 24 | ((uintptr_t)place.rule & 0xffffff);
}

static void add_row(struct finding_group *group, uint64_t row)
{
    struct row_span *last = &group->spans[size_max(group->span_count, 1) - 1];

    if (group->span_count && row <= last->last + 1)
        last->last = row;
    else if (group->span_count < SPANS_LISTED)
        group->spans[group->span_count++] = (struct row_span){row, row};
    group->last_row = row;
    group->times++;
}

static size_t begin_group(struct finding_groups *groups, const struct finding *finding,
                          size_t cause)
{
    struct text text = {.arena = &groups->arena};

    render_verdict(finding, &text);
    groups->items =
        memory_grow(groups->items, groups->count, &groups->capacity, sizeof *groups->items);
    groups->items[groups->count++] =
        (struct finding_group){text.data, .severity = finding->severity, .cause = cause};
    if (cause) {
        struct finding_group *above = &groups->items[cause - 1];

        *(above->last_consequence ? &groups->items[above->last_consequence - 1].next_consequence
                                  : &above->first_consequence) = groups->count;
        above->last_consequence = groups->count;
    }
    return groups->count;
}

static size_t group_at(const struct finding_groups *groups, struct finding_place place)
{
    const size_t *found = map_find(groups->by_older_place, place_key(place));

    found = found ? found : map_find(groups->by_place, place_key(place));
    return found ? *found : 0;
}

static void take(struct finding_groups *groups, const struct finding *finding, uint64_t row,
                 struct near_comment comment)
{
    size_t cause = finding->cause.rule ? group_at(groups, finding->cause) : 0;
    uint64_t likeness = map_mix(map_mix((uintptr_t)finding->rule, finding_blame(finding)),
                                cause << 1 | finding->is_provoked);
    size_t *number =
        map_edit(&groups->by_likeness, hash_sentence(likeness, finding->text), sizeof *number);

    if (!*number) {
        *number = begin_group(groups, finding, cause);
        groups->items[*number - 1].comment =
            (struct near_comment){arena_copy_string(&groups->arena, comment.text), comment.row};
    }
    add_row(&groups->items[*number - 1], row);

    size_t *placed = map_edit(
        &groups->by_place, place_key((struct finding_place){row, finding->rule}), sizeof *placed);

    *placed = *placed ? *placed : *number;
}

/* How many of its causes, and theirs, stand in its own row. */
static size_t rank_of(const struct finding *finding, const struct tree *row)
{
    size_t rank = 0;

    for (; finding && finding->cause.row == row->row && finding->cause.rule && rank < CHAIN_LIMIT;
         rank++) {
        const struct finding *cause = row->findings;

        while (cause && (cause == finding || cause->rule != finding->cause.rule))
            cause = cause->next;
        finding = cause;
    }
    return rank;
}

void finding_groups_add(struct finding_groups *groups, const struct tree *row,
                        struct near_comment comment, struct finding_sieve sieve)
{
    if (map_count(groups->by_place) >= PLACE_LIMIT) {
        map_clear(&groups->by_older_place);
        groups->by_older_place = groups->by_place;
        groups->by_place = (struct map){0};
    }
    for (size_t rank = 0; rank <= CHAIN_LIMIT; rank++)
        for (const struct finding *it = row->findings; it; it = it->next)
            if (rank_of(it, row) == rank && (!sieve.passes || sieve.passes(sieve.self, it)))
                take(groups, it, row->row, comment);
}

static void report_repeats(const struct finding_group *group, size_t depth, struct report *report)
{
    struct text rows = {.arena = &report->arena};
    const struct row_span *end = group->spans + group->span_count;

    for (const struct row_span *it = group->spans; it < end; it++) {
        text_separate(&rows, ", ");
        text_add_number(&rows, it->first);
        if (it->last > it->first)
            text_format(&rows, "-%" PRIu64, it->last);
    }
    if (group->last_row > end[-1].last)
        text_format(&rows, " and more, up to %" PRIu64, group->last_row);
    report_add(report, (struct report_line){.depth = depth}, "%zu times, in row%s %s", group->times,
               group->last_row > group->spans->first ? "s" : "", rows.data);
}

static void report_group(const struct finding_groups *groups, size_t number, size_t depth,
                         struct report *report)
{
    const struct finding_group *group = &groups->items[number - 1];

    report_add(report,
               (struct report_line){.depth = depth,
                                    .row = group->spans->first,
                                    .severity = group->severity,
                                    .is_heading = true},
               "%s", group->text);
    if (group->times > 1)
        report_repeats(group, depth + 1, report);
    for (size_t it = group->first_consequence; it; it = groups->items[it - 1].next_consequence)
        report_group(groups, it, depth + 1, report);
}

void finding_groups_report(const struct finding_groups *groups, struct report *report)
{
    uint64_t commented_row = 0;

    for (size_t i = 0; i < groups->count; i++) {
        if (groups->items[i].cause)
            continue;
        comments_report(report, 0, groups->items[i].comment, &commented_row);
        report_group(groups, i + 1, 0, report);
    }
}

void finding_groups_free(struct finding_groups *groups)
{
    free(groups->items);
    map_clear(&groups->by_likeness);
    map_clear(&groups->by_place);
    map_clear(&groups->by_older_place);
    arena_free(&groups->arena);
    *groups = (struct finding_groups){0};
}
