/* A story in lines, for printing, for a view and for a page; and in JSON. */
#pragma once

#include "analysis/report.h"
#include "analysis/story/story.h"

/* "E", "W" or a space, which tell without colour how an episode went. */
enum severity episode_severity(const struct episode *episode);

/* "35:17" since the start, or "1:02:03". Nothing if either time is unknown. */
void episode_add_time(const struct episode *episode, int64_t start, struct text *out);

/* "241-305", or "241" for one row. */
void episode_add_rows(const struct episode *episode, struct text *out);

/* The widths that keep the rows and the times of a tale's episodes in columns. */
struct story_columns {
    size_t rows;
    size_t time;
    int64_t start_time;
};

struct story_columns story_columns_of(const struct tale *tale);

/* Its mark, rows and time, and the spaces before its words. */
void episode_add_columns(const struct episode *episode, enum severity severity,
                         const struct story_columns *columns, struct text *out);

/* One object for an episode with all below it; and one for the verdict. Each ends its line. */
void episode_add_json(const struct episode *episode, struct text *out);
void verdict_add_json(const struct verdict *verdict, struct text *out);
