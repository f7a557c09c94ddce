/* Picks the command, loads the keys, and turns a failure into one line and an exit status. */
#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/extcap.h"
#include "cli/progress.h"
#include "dissectors/description/description.h"
#include "keys/key_file.h"

#define COMMON_OPTIONS (TAKES(OPTION_KEYS) | TAKES(OPTION_CARD) | TAKES(OPTION_HELP))

static const struct cli_command *const COMMANDS[] = {
    &SUMMARY_COMMAND, &SHOW_COMMAND,   &DECODE_COMMAND, &LIVE_COMMAND,  &SPY_COMMAND,
    &SOURCES_COMMAND, &EXPORT_COMMAND, &CHECK_COMMAND,  &DIFF_COMMAND,  &CARD_COMMAND,
    &STATS_COMMAND,   &KEYS_COMMAND,   &FIELDS_COMMAND, &FILES_COMMAND, &RULES_COMMAND,
};

static void print_overview(FILE *stream)
{
    fputs("apduscope: a protocol analyser for the line between a handset and its SIM\n\n"
          "Usage: apduscope [OPTION...] FILE\n"
          "       apduscope COMMAND [OPTION...] ...\n\n",
          stream);
    fprintf(stream, "%s\n\nCommands:\n", OPEN_COMMAND.description);
    for (size_t i = 0; i < COUNT(COMMANDS); i++)
        fprintf(stream, "  %-8s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs("\nOptions:\n", stream);
    options_print_help(OPEN_COMMAND.options | COMMON_OPTIONS | TAKES(OPTION_VERSION), stream);
    fputs("\n'apduscope COMMAND --help' describes a command.\n", stream);
}

static void print_help(const struct cli_command *command)
{
    if (command == &OPEN_COMMAND) {
        print_overview(stdout);
        return;
    }
    printf("Usage: apduscope %s [OPTION...]%s%s\n\n%s\n\nOptions:\n", command->name,
           *command->operands ? " " : "", command->operands, command->description);
    options_print_help(command->options | COMMON_OPTIONS, stdout);
}

static const struct cli_command *take_command(struct words *operands)
{
    for (size_t i = 0; operands->count && i < COUNT(COMMANDS); i++) {
        if (strcmp(operands->items[0], COMMANDS[i]->name) == 0) {
            *operands = (struct words){operands->items + 1, operands->count - 1};
            return COMMANDS[i];
        }
    }
    return &OPEN_COMMAND;
}

static bool ends_options(const struct words *operands)
{
    struct words rest = *operands;

    return take_command(&rest)->runs_program && rest.count > 0;
}

static bool check_usage(const struct cli_command *command, struct invocation *invocation)
{
    const struct words *operands = &invocation->operands;
    struct error *error = &invocation->error;
    bool is_open = command == &OPEN_COMMAND;

    if (is_open && operands->count > 1 && access(operands->items[0], F_OK) != 0)
        return error_set(error, "unknown command '%s'; see 'apduscope --help'", operands->items[0]);
    if (operands->count < command->least_operands || operands->count > command->most_operands)
        return error_set(error, "usage: apduscope %s%s[OPTION...] %s", is_open ? "" : command->name,
                         is_open ? "" : " ", command->operands);
    return options_check(invocation->options, command->options | COMMON_OPTIONS, command->name,
                         error);
}

static bool load_keys(struct invocation *invocation)
{
    const struct words *files = &invocation->options->values[OPTION_KEYS];

    for (size_t i = 0; i < files->count; i++)
        if (!key_file_load(&invocation->keys, files->items[i], &invocation->error))
            return false;
    return true;
}

/* The fault is shown under the filter's text, at its place. */
static bool read_filter(struct invocation *invocation)
{
    const char *text = option_value(invocation->options, OPTION_FILTER);
    struct filter_error fault;
    size_t column = 0;

    if (invocation->options->values[OPTION_FILTER].count > 1)
        return error_set(&invocation->error, "-Y is given twice; join the filters with 'and'");
    if (!text || (invocation->filter = filter_parse(text, &fault)))
        return true;
    for (size_t i = 0; i < fault.place; i++)
        column += (text[i] & 0xc0) != 0x80;
    return error_set(&invocation->error, "-Y, column %zu: %s\n  %.300s\n  %*s^", column + 1,
                     fault.message, text, (int)size_min(column, 300), "");
}

static int run(struct invocation *invocation)
{
    const struct options *options = invocation->options;
    const struct words *cards = &options->values[OPTION_CARD];

    invocation->operands = options->operands;

    const struct cli_command *command = take_command(&invocation->operands);

    if (option_given(options, OPTION_VERSION)) {
        puts("apduscope " APDUSCOPE_VERSION);
        return EXIT_OK;
    }
    if (option_given(options, OPTION_HELP)) {
        print_help(command);
        return EXIT_OK;
    }
    if (!options->operands.count) {
        print_overview(stderr);
        return EXIT_TROUBLE;
    }
    invocation->inputs = command_inputs(invocation);
    if (!check_usage(command, invocation) || !command_check_outputs(invocation) ||
        !description_load(cards->items, cards->count, &invocation->error) ||
        !read_filter(invocation) || !load_keys(invocation))
        return EXIT_TROUBLE;
    return command->run(invocation);
}

/* A live capture holds SIGPIPE back, to end its recording in order. */
static bool has_lost_its_reader(void)
{
    sigset_t pending;

    return sigpending(&pending) == 0 && sigismember(&pending, SIGPIPE);
}

/* With the usual 4 KiB, the writes take a twentieth of a listing's time. */
static void buffer_output(void)
{
    static char buffer[64 * 1024];

    if (!isatty(STDOUT_FILENO))
        setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
}

int main(int argc, char **argv)
{
    struct options options = {0};
    struct invocation invocation = {.options = &options};
    int status = EXIT_TROUBLE;

    setlocale(LC_CTYPE, "");
    if (extcap_is_wanted(argv))
        return extcap_run(argv);
    buffer_output();
    if (options_parse(argc, argv, ends_options, &options, &invocation.error))
        status = run(&invocation);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status != EXIT_TROUBLE &&
        !has_lost_its_reader()) {
        error_set(&invocation.error, "standard output: %s", strerror(errno));
        status = EXIT_TROUBLE;
    }
    progress_clear();
    if (status != EXIT_OK)
        command_report(invocation.error.message);
    free(invocation.inputs.items);
    filter_free(invocation.filter);
    key_ring_free(&invocation.keys);
    description_free();
    options_free(&options);
    return status;
}
