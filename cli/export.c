#include "analysis/export.h"

#include "analysis/html.h"
#include "analysis/scr/write.h"
#include "analysis/stream.h"
#include "capture/output_file.h"
#include "cli/scripts.h"

struct export
{
    struct output_file file;
    struct exporter *exporter;
    const struct filter *filter;
};

static void take_row(void *context, const struct row *row)
{
    struct export *export = context;

    if (filter_passes(export->filter, row))
        exporter_add(export->exporter, row);
}

static void flush(void *context)
{
    fflush(((struct export *)context)->file.stream);
}

static bool output_failed(void *context)
{
    return ferror_unlocked(((struct export *)context)->file.stream);
}

static bool write_file(struct invocation *invocation, struct source *source, const char *path,
                       const struct writer_format *format)
{
    struct export export = {.filter = invocation->filter};
    struct export_options options = {option_given(invocation->options, OPTION_BIP),
                                     option_given(invocation->options, OPTION_DECRYPTED)};

    if (!output_file_open(&export.file, path, source->descriptor, &invocation->error))
        return false;
    export.exporter = exporter_new(format, export.file.stream, options);
    stream_rows(source, &invocation->keys,
                &(struct stream_client){take_row, command_warn, flush, output_failed, &export});
    export.file.has_failed = !exporter_finish(export.exporter);
    return output_file_close(&export.file, &invocation->error);
}

static const struct writer_format *choose_format(const char *path, struct error *error)
{
    if (!path) {
        error_set(error, "export needs -w OUT, the file to write");
        return NULL;
    }

    const struct writer_format *format =
        strcmp(path, "-") == 0 ? &PCAPNG_WRITER : writer_format_of(path);

    if (!format)
        error_set(error, "%s: the name must end in .pcapng, .pcap, .txt, .scr or .html", path);
    return format;
}

static bool ends_in(const char *path, const char *ending)
{
    const char *dot = path ? strrchr(path, '.') : NULL;

    return dot && strcasecmp(dot, ending) == 0;
}

/* A page or a script, which are made from the whole trace. */
static bool write_document(struct invocation *invocation, const char *path)
{
    const char *input = invocation->operands.items[0];
    struct presentation how = {.show_secrets = option_given(invocation->options, OPTION_SHOW_KEYS)};
    struct judged_scripts judged;
    struct trace *trace =
        scripts_read(&judged, invocation) ? command_load_trace(invocation, input) : NULL;
    struct output_file file;
    bool is_open = trace && command_open_output(&file, path, input, &invocation->error);

    if (is_open && ends_in(path, ".scr")) {
        test_script_write(trace, &how, file.stream);
    } else if (is_open) {
        scripts_judge(&judged, trace);
        html_write(
            &(struct page){basename(input), trace, invocation->filter, &judged.verdicts, &how},
            file.stream);
    }
    if (trace)
        trace_free(trace);
    scripts_free(&judged);
    return is_open && output_file_close(&file, &invocation->error);
}

static int run(struct invocation *invocation)
{
    const char *path = option_value(invocation->options, OPTION_WRITE);

    if ((option_given(invocation->options, OPTION_SCRIPT) && !ends_in(path, ".html")) ||
        (invocation->filter && ends_in(path, ".scr"))) {
        error_set(&invocation->error,
                  "--script goes only with .html, and -Y does not go with .scr");
        return EXIT_TROUBLE;
    }
    if (option_given(invocation->options, OPTION_BIP) &&
        (ends_in(path, ".html") || ends_in(path, ".scr") || ends_in(path, ".txt"))) {
        error_set(&invocation->error, "--bip goes only with .pcapng and .pcap");
        return EXIT_TROUBLE;
    }
    if (ends_in(path, ".html") || ends_in(path, ".scr"))
        return write_document(invocation, path) ? EXIT_OK : EXIT_TROUBLE;

    const struct writer_format *format = choose_format(path, &invocation->error);
    struct source *source = format ? command_open_file(invocation) : NULL;
    bool written = source && write_file(invocation, source, path, format);

    source_close(source);
    return written ? EXIT_OK : EXIT_TROUBLE;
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
        "  .scr     a test script that the trace passes\n"
        "  .html    one page with the findings, the verdicts of --script, and every row\n"
        "Standard output gets pcapng. With -k, the comments tell what was deciphered.",
    .options = FILE_OPTIONS | TAKES(OPTION_WRITE) | TAKES(OPTION_FILTER) | TAKES(OPTION_SCRIPT) |
               TAKES(OPTION_SHOW_KEYS) | TAKES(OPTION_BIP) | TAKES(OPTION_DECRYPTED),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
