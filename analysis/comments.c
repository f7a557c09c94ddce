#include "analysis/comments.h"

#include <inttypes.h>

#include "capture/writer.h"

#define COMMENT_LINES 3

struct near_comment comments_follow(struct map *last, const struct row *row)
{
    struct arena *arena = row->dissection.tree->arena;
    const char *own = writer_users_comment(row->exchange.frames->comment, arena);

    if (own) {
        map_drop(last, row_tap(row));
        *(uint64_t *)map_edit(last, row_tap(row), sizeof row->number) = row->number;
        map_append(last, row_tap(row), (struct bytes){(const uint8_t *)own, strlen(own) + 1});
    }

    const uint64_t *commented = map_find(*last, row_tap(row));

    if (!commented || row->number - *commented > COMMENT_REACH)
        return (struct near_comment){0};
    return (struct near_comment){arena_copy_string(arena, (const char *)(commented + 1)),
                                 *commented};
}

void comments_report(struct report *report, size_t depth, struct near_comment comment,
                     uint64_t *last_row)
{
    const char *rest = comment.row == *last_row ? NULL : comment.text;

    for (size_t i = 0; rest && *rest && i < COMMENT_LINES; i++) {
        size_t size = strcspn(rest, "\n");

        report_add(report, (struct report_line){.depth = depth}, "# %.*s (row %" PRIu64 ")",
                   (int)size, rest, comment.row);
        rest += size + (rest[size] == '\n');
    }
    *last_row = comment.text ? comment.row : *last_row;
}
