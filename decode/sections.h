/*
 * INI files as people type them: any indentation, comments after ; or #, values in quotes, and
 * several sections of one name.
 */
#pragma once

#include "decode/error.h"
#include "decode/lines.h"

/* Each function sets `cause` and returns false to stop. The strings live only during the call. */
struct section_reader {
    struct lines *lines;
    bool (*begin)(struct section_reader *reader, const char *kind, const char *label);
    bool (*take)(struct section_reader *reader, const char *name, const char *value);
    void *self;
    struct error cause;
    unsigned failed_line; /* the current one, unless a function has set another */
};

/* No message of its own quotes the file, which may hold keys. */
bool sections_read(struct section_reader *reader);
