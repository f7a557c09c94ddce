/* Writes a test script that the trace passes. */
#pragma once

#include <stdio.h>

#include "analysis/render.h"
#include "analysis/trace.h"

/* Hidden secrets are written as XX. */
void test_script_write(struct trace *trace, const struct render_options *how, FILE *stream);
