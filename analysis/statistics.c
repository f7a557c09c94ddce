#include "analysis/statistics.h"

#include <inttypes.h>

#define BAR_WIDTH 44

static const char *bar(uint64_t value, uint64_t most)
{
    static const char FULL[BAR_WIDTH + 1] = "############################################";

    return FULL + BAR_WIDTH - (most ? (value * BAR_WIDTH + most - 1) / most : 0);
}

static void add_commands(const struct counts *counts, struct report *report, bool is_timed)
{
    report_add(report, (struct report_line){.is_heading = true}, "%-28s %9s %9s%s", "Commands",
               "count", "failed", is_timed ? "   mean ms   most ms" : "");
    for (const struct tally *it = counts_sorted(counts, TALLY_COMMANDS, &report->arena); it->name;
         it++) {
        struct text times = {.arena = &report->arena};

        if (it->timed)
            text_format(&times, " %9.1f %9.1f",
                        (double)it->total_microseconds / 1000 / (double)it->timed,
                        (double)it->longest_microseconds / 1000);
        report_add(
            report,
            (struct report_line){.depth = 1, .row = it->timed ? it->slowest_row : it->first_row},
            "%-26s %9" PRIu64 " %9" PRIu64 "%s", it->name, it->count, it->failures,
            text_string(&times));
    }
}

static void add_status_words(const struct counts *counts, struct report *report)
{
    report_add(report, (struct report_line){.is_heading = true}, "%-28s %9s", "Status words",
               "count");
    for (const struct tally *it = counts_sorted(counts, TALLY_STATUS_WORDS, &report->arena);
         it->name; it++)
        report_add(report, (struct report_line){.depth = 1, .row = it->first_row},
                   "%-26s %9" PRIu64 "  %s", it->name, it->count, it->note);
}

static void add_files(const struct counts *counts, struct report *report)
{
    report_add(report, (struct report_line){.is_heading = true}, "%-48s %9s %9s", "Files",
               "commands", "failed");
    for (const struct tally *it = counts_sorted(counts, TALLY_FILES, &report->arena); it->name;
         it++)
        report_add(report, (struct report_line){.depth = 1, .row = it->first_row},
                   "%-46s %9" PRIu64 " %9" PRIu64, it->name, it->count, it->failures);
}

static void add_histogram(const struct counts *counts, struct report *report, uint64_t most)
{
    report_add(report, (struct report_line){.is_heading = true}, "%s",
               most ? "Response times" : "Response times: the source gives none");
    for (size_t i = 0; i < TIME_CLASSES && most; i++)
        report_add(report, (struct report_line){.depth = 1}, "%-5s %4u ms %9" PRIu64 "  %s",
                   i + 1 < TIME_CLASSES ? "under" : "from",
                   TIME_CLASS_ENDS[size_min(i, TIME_CLASSES - 2)], counts->time_classes[i],
                   bar(counts->time_classes[i], most));
}

static void add_activity(const struct counts *counts, struct report *report)
{
    uint64_t most = 0;
    size_t end = 0;

    for (size_t i = 0; i < ACTIVITY_SLOTS; i++) {
        most = counts->activity[i].rows > most ? counts->activity[i].rows : most;
        end = counts->activity[i].rows ? i + 1 : end;
    }
    report_add(report, (struct report_line){.is_heading = true}, "%s",
               end ? "Rows over time" : "Rows over time: the source gives no times");
    for (size_t i = 0; i < end; i++)
        report_add(report, (struct report_line){.depth = 1, .row = counts->activity[i].first_row},
                   "%+11.*f s %9" PRIu64 "  %s", counts->slot_milliseconds < 1000 ? 3 : 0,
                   (double)(i * counts->slot_milliseconds) / 1000, counts->activity[i].rows,
                   bar(counts->activity[i].rows, most));
}

void statistics_report(const struct counts *counts, struct report *report)
{
    uint64_t most_timed = 0;

    for (size_t i = 0; i < TIME_CLASSES; i++)
        most_timed = counts->time_classes[i] > most_timed ? counts->time_classes[i] : most_timed;
    add_commands(counts, report, most_timed);
    add_status_words(counts, report);
    add_histogram(counts, report, most_timed);
    add_activity(counts, report);
    add_files(counts, report);
}
