/* One line on standard error that says how far a long command is. Only a terminal gets it. */
#pragma once

#include "capture/source.h"

/* Shows how much of the source has been read, until it ends. It may be null. */
struct source *progress_watch(struct source *source);

/* Cheap enough to call for each row. */
void progress_show(const char *doing, uint64_t done, uint64_t total);
void progress_clear(void);
