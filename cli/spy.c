#include "capture/spy/spy.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/printer.h"
#include "cli/watch.h"
#include "tui/tui.h"

/* As a shell has them. */
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127
#define EXIT_SIGNALLED 128

static int start_program(struct invocation *invocation, struct source *spy, int output)
{
    const struct words *words = &invocation->operands;
    char **arguments = memory_new((words->count + 1) * sizeof *arguments);
    sigset_t mask;

    memcpy(arguments, words->items, words->count * sizeof *arguments);
    relay_block_signals(&mask);

    int cause = spy_run(spy, arguments, &mask, output);

    free(arguments);
    if (cause == 0)
        return EXIT_OK;
    error_set(&invocation->error, "%s: %s", words->items[0], strerror(cause));
    return cause == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}

/* What the program wrote while the UI had the terminal. */
static void print_kept_output(int output)
{
    char chunk[4096];

    lseek(output, 0, SEEK_SET);
    for (ssize_t size; (size = read(output, chunk, sizeof chunk)) > 0;)
        fwrite(chunk, 1, (size_t)size, stdout);
}

static void watch(struct invocation *invocation, struct printer *printer, struct source *relay)
{
    const struct options *options = invocation->options;

    if (option_given(options, OPTION_UI)) {
        watch_in_ui(invocation, relay, (struct tui_options){0});
        if (source_read(relay, FRAME_DISCARD) != SOURCE_END)
            command_report("the program is still running; Ctrl-C ends it");
    } else if (!option_given(options, OPTION_WRITE) || command_asks_for_listing(options)) {
        printer_run(printer, relay, &invocation->keys);
    }
    watch_quietly(relay);
    if (!relay->frame_count)
        command_report("the program used no card through libpcsclite.so.1; the spy misses one that "
                       "is set-uid, static, or opens that by its full path");
}

/* Ends as the program did, so that whoever waits for us sees the same. */
static int pass_on(struct invocation *invocation, int status)
{
    sigset_t set;

    if (!WIFSIGNALED(status))
        return WEXITSTATUS(status);
    key_ring_free(&invocation->keys);
    fflush(NULL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    signal(WTERMSIG(status), SIG_DFL);
    sigemptyset(&set);
    sigaddset(&set, WTERMSIG(status));
    sigprocmask(SIG_UNBLOCK, &set, NULL);
    raise(WTERMSIG(status));
    return EXIT_SIGNALLED + WTERMSIG(status);
}

static int run_program(struct invocation *invocation, struct printer *printer, int output)
{
    struct relay_options options = {0};
    struct source *spy =
        spy_open(option_given(invocation->options, OPTION_WAIT), &invocation->error);
    int status = spy && watch_open_recorder(invocation, &options.recorder)
                     ? start_program(invocation, spy, output)
                     : EXIT_TROUBLE;

    if (status != EXIT_OK) {
        recorder_close(options.recorder);
        source_close(spy);
        return status;
    }

    struct source *relay = relay_start(spy, &options, &invocation->error);

    if (!relay)
        return EXIT_TROUBLE;
    watch(invocation, printer, relay);
    if (output >= 0)
        print_kept_output(output);
    status = spy_status(spy);

    bool has_failed = relay_recording_failed(relay);

    source_close(relay);
    return status == 0 && has_failed ? EXIT_TROUBLE : pass_on(invocation, status);
}

static int run(struct invocation *invocation)
{
    bool has_ui = option_given(invocation->options, OPTION_UI);
    const char *path = option_value(invocation->options, OPTION_WRITE);
    struct printer printer;

    if (has_ui && !command_check_ui(invocation))
        return EXIT_TROUBLE;
    if (path && strcmp(path, "-") == 0)
        error_set(&invocation->error,
                  "standard output is the program's; give -w a file or a named pipe");
    if (*invocation->error.message || !printer_init(&printer, invocation, stderr))
        return EXIT_TROUBLE;

    int output = has_ui ? memfd_create("apduscope-output", MFD_CLOEXEC) : -1;
    int status = run_program(invocation, &printer, output);

    if (output >= 0)
        close(output);
    printer_free(&printer);
    return status;
}

const struct cli_command SPY_COMMAND = {
    .name = "spy",
    .operands = "-- PROGRAM [ARGUMENT...]",
    .summary = "run a PC/SC program, and capture its card traffic",
    .description =
        "Runs PROGRAM and its children with a library that watches their PC/SC calls, and\n"
        "exits with the program's status. The rows go to standard error, unless -w or\n"
        "--ui is given. To watch a program that needs its terminal, record with -w FILE,\n"
        "and run 'apduscope live follow:FILE' in another one.",
    .options = WATCH_OPTIONS | TAKES(OPTION_UI) | TAKES(OPTION_WAIT) | TAKES(OPTION_LIST),
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .runs_program = true,
    .run = run,
};
