/* Aligns two traces by what their rows are about, and reports where they differ. */
#pragma once

#include "analysis/diff/compare.h"
#include "analysis/trace.h"

struct diff_sink {
    /* `fields` is empty where only one trace has the row. */
    void (*take)(void *context, const struct row *first, const struct row *second,
                 const struct report *fields);
    void *context;
};

/* Hands on each difference in order, and returns how many there are. */
size_t diff_traces(struct trace *first, struct trace *second, const struct comparison *comparison,
                   struct diff_sink sink);
