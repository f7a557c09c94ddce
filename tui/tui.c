/* The terminal, and the loop that shares the time between keys, input and other work. */
#include "tui/tui.h"

#include <curses.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "tui/terminal.h"
#include "tui/ui.h"

#define SLICE_MILLISECONDS 10
#define WHEEL_LINES 3
#define READS_BETWEEN_CLOCKS 64
#define NEWS_MILLISECONDS 3000

/* A resize that comes just before poll is noticed after this long at the latest. */
#define IDLE_MILLISECONDS 250

struct loop {
    struct ui ui;
    FILE *keyboard;
    bool source_waits;
    size_t notices_seen;
    int64_t news_ends; /* when a notice that is no warning gives way to the key bar */
};

/* Standard input may be the capture. */
static FILE *open_keyboard(void)
{
    return isatty(STDIN_FILENO) ? fdopen(dup(STDIN_FILENO), "r") : fopen("/dev/tty", "re");
}

bool tui_is_possible(void)
{
    const char *terminal = getenv("TERM");
    FILE *keyboard = open_keyboard();

    if (keyboard)
        fclose(keyboard);
    return keyboard && terminal && *terminal && strcmp(terminal, "dumb") != 0;
}

bool tui_check_terminal(struct error *error)
{
    return terminal_check(error);
}

static void show_new_notice(struct loop *loop)
{
    struct ui *ui = &loop->ui;
    const struct text *notices = &ui->source->notices;
    const char *notice = text_string(notices) + loop->notices_seen;

    if (notices->size == loop->notices_seen)
        return;
    loop->notices_seen = notices->size;

    /* The last one is shown, without the source's name, which the title bar has. */
    while (notice[strcspn(notice, "\n") + 1])
        notice += strcspn(notice, "\n") + 1;

    bool is_warning = strncmp(notice, NOTICE_WARNING, strlen(NOTICE_WARNING)) == 0;

    notice += (is_warning ? strlen(NOTICE_WARNING) : 0) + strlen(ui->source->name) + 1;
    text_cut(&ui->message, 0);
    text_add(&ui->message, !is_warning ? "" : *notice == ' ' ? "Warning:" : "Warning: line ");
    text_add_n(&ui->message, notice, strcspn(notice, "\n"));
    loop->news_ends = is_warning ? 0 : time_steady_milliseconds() + NEWS_MILLISECONDS;
}

static void load_slice(struct loop *loop)
{
    struct ui *ui = &loop->ui;
    int64_t end = time_steady_milliseconds() + SLICE_MILLISECONDS;
    enum source_status status = SOURCE_MORE;

    for (unsigned reads = 1; status == SOURCE_MORE; reads++) {
        status = source_read(ui->source, trace_input(ui->trace));
        if (reads % READS_BETWEEN_CLOCKS == 0 && time_steady_milliseconds() >= end)
            break;
    }
    loop->source_waits = status == SOURCE_WAIT;
    ui->loading = status != SOURCE_END;
    if (!ui->loading)
        trace_finish(ui->trace);
    else if (loop->source_waits)
        trace_release(ui->trace);
    ui->quitting |= ui->source->was_interrupted;
    if (loop->news_ends && time_steady_milliseconds() >= loop->news_ends)
        text_cut(&ui->message, 0);
    show_new_notice(loop);

    /* The last row may have been completed, and the last few have found their episode. */
    if (ui->source->is_live && ui->lines.filter)
        ui->lines.scanned -= size_min(
            ui->lines.scanned, filter_needs_episodes(ui->lines.filter) ? LOOSE_LIMIT + 1 : 1);
}

/* The mouse acts on the pane that it is over. */
static void take_mouse(struct ui *ui)
{
    enum action action = terminal_take_mouse(&ui->pointer);

    if (!action || ui->prompt.question)
        return;
    if (ui->view == &MAIN_VIEW)
        main_view_focus_pointer(ui);
    for (int i = 0; i < (action == ACTION_CLICK ? 1 : WHEEL_LINES); i++)
        ui_act(ui, action);
    if (action == ACTION_CLICK)
        screen_draw(ui);
}

static void take_keys(struct loop *loop)
{
    wint_t code = 0;

    for (int kind; !loop->ui.quitting && (kind = get_wch(&code)) != ERR;) {
        if (loop->ui.row.number && (kind != KEY_CODE_YES || code != KEY_RESIZE))
            loop->ui.wanted_row = 0;
        loop->news_ends = 0;
        if (kind == KEY_CODE_YES && code == KEY_MOUSE)
            take_mouse(&loop->ui);
        else
            ui_take_key(&loop->ui, (struct keystroke){code, kind == KEY_CODE_YES});
    }
}

static bool takes_input(const struct ui *ui)
{
    return ui->loading && trace_row_count(ui->trace) == trace_stored_count(ui->trace);
}

static void wait_for_work(struct loop *loop)
{
    struct ui *ui = &loop->ui;
    bool is_busy = ui_progress(ui).title || (ui->loading && !loop->source_waits);
    struct pollfd wanted[] = {
        {.fd = fileno(loop->keyboard), .events = POLLIN},
        {.fd = ui->loading ? ui->source->descriptor : -1, .events = POLLIN},
    };

    poll(wanted, COUNT(wanted), is_busy ? 0 : IDLE_MILLISECONDS);
    if (wanted[0].revents & (POLLHUP | POLLERR | POLLNVAL))
        ui->quitting = true;
}

static bool interact(struct loop *loop, bool colour, struct error *error)
{
    struct ui *ui = &loop->ui;
    void *screen = terminal_start(loop->keyboard, colour, error);

    if (!screen)
        return false;
    while (!ui->quitting) {
        screen_draw(ui);
        wait_for_work(loop);
        take_keys(loop);
        if (takes_input(ui))
            load_slice(loop);
        ui_work(ui, SLICE_MILLISECONDS);
    }
    terminal_end(screen);
    return true;
}

bool tui_run(struct source *source, const struct key_ring *keys, const struct tui_options *options,
             struct error *error)
{
    struct loop loop = {.keyboard = open_keyboard()};
    struct ui *ui = &loop.ui;
    bool ran = true;

    if (!loop.keyboard)
        return error_set(error, "there is no terminal to read keys from; use 'apduscope show'");
    *ui = (struct ui){.source = source,
                      .trace = trace_new(keys),
                      .how = {options->show_secrets, .bytes_shown = 24},
                      .is_following = source->is_live,
                      .view = options->good ? &DIFF_VIEW : &MAIN_VIEW,
                      .good = options->good,
                      .good_name = options->good_name,
                      .is_strict = options->is_strict,
                      .lines.shows_runs = options->review.tests,
                      .focus = &LIST_PANE,
                      .keys.ring = keys,
                      .wanted_row = options->first_row,
                      .options = options};
    for (size_t i = 0; i < options->key_file_count; i++)
        keys_add_file(&ui->keys, options->key_files[i]);
    if (options->filter)
        filtering_set(ui, options->filter, &(struct filter_error){0});
    load_slice(&loop);
    ui_work(ui, SLICE_MILLISECONDS);
    if (ui->loading || source->is_live || trace_row_count(ui->trace))
        ran = interact(&loop, options->colour, error);
    ui_free(ui);
    fclose(loop.keyboard);
    return ran;
}
