/* Starting and ending ncurses, with the mouse and the signals. */
#pragma once

#include <stdio.h>

#include "decode/error.h"
#include "tui/scroller.h"

/* Returns an opaque handle, or null if the terminal's type is unknown or will not do. */
void *terminal_start(FILE *keyboard, bool colour, struct error *error);
void terminal_end(void *handle);

/* What the mouse event that ncurses holds comes to, and where it was. */
enum action terminal_take_mouse(struct pointer *pointer);

/* Fails for a type of terminal that terminal_start would refuse. */
bool terminal_check(struct error *error);
