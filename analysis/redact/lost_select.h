/*
 * Notices that a capture may have lost a SELECT without saying so, as a sniffer does whose queue
 * runs over. The dissectors then go on with the file before it.
 */
#pragma once

#include "analysis/row.h"

/* A zeroed one has seen nothing. */
struct select_watch {
    struct map channels;
};

/* Takes the rows in order. Returns whether this one reads or writes a file that is in doubt. */
bool select_watch_doubts(struct select_watch *watch, const struct row *row);
