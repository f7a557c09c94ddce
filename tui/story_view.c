/* The verdict and the episodes. Each unfolds to those inside it, and at last to its rows. */
#include <curses.h>
#include <stdlib.h>

#include "analysis/story_report.h"
#include "tui/ui.h"

/* Below one episode. */
#define LINE_LIMIT 1000

#define LEAST_WIDTH 40
#define MARGINS 6

/* While rows come, telling takes at most a twentieth of the time. */
#define LEAST_PAUSE_MILLISECONDS 200
#define PAUSE_FACTOR 20

bool story_view_update(struct ui *ui)
{
    struct ui_story *story = &ui->story;
    size_t rows = ui_row_count(ui) + 1;
    int64_t now = time_steady_milliseconds();

    if (story->told_rows && story->is_final == ui->is_whole &&
        (story->told_rows == rows || now < story->next_telling))
        return false;
    tale_free(&story->tale);
    story_tell(trace_story(ui->trace), LINES_OF_A_SCREEN, &story->tale);
    story->told_rows = rows;
    story->is_final = ui->is_whole;
    story->next_telling =
        now + LEAST_PAUSE_MILLISECONDS + PAUSE_FACTOR * (time_steady_milliseconds() - now);
    return true;
}

void story_view_forget(struct ui_story *story)
{
    tale_free(&story->tale);
    map_clear(&story->unfolded);
    free(story->keys);
    *story = (struct ui_story){0};
}

struct filling {
    struct ui *ui;
    struct report *report;
    struct story_columns columns;
};

static void add_line(const struct filling *it, struct report_line line, uint64_t key,
                     const char *words)
{
    struct ui_story *story = &it->ui->story;

    story->keys = memory_grow(story->keys, it->report->count, &story->key_capacity, sizeof key);
    story->keys[it->report->count] = key;
    report_add(it->report, line, "%s", words);
}

static void add_row(const struct filling *it, size_t index, size_t depth)
{
    struct arena arena = {0};
    struct row row = trace_row(it->ui->trace, index, &arena);
    struct text words = {.arena = &arena};

    text_format(&words, "%zu  ", index + 1);
    row_add_summary(&row, &words);
    text_format(&words, "  %s", row.dissection.outcome);
    add_line(it,
             (struct report_line){
                 .depth = depth, .row = index + 1, .severity = finding_worst(row.dissection.tree)},
             0, words.data);
    arena_free(&arena);
}

static void add_episode(const struct filling *it, const struct episode *episode, size_t depth);

/* Its own rows and its children, in the order of the trace. */
static void add_contents(const struct filling *it, const struct episode *episode, size_t depth)
{
    const struct story *story = trace_story(it->ui->trace);
    const struct episode *owner = tale_row_owner(episode);
    struct episodes children = tale_children(episode);
    size_t end = size_min((size_t)episode->last.row, trace_row_count(it->ui->trace));
    size_t index = (size_t)episode->first.row - 1;
    size_t child = 0;

    for (size_t lines = 0; index < end && lines < LINE_LIMIT; index++) {
        const struct episode *own = story_episode_of(story, index);

        for (; child < children.count && children.items[child]->first.row <= index + 1; lines++)
            add_episode(it, children.items[child++], depth);
        if (own && tale_shows_as(own) == owner) {
            add_row(it, index, depth);
            lines++;
        }
    }
    if (index < end)
        add_line(it, (struct report_line){.depth = depth, .row = index + 1}, 0,
                 "and more; Enter goes on in the list");
    free(children.items);
}

static void add_episode(const struct filling *it, const struct episode *episode, size_t depth)
{
    uint64_t key = map_mix(episode->first.row, depth + 1) | 1;
    bool is_unfolded = map_find(it->ui->story.unfolded, key);
    struct text words = {.arena = &it->report->arena};

    if (!episode->text)
        return;

    enum severity severity = steps_episode_severity(it->ui, episode);

    episode_add_columns(episode, severity, &it->columns, &words);
    text_add(&words, episode->text);
    add_line(it,
             (struct report_line){.depth = depth,
                                  .row = episode->first.row,
                                  .severity = severity,
                                  .is_folded = !is_unfolded,
                                  .holds_more = true},
             key, words.data);
    if (is_unfolded)
        add_contents(it, episode, depth + 1);
}

static void add_verdict(const struct filling *it, const struct verdict *verdict)
{
    struct report_line line = {.row = verdict->row, .is_heading = true};

    line.severity = verdict->outcome == OUTCOME_FAILED ? SEVERITY_ERROR : SEVERITY_NONE;
    for (const char *rest = verdict->text.data; *rest;) {
        struct text part = {.arena = &it->report->arena};
        const char *start = rest;

        text_add_n(&part, start, render_wrap(&rest, size_max((size_t)COLS, LEAST_WIDTH) - MARGINS));
        add_line(it, line, 0, text_string(&part));
    }
}

static void fill(struct ui *ui, struct report *report)
{
    const struct tale *tale = &ui->story.tale;

    story_view_update(ui);

    struct filling it = {ui, report, story_columns_of(tale)};

    add_verdict(&it, steps_verdict(ui));
    for (size_t i = 0; i < tale->episodes.count; i++) {
        const struct episode *episode = tale->episodes.items[i];
        struct text heading = {.arena = &report->arena};

        text_format(&heading, "Tap %u", episode->tap);
        if (tale->tap_count > 1 && (!i || episode->tap != tale->episodes.items[i - 1]->tap))
            add_line(&it, (struct report_line){.is_heading = true}, 0, heading.data);
        add_episode(&it, episode, 0);
    }
}

/* From the first row it starts at the verdict, and from any other at that row's episode. */
void story_view_find_place(struct ui *ui)
{
    const struct outline *outline = &ui->outline;

    for (size_t i = 1; i < outline->count && ui->row.number > 1; i++) {
        const struct report_line *line = &outline->report.lines[outline->shown[i]];

        if (line->holds_more && !line->depth && line->row <= ui->row.number)
            ui->outline.scroller.cursor = i;
    }
}

static bool act(struct ui *ui, enum action action)
{
    const struct outline *outline = &ui->outline;
    size_t index =
        outline->scroller.cursor < outline->count ? outline->shown[outline->scroller.cursor] : 0;
    uint64_t key = ui->story.keys[index];
    bool is_unfolded = map_find(ui->story.unfolded, key);

    if (!key || action != (is_unfolded ? ACTION_LEFT : ACTION_RIGHT))
        return outline_act(ui, action);
    if (is_unfolded)
        map_drop(&ui->story.unfolded, key);
    else
        map_edit(&ui->story.unfolded, key, 1);
    outline_fill(ui);
    return true;
}

const struct view STORY_VIEW = {outline_draw, act, "Story", fill, .has_long_lines = true};
