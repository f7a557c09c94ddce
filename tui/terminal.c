#include "tui/terminal.h"

#include <curses.h>
#include <signal.h>
#include <stdlib.h>
#include <term.h>
#include <unistd.h>

#define ESCAPE_MILLISECONDS 25

/* ncurses itself sees to SIGTSTP. */
static const int FATAL_SIGNALS[] = {SIGHUP,  SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGABRT,
                                    SIGSEGV, SIGBUS, SIGILL,  SIGFPE,  SIGXCPU, SIGXFSZ};

/* endwin is not safe in a handler, but the program is ending, and ncurses does the same. */
static void restore_and_end(int number)
{
    endwin(); /* NOLINT(bugprone-signal-handler,cert-sig30-c) */
    raise(number);
}

static void swap_handlers(void (*before)(int), void (*after)(int))
{
    for (size_t i = 0; i < COUNT(FATAL_SIGNALS); i++) {
        struct sigaction action;

        if (sigaction(FATAL_SIGNALS[i], NULL, &action) == 0 && action.sa_handler == before)
            sigaction(FATAL_SIGNALS[i],
                      &(struct sigaction){.sa_handler = after, .sa_flags = (int)SA_RESETHAND},
                      NULL);
    }
}

static void *refuse(struct error *error, const char *fault)
{
    error_set(error, "the terminal type '%s' %s; set TERM, or use 'apduscope show'", getenv("TERM"),
              fault);
    return NULL;
}

bool terminal_check(struct error *error)
{
    int status = 0;

    if (setupterm(NULL, STDOUT_FILENO, &status) != OK)
        return refuse(error, "is unknown here");

    bool can_move = tigetstr("cup");

    del_curterm(cur_term);
    return can_move || refuse(error, "cannot show the UI");
}

void *terminal_start(FILE *keyboard, bool colour, struct error *error)
{
    if (!terminal_check(error))
        return NULL;
    swap_handlers(SIG_DFL, restore_and_end);

    SCREEN *screen = newterm(NULL, stdout, keyboard);

    if (!screen) {
        swap_handlers(restore_and_end, SIG_DFL);
        return refuse(error, "is unknown here");
    }
    cbreak();
    noecho();
    nonl();
    keypad(stdscr, TRUE);
    nodelay(stdscr, TRUE);
    if (!getenv("ESCDELAY"))
        set_escdelay(ESCAPE_MILLISECONDS);
    mouseinterval(0);
    mousemask(BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED, NULL);
    if (colour)
        draw_start_colours();
    return screen;
}

void terminal_end(void *handle)
{
    swap_handlers(restore_and_end, SIG_DFL);
    endwin();
    delscreen(handle);
}

enum action terminal_take_mouse(struct pointer *pointer)
{
    MEVENT event;

    if (getmouse(&event) != OK || event.x < 0 || event.y < 0)
        return ACTION_NONE;
    *pointer =
        (struct pointer){(size_t)event.y, (size_t)event.x, (event.bstate & BUTTON1_PRESSED) != 0};
    return event.bstate & BUTTON1_PRESSED   ? ACTION_CLICK
           : event.bstate & BUTTON4_PRESSED ? ACTION_UP
           : event.bstate & BUTTON5_PRESSED ? ACTION_DOWN
                                            : ACTION_NONE;
}
