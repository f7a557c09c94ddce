/* The steps of the test scripts: beside their rows, and as a view with the causes. */
#include <stdlib.h>

#include "analysis/scr/explain.h"
#include "analysis/story_report.h"
#include "tui/ui.h"

#define CELL_WIDTH 10

/* The review may change findings, so all that was made of them is made again. */
void steps_judge(struct ui *ui)
{
    struct review_options asked = ui->options->review;

    if (!asked.tests && !asked.party)
        return;
    ui->review = review_new(ui->trace, asked);
    counts_free(&ui->counts);
    ui_list_again(ui);
}

const struct verdict *steps_verdict(const struct ui *ui)
{
    return ui->review && ui->review->options.party ? &ui->review->verdict : &ui->story.tale.verdict;
}

enum severity steps_episode_severity(const struct ui *ui, const struct episode *episode)
{
    size_t end = size_min((size_t)episode->last.row, trace_row_count(ui->trace));
    enum severity worst = SEVERITY_NONE;

    if (!ui->review || !ui->review->options.party)
        return episode_severity(episode);
    for (size_t index = (size_t)episode->first.row - 1; index < end; index++)
        if (trace_severity(ui->trace, index) > worst)
            worst = trace_severity(ui->trace, index);
    return worst >= SEVERITY_WARNING ? worst : SEVERITY_NONE;
}

/* A row may hold several steps; the first that failed stands for them. */
static const struct step_verdict *verdict_of(const struct step_verdicts *all, uint64_t row)
{
    const struct step_verdict *found = NULL;

    for (const struct step_verdict *it = all->items; it && it < all->items + all->count; it++)
        if (it->message.row == row && (!found || (!found->result && it->result)))
            found = it;
    return found;
}

void steps_draw_cell(const struct ui *ui, uint64_t row, struct pen *pen)
{
    const struct step_verdict *verdict =
        row && ui->review ? verdict_of(&ui->review->steps, row) : NULL;
    size_t end = pen->x + (ui->options->review.tests ? CELL_WIDTH : 0);
    struct text cell = {0};

    if (verdict) {
        text_format(&cell, "%s :%u ", verdict->result ? "FAIL" : "ok", verdict->statement->line);
        pen_write(pen, verdict->result ? STYLE_ERROR : STYLE_DIM, cell.data);
    }
    pen_move_to(pen, end);
    text_free(&cell);
}

static void fill(struct ui *ui, struct report *report)
{
    if (ui->review && ui->review->options.party)
        report_add(report, (struct report_line){.row = ui->review->verdict.row, .is_heading = true},
                   "%s", ui->review->verdict.text.data);
    if (!ui->options->review.tests)
        report_add(report, (struct report_line){0},
                   "To judge a test's steps, start with 'apduscope --script TEST.scr FILE'");
    else if (ui->review)
        review_explain(ui->review, &ui->how, true, report);
}

const struct view STEPS_VIEW = {
    outline_draw, outline_act, "Steps", fill, .needs_whole_trace = true, .has_long_lines = true};
