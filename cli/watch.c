#include "cli/watch.h"

bool watch_open_recorder(struct invocation *invocation, struct recorder **recorder)
{
    const char *path = option_value(invocation->options, OPTION_WRITE);
    bool force = option_given(invocation->options, OPTION_FORCE);

    *recorder = path ? recorder_open(path, force, &invocation->error) : NULL;
    return !path || *recorder;
}

bool watch_in_ui(struct invocation *invocation, struct source *source, struct tui_options options)
{
    options.show_secrets = option_given(invocation->options, OPTION_SHOW_KEYS);
    options.recording = option_value(invocation->options, OPTION_WRITE);
    options.inputs = invocation->inputs.items;
    options.input_count = invocation->inputs.count;
    options.filter = option_value(invocation->options, OPTION_FILTER);
    options.key_files = invocation->options->values[OPTION_KEYS].items;
    options.key_file_count = invocation->options->values[OPTION_KEYS].count;

    bool ran = command_wants_colour(invocation, stdout, &options.colour) &&
               tui_run(source, &invocation->keys, &options, &invocation->error);

    command_report(text_string(&source->notices));
    text_cut(&source->notices, 0);
    return ran;
}

void watch_quietly(struct source *source)
{
    for (enum source_status status = SOURCE_MORE; status != SOURCE_END;) {
        if (status == SOURCE_WAIT)
            source_wait(source, -1);
        status = source_read(source, FRAME_DISCARD);
        command_report(text_string(&source->notices));
        text_cut(&source->notices, 0);
    }
}
