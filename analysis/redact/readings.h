/* The two readings that a redaction takes: of a trace in memory, or of a file that is opened twice.
 */
#pragma once

#include "analysis/redact/redact.h"
#include "analysis/stream.h"
#include "analysis/trace.h"

/* Makes both readings. The sink gets each row when redaction_apply is ready for it. */
void redaction_read_trace(struct redaction *redaction, struct trace *trace, struct row_sink sink);

/* The first reading of a file. Returns how many rows it has. */
uint64_t redaction_read_first(struct redaction *redaction, struct source *source,
                              const struct key_ring *keys,
                              void (*take_notices)(void *context, const char *notices));

/* The second, which takes only so many rows: what a file has gained since was not learned. */
void redaction_read_again(struct redaction *redaction, struct source *source,
                          const struct key_ring *keys, uint64_t row_count, struct row_sink sink);
