/* Writes a test script that the trace passes. */
#pragma once

#include <stdio.h>

#include "analysis/render.h"
#include "analysis/trace.h"

/*
 * Hidden secrets are written as XX. A plain script gives packets and the commands of secure
 * channels in plain text, and leaves open all that changes with counters, challenges and keys.
 */
void test_script_write(struct trace *trace, const struct render_options *how, bool is_plain,
                       FILE *stream);
