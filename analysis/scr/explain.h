/* Says what a failing step expected, what came, and what probably caused it. */
#pragma once

#include "analysis/diff/compare.h"
#include "analysis/scr/align.h"

/* Adds a heading, and the lines below it. */
void step_explain(const struct step_verdict *verdict, struct trace *trace,
                  const struct render_options *how, struct report *report);
