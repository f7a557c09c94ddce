/* Runs a program under the spy library, and is the source of its card traffic until it ends. */
#pragma once

#include <signal.h>

#include "capture/source.h"

/*
 * Prepares the channel, and finds both libraries. With `waits_for_all`, the source ends only with
 * the last process that the program started. Returns null on failure.
 */
struct source *spy_open(bool waits_for_all, struct error *error);

/*
 * Starts the program with this signal mask. With `output` other than -1, it writes there and reads
 * nothing, leaving the terminal to us. Returns zero, or an errno value.
 */
int spy_run(struct source *spy, char *const *arguments, const sigset_t *mask, int output);

/* The program's status as waitpid gives it. Ask once the source has ended. */
int spy_status(const struct source *spy);
