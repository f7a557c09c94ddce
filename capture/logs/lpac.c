/*
 * lpac's APDU debug output, and the JSON lines of its stdio driver:
 *
 *     [DEBUG] [APDU] [TX] CLA: 81, INS: E2, P1: 91, P2: 00, Lc: 03, Data: BF 20 00
 *     [DEBUG] [APDU] [RX] SW1: 90, SW2: 00, Data: BF 20 ...
 */
#include "capture/log_formats.h"

static bool recognises(const char *line, bool is_first)
{
    (void)is_first;
    return strstr(line, "[APDU] [TX]") || (strstr(line, "\"type\"") && strstr(line, "\"apdu\""));
}

/* Adds the byte behind each label, and returns the data. */
static const char *add_labelled(const char *line, const char *const *labels, struct text *hex)
{
    for (; *labels; labels++) {
        const char *value = log_find(line, *labels);

        if (value)
            text_add_n(hex, value, strcspn(value, ","));
    }
    return log_find(line, "Data:") ? log_find(line, "Data:") : "";
}

static char *json_string(char *line, const char *start)
{
    char *value = strstr(line, start);

    if (!value)
        return NULL;
    value += strlen(start);
    value[strcspn(value, "\"")] = '\0';
    return value;
}

/* JSON may have blanks between its tokens, and no string that is read here has any. */
static void drop_blanks(char *line)
{
    char *to = line;

    for (; *line; line++)
        if (*line != ' ' && *line != '\t')
            *to++ = *line;
    *to = '\0';
}

static void take_line(struct log *log, char *line)
{
    static const char *const HEADER[] = {"CLA: ", "INS: ", "P1: ", "P2: ", "Lc: ", NULL};
    static const char *const STATUS[] = {"SW1: ", "SW2: ", NULL};
    struct text hex = {0};
    const char *value = NULL;

    if (strstr(line, "\"apdu\""))
        drop_blanks(line);
    if (strstr(line, "[APDU] [TX]")) {
        value = add_labelled(line, HEADER, &hex);
        text_add(&hex, value);
        log_command(log, text_string(&hex));
    } else if (strstr(line, "[APDU] [RX]")) {
        value = add_labelled(line, STATUS, &hex);
        log_response_parts(log, value, text_string(&hex));
    } else if (strstr(line, "\"func\":\"transmit\"") &&
               (value = json_string(line, "\"param\":\""))) {
        log_command(log, value);
    } else if (log->has_command && strstr(line, "\"ecode\":0") &&
               (value = json_string(line, "\"data\":\""))) {
        log_response(log, value);
    }
    text_free(&hex);
}

const struct log_format LPAC_LOG = {"lpac", recognises, .take_line = take_line};
