/* A file that appears under its name only once it is whole, and that only its owner can read. */
#pragma once

#include <stdio.h>

#include "decode/error.h"
#include "decode/text.h"

struct output_file {
    const char *path;
    FILE *stream;
    bool has_failed;       /* set it to give the file up, with errno as the cause */
    struct text temporary; /* empty when writing straight to a pipe or a device */
};

/* "-" is standard output. Refuses the file that the descriptor `input` has open. */
bool output_file_open(struct output_file *file, const char *path, int input, struct error *error);

/* Puts the file in place. After a failed write it removes it instead, and returns false. */
bool output_file_close(struct output_file *file, struct error *error);
