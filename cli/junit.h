/* JUnit XML: a suite for each test case, and one for what lies outside them. */
#pragma once

#include "analysis/report.h"
#include "decode/error.h"

enum junit_result {
    JUNIT_PASSED,
    JUNIT_FAILED,
    JUNIT_SKIPPED,
    JUNIT_RESULTS,
};

/* A zeroed one is an empty one. */
struct junit_suite {
    const char *name;
    struct text cases;
    size_t counts[JUNIT_RESULTS];
};

/* The first line is the case's message. */
void junit_add(struct junit_suite *suite, const char *class, const char *name,
               enum junit_result result, const struct report *lines);

/* The first suite stands for the whole trace, and is the root unless there are more. */
bool junit_write(struct junit_suite *suites, size_t count, const char *path, struct error *error);
