#include "analysis/report.h"

#include <stdlib.h>

void report_add(struct report *report, struct report_line line, const char *format, ...)
{
    struct text text = {.arena = &report->arena};
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    line.text = text_string(&text);
    for (size_t i = 0; i < COUNT(line.sides); i++)
        line.sides[i] = arena_copy_string(&report->arena, line.sides[i]);
    report->lines = memory_grow(report->lines, report->count, &report->capacity, sizeof line);
    report->lines[report->count++] = line;
}

void report_free(struct report *report)
{
    free(report->lines);
    arena_free(&report->arena);
    *report = (struct report){0};
}
