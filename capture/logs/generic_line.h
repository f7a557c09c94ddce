/* What one line of a log of unknown layout offers. */
#pragma once

#include "capture/hex_runs.h"

#define MARK_SIZE 48

/* What stands before the hex, without the digits and blanks that differ from line to line. */
struct mark {
    char text[MARK_SIZE];
};

struct offer {
    struct mark mark;
    struct bytes bytes;  /* empty if the line has no hex */
    struct bytes answer; /* that follows a whole command in the same line */
    uint16_t status;     /* that the line gives apart, under a label; else zero */
    bool is_atr;
};

/* It changes the line, and points into `runs`. `offset` is where a dump would go on. */
struct offer offer_of(char *line, struct hex_runs *runs, size_t offset,
                      direction_lookup *direction_of);

/* Whether a line with the first mark may go on with one that had the second. */
bool mark_continues(const struct mark *mark, const struct mark *first);
