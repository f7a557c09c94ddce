#include "analysis/export/html_plan.h"

#include <stdlib.h>

#include "analysis/story/story.h"

/* A tree takes about 2 kB, and a line 100 bytes. */
#define TREE_LIMIT 2500
#define LINE_LIMIT 25000

/* Of the rows before one with a finding. */
#define LEAD 3

struct planner {
    struct page_plan plan;
    bool *passes;
    size_t rows;
};

static void offer(struct planner *it, size_t index, enum row_detail detail, size_t limit)
{
    size_t *counts = it->plan.counts;

    if (index >= it->rows || !it->passes[index] || it->plan.details[index] >= detail ||
        counts[detail] >= limit)
        return;
    counts[it->plan.details[index]]--;
    counts[it->plan.details[index] = (uint8_t)detail]++;
}

static void offer_steps(struct planner *it, const struct step_verdicts *verdicts)
{
    for (size_t i = 0; i < verdicts->count; i++)
        if (verdicts->items[i].result != STEP_PASSED)
            offer(it, (size_t)verdicts->items[i].message.row - 1, ROW_WITH_TREE, TREE_LIMIT / 4);
}

static void offer_findings(struct planner *it, const struct trace *trace, enum severity severity)
{
    for (size_t index = 0; index < it->rows; index++) {
        if (trace_severity(trace, index) != severity)
            continue;
        offer(it, index, ROW_AS_LINE, LINE_LIMIT / 2);
        for (size_t back = 0; back <= size_min(LEAD, index); back++)
            offer(it, index - back, ROW_WITH_TREE,
                  (size_t)TREE_LIMIT / 4 * (SEVERITY_ERROR - severity + 2));
    }
}

static void offer_episodes(struct planner *it, struct trace *trace)
{
    struct tale tale;

    story_tell(trace_story(trace), LINES_OF_A_SCREEN, &tale);
    for (size_t i = 0; i < tale.episodes.count; i++) {
        offer(it, (size_t)tale.episodes.items[i]->first.row - 1, ROW_WITH_TREE, TREE_LIMIT);
        offer(it, (size_t)tale.episodes.items[i]->cause_row - 1, ROW_WITH_TREE, TREE_LIMIT);
    }
    tale_free(&tale);
}

struct page_plan page_plan_of(const struct page *page)
{
    struct trace *trace = page->trace;
    const struct filter *filter = page->filter;
    size_t rows = trace_row_count(trace);
    struct planner it = {{memory_new(rows + 1), .wanted = 0}, memory_new(rows + 1), rows};
    struct arena arena = {0};

    for (size_t index = 0; index < rows; index++, arena_clear(&arena)) {
        struct row row = filter ? trace_row(trace, index, &arena) : (struct row){0};

        it.plan.wanted += it.passes[index] = filter_passes(filter, &row);
    }
    it.plan.counts[ROW_ABSENT] = it.plan.wanted;
    offer_steps(&it, &page->review->steps);
    offer_episodes(&it, trace);
    for (enum severity severity = SEVERITY_ERROR; severity; severity--)
        offer_findings(&it, trace, severity);
    for (size_t index = 0; index < rows; index++) {
        offer(&it, index, ROW_WITH_TREE, TREE_LIMIT);
        offer(&it, index, ROW_AS_LINE, LINE_LIMIT);
    }
    arena_free(&arena);
    free(it.passes);
    return it.plan;
}
