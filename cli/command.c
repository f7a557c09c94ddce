#include "cli/command.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/live/live.h"
#include "capture/readers/open.h"
#include "cli/progress.h"
#include "decode/unicode.h"
#include "dissectors/core/commands.h"
#include "tui/tui.h"

bool command_file_options(struct invocation *invocation, struct file_options *options)
{
    uint64_t port = 0;

    if (!option_number(invocation->options, OPTION_PORT, UINT16_MAX, &port, &invocation->error))
        return false;
    *options = (struct file_options){
        (uint16_t)port, option_value(invocation->options, OPTION_FORMAT),
        option_value(invocation->options, OPTION_PROBES), .direction_of = likely_command_direction};
    return true;
}

struct source *command_open_path(struct invocation *invocation, const char *path)
{
    struct file_options options;

    if (!command_file_options(invocation, &options))
        return NULL;
    if (strcmp(path, "-") == 0 && isatty(STDIN_FILENO))
        command_report("reading a trace from the keyboard; Ctrl-D ends it");
    return file_open(path, &options, &invocation->error);
}

struct source *command_open_file(struct invocation *invocation)
{
    return command_open_path(invocation, invocation->operands.items[0]);
}

bool command_can_read_twice(const char *path)
{
    struct stat file;

    return strcmp(path, "-") != 0 && stat(path, &file) == 0 && S_ISREG(file.st_mode);
}

struct trace *command_load_trace(struct invocation *invocation, const char *path)
{
    struct source *source = progress_watch(command_open_path(invocation, path));
    struct trace *trace = source ? trace_new(&invocation->keys) : NULL;

    for (enum source_status status = SOURCE_MORE; source && status != SOURCE_END;) {
        if (status == SOURCE_WAIT)
            source_wait(source, -1);
        status = source_read(source, trace_input(trace));
    }
    if (source) {
        trace_finish(trace);
        command_report(text_string(&source->notices));
    }
    source_close(source);
    return trace;
}

static void add_inputs(struct words given, struct words *inputs)
{
    for (size_t i = 0; i < given.count; i++) {
        const char *followed = live_followed_file(given.items[i]);

        inputs->items[inputs->count++] = followed ? followed : given.items[i];
    }
}

struct words command_inputs(const struct invocation *invocation)
{
    const struct words *values = invocation->options->values;
    struct words lists[] = {invocation->operands, values[OPTION_KEYS], values[OPTION_CARD],
                            values[OPTION_SCRIPT]};
    size_t most = lists[0].count + lists[1].count + lists[2].count + lists[3].count;
    struct words inputs = {memory_new((most + 1) * sizeof *inputs.items), 0};

    for (size_t i = 0; i < COUNT(lists); i++)
        add_inputs(lists[i], &inputs);
    return inputs;
}

bool command_check_outputs(struct invocation *invocation)
{
    static const enum option_id OUTPUTS[] = {OPTION_WRITE, OPTION_JUNIT};
    bool spares_all = true;

    for (size_t i = 0; i < COUNT(OUTPUTS); i++) {
        const char *path = option_value(invocation->options, OUTPUTS[i]);

        for (size_t input = 0; path && spares_all && input < invocation->inputs.count; input++)
            spares_all =
                output_file_spares(path, invocation->inputs.items[input], &invocation->error);
    }
    return spares_all;
}

bool command_asks_for_listing(const struct options *options)
{
    return option_given(options, OPTION_TREE) || option_given(options, OPTION_BYTES) ||
           option_given(options, OPTION_JSON) || option_given(options, OPTION_FIELD) ||
           option_given(options, OPTION_LIST);
}

bool command_wants_listing(const struct options *options)
{
    return !isatty(STDOUT_FILENO) || command_asks_for_listing(options) || !tui_is_possible();
}

bool command_check_ui(struct invocation *invocation)
{
    return isatty(STDOUT_FILENO) && tui_is_possible()
               ? tui_check_terminal(&invocation->error)
               : error_set(&invocation->error, "--ui needs a terminal");
}

bool command_wants_colour(struct invocation *invocation, FILE *stream, bool *colour)
{
    const char *when = option_value(invocation->options, OPTION_COLOUR);
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");

    if (!when || strcmp(when, "auto") == 0)
        *colour = isatty(fileno(stream)) && !(refusal && *refusal) &&
                  !(terminal && strcmp(terminal, "dumb") == 0);
    else if (strcmp(when, "always") == 0 || strcmp(when, "never") == 0)
        *colour = strcmp(when, "always") == 0;
    else
        return error_set(&invocation->error, "--color takes auto, always or never");
    return true;
}

void command_report(const char *lines)
{
    struct text line = {0};
    struct text safe = {0};

    if (*lines) {
        progress_clear();
        fflush(stdout);
    }
    while (*lines) {
        size_t size = strcspn(lines, "\n");

        text_cut(&line, 0);
        text_cut(&safe, 0);
        text_add_n(&line, lines, size);
        unicode_add_printable(&safe, text_string(&line));
        fprintf(stderr, "apduscope: %s\n", text_string(&safe));
        lines += size + (lines[size] == '\n');
    }
    text_free(&line);
    text_free(&safe);
}

void command_warn(void *context, const char *lines)
{
    (void)context;
    command_report(lines);
}
