/* What holds for every view: the selected row, the work between keys, and where a key goes. */
#include "tui/ui.h"

#include <curses.h>
#include <stdlib.h>

#define ROWS_AT_ONCE 128

/* Work that ends this soon is done before the next key, which may already be typed. */
#define PROMPT_STEPS 16

const struct view *const VIEWS[VIEW_COUNT] = {&MAIN_VIEW,     &FLOW_VIEW,  &CARD_VIEW,
                                              &FINDINGS_VIEW, &KEYS_VIEW,  &STATISTICS_VIEW,
                                              &DIFF_VIEW,     &STEPS_VIEW, &STORY_VIEW};

size_t ui_row_count(const struct ui *ui)
{
    size_t count = trace_row_count(ui->trace);

    return ui->is_paused ? size_min(ui->rows_at_pause, count) : count;
}

void ui_unselect(struct ui *ui)
{
    ui->row = (struct row){0};
    ui->hex = (struct hex_pane){0};
    tree_pane_show_row(ui, NULL);
}

void ui_select_row(struct ui *ui, size_t index)
{
    struct list_line line = {.row = (uint32_t)index};

    if (index >= ui_row_count(ui))
        return;
    listing_insert(&ui->lines, line);
    if (ui->list.cursor >= ui->lines.count || ui->lines.items[ui->list.cursor].row != index)
        ui->list.cursor = listing_place(&ui->lines, line);
    if (ui->row.number == index + 1 && !trace_has_amended(ui->trace, &ui->row))
        return;

    const struct node *node = ui->focus == &LIST_PANE ? NULL : tree_pane_node(ui);
    const struct field *field = node ? node->field : NULL;

    arena_clear(&ui->row_arena);
    ui->row = trace_row(ui->trace, index, &ui->row_arena);
    ui->hex = (struct hex_pane){.buffer = ui->row.dissection.tree->buffers};
    tree_pane_show_row(ui, field);
}

static bool is_redoing(const struct ui *ui)
{
    return trace_row_count(ui->trace) < trace_stored_count(ui->trace);
}

/* Under a filter, the wanted row gives way to the next that passes. */
static void catch_up(struct ui *ui)
{
    const struct listing *lines = &ui->lines;
    bool is_whole = (!ui->loading || ui->source->is_live) && !is_redoing(ui) &&
                    lines->scanned >= ui_row_count(ui);
    size_t wanted = ui->wanted_row < lines->scanned ? (size_t)ui->wanted_row : lines->scanned;
    size_t place = listing_place(lines, (struct list_line){.row = (uint32_t)wanted - 1});
    bool has_come =
        wanted &&
        (is_whole || (wanted == ui->wanted_row && (!lines->filter || place < lines->count)));

    if (!lines->count)
        return;
    if (has_come && !ui->is_following)
        ui_select_row(ui, lines->filter ? lines->items[size_min(place, lines->count - 1)].row
                                        : wanted - 1);
    else if (ui->is_following || !ui->row.number)
        ui_select_row(ui, lines->items[ui->is_following ? lines->count - 1 : 0].row);
    else
        ui_select_row(ui, (size_t)ui->row.number - 1);
    ui->wanted_row = has_come ? 0 : ui->wanted_row;
}

struct progress ui_progress(const struct ui *ui)
{
    size_t count = ui_row_count(ui);

    if (is_redoing(ui))
        return (struct progress){"Deciphering", trace_row_count(ui->trace),
                                 trace_stored_count(ui->trace)};
    if (ui->search.left)
        return (struct progress){"Searching", ui->search.count - ui->search.left, ui->search.count};
    if (ui->lines.scanned < count)
        return (struct progress){ui->lines.filter ? "Filtering" : "Listing", ui->lines.scanned,
                                 count};
    if (ui->view->needs_counts && ui->counts.rows < count)
        return (struct progress){"Counting", ui->counts.rows, count};
    return (struct progress){0};
}

static void counts_step(struct ui *ui)
{
    struct arena arena = {0};

    for (size_t i = 0; i < ROWS_AT_ONCE && ui->counts.rows < ui_row_count(ui); i++) {
        struct row row = trace_row(ui->trace, (size_t)ui->counts.rows, &arena);

        counts_add(&ui->counts, &row);
        arena_clear(&arena);
    }
    arena_free(&arena);
    if (ui->counts.rows == ui_row_count(ui))
        outline_fill(ui);
}

static void step(struct ui *ui)
{
    if (is_redoing(ui)) {
        for (size_t i = 0; i < ROWS_AT_ONCE && is_redoing(ui); i++)
            trace_redo_row(ui->trace);
        if (!ui->lines.filter)
            listing_scan(&ui->lines, ui->trace, ui_row_count(ui));
    } else if (ui->search.left) {
        find_step(ui);
    } else if (ui->lines.scanned < ui_row_count(ui)) {
        listing_scan(&ui->lines, ui->trace, ui_row_count(ui));
    } else {
        counts_step(ui);
    }
}

static void settle(struct ui *ui)
{
    if (ui->is_whole || ui->loading || is_redoing(ui))
        return;
    ui->is_whole = true;
    steps_judge(ui);
    if (filter_needs_episodes(ui->lines.filter))
        ui_list_again(ui);
    if (ui->view->needs_whole_trace) {
        outline_fill(ui);
        outline_find_place(ui);
    }
}

