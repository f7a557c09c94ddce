/*
 * Lines of a text file, however it was saved: UTF-8 or UTF-16, with or without a byte-order mark,
 * ended by LF, CRLF or CR. Bytes that are not UTF-8 are taken as Windows-1252. Every reader of a
 * file that people type goes through here.
 */
#pragma once

#include "decode/input.h"
#include "decode/text.h"

/* Room for the longest response, spelled "0x00, " a byte, in UTF-16. */
#define LINE_LIMIT ((size_t)1024 * 1024)

struct lines {
    struct input *input;
    unsigned number; /* of the line last returned, from 1 */
    bool too_long;   /* it passed LINE_LIMIT bytes, and only its start was returned */

    bool keeps_tabs; /* set it where a tab at a line's start is an empty cell */

    size_t unit; /* bytes a character: 1, or 2 for UTF-16 */
    bool little_endian;
    bool after_cr;
    bool discarding; /* the rest of a line that was too long */
    size_t searched;
    struct text line;
};

/* With an arena, the lines are kept there, so that the caller can wipe them. */
struct lines lines_over(struct input *input, struct arena *arena);
void lines_free(struct lines *lines);

/* Gives the next line as UTF-8, without blanks at its ends. The caller may change it in place. */
enum input_status lines_next(struct lines *lines, char **line);

/* The same, but sleeps until there is one. Returns false at the end. */
bool lines_await(struct lines *lines, char **line);

/* The start of a file as UTF-8, for telling its format. */
void lines_preview(struct bytes start, struct text *out);

/* Cuts the blanks off both ends, in place. */
char *lines_trim(char *line);
