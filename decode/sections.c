#include "decode/sections.h"

#include <ini.h>
#include <stdio.h>
#include <string.h>

struct reading {
    struct section_reader *reader;
    char *line;
    bool has_failed;
};

static bool stop(struct reading *it)
{
    struct section_reader *reader = it->reader;

    it->has_failed = true;
    reader->failed_line = reader->failed_line ? reader->failed_line : reader->lines->number;
    return false;
}

static bool fail(struct reading *it, const char *cause)
{
    error_set(&it->reader->cause, "%s", cause);
    return stop(it);
}

static char *unquoted(char *value)
{
    size_t size = strlen(value);

    if (size < 2 || !strchr("\"'", value[0]) || value[size - 1] != value[0])
        return value;
    value[size - 1] = '\0';
    return lines_trim(value + 1);
}

static void cut_comment(char *line)
{
    char quote = '\0';

    for (char *at = line; *at; at++) {
        bool starts_word = at == line || strchr(" \t=", at[-1]);

        if (*at == quote)
            quote = '\0';
        else if (!quote && starts_word && strchr("\"'", *at))
            quote = *at;
        if (!quote && starts_word && (*at == ';' || *at == '#')) {
            *at = '\0';
            return;
        }
    }
}

/* inih would merge two sections of one name and cut a long label, so headers are read here. */
static bool begin_section(struct reading *it)
{
    char *end = strchr(it->line, ']');

    if (!end)
        return fail(it, "the section's name has no closing ]");
    *end = '\0';

    char *kind = lines_trim(it->line + 1);
    char *label = kind + strcspn(kind, " \t");

    if (*label)
        *label++ = '\0';
    return it->reader->begin(it->reader, kind, unquoted(lines_trim(label))) || stop(it);
}

/*
 * Feeds inih one line for each of the file's, unindented so that none continues another. Its
 * buffer is short and is never wiped, so it gets no value.
 */
static char *read_line(char *buffer, int size, void *context)
{
    struct reading *it = context;

    *buffer = '\0';
    if (it->has_failed || !lines_await(it->reader->lines, &it->line))
        return NULL;
    if (*it->line == '[')
        return begin_section(it) ? buffer : NULL;
    cut_comment(it->line);

    size_t name_size = strcspn(it->line, "=:");

    if (it->reader->lines->too_long || name_size + 2 >= (size_t)size) {
        fail(it, "the line is too long to be a setting");
        return NULL;
    }
    snprintf(buffer, name_size + 2, "%s", it->line);
    return buffer;
}

static int take_setting(void *context, const char *section, const char *name, const char *no_value)
{
    struct reading *it = context;
    char *value = it->line + strcspn(it->line, "=:") + 1;

    (void)section;
    (void)no_value;
    return it->reader->take(it->reader, name, unquoted(lines_trim(value))) || stop(it);
}

bool sections_read(struct section_reader *reader)
{
    struct reading it = {.reader = reader};
    int bad_line = ini_parse_stream(read_line, &it, take_setting, &it);
    const char *fault = input_fault(reader->lines->input);

    /* A line that inih refuses leaves a section incomplete, so it is the cause to report. */
    if (bad_line > 0 && !(it.has_failed && reader->failed_line == (unsigned)bad_line)) {
        reader->failed_line = (unsigned)bad_line;
        return fail(&it, "expected \"name = value\", a [section] or a ; comment");
    }
    return !it.has_failed && (!fault || fail(&it, fault));
}
