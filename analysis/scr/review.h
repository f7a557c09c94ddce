/*
 * A trace under test: the verdict of each step and test case, and on one party.
 *
 * While it lives, the trace's rows show what the tests and the party make of their findings.
 */
#pragma once

#include "analysis/finding_groups.h"
#include "analysis/row_set.h"
#include "analysis/scr/align.h"
#include "analysis/story/verdict.h"
#include "analysis/trace.h"
#include "dissectors/core/event.h"

struct review_options {
    const struct test_case *tests; /* null for none */
    enum blame party;              /* BLAME_NOBODY judges all */
    struct finding_sieve sieve;
};

enum test_result {
    TEST_PASSED,
    TEST_FAILED,
    TEST_NOT_RUN,
    TEST_RESULTS,
};

struct test_verdict {
    const struct test_case *test;
    enum test_result result;
    struct step_verdicts steps; /* a part of the review's */
    size_t failed_steps;
    size_t errors;      /* of the party */
    uint64_t first_row; /* zero if no step is in the trace */
    uint64_t last_row;
};

struct review {
    struct review_options options;
    struct step_verdicts steps;
    struct test_verdict *tests; /* in the order in which they were given */
    size_t test_count;
    size_t results[TEST_RESULTS];
    size_t failed_steps; /* of the cases that ran */
    size_t run_steps;
    size_t faulted_steps; /* that fail by a fault of the party */
    size_t errors;        /* of the party */
    size_t provoked;
    struct verdict verdict; /* on the party; its text is empty without one */

    struct trace *trace;
    struct messages traffic;
    struct listener listener;
    struct map first_failures; /* by row: the index of a step that fails in it */
    struct map settled;        /* by row: the rule of a finding that a test settles */
    struct row_set mishandled; /* the rows that a finding of the party stands in, or rests on */
    bool is_judging;           /* the last two are whole */
    struct arena arena;
};

/* The options' cases and the trace must outlive it. It ends before the trace restarts. */
struct review *review_new(struct trace *trace, struct review_options options);
void review_free(struct review *review);

/*
 * Without cases, a review needs no trace. To judge a party it then takes the rows twice: first for
 * the party's faults, and then, heard by its listener, for what was provoked.
 */
struct review *review_of_stream(struct review_options options);
void review_note_faults(struct review *review, const struct tree *row);
void review_end_first_reading(struct review *review);
void review_count_provoked(struct review *review, const struct tree *row);

/* The case in whose rows the finding stands, or else on whose rows it rests; or null. */
struct test_verdict *review_test_of(const struct review *review, const struct finding *finding);

/* The case whose steps span the row, or null. */
struct test_verdict *review_test_at(const struct review *review, uint64_t row);

bool review_counts(const struct review *review, const struct finding *finding);

/* Its TEST, or else the path of its script. */
const char *test_name(const struct test_case *test, bool hides_folders);
const char *test_result_name(enum test_result result);

/* hearing.c: the listener that adds what only a test shows, and then weighs each row's findings. */
struct listener review_listener(struct review *review);
