/* Finds where in the traffic each test case ran, in whatever order. */
#pragma once

#include "analysis/scr/align.h"

struct placement {
    const struct test_case *test;
    bool has_run;
    size_t start; /* for test_align */
    size_t end;
};

/* Takes the cases, and fills in the rest. No two get the same message. */
void tests_place(struct placement *placements, size_t count, const struct messages *traffic,
                 struct trace *trace);
