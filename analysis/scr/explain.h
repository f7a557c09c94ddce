/* Says what a failing step expected, what came, and what caused it. */
#pragma once

#include "analysis/render.h"
#include "analysis/report.h"
#include "analysis/scr/review.h"

/* Adds a heading, and the lines below it, from this depth on. */
void step_explain(const struct review *review, const struct step_verdict *verdict,
                  const struct render_options *how, size_t depth, struct report *report);

/* "6.2.2.1: failed, rows 7-12; 2 of 5 steps failed". */
void test_explain(const struct test_verdict *test, const struct render_options *how,
                  struct report *report);

/* Whether the cases have names, or are several, so that each gets a line. */
static inline bool review_has_cases(const struct review *review)
{
    return review->test_count > 1 || (review->test_count && review->tests->test->name);
}

/* Each case with its failing steps, or with `has_all` every step. */
void review_explain(const struct review *review, const struct render_options *how, bool has_all,
                    struct report *report);
