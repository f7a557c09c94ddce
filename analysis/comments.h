/* The user's last comment at a row or shortly before it, which is shown beside the row's findings.
 */
#pragma once

#include "analysis/report.h"
#include "analysis/row.h"
#include "decode/map.h"

#define COMMENT_REACH 24

struct near_comment {
    const char *text; /* null if there is none */
    uint64_t row;     /* that has it */
};

/* For rows as they stream by. The map keeps each tap's last; the result lives with the row. */
struct near_comment comments_follow(struct map *last, const struct row *row);

/* Adds its first lines, unless it is the one of `last_row`, which it then becomes. */
void comments_report(struct report *report, size_t depth, struct near_comment comment,
                     uint64_t *last_row);
