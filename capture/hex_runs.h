/* Finds the runs of hex in a line of unknown layout. */
#pragma once

#include "decode/iso7816.h"
#include "decode/text.h"

#define RUN_LIMIT 12
#define LEAD_LIMIT 3

struct hex_run {
    const char *start; /* in the line */
    const char *end;
    struct bytes bytes;

    /* Where the bytes may really begin, as the first words are of another width: a count, an id. */
    size_t leads[LEAD_LIMIT];
    size_t lead_count;

    bool is_in_prose; /* words follow it, and no mark stands before it */
};

struct hex_runs {
    struct hex_run items[RUN_LIMIT]; /* the last ones, where there are more */
    size_t count;
    struct text storage; /* the owner frees it */
};

/* A dump's text column is left out, and so is its offset if that is zero or `offset`. */
void hex_runs_find(struct hex_runs *runs, const char *line, size_t offset);

/* Whether the line is one word of hex digits. */
bool hex_is_all_of(const char *line);

/* Whether it ends in a long word of them, whose number is odd. */
bool hex_ends_inside_byte(const char *line, size_t size);

enum command_fit {
    NO_COMMAND,
    COMMAND_START, /* its data is not all there */
    WHOLE_COMMAND,
};

/* By its class and its lengths alone. */
enum command_fit command_fit_of(struct bytes bytes, direction_lookup *direction_of);

/* Whether it is the start or the whole of a command that the tables have. */
bool is_known_command(struct bytes bytes, direction_lookup *direction_of);

bool ends_with_status(struct bytes bytes);

/* The classes and status words that make up most traffic, and that few other numbers look like. */
bool has_usual_class(struct bytes command);
bool ends_with_usual_status(struct bytes bytes);
