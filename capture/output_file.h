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

/* Fails if writing to the path would destroy the input. "-" is the standard stream in both. */
bool output_file_spares(const char *path, const char *input, struct error *error);

/* Until it is closed, a signal that ends the program removes what was written. */
bool output_file_open(struct output_file *file, const char *path, struct error *error);

/* Puts the file in place. After a failed write it removes it instead, and returns false. */
bool output_file_close(struct output_file *file, struct error *error);
