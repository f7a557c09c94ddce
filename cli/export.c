#include "analysis/export/export.h"

#include "analysis/export/html.h"
#include "analysis/redact/readings.h"
#include "analysis/scr/write.h"
#include "analysis/stream.h"
#include "capture/output_file.h"
#include "cli/progress.h"
#include "cli/scripts.h"

enum kind {
    PACKETS = 1,
    TEXT_TRACE = 2,
    SCRIPT = 4,
    PAGE = 8
};

struct export
{
    struct invocation *invocation;
    const char *input;
    const char *path;
    enum kind kind;
    struct writer writer;
    struct export_options options;
    struct output_file file;
    struct exporter *exporter;
    uint64_t row_count; /* for a redaction */
};

static bool ends_in(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');

    return dot && strcasecmp(dot, ending) == 0;
}

static bool is_given(const struct export *export, enum option_id id)
{
    return option_given(export->invocation->options, id);
}

static bool choose_format(struct export *export, struct error *error)
{
    const char *path = export->path;

    if (!path)
        return error_set(error, "export needs -w OUT, the file to write");
    export->writer.format = strcmp(path, "-") == 0 ? &PCAPNG_WRITER : writer_format_of(path);
    if (export->writer.format)
        export->kind = export->writer.format->write_packet ? PACKETS : TEXT_TRACE;
    else if (ends_in(path, ".scr") || ends_in(path, ".html"))
        export->kind = ends_in(path, ".scr") ? SCRIPT : PAGE;
    else
        return error_set(error, "%s: the name must end in .pcapng, .pcap, .txt, .scr or .html",
                         path);
    return true;
}

static bool check_options(const struct export *export, struct error *error)
{
    static const struct {
        enum option_id option;
        unsigned kinds;
        const char *complaint;
    } LIMITS[] = {
        {OPTION_SCRIPT, PAGE, "--script goes only with .html"},
        {OPTION_JUDGE, PAGE, "--judge goes only with .html"},
        {OPTION_FILTER, PACKETS | TEXT_TRACE | PAGE, "-Y does not go with .scr"},
        {OPTION_BIP, PACKETS, "--bip goes only with .pcapng and .pcap"},
        {OPTION_EXPORTED_PDU, PACKETS, "--exported-pdu goes only with .pcapng and .pcap"},
    };

    for (size_t i = 0; i < COUNT(LIMITS); i++)
        if (is_given(export, LIMITS[i].option) && !(export->kind & LIMITS[i].kinds))
            return error_set(error, "%s", LIMITS[i].complaint);
    if (is_given(export, OPTION_REDACT) && is_given(export, OPTION_SCRIPT))
        return error_set(error, "--redact does not go with --script, which holds the real values");
    if (is_given(export, OPTION_REDACT) && is_given(export, OPTION_DECRYPTED) &&
        export->kind == SCRIPT)
        return error_set(
            error,
            "--redact does not go with --decrypted for a script, which holds the real values");
    if (is_given(export, OPTION_REDACT) && is_given(export, OPTION_JUDGE))
        return error_set(
            error, "--redact does not go with --judge, as stand-ins would change the verdict");
    return true;
}

static void take_row(void *context, const struct row *row)
{
    exporter_add(((struct export *)context)->exporter, row);
}

static void flush(void *context)
{
    fflush(((struct export *)context)->file.stream);
}

static bool output_failed(void *context)
{
    return ferror_unlocked(((struct export *)context)->file.stream);
}

static void stream_frames(struct export *export, struct source *source)
{
    struct invocation *invocation = export->invocation;

    if (export->options.redaction)
        redaction_read_again(export->options.redaction, source, &invocation->keys,
                             export->row_count, (struct row_sink){take_row, export});
    else
        stream_rows(
            source, &invocation->keys,
            &(struct stream_client){take_row, command_warn, flush, output_failed, .context = export,
                                    .needs_episodes = filter_needs_episodes(invocation->filter)});
}

static bool write_stream(struct export *export)
{
    struct invocation *invocation = export->invocation;
    struct source *source = progress_watch(command_open_file(invocation));
    bool is_open = source && output_file_open(&export->file, export->path, &invocation->error);

    if (is_open) {
        export->writer.stream = export->file.stream;
        export->exporter = exporter_new(export->writer, export->options);
        stream_frames(export, source);
        export->file.has_failed = !exporter_finish(export->exporter);
    }
    source_close(source);
    return is_open && output_file_close(&export->file, &invocation->error);
}

static bool read_twice_and_write(struct export *export)
{
    struct invocation *invocation = export->invocation;
    struct source *source = progress_watch(command_open_file(invocation));

    if (!source)
        return false;
    export->row_count =
        redaction_read_first(export->options.redaction, source, &invocation->keys, command_warn);
    source_close(source);
    return write_stream(export);
}

static void take_stored_row(void *context, const struct row *row)
{
    take_row(context, row);
    progress_show("writing", row->number, ((struct export *)context)->row_count);
}

