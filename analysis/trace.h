/*
 * A whole trace, for looking at in any order.
 *
 * It keeps the raw frames, a small index, and a copy of each tap's state every so many rows. Any
 * row's tree is rebuilt by replay from the checkpoint before it, so memory stays near the size of
 * the capture and the dissectors need no first-pass mode.
 */
#pragma once

#include "analysis/comments.h"
#include "analysis/links.h"

struct listener;

/* The keys must outlive the trace. */
struct trace *trace_new(const struct key_ring *keys);
void trace_free(struct trace *trace);

/* The sink to give a source. */
struct frame_sink trace_input(struct trace *trace);

/* Shows the rows that still wait for a GET RESPONSE. They are completed in place. */
void trace_release(struct trace *trace);

/* Whether a row from trace_row has been completed since. */
bool trace_has_amended(const struct trace *trace, const struct row *row);

/* Says that the source has ended. */
void trace_finish(struct trace *trace);

size_t trace_row_count(const struct trace *trace);
const struct key_ring *trace_keys(const struct trace *trace);

/*
 * Starts over with other keys. The rows then come back one by one through trace_redo_row, until
 * there are as many as are stored; the trace takes no input before that.
 */
void trace_restart(struct trace *trace, const struct key_ring *keys);
size_t trace_stored_count(const struct trace *trace);
void trace_redo_row(struct trace *trace);

/* How many findings have this severity. */
size_t trace_severity_count(const struct trace *trace, enum severity severity);

/* The time of the first row that has one. */
int64_t trace_start_time(const struct trace *trace);

size_t trace_tap_count(const struct trace *trace);

/* The tap of the first command, or zero. */
uint16_t trace_first_busy_tap(const struct trace *trace);
bool trace_has_durations(const struct trace *trace);
const struct links *trace_links(const struct trace *trace);

/* It is valid until the trace restarts. */
struct story *trace_story(const struct trace *trace);

/* What the index knows of a row without rebuilding it. */
struct exchange trace_exchange(const struct trace *trace, size_t index);
int64_t trace_time(const struct trace *trace, size_t index);
enum severity trace_severity(const struct trace *trace, size_t index);

/* Whether it repeats the row before, as polling and empty records do. */
bool trace_continues_run(const struct trace *trace, size_t index);

/* It becomes the comment of the row's first frame. An empty one removes that. */
void trace_set_comment(struct trace *trace, size_t index, const char *comment);

/*
 * From now on this listener hears each row that trace_row rebuilds, and may change its findings
 * but no state. The severities are counted anew, in the rows that have one and in those for which
 * the function holds. Null ends it, and counts nothing.
 */
void trace_hear(struct trace *trace, const struct listener *listener,
                bool (*may_gain_finding)(const void *self, uint64_t row));

/* For the row with this number, which may be zero. */
struct near_comment trace_comment_near(const struct trace *trace, uint64_t row,
                                       struct arena *arena);

/* The row as it would have been with other frames. */
struct row trace_row_if(struct trace *trace, size_t index, const struct exchange *exchange,
                        struct arena *arena);

/* Rebuilds the row with this index, from 0, in the arena. Rows in rising order are the cheapest. */
struct row trace_row(struct trace *trace, size_t index, struct arena *arena);
