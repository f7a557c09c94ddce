#include "analysis/scr/review.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/scr/cause.h"
#include "analysis/scr/place.h"

const char *test_name(const struct test_case *test, bool hides_folders)
{
    return test->name ? test->name : hides_folders ? basename(test->path) : test->path;
}

const char *test_result_name(enum test_result result)
{
    static const char *const NAMES[] = {"passed", "failed", "not-run"};

    return NAMES[result];
}

bool review_counts(const struct review *review, const struct finding *finding)
{
    struct finding_sieve sieve = review->options.sieve;

    return !sieve.passes || sieve.passes(sieve.self, finding);
}

struct test_verdict *review_test_at(const struct review *review, uint64_t row)
{
    for (struct test_verdict *it = review->tests; it < review->tests + review->test_count; it++)
        if (row >= it->first_row && row <= it->last_row)
            return it;
    return NULL;
}

struct test_verdict *review_test_of(const struct review *review, const struct finding *finding)
{
    struct test_verdict *test = review_test_at(review, finding->node->tree->row);

    return test || !finding->evidence_count
               ? test
               : review_test_at(review, finding->evidence[finding->evidence_count - 1]);
}

static bool has_packet_step(const struct statement *step)
{
    while (step && step->kind != STATEMENT_PACKET && !has_packet_step(step->first))
        step = step->next;
    return step;
}

static void sum_steps_up(struct review *review, struct test_verdict *test)
{
    for (const struct step_verdict *it = test->steps.items;
         it < test->steps.items + test->steps.count; it++) {
        const struct message *message = &it->message;

        test->failed_steps += it->result != STEP_PASSED;
        if (it->result > STEP_WRONG_COMMAND)
            continue;
        test->first_row = test->first_row ? test->first_row : message->row;
        test->last_row =
            size_max((size_t)test->last_row, size_max(message->row, message->answer_row));
        if (it->result == STEP_WRONG_ANSWER && !map_find(review->first_failures, message->row))
            *(size_t *)map_edit(&review->first_failures, message->row, sizeof(size_t)) =
                (size_t)(it - review->steps.items);
    }
    review->run_steps += test->steps.count;
    review->failed_steps += test->failed_steps;
}

static void judge_steps(struct review *review)
{
    bool has_packets = false;

    for (const struct test_case *it = review->options.tests; it;
         it = it->next, review->test_count++)
        has_packets |= has_packet_step(it->first);

    struct placement *places = memory_new((review->test_count + 1) * sizeof *places);
    size_t taken = 0;

    review->steps.items =
        memory_grow(NULL, 0, &review->steps.capacity, sizeof *review->steps.items);
    review->tests = memory_new((review->test_count + 1) * sizeof *review->tests);
    for (const struct test_case *it = review->options.tests; it; it = it->next)
        places[taken++].test = it;
    if (review->test_count) {
        review->traffic = traffic_of(review->trace, has_packets);
        tests_place(places, review->test_count, &review->traffic, review->trace);
    }
    for (size_t i = 0; i < review->test_count; i++) {
        size_t before = review->steps.count;

        if (places[i].has_run)
            test_align(places[i].test, &review->traffic, places[i].start, places[i].end,
                       &review->steps);
        else
            test_leave_out(places[i].test, &review->steps);
        review->tests[i] =
            (struct test_verdict){places[i].test, places[i].has_run ? TEST_PASSED : TEST_NOT_RUN,
                                  .steps.count = review->steps.count - before};
    }
    taken = 0;
    for (struct test_verdict *it = review->tests; it < review->tests + review->test_count;
         taken += it++->steps.count) {
        it->steps.items = review->steps.items + taken;
        if (it->result != TEST_NOT_RUN)
            sum_steps_up(review, it);
    }
    free(places);
}

static void find_causes(struct review *review)
{
    for (const struct test_verdict *it = review->tests; it < review->tests + review->test_count;
         it++) {
        struct cause_search search = {review->trace, it->steps, review->options.sieve,
                                      .arena = &review->arena};

        if (it->failed_steps)
            causes_find(&search);
        for (size_t i = 0; i < it->steps.count && review->options.party; i++)
            review->faulted_steps += it->steps.items[i].cause.blame == review->options.party &&
                                     !rule_is_of_setup(it->steps.items[i].cause.rule);
        if (search.settled.rule)
            *(const struct rule **)map_edit(&review->settled, search.settled.row,
                                            sizeof(const struct rule *)) = search.settled.rule;
    }
}

