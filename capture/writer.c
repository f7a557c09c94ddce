#include "capture/writer.h"

#include <strings.h>

static const struct writer_format *const FORMATS[] = {&PCAPNG_WRITER, &PCAP_WRITER, &TEXT_WRITER};

const struct writer_format *writer_format_of(const char *path)
{
    const char *extension = strrchr(path, '.');

    for (size_t i = 0; extension && i < COUNT(FORMATS); i++)
        if (strcasecmp(extension, FORMATS[i]->extension) == 0)
            return FORMATS[i];
    return NULL;
}

struct writer writer_begin(const struct writer_format *format, FILE *stream,
                           direction_lookup *direction_of)
{
    struct writer writer = {.format = format, .stream = stream, .direction_of = direction_of};

    if (format->begin)
        format->begin(&writer);
    return writer;
}

const char *writer_users_comment(const char *comment, struct arena *arena)
{
    struct text kept = {.arena = arena};

    for (const char *line = comment; line && *line;) {
        size_t size = strcspn(line, "\n");

        if (strncmp(line, COMMENT_MARK, strlen(COMMENT_MARK)) != 0) {
            text_separate(&kept, "\n");
            text_add_n(&kept, line, size);
        }
        line += size + (line[size] == '\n');
    }
    return kept.data;
}

void writer_add(struct writer *writer, const struct frame *frame, const char *summary)
{
    struct frame copy = *frame;

    arena_clear(&writer->arena);
    copy.comment = writer_users_comment(frame->comment, &writer->arena);
    writer->format->write(writer, &copy, summary);
}

void writer_add_packet(struct writer *writer, const struct frame *frame, struct bytes packet,
                       const char *summary)
{
    arena_clear(&writer->arena);
    writer->format->write_packet(writer, frame, packet, summary);
}

void writer_end(struct writer *writer)
{
    if (writer->format->end)
        writer->format->end(writer);
    arena_free(&writer->arena);
}
