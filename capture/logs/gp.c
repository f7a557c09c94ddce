/*
 * GlobalPlatformPro with -d:
 *
 *     # SCardConnect("Reader", T=*) -> T=1, 3BD518...
 *     A>> T=1 (4+0008) 80500000 08 CE410ED7FACD71A1 00
 *     A<< (0028+2) (45ms) 00002345... 9000
 *
 * Its other lines hold keys, and are never copied.
 */
#include <stdlib.h>

#include "capture/log_formats.h"

static bool recognises(const char *line, bool is_first)
{
    (void)is_first;
    return strstr(line, ">> ") && strstr(line, " (4+");
}

/* "(45ms)", "(1s120ms)". */
static uint32_t duration_in(const char *text)
{
    uint64_t microseconds = 0;

    for (char *unit = NULL; *text >= '0' && *text <= '9'; text = unit + strspn(unit, "mus ")) {
        uint64_t amount = strtoull(text, &unit, 10) % 1000000;

        microseconds += amount * (log_after(unit, "ms")  ? 1000
                                  : log_after(unit, "s") ? 1000000
                                  : log_after(unit, "m") ? 60000000
                                                         : 1);
    }
    return microseconds < UINT32_MAX ? (uint32_t)microseconds : UINT32_MAX;
}

static void take_response(struct log *log, const char *rest)
{
    const char *time = log_find(rest, "+2) (");

    if (!strstr(rest, "+2)")) {
        log_sentence(log, FRAME_ERROR, rest);
        return;
    }
    log->frame.duration = time ? duration_in(time) : 0;
    log_response(log, strrchr(rest, ')') + 1);
}

static void take_connect(struct log *log, char *reader)
{
    char *end = strchr(reader, '"');
    const char *protocol = end ? log_find(end, "-> T=") : NULL;
    const char *atr = protocol ? strchr(protocol, ',') : NULL;

    if (!protocol)
        return;
    *end = '\0';
    log_use_tap(log, reader);
    if (atr)
        log_frame(log, FRAME_ATR, atr + 1, NULL);
    log_sentence(log, FRAME_CONNECT, reader);
}

static void take_line(struct log *log, char *line)
{
    char *connect = strstr(line, "SCardConnect(\"");
    const char *response = log_after(line, "<< ") ? line + 3 : log_find(line, "A<< ");

    if (recognises(line, false))
        log_command(log,
                    log_find(strstr(line, " (4+"), ")") ? log_find(strstr(line, " (4+"), ")") : "");
    else if (response || (strstr(line, "+2)") && (response = log_find(line, "<< "))))
        take_response(log, response);
    else if (connect)
        take_connect(log, connect + strlen("SCardConnect(\""));
    else if (strstr(line, "SCardDisconnect(") && strstr(line, "true)"))
        log_frame(log, FRAME_RESET, "", NULL);
}

const struct log_format GP_LOG = {"gp", recognises, .take_line = take_line};
