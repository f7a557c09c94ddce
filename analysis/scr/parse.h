/* Test scripts in the format of TS 31.048, annex B, with TEST, OTA and ".." (docs/debugging.md). */
#pragma once

#include "decode/error.h"
#include "decode/memory.h"

enum statement_kind {
    STATEMENT_RESET,
    STATEMENT_INIT,
    STATEMENT_COMMAND,
    STATEMENT_PACKET,
    STATEMENT_SWITCH,
    STATEMENT_LABEL,
};

/* Its strings are patterns (pattern.h). A PoR's status counts as a status word that starts with 00.
 */
struct statement {
    enum statement_kind kind;
    unsigned line;
    const char *data; /* of a command, a profile or a packet; a label's status words */
    const char *tar;  /* of a packet */
    bool forbids_por;
    const char *response; /* null if it is not checked */
    const char *statuses; /* four digits each; empty if they are not checked */
    struct statement *next;
    struct statement *first; /* a switch's labels, or a label's statements */
    struct statement *parent;
};

struct test_case {
    const char *name; /* null for the statements before any TEST */
    const char *path;
    struct statement *first; /* never null */
    struct test_case *next;
};

/* The cases live in the arena. On failure it returns null, and the message is "file:line: cause".
 */
struct test_case *test_script_read(const char *path, struct arena *arena, struct error *error);
