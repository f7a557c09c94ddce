/* `apduscope FILE`: the UI on a terminal, and the listing anywhere else. */
#include "cli/scripts.h"
#include "cli/watch.h"

static int run(struct invocation *invocation)
{
    uint64_t first_row = 0;

    if (!option_number(invocation->options, OPTION_GO_TO, UINT32_MAX, &first_row,
                       &invocation->error))
        return EXIT_TROUBLE;
    if (command_wants_listing(invocation->options))
        return (option_given(invocation->options, OPTION_SCRIPT) ||
                        option_given(invocation->options, OPTION_JUDGE)
                    ? CHECK_COMMAND
                    : SHOW_COMMAND)
            .run(invocation);

    struct arena arena = {0};
    struct tui_options options = {.first_row = first_row};
    struct source *source =
        scripts_read(invocation, &arena, &options.review) ? command_open_file(invocation) : NULL;
    bool ran = source && watch_in_ui(invocation, source, options);

    arena_free(&arena);
    source_close(source);
    return ran ? EXIT_OK : EXIT_TROUBLE;
}

const struct cli_command OPEN_COMMAND = {
    .name = "apduscope FILE",
    .operands = "FILE",
    .description =
        "Opens a capture or a text trace in the terminal UI, or lists it when the output\n"
        "is not a terminal. FILE may be gzipped; - is standard input.",
    .options = FILE_OPTIONS | PRINT_OPTIONS | TAKES(OPTION_FILTER) | TAKES(OPTION_GO_TO) |
               TAKES(OPTION_SCRIPT) | TAKES(OPTION_JUDGE),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
