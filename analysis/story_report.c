#include "analysis/story_report.h"

#include <inttypes.h>
#include <stdlib.h>

#include "decode/unicode.h"

enum severity episode_severity(const struct episode *episode)
{
    if (episode->outcome == OUTCOME_FAILED)
        return SEVERITY_ERROR;
    return episode->severity >= SEVERITY_WARNING ? SEVERITY_WARNING : SEVERITY_NONE;
}

void episode_add_time(const struct episode *episode, int64_t start, struct text *out)
{
    if (start == TIME_UNKNOWN || episode->first.time == TIME_UNKNOWN || episode->first.time < start)
        return;

    uint64_t seconds = (uint64_t)(episode->first.time - start) / NANOSECONDS_PER_SECOND;

    if (seconds >= 3600)
        text_format(out, "%" PRIu64 ":%02u", seconds / 3600, (unsigned)(seconds / 60 % 60));
    else
        text_add_number(out, seconds / 60);
    text_format(out, ":%02u", (unsigned)(seconds % 60));
}

void episode_add_rows(const struct episode *episode, struct text *out)
{
    text_add_number(out, episode->first.row);
    if (episode->last.row > episode->first.row)
        text_format(out, "-%" PRIu64, episode->last.row);
}

struct story_columns story_columns_of(const struct tale *tale)
{
    struct story_columns columns = {.start_time = tale->start_time};
    struct text cell = {0};

    for (size_t i = 0; i < tale->episodes.count; i++) {
        const struct episode *it = tale->episodes.items[i];

        text_cut(&cell, 0);
        text_add_number(&cell, it->last.row);
        columns.rows = size_max(columns.rows, cell.size);
        text_cut(&cell, 0);
        episode_add_time(&(struct episode){.first = it->last}, tale->start_time, &cell);
        columns.time = size_max(columns.time, cell.size);
    }
    text_free(&cell);
    return columns;
}

void episode_add_columns(const struct episode *episode, enum severity severity,
                         const struct story_columns *columns, struct text *out)
{
    static const char MARKS[] = "  WE";
    struct text cell = {0};

    text_format(out, "%c %*" PRIu64, MARKS[severity], (int)columns->rows, episode->first.row);
    if (episode->last.row > episode->first.row)
        text_format(&cell, "-%" PRIu64, episode->last.row);
    text_format(out, "%-*s ", (int)columns->rows + 1, text_string(&cell));
    text_cut(&cell, 0);
    episode_add_time(episode, columns->start_time, &cell);
    text_format(out, columns->time ? " %*s  " : "%*s ", (int)columns->time, text_string(&cell));
    text_free(&cell);
}

static void add_object(const struct episode *episode, struct text *out)
{
    struct episodes children = tale_children(episode);

    text_format(out,
                "{\"type\":\"episode\",\"kind\":\"%s\",\"tap\":%u,\"first\":%" PRIu64
                ",\"last\":%" PRIu64 ",\"count\":%" PRIu64 ",\"outcome\":\"%s\",\"text\":",
                KINDS_OF_EPISODE[episode->kind].name, episode->tap, episode->first.row,
                episode->last.row, episode->count, outcome_name(episode->outcome));
    unicode_add_json(out, episode->text);
    if (episode->outcome == OUTCOME_FAILED && episode->cause_row)
        text_format(out, ",\"cause_row\":%" PRIu64, episode->cause_row);
    if (tale_row_owner(episode)->left_out)
        text_format(out, ",\"left_out\":%" PRIu64, tale_row_owner(episode)->left_out);
    text_add(out, ",\"children\":[");
    for (size_t i = 0; i < children.count; i++) {
        text_add(out, i ? "," : "");
        add_object(children.items[i], out);
    }
    text_add(out, "]}");
    free(children.items);
}

void episode_add_json(const struct episode *episode, struct text *out)
{
    add_object(episode, out);
    text_add_char(out, '\n');
}

void verdict_add_json(const struct verdict *verdict, struct text *out)
{
    text_format(
        out, "{\"type\":\"verdict\",\"outcome\":\"%s\",\"text\":", outcome_name(verdict->outcome));
    unicode_add_json(out, verdict->text.data);
    if (verdict->row)
        text_format(out, ",\"cause_row\":%" PRIu64, verdict->row);
    text_add(out, "}\n");
}
