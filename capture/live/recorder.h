/*
 * Writes frames to a pcapng file as they arrive. Each is handed to the kernel at once and whole,
 * so the file opens whenever and however the program ends.
 */
#pragma once

#include "decode/error.h"
#include "decode/frame.h"

/* "-" is standard output. An existing file is replaced only with `force`; a pipe is just opened. */
struct recorder *recorder_open(const char *path, bool force, struct error *error);

/* Gives the file its name. Until then an old one is untouched, and closing leaves nothing. */
bool recorder_start(struct recorder *recorder, struct error *error);

/* On failure the file is cut back to its last whole frame. `reader_left` is set for a pipe. */
bool recorder_add(struct recorder *recorder, const struct frame *frame, bool *reader_left,
                  struct error *error);
void recorder_close(struct recorder *recorder);
