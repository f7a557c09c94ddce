/* The frame around every view: the title bar, and the key bar or what stands in for it. */
#include <curses.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tui/ui.h"

#define LEAST_WIDTH 40
#define LEAST_HEIGHT 10
#define ROOMY_WIDTH 100
#define BAR_WIDTH 30

static void add_findings(const struct ui *ui, enum severity severity, struct text *out)
{
    size_t count = trace_severity_count(ui->trace, severity);

    if (!count)
        return;
    text_add_count(out, count, severity_name(severity));
    text_add(out, "  ");
}

static void add_progress(const struct ui *ui, struct text *out)
{
    if (ui->is_paused)
        text_format(out, "PAUSED, %zu new  ", trace_row_count(ui->trace) - ui_row_count(ui));
    else if (ui->loading)
        text_add(out, ui->is_following      ? "following  "
                      : ui->source->is_live ? "live  "
                                            : "reading  ");
    else if (ui->source->is_live)
        text_add(out, "ended  ");
    else if (ui->was_stopped)
        text_add(out, "not all read  ");
    if (map_count(ui->marks))
        text_format(out, "%zu marked  ", map_count(ui->marks));
}

static void draw_title(const struct ui *ui, struct area area)
{
    struct pen pen = pen_at(area, 0, STYLE_BAR);
    const char *slash = strrchr(ui->source->name, '/');
    struct text state = {0};

    text_add(&state, "  ");
    add_progress(ui, &state);
    if (strstr(text_string(&ui->source->notices), NOTICE_WARNING))
        text_add(&state, "input warning  ");
    if (ui->review && ui->review->options.party)
        text_format(&state, "%s: %s  ", blame_name(ui->review->options.party),
                    ui->review->verdict.outcome == OUTCOME_OK         ? "passes"
                    : ui->review->errors || ui->review->faulted_steps ? "FAILS"
                                                                      : "no fault");
    if (ui->review && ui->review->run_steps)
        text_format(&state, "%zu of %zu steps failed  ", ui->review->failed_steps,
                    ui->review->run_steps);
    add_findings(ui, SEVERITY_ERROR, &state);
    add_findings(ui, SEVERITY_WARNING, &state);
    text_format(&state, "row %zu of %zu ", (size_t)ui->row.number, ui_row_count(ui));
    pen.end -= size_min(state.size, pen.end);
    pen_write(&pen, STYLE_BAR, " apduscope  ");
    pen_write(&pen, STYLE_BAR, slash ? slash + 1 : ui->source->name);
    pen_finish(&pen);
    pen.end = area.width;
    pen_write(&pen, STYLE_BAR, text_string(&state));
    text_free(&state);
}

/* At 80 columns, the keys of a live capture take the place of two others. */
static bool is_on_bar(const struct ui *ui, const struct binding *binding, size_t width)
{
    bool is_live = ui->loading || ui->is_paused;
    bool gives_way = binding->action == ACTION_NEXT_PANE || binding->action == ACTION_SEARCH;

    return binding->label && (!binding->views || strstr(binding->views, ui->view->title)) &&
           (is_live ? !gives_way || width >= ROOMY_WIDTH : !binding->is_for_live);
}

static void draw_keys(const struct ui *ui, struct pen *pen)
{
    struct text key = {0};

    for (const struct binding *binding = BINDINGS; binding->action; binding++) {
        if (!is_on_bar(ui, binding, pen->end))
            continue;
        text_cut(&key, 0);
        action_add_key_name(binding->keys[0], &key);
        text_add(&key, binding->action == ACTION_FLOW ? "-9" : "");
        pen_write(pen, STYLE_PLAIN, " ");
        pen_write(pen, STYLE_BOLD, text_string(&key));
        pen_write(pen, STYLE_PLAIN, " ");
        pen_write(pen, STYLE_PLAIN,
                  binding->action == ACTION_QUIT && ui->view != &MAIN_VIEW ? "Back"
                                                                           : binding->label);
        pen_write(pen, STYLE_PLAIN, " ");
    }
    text_free(&key);
}

/* In a typed key, what follows an equals sign is masked up to the next name. */
static void add_masked(const char *text, size_t size, struct text *out)
{
    for (size_t i = 0; i < size; i++) {
        size_t end = i + strcspn(text + i, " =");
        bool is_name = text[end + strspn(text + end, " ")] == '=' || !memchr(text, '=', i);

        text_add_char(out, (char)(is_name || strchr(" =", text[i]) ? text[i] : '*'));
    }
}

