/* Lays one test case against a stretch of traffic, and judges each step. */
#pragma once

#include "analysis/scr/parse.h"
#include "analysis/scr/traffic.h"

enum step_result {
    STEP_PASSED,
    STEP_WRONG_ANSWER,
    STEP_WRONG_COMMAND, /* another one with its instruction stands in its place */
    STEP_NOT_SENT,
    STEP_NOT_REACHED, /* the trace ends before it, or lacks its test */
};

/* The finding that explains a step's failure. */
struct step_cause {
    uint64_t row;
    const struct rule *rule; /* null where none is known */
    enum blame blame;
    const char *text;
};

struct step_verdict {
    const struct test_case *test;
    const struct statement *statement;
    enum step_result result;
    struct message
        message; /* its own, or the one in whose place it was due; in row zero past the end */
    struct step_cause cause;
    unsigned follows; /* the line of an earlier step, if this one fails only because that did */
};

struct step_verdicts {
    struct step_verdict *items;
    size_t count;
    size_t capacity;
};

/* How a case fits the traffic from one start. */
struct alignment {
    size_t start;
    size_t first; /* of the messages that its steps match; `end` is zero if there is none */
    size_t end;
    long score;
    size_t weight;       /* of all its steps: the more bytes one gives, the more */
    size_t found_weight; /* of those that are there */
    size_t
        lead_weight; /* of those up to its first failure, if that is an answer or the trace's end */
    size_t failures;
};

/* It takes no message from `end` on. Null verdicts only try it. */
struct alignment test_align(const struct test_case *test, const struct messages *traffic,
                            size_t start, size_t end, struct step_verdicts *verdicts);

/* Adds its steps as not reached. */
void test_leave_out(const struct test_case *test, struct step_verdicts *verdicts);

/* Whether the message is the step's command; or is at least of its kind and instruction. */
bool step_fits(const struct statement *step, const struct message *message);
bool step_resembles(const struct statement *step, const struct message *message);

/* Of a step whose command fits: whether the status, and whether the data, is as it expects. */
bool step_has_status(const struct statement *step, const struct message *message);
bool step_has_data(const struct statement *step, const struct message *message);
