/*
 * Java Card's apdutool, with one exchange a line:
 *
 *     CLA: 00, INS: b0, P1: 00, P2: 00, Lc: 00, Le: 02, 65, 6e, SW1: 90, SW2: 00
 *
 * Its Le is the size of the response, not what the command asked for.
 */
#include "capture/log_formats.h"

static bool recognises(const char *line, bool is_first)
{
    (void)is_first;
    return strstr(line, "CLA: ") && strstr(line, ", Le: ") && strstr(line, "SW1: ");
}

/* Adds the values up to `end`, without their labels. */
static void add_values(const char *at, const char *end, struct text *hex)
{
    for (size_t size; at < end; at += size + 1) {
        size = strcspn(at, ",:");
        if (at[size] != ':')
            text_add_n(hex, at, size);
    }
}

static void take_line(struct log *log, char *line)
{
    const char *atr = log_find(line, "ATR =");

    if (atr)
        log_frame(log, FRAME_ATR, atr, NULL);
    if (!recognises(line, false))
        return;

    const char *le = strstr(line, ", Le: ");
    const char *data = le + strlen(", Le: ") + strcspn(le + strlen(", Le: "), ",");
    const char *no_data = strstr(line, ", Lc: 00, Le: ");
    struct text hex = {0};

    add_values(strstr(line, "CLA: "), no_data ? no_data : le, &hex);
    if (no_data)
        add_values(le, data, &hex);
    log_command(log, text_string(&hex));
    text_cut(&hex, 0);
    add_values(data, data + strlen(data), &hex);
    log_response(log, text_string(&hex));
    text_free(&hex);
}

const struct log_format APDUTOOL_LOG = {"apdutool", recognises, .take_line = take_line};
