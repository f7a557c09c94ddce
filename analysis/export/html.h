/* A trace as one page that loads nothing and runs no script. */
#pragma once

#include <stdio.h>

#include "analysis/filter/filter.h"
#include "analysis/scr/explain.h"
#include "analysis/scr/review.h"

struct page {
    const char *title;
    struct trace *trace;
    const struct filter *filter;
    const struct review *review;
    const struct render_options *how;
};

void html_write(const struct page *page, FILE *stream);