/* A fault points at its place, from the side that has room. */
static void draw_hint(const struct prompt *prompt, size_t column, struct pen pen)
{
    size_t width = draw_width(prompt->hint.data) + 1;
    bool fits_after = prompt->is_refused && column + width < pen.end;
    bool fits_before = prompt->is_refused && !fits_after && column >= width;

    pen_move_to(&pen, fits_after ? column : fits_before ? column - width : 0);
    pen_write(&pen, STYLE_ERROR, fits_after ? "v " : "");
    pen_write(&pen, prompt->is_refused ? STYLE_ERROR : STYLE_DIM, prompt->hint.data);
    pen_write(&pen, STYLE_ERROR, fits_before ? " v" : "");
    pen_finish(&pen);
}

static void draw_prompt(const struct ui *ui, struct area area)
{
    const struct prompt *prompt = &ui->prompt;
    struct pen pen = pen_at(area, area.height - 1, STYLE_PLAIN);
    struct arena arena = {0};
    struct text all = {.arena = &arena};
    struct text before = {.arena = &arena};
    size_t first = 0;

    if (prompt->question->is_secret && !ui->how.show_secrets)
        add_masked(prompt->text, strlen(prompt->text), &all);
    else
        text_add(&all, prompt->text);
    text_add_n(&before, text_string(&all), prompt->cursor);
    pen_write(&pen, STYLE_BOLD, prompt->question->label);
    while (first < before.size && (pen.x + draw_width(before.data + first) + 2 > pen.end ||
                                   (before.data[first] & 0xc0) == 0x80))
        first++;

    size_t column = pen.x + draw_width(text_string(&before) + first);

    pen_write(&pen, STYLE_PLAIN, text_string(&all) + first);
    if (prompt->hint.size)
        draw_hint(prompt, column, pen_at(area, area.height - 2, STYLE_PLAIN));
    move((int)pen.y, (int)column);
    arena_free(&arena);
}

/* A pipe and a live capture have no end to measure against. */
static struct progress reading_progress(const struct ui *ui)
{
    struct stat file;
    off_t place = lseek(ui->source->descriptor, 0, SEEK_CUR);

    if (!ui->loading || ui->source->is_live || place < 0 ||
        fstat(ui->source->descriptor, &file) != 0 || file.st_size <= 0)
        return (struct progress){0};
    return (struct progress){"Reading", (uint64_t)place, (uint64_t)file.st_size};
}

static void draw_progress(struct progress progress, struct pen *pen)
{
    uint64_t done = progress.done < progress.all ? progress.done : progress.all;
    struct text line = {0};

    text_format(&line, " %s [", progress.title);
    for (uint64_t i = 0; i < BAR_WIDTH; i++)
        text_add_char(&line, i < done * BAR_WIDTH / progress.all ? '#' : '.');
    text_format(&line, "] %u%%; Esc stops", (unsigned)(done * 100 / progress.all));
    pen_write(pen, STYLE_BOLD, line.data);
    text_free(&line);
}

static void draw_bottom(const struct ui *ui, struct area area)
{
    struct pen pen = pen_at(area, area.height - 1, STYLE_PLAIN);
    struct progress progress = ui_progress(ui).title ? ui_progress(ui) : reading_progress(ui);

    if (ui->prompt.question)
        draw_prompt(ui, area);
    else if (ui->message.size)
        pen_write(&pen, STYLE_BOLD, text_string(&ui->message));
    else if (progress.title)
        draw_progress(progress, &pen);
    else
        draw_keys(ui, &pen);
}

void screen_draw(struct ui *ui)
{
    struct area whole = {.height = (size_t)LINES, .width = (size_t)COLS};

    erase();
    if (whole.width < LEAST_WIDTH || whole.height < LEAST_HEIGHT) {
        struct pen pen = pen_at(whole, 0, STYLE_PLAIN);

        pen_write(&pen, STYLE_PLAIN, "The window is too small");
    } else {
        ui->view->draw(ui, (struct area){1, 0, whole.height - 2, whole.width});
        draw_title(ui, whole);
        draw_bottom(ui, whole);
    }
    ui->pointer.is_new = false;
    curs_set(ui->prompt.question != NULL);
    refresh();
}