static bool write_redacted(struct export *export, struct trace *trace, struct writer writer,
                           struct export_options options)
{
    export->exporter = exporter_new(writer, options);
    export->row_count = trace_row_count(trace);
    redaction_read_trace(options.redaction, trace, (struct row_sink){take_stored_row, export});
    progress_clear();
    return exporter_finish(export->exporter);
}

/* A page shows what was deciphered, which a redacted trace can hold only as frames. */
static struct trace *redacted_copy(struct export *export, struct trace *trace)
{
    static const struct key_ring NO_KEYS;
    struct trace *copy = trace_new(&NO_KEYS);
    struct export_options options = export->options;

    options.adds_plaintext = export->kind == PAGE;
    write_redacted(export, trace, (struct writer){&SINK_WRITER, .sink = trace_input(copy)},
                   options);
    trace_finish(copy);
    return copy;
}

static void write_document(struct export *export, struct trace *trace,
                           const struct review_options *asked)
{
    struct render_options how = {.show_secrets = is_given(export, OPTION_SHOW_KEYS),
                                 .hides_folders = true};
    struct trace *copy = export->options.redaction ? redacted_copy(export, trace) : NULL;
    struct review *review = review_new(copy ? copy : trace, *asked);
    struct page page = {basename(export->input), trace, export->options.filter, review, &how};

    if (copy)
        page = (struct page){"A redacted trace", copy, NULL, review, &how};
    if (export->kind == SCRIPT)
        test_script_write(page.trace, &how, export->options.adds_plaintext, export->file.stream);
    else
        html_write(&page, export->file.stream);
    review_free(review);
    if (copy)
        trace_free(copy);
}

static void report_redaction(const struct redaction *redaction)
{
    struct text account = {0};

    redaction_describe(redaction, &account);
    command_report(account.data);
    text_free(&account);
}

static bool write_trace(struct export *export, struct trace *trace,
                        const struct review_options *asked)
{
    struct error *error = &export->invocation->error;

    if (!output_file_open(&export->file, export->path, error))
        return false;
    export->writer.stream = export->file.stream;
    if (export->writer.format)
        export->file.has_failed = !write_redacted(export, trace, export->writer, export->options);
    else
        write_document(export, trace, asked);
    return output_file_close(&export->file, error);
}

static bool load_and_write(struct export *export)
{
    struct arena arena = {0};
    struct review_options asked;
    struct trace *trace = scripts_read(export->invocation, &arena, &asked)
                              ? command_load_trace(export->invocation, export->input)
                              : NULL;
    bool is_written = trace && write_trace(export, trace, &asked);

    if (trace)
        trace_free(trace);
    arena_free(&arena);
    return is_written;
}

/* A page and a script need the whole trace. So does a redaction by episodes, or of a pipe. */
static bool write_out(struct export *export)
{
    if (export->writer.format && !export->options.redaction)
        return write_stream(export);
    if (export->writer.format && command_can_read_twice(export->input) &&
        !filter_needs_episodes(export->options.filter))
        return read_twice_and_write(export);
    return load_and_write(export);
}

static int run(struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct export export = {
        invocation, invocation->operands.items[0], option_value(options, OPTION_WRITE),
        .writer.exports_pdus = option_given(options, OPTION_EXPORTED_PDU),
        .options = {option_given(options, OPTION_BIP), option_given(options, OPTION_DECRYPTED),
                    .filter = invocation->filter}};

    if (!choose_format(&export, &invocation->error) || !check_options(&export, &invocation->error))
        return EXIT_TROUBLE;
    if (option_given(options, OPTION_REDACT) && !(export.options.redaction = redaction_new())) {
        error_set(&invocation->error, "the system gives no random bytes to make stand-ins of");
        return EXIT_TROUBLE;
    }

    bool is_written = write_out(&export);

    if (is_written && export.options.redaction)
        report_redaction(export.options.redaction);
    redaction_free(export.options.redaction);
    return is_written ? EXIT_OK : EXIT_TROUBLE;
}

const struct cli_command EXPORT_COMMAND = {
    .name = "export",
    .operands = "FILE -w OUT",
    .summary = "write a capture for Wireshark, or as text, a script or a page",
    .description =
        "Writes the card traffic of FILE to OUT, in the format that its name ends with:\n"
        "  .pcapng  GSMTAP for Wireshark, with each row's summary as a packet comment\n"
        "  .pcap    the same packets, without comments\n"
        "  .txt     a text trace\n"
        "  .scr     a test script that the trace passes; in plain text with --decrypted\n"
        "  .html    one page: the story, findings, verdicts of --script and --judge, rows\n"
        "Standard output gets pcapng. With -k, the comments tell what was deciphered.",
    .options = FILE_OPTIONS | TAKES(OPTION_WRITE) | TAKES(OPTION_FILTER) | TAKES(OPTION_SCRIPT) |
               TAKES(OPTION_JUDGE) | TAKES(OPTION_SHOW_KEYS) | TAKES(OPTION_BIP) |
               TAKES(OPTION_DECRYPTED) | TAKES(OPTION_REDACT) | TAKES(OPTION_EXPORTED_PDU),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
