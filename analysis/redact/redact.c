#include "analysis/redact/redact.h"

#include <stdlib.h>

#include "analysis/redact/buffer.h"
#include "analysis/redact/claims.h"
#include "analysis/redact/frames.h"
#include "analysis/redact/lost_select.h"
#include "capture/writer.h"

struct redacted_buffer {
    const struct redacted_buffer *next;
    struct whole bytes;
};

struct redaction {
    struct stand_ins stand_ins;
    struct identities identities;
    struct select_watch watch; /* of the rows that have been applied */

    /* The joined buffers of the rows to come, from the last row to the first. */
    struct arena arena;
    struct whole *wholes;
    uint64_t *rows;
    size_t count;
    size_t capacity;
    size_t row_capacity;

    struct redaction_account account;
};

static bool is_joined(const struct buffer *buffer)
{
    return !buffer->is_on_line;
}

/* The row's own wholes come first, and then those of the rows after it. */
static void gather_wholes(const struct redaction *redaction, const struct redacted_buffer *own,
                          uint64_t row, struct buffer_redaction *job)
{
    size_t later = 0;

    for (size_t end = redaction->count; later < end;) {
        size_t middle = (later + end) / 2;

        if (redaction->rows[middle] > row)
            later = middle + 1;
        else
            end = middle;
    }
    for (; own && job->whole_count < WHOLES_SEARCHED; own = own->next)
        job->wholes[job->whole_count++] = own->bytes;
    while (later && job->whole_count < WHOLES_SEARCHED &&
           redaction->rows[--later] - row < ROWS_SEARCHED)
        job->wholes[job->whole_count++] = redaction->wholes[later];
}

/* From the last buffer to the first, as each may be made of those before it. */
static const struct redacted_buffer *redact_buffers(struct redaction *redaction,
                                                    const struct row *row, bool doubts_selection,
                                                    bool counts)
{
    const struct tree *tree = row->dissection.tree;
    const struct redacted_buffer *done = NULL;
    const struct redacted_buffer *joined = NULL;
    const struct buffer **buffers = NULL;
    size_t count = 0;
    size_t capacity = 0;

    for (const struct buffer *it = tree->buffers; it; it = it->next) {
        buffers = memory_grow(buffers, count, &capacity, sizeof(void *));
        buffers[count++] = it;
    }
    while (count) {
        const struct buffer *buffer = buffers[--count];
        struct buffer_redaction job = {&redaction->identities,
                                       draft_of(tree, buffer, counts ? &redaction->account : NULL),
                                       .doubts_selection = doubts_selection};
        struct redacted_buffer *result = arena_take(tree->arena, sizeof *result);

        gather_wholes(redaction, joined, row->number, &job);
        buffer_redact(&job);
        *result = (struct redacted_buffer){done, {buffer->bytes, job.draft.out}};
        done = result;
        joined = is_joined(buffer) ? done : joined;
    }
    free(buffers);
    return done;
}

struct bytes redacted_bytes(const struct redacted_row *row, struct cursor range)
{
    struct bytes bytes = cursor_bytes(range);

    for (const struct redacted_buffer *it = row->buffers; it; it = it->next) {
        size_t offset = (uintptr_t)bytes.data - (uintptr_t)it->bytes.original.data;

        if (offset < it->bytes.original.size && bytes.size <= it->bytes.original.size - offset)
            return (struct bytes){it->bytes.redacted + offset, bytes.size};
    }
    return (struct bytes){0};
}

size_t redaction_count_wholes(const struct row *row)
{
    size_t count = 0;

    for (const struct buffer *it = row->dissection.tree->buffers; it; it = it->next)
        count += is_joined(it);
    return count;
}

void redaction_forget_wholes(struct redaction *it)
{
    arena_clear(&it->arena);
    it->count = 0;
}

void redaction_keep_wholes(struct redaction *it, const struct row *row, bool doubts_selection)
{
    const struct redacted_buffer *redacted = redact_buffers(it, row, doubts_selection, false);

    for (const struct buffer *buffer = row->dissection.tree->buffers; buffer;
         buffer = buffer->next) {
        struct bytes bytes =
            redacted_bytes(&(struct redacted_row){.buffers = redacted}, cursor_over(buffer->bytes));

        if (!is_joined(buffer))
            continue;
        it->wholes = memory_grow(it->wholes, it->count, &it->capacity, sizeof *it->wholes);
        it->rows = memory_grow(it->rows, it->count, &it->row_capacity, sizeof *it->rows);
        it->wholes[it->count] = (struct whole){arena_copy_bytes(&it->arena, buffer->bytes),
                                               arena_copy_bytes(&it->arena, bytes).data};
        it->rows[it->count++] = row->number;
    }
}

