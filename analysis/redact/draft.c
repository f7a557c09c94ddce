#include "analysis/redact/draft.h"

#include <stdlib.h>

#include "analysis/render.h"

struct replaced {
    const char *what;
    size_t count;
};

struct draft draft_of(const struct tree *tree, const struct buffer *buffer,
                      struct redaction_account *account)
{
    struct bytes bytes = buffer->bytes;

    return (struct draft){
        tree, buffer, memcpy(arena_take(tree->arena, bytes.size), bytes.data, bytes.size),
        memset(arena_take(tree->arena, bytes.size), FATE_KEPT, bytes.size), account};
}

struct cursor draft_original(const struct draft *draft, struct span span)
{
    struct cursor in = cursor_over(draft->buffer->bytes);

    cursor_skip(&in, span.start);
    return cursor_take(&in, span.end - span.start);
}

struct span draft_span(const struct draft *draft, const struct node *node)
{
    if (node_buffer(node) != draft->buffer)
        return (struct span){0};
    return (struct span){render_offset(node), render_offset(node) + cursor_left(&node->range)};
}

void draft_mark(const struct draft *draft, struct span span, enum fate fate)
{
    memset(draft->fates + span.start, (int)fate, span.end - span.start);
}

bool draft_has(const struct draft *draft, struct span span, enum fate latest)
{
    while (span.start < span.end && draft->fates[span.start] > latest)
        span.start++;
    return span.start < span.end;
}

bool draft_has_only(const struct draft *draft, struct span span, enum fate latest)
{
    while (span.start < span.end && draft->fates[span.start] <= latest)
        span.start++;
    return span.start == span.end;
}

void draft_blank(const struct draft *draft, struct span span, enum fate latest)
{
    for (size_t at = span.start; at < span.end; at++) {
        if (draft->fates[at] > latest)
            continue;
        account_add_blanked(draft->account, draft->out[at] != BLANK);
        draft->out[at] = BLANK;
        draft->fates[at] = FATE_CHANGED;
    }
}

void account_add_replaced(struct redaction_account *account, const char *what)
{
    if (!account)
        return;

    struct replaced *it = map_edit(&account->replaced, map_hash(0, string_bytes(what)), sizeof *it);

    *it = (struct replaced){what, it->count + 1};
}

void account_add_blanked(struct redaction_account *account, size_t size)
{
    if (account)
        account->blanked += size;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const struct replaced *)a)->what, ((const struct replaced *)b)->what);
}

void account_describe(const struct redaction_account *account, struct text *out)
{
    size_t count = map_count(account->replaced);
    struct replaced *all = memory_new((count + 1) * sizeof *all);

    for (size_t i = 0; i < count; i++)
        all[i] = *(const struct replaced *)map_at(account->replaced, i);
    qsort(all, count, sizeof *all, compare_names);
    for (size_t i = 0; i < count; i++)
        text_format(out, "%s %s x%zu%s", i ? "," : "replaced", all[i].what, all[i].count,
                    i + 1 == count ? "\n" : "");
    if (account->blanked) {
        text_add(out, "blanked ");
        text_add_count(out, account->blanked, "byte");
        text_add(out, " that are ciphered, uncertain or not decoded\n");
    } else if (!count) {
        text_add(out, "found nothing to replace or blank\n");
    }
    free(all);
}
