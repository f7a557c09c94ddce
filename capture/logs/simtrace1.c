/* The output of the first SIMtrace's host program: "PPS(Fi=9/Di=6) APDU: (7):  a0 a4 ...". */
#include <stdio.h>
#include <stdlib.h>

#include "capture/log_formats.h"
#include "capture/t0_reader.h"
#include "decode/hex.h"
#include "decode/t0.h"
#include "decode/transfer.h"

/* Once the program loses step, its lines are the raw bytes of the line, cut anywhere. */
struct simtrace1 {
    struct text held; /* a line that is not sound yet, and may have been wrapped */
    struct t0_splitter splitter;
    size_t unsound_lines; /* in a row */
};

static bool recognises(const char *line, bool is_first)
{
    (void)is_first;
    return log_after(line, "simtrace - GSM SIM") || log_after(line, "ATR APDU:") ||
           log_after(line, "PPS(Fi=") || log_after(line, "APDU: ");
}

static bool is_sound(const struct log *log, const struct simtrace1 *state)
{
    struct frame frame = {.bytes = text_bytes(&state->held), .kind = FRAME_TPDU};
    struct transfer transfer = transfer_read(&frame, log->direction_of);

    return !transfer.damage &&
           (!state->unsound_lines || log->direction_of(transfer.header) != DIRECTION_UNKNOWN);
}

static void end_line(struct log *log)
{
    struct simtrace1 *state = log->state;

    if (!state->held.size)
        return;
    state->splitter.direction_of = log->direction_of;
    state->splitter.sink = t0_ranked_sink(log->source);
    state->splitter.stamp.time = TIME_UNKNOWN;
    t0_feed(&state->splitter, text_bytes(&state->held));
    text_cut(&state->held, 0);
    state->unsound_lines++;
}

static void regain_step(struct log *log)
{
    struct simtrace1 *state = log->state;

    if (state->unsound_lines)
        t0_flush(&state->splitter);
    state->unsound_lines = 0;
}

static void finish(struct log *log)
{
    end_line(log);
    regain_step(log);
}

static void add_hex(struct log *log, const char *hex)
{
    struct simtrace1 *state = log->state;
    const char *fault = hex_parse(hex, &state->held);

    log->has_used_line = true;
    if (fault)
        source_notice_line(log->source, log->lines.number, fault);
    if (is_sound(log, state)) {
        regain_step(log);
        log_frame_bytes(log, FRAME_TPDU, text_bytes(&state->held));
        text_cut(&state->held, 0);
    } else if (state->held.size > COMMAND_LIMIT) {
        end_line(log);
    }
}

static void free_state(void *self)
{
    struct simtrace1 *state = self;

    text_free(&state->held);
    t0_free(&state->splitter);
}

static void take_line(struct log *log, char *line)
{
    const char *fi = log_after(line, "PPS(Fi=");
    const char *di = log_find(line, "/Di=");
    const char *hex = log_find(line, "APDU:");
    char rates[3];

    if (fi && di) {
        finish(log);
        snprintf(rates, sizeof rates, "%lx%lx", strtoul(fi, NULL, 10) & 15,
                 strtoul(di, NULL, 10) & 15);
        log_frame(log, FRAME_RATES, rates, NULL);
    }

    /* Some versions put the length first. */
    if (hex && log_find(hex, "):"))
        hex = log_find(hex, "):");
    if (hex && strstr(line, "ATR ")) {
        finish(log);
        log_frame(log, FRAME_ATR, hex, NULL);
    } else if (hex) {
        end_line(log);
        add_hex(log, hex);
    } else if (((struct simtrace1 *)log->state)->held.size && log_hex_size(line)) {
        add_hex(log, line);
    }
}

const struct log_format SIMTRACE1_LOG = {"simtrace1",      recognises,
                                         take_line,        .state_size = sizeof(struct simtrace1),
                                         .finish = finish, .free_state = free_state};
