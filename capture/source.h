/*
 * A source of frames: a file, a pipe or a live capture.
 *
 * Reading never blocks. The consumer calls source_read until it says SOURCE_WAIT, then polls the
 * descriptor along with whatever else it waits for.
 */
#pragma once

#include "decode/error.h"
#include "decode/frame.h"
#include "decode/text.h"

#define NOTICE_WARNING "warning: "

enum source_status {
    SOURCE_MORE,
    SOURCE_WAIT,
    SOURCE_END,
};

/* What a kind of source implements; `self` is its own state. */
struct source_methods {
    /* Handles a little input, and emits the frames that it completes. */
    enum source_status (*read)(void *self);
    void (*close)(void *self);

    /* For live sources, and optional: the capture is being ended, and no read will follow. */
    void (*stop)(void *self);

    /* Likewise optional: takes a signal that would otherwise end the capture. */
    void (*take_signal)(void *self, int signal, bool from_terminal);
};

struct source {
    const char *name;
    int descriptor; /* -1 for none */
    int interval;   /* milliseconds after which it wants a read even so; -1 for never */
    bool is_live;
    bool was_interrupted; /* a signal ended it */
    const struct source_methods *methods;
    void *self;

    struct frame_sink sink;
    void (*after_read)(const struct source *source, enum source_status status); /* the consumer's */
    uint64_t frame_count;

    struct text notices; /* for the user, one a line; the consumer empties it */
    unsigned notice_count;

    struct bytes taps[TAP_LIMIT];
    size_t tap_count;
    bool too_many_taps;
    struct arena arena;
};

/* For the consumer. */

enum source_status source_read(struct source *source, struct frame_sink sink);

/* Sleeps until the descriptor is readable, a signal comes, or the time is up (-1: never). */
void source_wait(const struct source *source, int milliseconds);
void source_close(struct source *source);

/* For the kinds of source. */

struct source *source_new(const char *name, int descriptor);
void source_emit(struct source *source, const struct frame *frame);

/* The same for a source without packets, whose frames are numbered by their rank. */
void source_emit_next(struct source *source, struct frame frame);

/* Emits `frame`, which gives the kind, time and tap, with a sentence as its bytes. */
void source_emit_sentence(struct source *source, struct frame frame, const char *format, ...)
    PRINTF_LIKE(3);

/* Tells every tap that `count` of something were lost, and why. */
void source_emit_gap(struct source *source, uint64_t count, const char *noun, const char *cause);

/* Adds "name: sentence" to the notices, as news that is no warning. */
void source_tell(struct source *source, const char *format, ...) PRINTF_LIKE(2);

/* Adds "warning: name: sentence". After a few, one more says that the rest are left out. */
void source_notice(struct source *source, const char *format, ...) PRINTF_LIKE(2);

/* The same with "name:line: sentence". */
void source_notice_line(struct source *source, unsigned line, const char *sentence);

/* The same, for what ends the reading; it is never left out. Returns SOURCE_END. */
enum source_status source_stop(struct source *source, const char *format, ...) PRINTF_LIKE(2);

/* Numbers the senders in the order they appear. Returns false past TAP_LIMIT. */
bool source_tap(struct source *source, struct bytes sender, uint16_t *tap);
