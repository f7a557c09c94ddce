#include "analysis/export/export.h"

#include <stdlib.h>

#include "analysis/analyser.h"
#include "analysis/export/channels.h"
#include "analysis/export/plain.h"
#include "analysis/render.h"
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
    uint32_t last_number;    /* of the last row's last frame */
    struct text summary;
    struct export_options options;
    struct channel_export channels;
    struct plain_export plain;

    /* Deciphered frames get a tap beside their carrier's. These are the output's, from 1. */
    uint16_t taps[TAP_LIMIT][2];
    uint16_t tap_count;

    /* Reads the redacted rows as a colleague will, without keys. */
    struct analyser outsider;

    /* Wireshark needs the secrets before their packets, so those wait in a file of their own. */
    FILE *secrets_stream; /* null if no secrets are written */
};

struct exporter *exporter_new(struct writer writer, struct export_options options)
{
    static const struct key_ring NO_KEYS;
    struct exporter *exporter = memory_new(sizeof *exporter);
    bool has_secrets = options.adds_channels && options.adds_plaintext && !options.redaction &&
                       writer.format->write_secrets;
    FILE *waiting = has_secrets ? tmpfile() : NULL;

    writer.direction_of = command_direction;
    exporter->writer = writer_begin(writer);
    exporter->outsider.keys = &NO_KEYS;
    exporter->options = options;
    if (waiting) {
        exporter->secrets_stream = writer.stream;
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
}

static void describe_findings(const struct row *row, struct text *out)
{
    for (const struct finding *it = row->dissection.tree->findings; it; it = it->next) {
        text_add(out, "; ");
        render_finding(it, out);
    }
}

static struct frame placed(struct exporter *exporter, const struct frame *frame, bool is_plain)
{
    struct frame copy = *frame;
    uint16_t *tap = &exporter->taps[frame->tap][is_plain];

    if (!exporter->options.adds_plaintext)
        return copy;
    if (!*tap)
        *tap = exporter->tap_count < TAP_LIMIT ? ++exporter->tap_count : TAP_LIMIT;
    copy.tap = *tap - 1;
    return copy;
}

/* Returns the number of the row's first packet. */
static uint64_t write_row(struct exporter *exporter, const struct row *row)
{
    const struct exchange *exchange = &row->exchange;
    struct frame first = placed(exporter, exchange->frames, false);

    while (exporter->held && holds_earlier(exporter, &first))
        write_first_held(exporter);

    uint64_t before = exporter->writer.packets;

    text_cut(&exporter->summary, 0);
    describe_row(row, &exporter->summary);
    if (!exporter->options.redaction)
        describe_findings(row, &exporter->summary);
    writer_add(&exporter->writer, &first, text_string(&exporter->summary));
    for (size_t i = 1; i < exchange->frame_count; i++) {
        struct frame later = placed(exporter, &exchange->frames[i], false);

        hold(exporter, &later);
    }
    return exporter->writer.packets > before ? before + 1 : 0;
}

/* A deciphered frame comes after all the frames of its carrier. */
static void take_plain(void *context, const struct frame *frame)
{
    struct exporter *exporter = context;
    struct frame copy = placed(exporter, frame, true);

    while (exporter->held && exporter->held->frame.number <= exporter->last_number)
        write_first_held(exporter);
    writer_add(&exporter->writer, &copy, NULL);
}

void exporter_add(struct exporter *exporter, const struct row *row)
{
    if (row->exchange.frames->kind == FRAME_END)
        return;

    const struct export_options *options = &exporter->options;
    struct carrier carrier = {row, .is_wanted = filter_passes(options->filter, row)};
    struct redacted_row redacted;
    struct row shown = *row;

    if (options->redaction) {
        redacted = redaction_apply(options->redaction, row, carrier.is_wanted);
        carrier.redacted = &redacted;
        shown = analyser_next(&exporter->outsider, &redacted.exchange);
    }
    if (carrier.is_wanted) {
        carrier.packet = write_row(exporter, &shown);
        exporter->last_number = row->exchange.frames[row->exchange.frame_count - 1].number;
    }
    if (carrier.is_wanted && options->adds_channels) {
        add_secrets(exporter, row);
        channel_export_add(&exporter->channels, &exporter->writer, &shown);
    }
    if (options->adds_plaintext)
        plain_export_add(&exporter->plain, &carrier, (struct frame_sink){take_plain, exporter});
}

bool exporter_finish(struct exporter *exporter)
{
    while (exporter->held)
        write_first_held(exporter);
    plain_export_finish(&exporter->plain, (struct frame_sink){take_plain, exporter});
    writer_end(&exporter->writer);

    bool is_whole = !exporter->secrets_stream ||
                    append_waiting(exporter->writer.stream, exporter->secrets_stream);

    map_clear(&exporter->channels.connections);
    analyser_free(&exporter->outsider);
    text_free(&exporter->summary);
    free(exporter);
    return is_whole;
}
