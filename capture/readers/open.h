/* Opens a capture or a trace, and tells its format from its content. */
#pragma once

#include "capture/file.h"

/* "-" is standard input. Returns null if the file cannot be read at all. */
struct source *file_open(const char *path, const struct file_options *options, struct error *error);

/* The names that `format` takes, parted by commas. */
void file_add_format_names(struct text *out);
