/* What a failing step expected, dissected as if it had happened, to hold against what did. */
#pragma once

#include "analysis/scr/align.h"

/* The row with the bytes of each step that fails in one of its frames. */
struct row expected_row(struct trace *trace, const struct step_verdicts *verdicts, uint64_t number,
                        struct arena *arena);

/* An inner message by itself, with the step's bytes or with its own. */
struct row expected_inner(struct trace *trace, const struct step_verdict *verdict, bool is_expected,
                          struct arena *arena);

/* The status that the step expects; of several, the one that came or else the first. */
uint16_t expected_status(const struct step_verdict *verdict, struct arena *arena);

/* Whether the step fails only in the length that its status word announces. */
bool differs_in_length(const struct step_verdict *verdict);

/* The bytes that a step's data stands for: of INI, the profile alone. */
struct bytes step_command(const struct step_verdict *verdict);

/* Whether the step, or the one after it, expects a PoR that tells of an error. */
bool expects_refused_packet(const struct statement *step);
