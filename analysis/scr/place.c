#include "analysis/scr/place.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Of the starts that fit a case's first step, and again of those that only come near. */
#define START_LIMIT 2000

/* A case that stops at a wrong answer has run if this much came before; a few SELECTs would not do.
 */
#define TELLING_WEIGHT 32

/* For a start that follows a comment with the case's name. It outweighs any steps. */
#define SCORE_NAMED 100000000L

struct candidate {
    struct alignment alignment;
    size_t end;
    bool is_named;
    bool has_equal; /* another start fits as well */
    bool is_settled;
};

struct board {
    const struct messages *traffic;
    const char **comments; /* the last at or before each message, or null */
    size_t *ends; /* of the free stretch from each message on; its own place if it is taken */
    struct placement *placements;
    struct candidate *candidates;
    size_t count;
};

static bool joins_word(const char *at)
{
    return isalnum((unsigned char)*at) ||
           ((*at == '.' || *at == '-') && isalnum((unsigned char)at[1]));
}

static bool has_word(const char *text, const char *word, size_t size)
{
    for (const char *at = text; size && *at; at++)
        if (strncmp(at, word, size) == 0 && (at == text || !joins_word(at - 1)) &&
            !joins_word(at + size))
            return true;
    return false;
}

/* By the whole name, by the number that it starts with, or by its script's file without the ending.
 */
static bool names_test(const char *comment, const struct test_case *test)
{
    const char *name = test->name ? test->name : basename(test->path);
    size_t size =
        test->name || !strrchr(name, '.') ? strlen(name) : (size_t)(strrchr(name, '.') - name);
    size_t first_size = strcspn(name, " ");

    return comment && (has_word(comment, name, size) ||
                       (test->name && first_size < size && memchr(name, '.', first_size) &&
                        has_word(comment, name, first_size)));
}

static bool is_whole(const struct candidate *it)
{
    return it->alignment.end && !it->alignment.failures;
}

static long score_of(const struct candidate *it)
{
    return it->alignment.score + (it->is_named ? SCORE_NAMED : 0);
}

static void try_start(const struct board *board, const struct test_case *test, size_t start,
                      struct candidate *best)
{
    struct candidate trial = {test_align(test, board->traffic, start, board->ends[start], NULL),
                              .end = board->ends[start]};

    trial.is_named = board->count > 1 && trial.alignment.end &&
                     names_test(board->comments[trial.alignment.first], test);
    if (!trial.alignment.end)
        return;
    if (!best->alignment.end || score_of(&trial) > score_of(best))
        *best = trial;
    else if (score_of(&trial) == score_of(best) && trial.alignment.first >= best->alignment.end)
        best->has_equal = true;
}

/* Its first step may be wrong, or missing. */
static bool comes_near(const struct board *board, const struct statement *first, size_t start)
{
    const struct message *message = &board->traffic->items[start];

    return !start || board->ends[start - 1] == start - 1 || step_resembles(first, message) ||
           (first->next && step_fits(first->next, message));
}

static struct candidate best_start(const struct board *board, const struct test_case *test)
{
    struct candidate best = {0};

    for (size_t start = 0, tried = 0; start < board->traffic->count && tried < START_LIMIT;
         start++) {
        if (board->ends[start] > start &&
            (!start || step_fits(test->first, &board->traffic->items[start]))) {
            try_start(board, test, start, &best);
            tried++;
        }
    }
    for (size_t start = 0, tried = 0;
         start < board->traffic->count && tried < START_LIMIT && !is_whole(&best); start++) {
        if (board->ends[start] > start && comes_near(board, test->first, start)) {
            try_start(board, test, start, &best);
            tried++;
        }
    }
    return best;
}

/* A case that is given alone is the one that the trace is of. */
static bool has_run(const struct board *board, const struct candidate *it)
{
    const struct alignment *fit = &it->alignment;

    return board->count == 1 || (fit->end && (it->is_named || 2 * fit->found_weight > fit->weight ||
                                              fit->lead_weight >= TELLING_WEIGHT));
}

static void settle(struct board *board, size_t number)
{
    struct candidate *it = &board->candidates[number];
    struct placement *placement = &board->placements[number];
    size_t first = it->alignment.first;

    it->is_settled = true;
    *placement = (struct placement){placement->test, has_run(board, it), it->alignment.start,
                                    it->alignment.end ? it->end : board->traffic->count};
    if (!placement->has_run)
        return;
    for (size_t at = first; at < it->alignment.end; at++)
        board->ends[at] = at;
    for (size_t at = first; at-- > 0 && board->ends[at] > first;)
        board->ends[at] = first;
}

/* Of equals, the one that was given first. Returns the count if there is none. */
static size_t best_candidate(const struct board *board, bool must_be_clear)
{
    size_t best = board->count;

    for (size_t i = 0; i < board->count; i++) {
        const struct candidate *it = &board->candidates[i];

        if (!it->is_settled &&
            (!must_be_clear || (is_whole(it) && (!it->has_equal || it->is_named))) &&
            (best == board->count || score_of(it) > score_of(&board->candidates[best])))
            best = i;
    }
    return best;
}

/*
 * Those that pass in just one place go first, so that a failing case cannot run on into them. A
 * candidate may be out of date, and is tried again before it is taken.
 */
static void settle_all(struct board *board, bool must_be_clear)
{
    for (size_t best; (best = best_candidate(board, must_be_clear)) < board->count;) {
        struct candidate *it = &board->candidates[best];
        long promised = score_of(it);

        *it = best_start(board, board->placements[best].test);
        if (score_of(it) >= promised)
            settle(board, best);
    }
}

void tests_place(struct placement *placements, size_t count, const struct messages *traffic,
                 struct trace *trace)
{
    struct board board = {traffic,
                          memory_new((traffic->count + 1) * sizeof *board.comments),
                          memory_new((traffic->count + 1) * sizeof *board.ends),
                          placements,
                          memory_new((count + 1) * sizeof *board.candidates),
                          count};
    const char *comment = NULL;

    for (size_t i = 0, index = 0; i < traffic->count; i++) {
        for (; index < traffic->items[i].row; index++)
            if (trace_exchange(trace, index).frames->comment)
                comment = trace_exchange(trace, index).frames->comment;
        board.comments[i] = comment;
        board.ends[i] = traffic->count;
    }
    for (size_t i = 0; i < count; i++)
        board.candidates[i] = best_start(&board, placements[i].test);
    settle_all(&board, true);
    settle_all(&board, false);
    free(board.comments);
    free(board.ends);
    free(board.candidates);
}
