/* Showing a source while it is read, and recording it: what `live`, `spy` and the UI share. */
#pragma once

#include "capture/live/relay.h"
#include "cli/command.h"
#include "tui/tui.h"

#define WATCH_OPTIONS \
    (TAKES(OPTION_WRITE) | TAKES(OPTION_FORCE) | TAKES(OPTION_FILTER) | PRINT_OPTIONS)

/* Opens the file of -w, if one is given. */
bool watch_open_recorder(struct invocation *invocation, struct recorder **recorder);

/* Shows the source in the UI until the user quits. It fills in the options that all commands share.
 */
bool watch_in_ui(struct invocation *invocation, struct source *source, struct tui_options options);

/* Reads the source to its end, printing its notices and nothing else. */
void watch_quietly(struct source *source);
