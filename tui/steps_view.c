/* The steps of the test scripts: beside their rows, and as a view with the causes. */
#include <stdlib.h>

#include "analysis/scr/explain.h"
#include "tui/ui.h"

#define CELL_WIDTH 10

void steps_judge(struct ui *ui)
{
    struct step_verdicts *verdicts = &ui->steps.verdicts;

    free(verdicts->items);
    *verdicts = ui->steps.count ? test_scripts_align(ui->steps.scripts, ui->steps.count, ui->trace)
                                : (struct step_verdicts){0};
    ui->steps.failed = 0;
    for (size_t i = 0; i < verdicts->count; i++)
        ui->steps.failed += verdicts->items[i].result != STEP_PASSED;
}

/* A row may hold several steps; the first that failed stands for them. */
static const struct step_verdict *verdict_of(const struct step_verdicts *all, uint64_t row)
{
    const struct step_verdict *found = NULL;

    for (const struct step_verdict *it = all->items; it && it < all->items + all->count; it++)
        if (it->row == row && (!found || (!found->result && it->result)))
            found = it;
    return found;
}

void steps_draw_cell(const struct ui *ui, uint64_t row, struct pen *pen)
{
    const struct step_verdict *verdict = row ? verdict_of(&ui->steps.verdicts, row) : NULL;
    size_t end = pen->x + (ui->steps.count ? CELL_WIDTH : 0);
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
    const struct step_verdicts *verdicts = &ui->steps.verdicts;

    if (!ui->steps.count)
        report_add(report, (struct report_line){0},
                   "To judge a test's steps, start with 'apduscope --script TEST.scr FILE'");
    for (size_t i = 0; ui->is_whole && i < verdicts->count; i++)
        step_explain(&verdicts->items[i], ui->trace, &ui->how, report);
}

const struct view STEPS_VIEW = {
    outline_draw, outline_act, "Steps", fill, .needs_whole_trace = true, .has_long_lines = true};
