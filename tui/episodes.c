/* The story in the main view: the current episode above the list, and the way to the next. */
#include "analysis/story_report.h"
#include "tui/ui.h"

/* From this many rows on, a trace opens with its verdict. */
#define LONG_TRACE 50
#define VERDICT_LINES 3

static struct episode *top_of(struct episode *episode)
{
    while (episode && episode->parent)
        episode = episode->parent;
    return episode;
}

static struct episode *episode_at(const struct ui *ui, size_t index)
{
    return story_episode_of(trace_story(ui->trace), index);
}

static void add_path(const struct episode *episode, struct text *out)
{
    if (episode->parent)
        add_path(episode->parent, out);
    if (episode->parent && strstr(text_string(out), episode->gist))
        return;
    text_separate(out, " > ");
    text_add(out, episode->gist);
}

/* A row that waits for its episode goes with the one before. */
static struct episode *current_episode(const struct ui *ui)
{
    size_t number = (size_t)ui->row.number;

    for (size_t back = 1; back <= size_min(LOOSE_LIMIT + 2, number); back++)
        if (episode_at(ui, number - back))
            return episode_at(ui, number - back);
    return NULL;
}

static void draw_episode(const struct ui *ui, struct pen pen)
{
    struct episode *episode = current_episode(ui);
    struct episode *top = top_of(episode);
    struct text words = {0};
    struct text rows = {0};
    size_t end = pen.end;

    pen_rule_to(&pen, pen.x + 1);
    if (episode) {
        episode_describe(top);

        bool has_failed =
            top->outcome == OUTCOME_FAILED && steps_episode_severity(ui, top) == SEVERITY_ERROR;

        add_path(episode, &words);
        words_capitalise(&words, 0);
        text_format(&rows, "%s, row%s ", has_failed ? ", failed" : "",
                    top->last.row > top->first.row ? "s" : "");
        episode_add_rows(top, &rows);
        text_add_char(&rows, ' ');
        pen_write(&pen, STYLE_PLAIN, " ");
        pen.end -= size_min(rows.size + 1, pen.end - pen.x);
        pen_write(&pen, has_failed ? STYLE_ERROR : STYLE_BOLD, text_string(&words));
        pen.end = end;
        pen_write(&pen, STYLE_DIM, rows.data);
    }
    pen_rule_to(&pen, end);
    text_free(&words);
    text_free(&rows);
}

/* Returns how many lines it took. */
static size_t draw_verdict(const struct verdict *verdict, struct area area)
{
    struct text part = {0};
    const char *rest = verdict->text.data;
    size_t line = 0;

    for (; *rest && line < VERDICT_LINES; line++) {
        struct pen pen = pen_at(area, line, STYLE_PLAIN);
        const char *start = rest;

        text_cut(&part, 0);
        text_add_char(&part, ' ');
        text_add_n(&part, start,
                   render_wrap(&rest, line + 1 < VERDICT_LINES ? area.width - 2 : SIZE_MAX));
        pen_write(&pen, verdict->outcome == OUTCOME_FAILED ? STYLE_ERROR : STYLE_BOLD, part.data);
    }
    text_free(&part);
    return line;
}

/* The verdict stands above the first row, and leaves with the cursor. */
struct area episodes_draw_heading(struct ui *ui, struct area area)
{
    size_t taken = 0;

    if (ui->is_whole && ui->row.number == 1 && ui->focus == &LIST_PANE &&
        ui_row_count(ui) >= LONG_TRACE && area.height > 4 * (size_t)VERDICT_LINES) {
        story_view_update(ui);
        taken = draw_verdict(steps_verdict(ui), area);
    }
    draw_episode(ui, pen_at(area, taken++, STYLE_PLAIN));
    return (struct area){area.top + taken, area.left, area.height - taken, area.width};
}

static bool starts_episode(const struct ui *ui, size_t index)
{
    const struct episode *top = top_of(episode_at(ui, index));

    return top && top->first.row == index + 1;
}

bool episodes_act(struct ui *ui, enum action action)
{
    bool is_forward = action == ACTION_NEXT_EPISODE;
    size_t index = (size_t)ui->row.number - 1;

    if (!is_forward && action != ACTION_PREVIOUS_EPISODE)
        return false;
    do
        index = is_forward ? index + 1 : index - 1;
    while (index < ui_row_count(ui) && !starts_episode(ui, index));
    if (index < ui_row_count(ui))
        jump_to(ui, index + 1);
    else
        text_format(&ui->message, "There is no %s episode", is_forward ? "later" : "earlier");
    return true;
}
