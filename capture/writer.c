#include "capture/writer.h"

#include <strings.h>

#include "capture/exported_pdu.h"

static const struct writer_format *const FORMATS[] = {&PCAPNG_WRITER, &PCAP_WRITER, &TEXT_WRITER};

const struct writer_format *writer_format_of(const char *path)
{
    const char *extension = strrchr(path, '.');

    for (size_t i = 0; extension && i < COUNT(FORMATS); i++)
        if (strcasecmp(extension, FORMATS[i]->extension) == 0)
            return FORMATS[i];
    return NULL;
}

static void pass_on(struct writer *writer, const struct frame *frame, const char *summary)
{
    (void)summary;
    writer->sink.take(writer->sink.context, frame);
}

const struct writer_format SINK_WRITER = {.write = pass_on};

struct writer writer_begin(struct writer writer)
{
    if (writer.format->begin)
        writer.format->begin(&writer);
    return writer;
}

uint32_t writer_link_type(const struct writer *writer)
{
    return writer->exports_pdus ? LINK_EXPORTED_PDU : LINK_RAW;
}

struct gsmtap_packets writer_packets_of(struct writer *writer, const struct frame *frame)
{
    struct gsmtap_packets packets = writer->exports_pdus ? exported_pdus_of(frame, &writer->arena)
                                                         : gsmtap_packets_of(frame, &writer->arena);

    writer->packets += packets.count;
    return packets;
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
    if (writer->exports_pdus)
        packet = exported_pdu_of_packet(packet, &writer->arena);
    writer->packets++;
    writer->format->write_packet(writer, frame, packet, summary);
}

void writer_end(struct writer *writer)
{
    if (writer->format->end)
        writer->format->end(writer);
    arena_free(&writer->arena);
}
