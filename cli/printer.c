#include "cli/printer.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include "analysis/columns.h"
#include "analysis/stream.h"

#define BYTES_IN_TREE 32

size_t printer_terminal_width(FILE *stream)
{
    struct winsize size;

    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

bool printer_init(struct printer *printer, struct invocation *invocation, FILE *stream)
{
    const struct options *options = invocation->options;
    bool json = option_given(options, OPTION_JSON);

    *printer = (struct printer){
        .print = json ? print_json : print_listing,
        .how = {option_given(options, OPTION_SHOW_KEYS), BYTES_IN_TREE, false},
        .tree = option_given(options, OPTION_TREE),
        .bytes = option_given(options, OPTION_BYTES),
        .width = printer_terminal_width(stream),
        .stream = stream,
        .columns = options->values[OPTION_FIELD],
        .filter = invocation->filter,
        .start_time = TIME_UNKNOWN,
    };
    if (printer->columns.count) {
        if (json || printer->tree || printer->bytes)
            return error_set(&invocation->error, "-e does not go with -V, -x or --json");
        printer->print = print_columns;
    }
    return columns_check(&printer->columns, &invocation->error) &&
           command_wants_colour(invocation, stream, &printer->colour);
}

void printer_free(struct printer *printer)
{
    text_free(&printer->out);
    text_free(&printer->scratch);
}

void printer_print(struct printer *printer, const struct row *row)
{
    if (printer->start_time == TIME_UNKNOWN)
        printer->start_time = row_time(row);
    if (!filter_passes(printer->filter, row))
        return;
    text_cut(&printer->out, 0);
    printer->print(printer, row);
    fwrite_unlocked(printer->out.data, 1, printer->out.size, printer->stream);
}

static void take_row(void *context, const struct row *row)
{
    printer_print(context, row);
}

static void flush(void *context)
{
    fflush(((struct printer *)context)->stream);
}

static bool output_failed(void *context)
{
    return ferror_unlocked(((struct printer *)context)->stream);
}

static unsigned details_wanted(const struct printer *printer)
{
    unsigned wanted = filter_details(printer->filter);

    for (size_t i = 0; i < printer->columns.count; i++)
        wanted |= column_details(printer->columns.items[i]);
    return printer->print == print_json || printer->tree || printer->bytes ? wanted | ALL_DETAILS
                                                                           : wanted;
}

void printer_run(struct printer *printer, struct source *source, const struct key_ring *keys)
{
    stream_rows(source, keys,
                &(struct stream_client){
                    take_row, command_warn, flush, output_failed, printer,
                    .unwanted = ALL_DETAILS & ~details_wanted(printer), .may_lag = true,
                    .needs_only_lines = printer->print == print_listing && !printer->filter &&
                                        !printer->tree && !printer->bytes,
                    .needs_episodes = details_wanted(printer) & NEEDS_EPISODES});
}
