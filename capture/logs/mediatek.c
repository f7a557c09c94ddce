/*
 * MediaTek's modem log: "APDU_tx N: HEX", "APDU_rx:len=L" and "APDU_rx N: HEX". N of 0 begins a
 * buffer. A response's data and its status are two buffers, and L counts both.
 */
#include <stdlib.h>

#include "capture/hex_runs.h"
#include "capture/log_formats.h"
#include "capture/log_time.h"
#include "decode/hex.h"

struct mediatek {
    struct text command;
    struct text response;
    int64_t command_time;
    size_t announced; /* zero until a response is */
};

static bool recognises(const char *line, bool is_first)
{
    (void)is_first;
    return strstr(line, "APDU_tx ") || strstr(line, "APDU_rx");
}

static void end_command(struct log *log)
{
    struct mediatek *state = log->state;
    int64_t now = log->time;

    log->time = state->command_time;
    if (state->command.size)
        log_command_bytes(log, text_bytes(&state->command));
    log->time = now;
    text_cut(&state->command, 0);
}

static void end_response(struct log *log)
{
    struct mediatek *state = log->state;
    struct bytes bytes = text_bytes(&state->response);
    bool is_short = bytes.size < state->announced;

    if (bytes.size && is_short && bytes.size == STATUS_SIZE && ends_with_status(bytes))
        log_withhold(log);
    else if (bytes.size && is_short)
        log_damage(log, "fewer bytes in its response than the log announces");
    if (bytes.size)
        log_response_bytes(log, bytes);
    text_cut(&state->response, 0);
    state->announced = 0;
}

static void finish(struct log *log)
{
    end_response(log);
    end_command(log);
}

/* The hex may be one of several columns. */
static void add_line(char *hex, struct text *out)
{
    hex[strcspn(hex, "\t,|\"")] = '\0';
    if (out->size <= COMMAND_LIMIT)
        hex_parse(hex, out);
}

static void take_line(struct log *log, char *line)
{
    struct mediatek *state = log->state;
    char *mark = strstr(line, "APDU_");
    char *colon = mark ? strchr(mark, ':') : NULL;
    char *arrow = strstr(line, "=> ");

    if (!colon && arrow && state->announced && !state->response.size) {
        add_line(arrow + strlen("=> "), &state->response);
        end_response(log);
    }
    if (!colon)
        return;
    log->has_used_line = true;
    mark[0] = '\0';
    log_take_time(log, line);
    mark += strlen("APDU_");
    if (log_after(mark, "tx")) {
        if (strtoul(mark + 2, NULL, 10) == 0) {
            finish(log);
            state->command_time = log->time;
        }
        add_line(colon + 1, &state->command);
    } else if (log_after(mark, "rx:len=")) {
        finish(log);
        state->announced = strtoul(mark + strlen("rx:len="), NULL, 10);
    } else if (log_after(mark, "rx")) {
        end_command(log);
        add_line(colon + 1, &state->response);
        if (state->announced && state->response.size >= state->announced)
            end_response(log);
    }
}

static void free_state(void *self)
{
    struct mediatek *state = self;

    text_free(&state->command);
    text_free(&state->response);
}

const struct log_format MEDIATEK_LOG = {"mediatek",       recognises,
                                        take_line,        .state_size = sizeof(struct mediatek),
                                        .finish = finish, .free_state = free_state};