void ui_work(struct ui *ui, int64_t milliseconds)
{
    int64_t end = time_steady_milliseconds() + milliseconds;

    for (size_t i = 0;
         ui_progress(ui).title && (i < PROMPT_STEPS || time_steady_milliseconds() < end); i++)
        step(ui);
    catch_up(ui);
    settle(ui);
    if (ui->view == &STORY_VIEW && story_view_update(ui))
        outline_fill(ui);
}

void ui_list_again(struct ui *ui)
{
    ui->wanted_row = ui->row.number ? ui->row.number : ui->wanted_row;
    ui->list.cursor = ui->list.top = 0;
    ui_unselect(ui);
    listing_restart(&ui->lines);
}

void ui_use_keys(struct ui *ui, const struct key_ring *keys)
{
    ui->keys.ring = keys;
    ui->search.left = 0;
    ui_list_again(ui);
    counts_free(&ui->counts);
    story_view_forget(&ui->story);
    review_free(ui->review);
    ui->review = NULL;
    trace_restart(ui->trace, keys);
    ui->is_whole = false;
    if (ui->good)
        trace_restart(ui->good, keys);
}

void ui_add_path(const char *typed, struct text *out)
{
    bool is_at_home = strncmp(typed, "~/", 2) == 0 && getenv("HOME");

    text_format(out, "%s%s", is_at_home ? getenv("HOME") : "", typed + is_at_home);
}

static void act_on_capture(struct ui *ui, enum action action)
{
    if (action == ACTION_PAUSE) {
        ui->rows_at_pause = trace_row_count(ui->trace);
        ui->is_paused = !ui->is_paused;
    } else {
        ui->is_following = !ui->is_following || ui->is_paused;
        ui->is_paused = false;
    }
}

static void submit_quit(struct ui *ui, const char *answer)
{
    ui->quitting = strcasecmp(answer, "y") == 0;
}

static void quit(struct ui *ui)
{
    static const struct question CAPTURE = {"The capture is not saved; s saves it. Quit? (y/n) ",
                                            submit_quit, .takes_one_key = true};
    static const struct question COMMENTS = {
        "The comments are not saved; s saves them. Quit? (y/n) ", submit_quit,
        .takes_one_key = true};
    bool loses_rows = ui->source->is_live && !ui->options->recording &&
                      trace_row_count(ui->trace) > ui->saved_rows;

    if (loses_rows || ui->has_unsaved_comments)
        prompt_open(ui, loses_rows ? &CAPTURE : &COMMENTS, NULL, "");
    else
        ui->quitting = true;
}

/* Esc undoes the nearest thing: a search, the filtering, the reading of a file, or the filter. */
static void stop(struct ui *ui)
{
    bool is_filtering = ui->lines.filter && ui->lines.scanned < ui_row_count(ui);

    if (ui->search.left) {
        ui->search.left = 0;
    } else if (ui->loading && !ui->source->is_live && !is_filtering && !is_redoing(ui)) {
        ui->loading = false;
        ui->was_stopped = true;
        trace_release(ui->trace);
    } else if (ui->lines.filter) {
        filtering_set(ui, "", NULL);
    }
}

static void open_view(struct ui *ui, const struct view *view)
{
    ui->view = view;
    ui->outline.scroller = (struct scroller){0};
    outline_fill(ui);
    if (view->needs_whole_trace)
        outline_find_place(ui);
    if (view == &STORY_VIEW)
        story_view_find_place(ui);
}

static void act(struct ui *ui, enum action action)
{
    bool leaves = action == ACTION_BACK || action == ACTION_QUIT;

    if ((action != ACTION_BACK || !ui->search.left) && ui->view->act(ui, action))
        return;
    if (leaves && ui->view != &MAIN_VIEW)
        ui->view = &MAIN_VIEW;
    else if (action >= ACTION_FIRST_VIEW)
        open_view(ui, VIEWS[action - ACTION_FIRST_VIEW]);
    else if (action == ACTION_HELP)
        ui->view = &HELP_VIEW;
    else if (action == ACTION_FOLLOW || action == ACTION_PAUSE)
        act_on_capture(ui, action);
    else if (action == ACTION_REDRAW)
        clearok(stdscr, TRUE);
    else if (action == ACTION_QUIT)
        quit(ui);
    else if (action == ACTION_BACK)
        stop(ui);
}

void ui_act(struct ui *ui, enum action action)
{
    text_cut(&ui->message, 0);
    act(ui, action);
    ui_work(ui, 0);
}

void ui_take_key(struct ui *ui, struct keystroke key)
{
    if (key.is_special && key.code == KEY_RESIZE)
        return;
    if (!ui->prompt.question) {
        ui_act(ui, action_of(key));
        return;
    }
    text_cut(&ui->message, 0);
    prompt_take_key(ui, key);
    ui_work(ui, 0);
}

void ui_free(struct ui *ui)
{
    review_free(ui->review);
    story_view_forget(&ui->story);
    trace_free(ui->trace);
    listing_free(&ui->lines);
    keys_free(&ui->keys);
    counts_free(&ui->counts);
    report_free(&ui->outline.report);
    history_free(&ui->filter_history);
    history_free(&ui->search_history);
    map_clear(&ui->marks);
    free(ui->outline.shown);
    free(ui->flow.rows);
    free(ui->tree.lines);
    arena_free(&ui->tree.arena);
    arena_free(&ui->row_arena);
    text_free(&ui->prompt.hint);
    text_free(&ui->message);
    text_free(&ui->search_text);
    text_free(&ui->filter_text);
    text_free(&ui->save_path);
    explicit_bzero(ui->prompt.text, sizeof ui->prompt.text);
}
