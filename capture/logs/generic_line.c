#include "capture/logs/generic_line.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "capture/log.h"

#define LABEL_TRIES 8

/* Reads "SW1=0x90" and the like, and blanks it. Returns -1 if the label has no such value. */
static long take_labelled(char *line, const char *label, size_t digits)
{
    char *at = line;

    for (size_t tries = 0; tries < LABEL_TRIES && (at = strcasestr(at, label)); at++, tries++) {
        char *value = at + strlen(label);

        value += strspn(value, " :=");
        value += strncasecmp(value, "0x", 2) == 0 ? 2 : 0;

        char *end = value;
        long number = isxdigit((unsigned char)*value) ? strtol(value, &end, 16) : -1;
        size_t size = (size_t)(end - value);
        bool goes_on = *end == ' ' && strspn(end + 1, "0123456789abcdefABCDEF") == 2;

        if ((at > line && isalpha((unsigned char)at[-1])) || !size || size > digits ||
            (digits > 2 && (size < digits || goes_on)))
            continue;
        memset(value, ' ', size);
        if (tolower((unsigned char)value[-1]) == 'x')
            memset(value - 2, ' ', 2);
        return number;
    }
    return -1;
}

static uint16_t take_status(char *line)
{
    static const char *const LABELS[] = {"SW1SW2", "SW12", "SW", "status word", "status"};
    long status = take_labelled(line, "SW2", 2);

    if (status >= 0)
        status |= (long)((unsigned long)take_labelled(line, "SW1", 2) << 8);
    for (size_t i = 0; i < COUNT(LABELS) && status < 0; i++)
        status = take_labelled(line, LABELS[i], 4);
    return status > 0 && status_is_possible((uint16_t)status) ? (uint16_t)status : 0;
}

/* Of a long prefix, the end is kept. A label may run into its hex. */
static struct mark mark_before(const char *line, const char *end)
{
    struct mark mark = {{0}};
    size_t size = 0;

    for (const char *at = line; at < end; at++) {
        size_t digits = at == line ? strspn(at, "0123456789abcdefABCDEF") : 0;

        if (digits >= 3 && at + digits < end && strchr(": ", at[digits]))
            at += digits;
        if (isdigit((unsigned char)*at) || strchr(" \t:|[](){}\"'", *at))
            continue;
        if (size == MARK_SIZE - 1)
            memmove(mark.text, mark.text + 1, --size);
        mark.text[size++] = *at;
    }
    return mark;
}

bool mark_continues(const struct mark *mark, const struct mark *first)
{
    return strncmp(mark->text, first->text, strlen(mark->text)) == 0;
}

/* The run without the words before a known command, if there is one. */
static struct bytes command_in(const struct hex_run *run, direction_lookup *direction_of)
{
    for (size_t i = 0; i < run->lead_count && !is_known_command(run->bytes, direction_of); i++) {
        struct cursor in = cursor_over(run->bytes);

        cursor_skip(&in, run->leads[i]);
        if (is_known_command(cursor_bytes(in), direction_of) &&
            command_fit_of(cursor_bytes(in), direction_of) == WHOLE_COMMAND)
            return cursor_bytes(in);
    }
    return run->bytes;
}

/* A command beats what ends like a response, and that beats the rest; then the longer wins. */
static size_t worth_of(const struct hex_run *run, direction_lookup *direction_of)
{
    struct bytes bytes = command_in(run, direction_of);
    bool is_command = is_known_command(bytes, direction_of);

    if (run->is_in_prose && !(is_command && bytes.size > HEADER_SIZE))
        return 0;
    if (bytes.size > HEADER_SIZE)
        return bytes.size + (is_command ? LINE_LIMIT : 0);
    return is_command || ends_with_status(bytes) ? 3 : *run->end ? 1 : 2;
}

/* A whole command, then a sign or a label, and the line's last run as its response. */
static const struct hex_run *command_before_answer(const struct hex_runs *runs, bool has_status,
                                                   direction_lookup *direction_of)
{
    const struct hex_run *last = &runs->items[runs->count ? runs->count - 1 : 0];

    if (!runs->count || last->is_in_prose || !(has_status || ends_with_status(last->bytes)))
        return NULL;
    for (size_t i = runs->count - 1; i > 0; i--) {
        const struct hex_run *run = &runs->items[i - 1];
        struct bytes bytes = command_in(run, direction_of);

        if (command_fit_of(bytes, direction_of) == WHOLE_COMMAND &&
            (bytes.size > HEADER_SIZE || is_known_command(bytes, direction_of)) &&
            strcspn(run->end, "<>=:|\t") < (size_t)(last->start - run->end))
            return run;
    }
    return NULL;
}

static const struct hex_run *best_run(const struct hex_runs *runs, direction_lookup *direction_of)
{
    const struct hex_run *best = NULL;

    for (const struct hex_run *run = runs->items; run < runs->items + runs->count; run++)
        if (worth_of(run, direction_of) >= (best ? worth_of(best, direction_of) : 1))
            best = run;
    return best;
}

/* As in "9000: 6229...". */
static uint16_t status_before(const struct hex_runs *runs, const struct hex_run *data)
{
    const struct hex_run *run = data > runs->items ? data - 1 : data;
    struct cursor in = cursor_over(run->bytes);

    return run->bytes.size == STATUS_SIZE && run->end + 2 == data->start && *run->end == ':' &&
                   ends_with_status(run->bytes)
               ? cursor_u16(&in)
               : 0;
}

struct offer offer_of(char *line, struct hex_runs *runs, size_t offset,
                      direction_lookup *direction_of)
{
    struct offer offer = {.status = take_status(line)};

    hex_runs_find(runs, line, offset);

    const struct hex_run *command = command_before_answer(runs, offer.status, direction_of);
    const struct hex_run *best = command ? command : best_run(runs, direction_of);

    offer.mark = mark_before(line, best ? best->start : line + strlen(line));

    /* A short value beside a status is a count, as in "datalen=17". */
    if (!best ||
        (offer.status && best->start > line && best->start[-1] == '=' && best->bytes.size <= 2))
        return offer;
    offer.bytes = command_in(best, direction_of);
    offer.is_atr = atr_announced_size(offer.bytes) == offer.bytes.size &&
                   (strcasestr(offer.mark.text, "atr") || !*offer.mark.text);
    if (command)
        offer.answer = runs->items[runs->count - 1].bytes;
    else if (!offer.status)
        offer.status = status_before(runs, best);
    return offer;
}
