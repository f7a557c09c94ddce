#include "capture/t0_reader.h"

#include <ctype.h>
#include <stdlib.h>

#include "decode/t0.h"

struct t0_reader {
    struct source *source;
    struct input *input;
    struct t0_splitter splitter;
};

/* Text can pass for a command header and its echo, but has no control bytes. */
static bool may_be_text(struct cursor in)
{
    while (cursor_left(&in) && (cursor_peek(in) >= ' ' || isspace(cursor_peek(in))))
        cursor_skip(&in, 1);
    return !cursor_left(&in);
}

bool t0_recognises(const struct preview *preview)
{
    return !may_be_text(cursor_over(preview->start)) &&
           t0_is_likely(preview->start, preview->direction_of);
}

static void emit_ranked(void *source, const struct frame *frame)
{
    source_emit_next(source, *frame);
}

struct frame_sink t0_ranked_sink(struct source *source)
{
    return (struct frame_sink){emit_ranked, source};
}

static enum source_status read_bytes(void *self)
{
    struct t0_reader *reader = self;

    switch (input_need(reader->input, 1)) {
    case INPUT_READY:
        t0_feed(&reader->splitter, input_bytes(reader->input));
        input_skip(reader->input, SIZE_MAX);
        return SOURCE_MORE;
    case INPUT_WAIT:
        return SOURCE_WAIT;
    default:
        t0_flush(&reader->splitter);
        file_report_end(reader->source, reader->input, "here");
        return SOURCE_END;
    }
}

static void close_reader(void *self)
{
    struct t0_reader *reader = self;

    t0_free(&reader->splitter);
    input_close(reader->input);
    free(reader);
}

static const struct source_methods METHODS = {read_bytes, .close = close_reader};

bool t0_start(struct source *source, struct input *input, const struct file_options *options,
              struct error *error)
{
    struct t0_reader *reader = memory_new(sizeof *reader);

    (void)error;
    *reader = (struct t0_reader){
        source, input, {options->direction_of, t0_ranked_sink(source), .stamp.time = TIME_UNKNOWN}};
    source->methods = &METHODS;
    source->self = reader;
    return true;
}
