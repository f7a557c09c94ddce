/* The timestamps that loggers put at a line's start. */
#pragma once

#include "capture/log.h"

/*
 * Makes the line's time the log's, and overwrites it and its date with spaces, as they look like
 * hex. A date counts as UTC; without a year, only the time of day is kept.
 */
void log_take_time(struct log *log, char *line);
