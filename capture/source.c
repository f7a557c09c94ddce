#include "capture/source.h"

#include <poll.h>
#include <stdlib.h>

#define NOTICE_LIMIT 20

struct source *source_new(const char *name, int descriptor)
{
    struct source *source = memory_new(sizeof *source);

    source->name = arena_copy_string(&source->arena, name);
    source->descriptor = descriptor;
    source->interval = -1;
    return source;
}

void source_close(struct source *source)
{
    if (!source)
        return;
    if (source->methods)
        source->methods->close(source->self);
    text_free(&source->notices);
    arena_free(&source->arena);
    free(source);
}

enum source_status source_read(struct source *source, struct frame_sink sink)
{
    source->sink = sink;

    enum source_status status = source->methods->read(source->self);

    if (source->after_read)
        source->after_read(source, status);
    return status;
}

void source_wait(const struct source *source, int milliseconds)
{
    if (source->interval >= 0 && (milliseconds < 0 || source->interval < milliseconds))
        milliseconds = source->interval;
    poll(&(struct pollfd){.fd = source->descriptor, .events = POLLIN}, 1, milliseconds);
}

void source_emit(struct source *source, const struct frame *frame)
{
    source->frame_count++;
    source->sink.take(source->sink.context, frame);
}

void source_emit_next(struct source *source, struct frame frame)
{
    frame.number = (uint32_t)source->frame_count + 1;
    source_emit(source, &frame);
}

void source_emit_sentence(struct source *source, struct frame frame, const char *format, ...)
{
    struct text sentence = {0};
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&sentence, format, arguments);
    va_end(arguments);
    frame.bytes = text_bytes(&sentence);
    source_emit(source, &frame);
    text_free(&sentence);
}

void source_emit_gap(struct source *source, uint64_t count, const char *noun, const char *cause)
{
    struct frame frame = {.kind = FRAME_GAP, .time = time_now()};
    struct text lost = {0};

    text_add_count(&lost, count, noun);
    for (; frame.tap < size_max(source->tap_count, 1); frame.tap++)
        source_emit_sentence(source, frame, "%s lost: %s", text_string(&lost), cause);
    text_free(&lost);
}

static void add_notice(struct source *source, const char *kind, const char *format,
                       va_list arguments) __attribute__((format(printf, 3, 0)));

static void add_notice(struct source *source, const char *kind, const char *format,
                       va_list arguments)
{
    text_format(&source->notices, "%s%s: ", kind, source->name);
    text_vformat(&source->notices, format, arguments);
    text_add_char(&source->notices, '\n');
}

void source_tell(struct source *source, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_notice(source, "", format, arguments);
    va_end(arguments);
}

static bool has_room_for_notice(struct source *source)
{
    if (source->notice_count > NOTICE_LIMIT)
        return false;
    if (source->notice_count++ < NOTICE_LIMIT)
        return true;
    text_format(&source->notices, NOTICE_WARNING "%s: further warnings are left out\n",
                source->name);
    return false;
}

void source_notice(struct source *source, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (has_room_for_notice(source))
        add_notice(source, NOTICE_WARNING, format, arguments);
    va_end(arguments);
}

void source_notice_line(struct source *source, unsigned line, const char *sentence)
{
    if (has_room_for_notice(source))
        text_format(&source->notices, NOTICE_WARNING "%s:%u: %s\n", source->name, line, sentence);
}

enum source_status source_stop(struct source *source, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_notice(source, NOTICE_WARNING, format, arguments);
    va_end(arguments);
    return SOURCE_END;
}

bool source_tap(struct source *source, struct bytes sender, uint16_t *tap)
{
    size_t index = 0;

    while (index < source->tap_count && !bytes_equal(source->taps[index], sender))
        index++;
    if (index == TAP_LIMIT) {
        if (!source->too_many_taps)
            source_stop(source, "more than %d taps; the frames of further ones are left out",
                        TAP_LIMIT);
        source->too_many_taps = true;
        return false;
    }
    if (index == source->tap_count)
        source->taps[source->tap_count++] = arena_copy_bytes(&source->arena, sender);
    *tap = (uint16_t)index;
    return true;
}
