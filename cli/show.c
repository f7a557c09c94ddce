#include <sys/stat.h>
#include <unistd.h>

#include "cli/printer.h"
#include "cli/progress.h"

/* A pipe may end in a pager, whose screen is not ours to write on. */
static bool goes_out_of_sight(void)
{
    struct stat output;

    return !isatty(STDOUT_FILENO) && fstat(STDOUT_FILENO, &output) == 0 &&
           !S_ISFIFO(output.st_mode);
}

static int run(struct invocation *invocation)
{
    struct printer printer;
    struct source *source =
        printer_init(&printer, invocation, stdout) ? command_open_file(invocation) : NULL;

    if (!source)
        return EXIT_TROUBLE;
    if (goes_out_of_sight())
        progress_watch(source);
    printer_run(&printer, source, &invocation->keys);
    printer_free(&printer);
    source_close(source);
    return EXIT_OK;
}

const struct cli_command SHOW_COMMAND = {
    .name = "show",
    .operands = "FILE",
    .summary = "list a capture, one line for each command",
    .description =
        "Lists a capture or a text trace: one line for each command, with its findings.\n"
        "FILE is recognised by its content and may be gzipped; - is standard input.",
    .options = FILE_OPTIONS | PRINT_OPTIONS | TAKES(OPTION_FILTER),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
