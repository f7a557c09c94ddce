/* The terminal UI. */
#pragma once

#include "analysis/scr/parse.h"
#include "analysis/scr/review.h"
#include "analysis/trace.h"
#include "capture/source.h"
#include "keys/ring.h"

struct tui_options {
    bool colour;
    bool show_secrets;
    const char *recording; /* the file that a live capture is being written to, or null */
    uint64_t first_row;    /* from 1; zero for the top */
    const char *filter;    /* null for none */

    /* Where the keys came from, to read them again. */
    const char *const *key_files;
    size_t key_file_count;

    /* What a save must not replace. */
    const char *const *inputs;
    size_t input_count;

    struct review_options review;

    /* To compare the source with, or null. The UI may give it other keys, so only free it after. */
    struct trace *good;
    const char *good_name;
    bool is_strict;
};

/* Whether there is a terminal that can move its cursor, and a keyboard. */
bool tui_is_possible(void);

/* Fails as tui_run would, for a type of terminal that cannot show the UI. */
bool tui_check_terminal(struct error *error);

/*
 * Shows the source's rows as they come, until the user quits. A source that ends without any is
 * not shown at all. Its warnings are left in its notices, for the caller to print.
 */
bool tui_run(struct source *source, const struct key_ring *keys, const struct tui_options *options,
             struct error *error);