void redaction_learn(struct redaction *it, const struct row *row)
{
    const struct tree *tree = row->dissection.tree;

    for (const struct node *node = tree->root.first_child; node; node = node_following(node)) {
        if (node->field->type != FIELD_TEXT || !cursor_left(&node->range) ||
            !node_is_personal(node))
            continue;
        stand_ins_learn(&it->stand_ins, node->value);
        identities_learn(&it->identities, node->value, tree->arena);
    }
}

struct redaction *redaction_new(void)
{
    struct redaction *it = memory_new(sizeof *it);

    if (!stand_ins_init(&it->stand_ins)) {
        free(it);
        return NULL;
    }
    it->identities.stand_ins = &it->stand_ins;
    return it;
}

void redaction_free(struct redaction *redaction)
{
    if (!redaction)
        return;
    stand_ins_free(&redaction->stand_ins);
    map_clear(&redaction->identities.pieces);
    map_clear(&redaction->account.replaced);
    map_clear(&redaction->watch.channels);
    arena_free(&redaction->arena);
    free(redaction->wholes);
    free(redaction->rows);
    free(redaction);
}

static const char *redaction_text(const struct redaction *redaction, const char *text,
                                  struct arena *arena)
{
    return stand_in_for_comment(&redaction->stand_ins, text, arena);
}

/* A row's buffers start with what was captured: a frame, or a command and then its response. */
static struct cursor redacted_capture(const struct redacted_row *redacted,
                                      const struct buffer *buffer)
{
    if (!buffer || !buffer->is_on_line)
        return NO_RANGE;
    return cursor_over(redacted_bytes(redacted, cursor_over(buffer->bytes)));
}

/* A finding's own sentence may quote a value. */
static const char *comment_with_findings(const char *comment, const struct tree *tree)
{
    struct text out = node_text(&tree->root);

    text_add(&out, comment ? comment : "");
    for (const struct finding *it = tree->findings; it; it = it->next) {
        text_separate(&out, "\n");
        text_format(&out, "Before redaction: %s [%s]", it->rule->meaning, it->rule->id);
    }
    return out.size ? out.data : NULL;
}

struct redacted_row redaction_apply(struct redaction *redaction, const struct row *row, bool counts)
{
    struct arena *arena = row->dissection.tree->arena;
    struct frame *frames = arena_take(arena, row->exchange.frame_count * sizeof *frames);
    bool doubts_selection = select_watch_doubts(&redaction->watch, row);
    struct redacted_row redacted = {{frames, .frame_count = row->exchange.frame_count},
                                    redact_buffers(redaction, row, doubts_selection, counts)};
    const struct buffer *first = row->dissection.tree->buffers;
    struct frame_redaction job = {&row->exchange, redacted_capture(&redacted, first),
                                  redacted_capture(&redacted, first ? first->next : NULL),
                                  counts ? &redaction->account : NULL};

    for (size_t i = 0; i < row->exchange.frame_count; i++) {
        const struct frame *frame = &row->exchange.frames[i];
        struct text bytes = {.arena = arena};

        text_add_bytes(&bytes, frame->bytes);
        frames[i] = *frame;
        frames[i].bytes = text_bytes(&bytes);
        frames[i].comment =
            redaction_text(redaction, writer_users_comment(frame->comment, arena), arena);
        frames[i].damage = redaction_text(redaction, frame->damage, arena);
        if (!frame_is_sentence(frame) && bytes.size)
            frames_redact(&job, frame, (uint8_t *)bytes.data);
        else if (bytes.size && *bytes.data)
            frames[i].bytes = string_bytes(redaction_text(redaction, bytes.data, arena));
    }
    frames->comment = comment_with_findings(frames->comment, row->dissection.tree);
    return redacted;
}

void redaction_describe(const struct redaction *redaction, struct text *out)
{
    account_describe(&redaction->account, out);
}
