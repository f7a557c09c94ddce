#include "analysis/row.h"

#include "capture/writer.h"

#define NANOSECONDS_PER_MILLISECOND 1000000

bool row_is_poll(const struct row *row)
{
    const struct dissection *it = &row->dissection;
    const struct node *indication =
        strcmp(it->title, "STATUS") == 0 ? node_find(&it->tree->root, "apdu.p1") : NULL;

    return indication && indication->number == 0 && strcmp(it->outcome, "9000") == 0;
}

const char *row_comment(const struct row *row)
{
    return writer_users_comment(row->exchange.frames->comment, row->dissection.tree->arena);
}

void row_add_summary(const struct row *row, struct text *out)
{
    text_add(out, row->dissection.title);
    if (*row->dissection.detail)
        text_add_char(out, ' ');
    text_add(out, row->dissection.detail);
}

void row_add_relative_time(const struct row *row, int64_t start, struct text *out)
{
    int64_t time = row_time(row);

    if (time == TIME_UNKNOWN || start == TIME_UNKNOWN)
        return;

    uint64_t milliseconds =
        (uint64_t)(time < start ? start - time : time - start) / NANOSECONDS_PER_MILLISECOND;

    text_add_char(out, time < start ? '-' : '+');
    text_add_number(out, milliseconds / 1000);
    text_add_char(out, '.');
    text_add_digits(out, milliseconds % 1000, 3);
}

void row_add_time(const struct row *row, struct text *out)
{
    if (row_time(row) == TIME_UNKNOWN)
        return;

    uint64_t fraction = (uint64_t)row_time(row) % NANOSECONDS_PER_SECOND;
    size_t digits = 9;

    for (; digits > 1 && fraction % 10 == 0; digits--)
        fraction /= 10;
    text_add_number(out, (uint64_t)row_time(row) / NANOSECONDS_PER_SECOND);
    text_add_char(out, '.');
    text_add_digits(out, fraction, digits);
}

void row_add_channel(const struct row *row, struct text *out)
{
    if (row_tap(row)) {
        text_add_number(out, row_tap(row));
        text_add_char(out, ':');
    }
    if (row->dissection.channel != NO_CHANNEL)
        text_add_number(out, (uint64_t)row->dissection.channel);
    else if (row_tap(row))
        text_add_char(out, '-');
}
