/* The findings of the whole trace, by rule. */
#include <inttypes.h>

#include "tui/ui.h"

#define LISTED_UNFOLDED 5

void findings_add_rows(const struct tally *tally, size_t depth, struct report *report)
{
    for (size_t i = 0; i < tally->listed; i++)
        report_add(report, (struct report_line){.depth = depth, .row = tally->occurrences[i].row},
                   "row %" PRIu64 ": %s", tally->occurrences[i].row, tally->occurrences[i].text);
    if (tally->count > tally->listed)
        report_add(report, (struct report_line){.depth = depth}, "and %" PRIu64 " more",
                   tally->count - tally->listed);
}

static void fill(struct ui *ui, struct report *report)
{
    for (const struct tally *it = counts_sorted(&ui->counts, TALLY_RULES, &report->arena); it->name;
         it++) {
        report_add(report,
                   (struct report_line){.row = it->first_row,
                                        .severity = it->severity,
                                        .is_folded = it->count > LISTED_UNFOLDED},
                   "%s %s, %" PRIu64 "x: %s", severity_name(it->severity), it->name, it->count,
                   it->occurrences->text);
        if (it->count > 1)
            findings_add_rows(it, 1, report);
    }
    if (!report->count)
        report_add(report, (struct report_line){0}, "No findings");
}

const struct view FINDINGS_VIEW = {outline_draw, outline_act,          "Findings",
                                   fill,         .needs_counts = true, .has_long_lines = true};
