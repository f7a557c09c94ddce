/* The options --script and --judge. */
#pragma once

#include "analysis/scr/review.h"
#include "cli/command.h"

/* It comes first, so that a mistake in a script is told before a long trace is read. The cases live
 * in the arena. */
bool scripts_read(struct invocation *invocation, struct arena *arena,
                  struct review_options *options);
