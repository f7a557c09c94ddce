#include "capture/live/live.h"

#include <unistd.h>

#include "cli/printer.h"
#include "cli/watch.h"

static bool records_to_output(const struct options *options)
{
    const char *path = option_value(options, OPTION_WRITE);

    return path && strcmp(path, "-") == 0;
}

static struct source *start(struct invocation *invocation)
{
    struct relay_options relay = {.direction_of = command_direction};
    struct file_options options;
    sigset_t before;

    if (!command_file_options(invocation, &options) ||
        !option_number(invocation->options, OPTION_COUNT_ROWS, UINT32_MAX, &relay.row_limit,
                       &invocation->error))
        return NULL;
    if (records_to_output(invocation->options) && isatty(STDOUT_FILENO)) {
        error_set(&invocation->error, "standard output is a terminal; redirect it, or name a file");
        return NULL;
    }

    if (!records_to_output(invocation->options) && !command_wants_listing(invocation->options) &&
        !command_check_ui(invocation))
        return NULL;

    /* Opening may wait, for a pipe or for a file to follow, and Ctrl-C must end that too. */
    struct source *live = live_open(invocation->operands.items[0], &options, &invocation->error);

    if (!live || !watch_open_recorder(invocation, &relay.recorder)) {
        source_close(live);
        return NULL;
    }
    relay_block_signals(&before);
    return relay_start(live, &relay, &invocation->error);
}

static int run(struct invocation *invocation)
{
    struct printer printer;
    struct source *relay = printer_init(&printer, invocation, stdout) ? start(invocation) : NULL;
    bool ran = true;

    if (!relay)
        return EXIT_TROUBLE;
    if (records_to_output(invocation->options))
        watch_quietly(relay);
    else if (command_wants_listing(invocation->options))
        printer_run(&printer, relay, &invocation->keys);
    else
        ran = watch_in_ui(invocation, relay, (struct tui_options){0});
    relay_stop(relay);
    watch_quietly(relay);
    ran = ran && !relay_recording_failed(relay);
    printer_free(&printer);
    source_close(relay);
    return ran ? EXIT_OK : EXIT_TROUBLE;
}

const struct cli_command LIVE_COMMAND = {
    .name = "live",
    .operands = "SOURCE",
    .summary = "capture from a sniffer, a GSMTAP sender or an interface",
    .description = "Captures until Ctrl-C, in the terminal UI or as a listing. SOURCE is one of:\n"
                   "  simtrace2[:SERIAL]        an Osmocom SIMtrace2 with the sniffer firmware\n"
                   "  gsmtap[:[ADDRESS:]PORT]   GSMTAP over UDP; 127.0.0.1 port 4729 unless given\n"
                   "  pcap:INTERFACE            GSMTAP on a network, or USB on a usbmon interface\n"
                   "  follow:FILE               a recording or a log that is still being written\n"
                   "-w records to a pcapng file as the frames arrive.",
    .options = WATCH_OPTIONS | FILE_OPTIONS | TAKES(OPTION_COUNT_ROWS) | TAKES(OPTION_LIST),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
