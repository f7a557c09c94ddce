#include "analysis/columns.h"

#include "analysis/story/core/episode.h"
#include "decode/spelling.h"

static void add_row_number(const struct row *row, struct text *out)
{
    text_add_number(out, row->number);
}

static void add_tap(const struct row *row, struct text *out)
{
    text_add_number(out, row_tap(row));
}

static void add_outcome(const struct row *row, struct text *out)
{
    text_add(out, row->dissection.outcome);
}

static void add_rules(const struct row *row, struct text *out)
{
    for (const struct finding *it = row->dissection.tree->findings; it; it = it->next) {
        text_separate(out, ",");
        text_add(out, it->rule->id);
    }
}

static void add_severities(const struct row *row, struct text *out)
{
    for (const struct finding *it = row->dissection.tree->findings; it; it = it->next) {
        text_separate(out, ",");
        text_add(out, severity_name(it->severity));
    }
}

static void add_episode_kinds(const struct row *row, struct text *out)
{
    if (!row->episode)
        return;
    episode_describe(row->episode);
    episode_add_kinds(row->episode, out);
}

const struct row_column ROW_COLUMNS[] = {
    {"n", "The row's number", add_row_number, .is_number = true},
    {"time", "Seconds since 1970", row_add_time, .is_number = true},
    {"tap", "The card interface, from 0", add_tap, .is_number = true},
    {"summary", "What the row says", .add = row_add_summary},
    {"outcome", "How it ended", .add = add_outcome},
    {"finding", "The rule of each finding", add_rules, .is_list = true},
    {"severity", "The severity of each finding", add_severities, .is_list = true},
    {"episode.kind", "The kinds of the episodes that it lies in", add_episode_kinds,
     .is_list = true},
    {0},
};

const struct row_column *row_column(const char *name)
{
    for (const struct row_column *column = ROW_COLUMNS; column->name; column++)
        if (strcmp(column->name, name) == 0)
            return column;
    return NULL;
}

const char *column_nearest(const char *name)
{
    struct spelling spelling = {.word = name};

    for (const struct row_column *column = ROW_COLUMNS; column->name; column++)
        spelling_offer(&spelling, column->name);
    for (const struct field *const *field = field_list(); *field; field++)
        spelling_offer(&spelling, (*field)->name);
    return spelling.nearest;
}

unsigned column_details(const char *name)
{
    static const struct value_name STARTS[] = {
        {DETAIL_FRAMES, "frame"},    {DETAIL_HEADER, "apdu.cla"}, {DETAIL_HEADER, "apdu.channel"},
        {DETAIL_HEADER, "apdu.ins"}, {DETAIL_HEADER, "apdu.lc"},  {DETAIL_HEADER, "apdu.le"},
        {DETAIL_HEADER, "apdu.p3"},  {DETAIL_FILE, "file"},       {DETAIL_FCP, "fcp"},
        {DETAIL_FCP, "tlv"},         {DETAIL_PROFILE, "cat"},     {DETAIL_CARD_NAMES, "atr"},
        {DETAIL_FCP, "ef.rule"},     {DETAIL_WHY, "why"},         {NEEDS_EPISODES, "episode"},
    };
    unsigned details = 0;

    for (size_t i = 0; i < COUNT(STARTS); i++)
        if (strncmp(name, STARTS[i].name, strlen(STARTS[i].name)) == 0)
            details |= STARTS[i].value;
    return details;
}
