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
        return (option_given(invocation->options, OPTION_SCRIPT) ? CHECK_COMMAND : SHOW_COMMAND)
            .run(invocation);

    struct judged_scripts judged;
    struct source *source =
        scripts_read(&judged, invocation) ? command_open_file(invocation) : NULL;
    struct tui_options options = {
        .first_row = first_row, .scripts = judged.scripts, .script_count = judged.count};
    bool ran = source && watch_in_ui(invocation, source, options);

    scripts_free(&judged);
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
               TAKES(OPTION_SCRIPT),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
