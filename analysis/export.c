#include "analysis/export.h"

#include <stdlib.h>

#include "analysis/export_channels.h"
#include "analysis/present.h"
#include "decode/unicode.h"

/* A later frame of a row, held back because frames of other taps may have come before it. */
struct held_frame {
    struct held_frame *next;
    struct arena arena;
    struct frame frame;
    const char *summary;
};

struct exporter {
    struct writer writer;
    struct held_frame *held; /* in rising order of number */
    struct text summary;
    struct export_options options;
    struct channel_export channels;

    /* Wireshark needs the secrets before their packets, so those wait in a file of their own. */
    FILE *secrets_stream; /* null if no secrets are written */
};

struct exporter *exporter_new(const struct writer_format *format, FILE *stream,
                              struct export_options options)
{
    struct exporter *exporter = memory_new(sizeof *exporter);
    FILE *waiting =
        options.adds_channels && options.adds_plaintext && format->write_secrets ? tmpfile() : NULL;

    exporter->writer = writer_begin(format, stream, command_direction);
    exporter->options = options;
    if (waiting) {
        exporter->secrets_stream = stream;
        exporter->writer.stream = waiting;
    }
    return exporter;
}

static void add_secrets(struct exporter *exporter, const struct row *row)
{
    struct text lines = node_text(&row->dissection.tree->root);
    FILE *waiting = exporter->writer.stream;

    if (exporter->secrets_stream)
        channel_export_add_secrets(row, &lines);
    if (!lines.size)
        return;
    exporter->writer.stream = exporter->secrets_stream;
    exporter->writer.format->write_secrets(&exporter->writer, text_bytes(&lines));
    exporter->writer.stream = waiting;
}

static bool append_waiting(FILE *waiting, FILE *out)
{
    bool is_whole = !ferror(waiting) && fseek(waiting, 0, SEEK_SET) == 0;
    char block[BUFSIZ];

    for (size_t size; is_whole && (size = fread(block, 1, sizeof block, waiting));)
        fwrite(block, 1, size, out);
    is_whole &= !ferror(waiting);
    fclose(waiting);
    return is_whole;
}

static void write_first_held(struct exporter *exporter)
{
    struct held_frame *held = exporter->held;

    writer_add(&exporter->writer, &held->frame, held->summary);
    exporter->held = held->next;
    arena_free(&held->arena);
    free(held);
}

static bool holds_earlier(const struct exporter *exporter, const struct frame *frame)
{
    for (const struct held_frame *held = exporter->held; held; held = held->next)
        if (held->frame.tap == frame->tap || held->frame.number < frame->number)
            return true;
    return false;
}

static void hold(struct exporter *exporter, const struct frame *frame)
{
    struct held_frame *held = memory_new(sizeof *held);
    struct held_frame **place = &exporter->held;

    held->frame = frame_copy(&held->arena, frame);
    held->summary = arena_copy_string(&held->arena, text_string(&exporter->summary));
    while (*place && (*place)->frame.number <= frame->number)
        place = &(*place)->next;
    held->next = *place;
    *place = held;
}

static void describe_row(const struct row *row, struct text *out)
{
    struct text summary = node_text(&row->dissection.tree->root);

    row_add_summary(row, &summary);
    if (*row->dissection.outcome)
        text_format(&summary, " -> %s", row->dissection.outcome);
    unicode_add_printable(out, text_string(&summary));
    for (const struct finding *it = row->dissection.tree->findings; it; it = it->next) {
        text_add(out, "; ");
        present_finding(it, out);
    }
}

void exporter_add(struct exporter *exporter, const struct row *row)
{
    const struct exchange *exchange = &row->exchange;

    if (exchange->frames->kind == FRAME_END)
        return;
    while (exporter->held && holds_earlier(exporter, exchange->frames))
        write_first_held(exporter);
    text_cut(&exporter->summary, 0);
    describe_row(row, &exporter->summary);
    writer_add(&exporter->writer, exchange->frames, text_string(&exporter->summary));
    for (size_t i = 1; i < exchange->frame_count; i++)
        hold(exporter, &exchange->frames[i]);
    if (exporter->options.adds_channels) {
        add_secrets(exporter, row);
        channel_export_add(&exporter->channels, &exporter->writer, row);
    }
}

bool exporter_finish(struct exporter *exporter)
{
    while (exporter->held)
        write_first_held(exporter);
    writer_end(&exporter->writer);

    bool is_whole = !exporter->secrets_stream ||
                    append_waiting(exporter->writer.stream, exporter->secrets_stream);

    shelf_clear(&exporter->channels.connections);
    text_free(&exporter->summary);
    free(exporter);
    return is_whole;
}