static void visit_findings(struct review *review,
                           void (*visit)(struct review *, const struct tree *))
{
    struct arena arena = {0};

    for (size_t index = 0; index < trace_row_count(review->trace); index++, arena_clear(&arena))
        if (trace_severity(review->trace, index))
            visit(review, trace_row(review->trace, index, &arena).dissection.tree);
    arena_free(&arena);
}

/* Only the last row that a finding rests on is the one that the party mishandled. */
static void note_fault(struct review *review, const struct finding *finding)
{
    struct test_verdict *test = review_test_of(review, finding);
    uint64_t row = finding->node->tree->row;

    if (finding_blame(finding) != review->options.party || finding->severity < SEVERITY_WARNING)
        return;
    row_set_add(&review->mishandled, row);
    if (finding->evidence_count)
        row_set_add(&review->mishandled, finding->evidence[finding->evidence_count - 1]);
    if (finding->severity < SEVERITY_ERROR)
        return;
    if (test)
        test->errors++;
    if (!review->errors++)
        review->verdict.row = row;
}

void review_note_faults(struct review *review, const struct tree *row)
{
    for (const struct finding *it = row->findings; it; it = it->next)
        if (review_counts(review, it))
            note_fault(review, it);
}

void review_count_provoked(struct review *review, const struct tree *row)
{
    for (const struct finding *it = row->findings; it; it = it->next)
        review->provoked += it->is_provoked && review_counts(review, it);
}

static void give_verdict(struct review *review)
{
    struct text *words = &review->verdict.text;
    const char *party = blame_name(review->options.party);
    bool has_run = !review->test_count || review->results[TEST_NOT_RUN] < review->test_count;

    review->verdict.outcome =
        review->errors || review->failed_steps || !has_run ? OUTCOME_FAILED : OUTCOME_OK;
    if (review->errors) {
        text_format(words, "The %s fails: ", party);
        text_add_count(words, review->errors, "error");
        text_format(words, " %s laid on it, %s row %" PRIu64 ".", review->errors > 1 ? "are" : "is",
                    review->errors > 1 ? "from" : "in", review->verdict.row);
    } else if (review->faulted_steps) {
        text_format(words, "The %s fails ", party);
        text_add_count(words, review->faulted_steps, "step");
        text_add(words, " by its own fault.");
    } else if (review->failed_steps) {
        text_add_count(words, review->failed_steps, "step");
        text_format(words, " fail%s, but no fault of the %s is shown.",
                    review->failed_steps > 1 ? "" : "s", party);
    } else if (has_run) {
        text_format(words, "The %s passes.", party);
    } else {
        text_format(words, "None of the tests is in the trace, so there is no verdict on the %s.",
                    party);
    }
}

static bool may_gain_finding(const void *review, uint64_t row)
{
    return map_find(((const struct review *)review)->first_failures, row);
}

static void hear_again(struct review *review)
{
    trace_hear(review->trace, &review->listener, may_gain_finding);
}

struct review *review_of_stream(struct review_options options)
{
    struct review *review = memory_new(sizeof *review);

    *review = (struct review){options, .verdict.text.arena = &review->arena,
                              .listener = review_listener(review)};
    return review;
}

void review_end_first_reading(struct review *review)
{
    review->is_judging = true;
    give_verdict(review);
}

struct review *review_new(struct trace *trace, struct review_options options)
{
    struct review *review = review_of_stream(options);

    review->trace = trace;
    judge_steps(review);
    if (review->failed_steps) {
        hear_again(review);
        find_causes(review);
    }
    if (map_count(review->settled) || options.party)
        hear_again(review);
    if (options.party) {
        visit_findings(review, review_note_faults);
        review->is_judging = true;
        hear_again(review);
        visit_findings(review, review_count_provoked);
    }
    for (struct test_verdict *it = review->tests; it < review->tests + review->test_count; it++) {
        it->result = it->failed_steps || it->errors ? TEST_FAILED : it->result;
        review->results[it->result]++;
    }
    if (options.party)
        give_verdict(review);
    return review;
}

void review_free(struct review *review)
{
    if (!review)
        return;
    if (review->trace)
        trace_hear(review->trace, NULL, NULL);
    traffic_free(&review->traffic);
    map_clear(&review->first_failures);
    map_clear(&review->settled);
    row_set_free(&review->mishandled);
    arena_free(&review->arena);
    free(review->steps.items);
    free(review->tests);
    free(review);
}
