/* The tables of `apduscope stats`. Enter goes to a line's first row, or to a command's slowest. */
#include "analysis/statistics.h"
#include "tui/ui.h"

static void fill(struct ui *ui, struct report *report)
{
    statistics_report(&ui->counts, report);
}

const struct view STATISTICS_VIEW = {outline_draw, outline_act, "Statistics", fill,
                                     .needs_counts = true};
