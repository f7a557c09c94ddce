#include "analysis/redact/redact.h"

#include <stdlib.h>

#include "analysis/present.h"
#include "analysis/redact/pieces.h"
#include "analysis/redact/stand_in.h"
#include "capture/writer.h"
#include "decode/tlv.h"

#define WHOLES_SEARCHED 64
#define ROWS_SEARCHED 8192

/* A shorter gap between two fields is a tag, a length or a spare byte. */
#define SHORTEST_GAP 4

struct redacted_buffer {
    const struct redacted_buffer *next;
    struct whole bytes;
};

struct count {
    const char *name;
    size_t count;
};

struct redaction {
    struct stand_ins stand_ins;
    struct arena arena;

    /* The joined buffers of all rows, from the last row to the first. */
    struct whole *wholes;
    uint64_t *rows;
    size_t count;
    size_t capacity;
    size_t row_capacity;

    struct shelf replaced; /* a count for each field */
    size_t blanked;
    bool counts;
};

/* One buffer of a row, while it is redacted. */
struct job {
    struct redaction *redaction;
    const struct tree *tree;
    const struct buffer *buffer;
    uint8_t *out;
    bool *is_open; /* a byte of a payload that no field accounts for */
    struct whole wholes[WHOLES_SEARCHED];
    size_t whole_count;
};

static bool is_joined(const struct buffer *buffer)
{
    return !buffer->is_on_line;
}

/* What is malformed may hold anything. */
static bool is_payload(const struct node *node)
{
    for (const struct finding *it = node->tree->findings; it; it = it->next)
        if (it->node == node && it->rule == &RULE_MALFORMED)
            return true;
    return node->field->privacy == FIELD_PAYLOAD ||
           (node->field->privacy == FIELD_SECRET && node->field->type == FIELD_BYTES &&
            node->first_child);
}

/* The parts of a personal value are personal too. */
static bool is_personal(const struct node *node)
{
    enum field_privacy privacy = node->field->privacy;

    if (node->first_child && node->first_child->field->mask == 0 &&
        node->field->type <= FIELD_BYTES)
        return false;
    for (const struct node *it = node->parent;
         !privacy && it->field && it->field->privacy < FIELD_PAYLOAD; it = it->parent)
        privacy = it->field->privacy == FIELD_PERSONAL && node->field->type != FIELD_CODE
                      ? FIELD_PERSONAL
                      : FIELD_PUBLIC;
    return privacy == FIELD_PERSONAL || privacy == FIELD_SECRET;
}

static bool holds_payload_as_large(const struct node *node)
{
    for (const struct node *it = node->first_child; it; it = it->next)
        if (it->range.data == node->range.data &&
            cursor_left(&it->range) == cursor_left(&node->range) &&
            (is_payload(it) || holds_payload_as_large(it)))
            return true;
    return false;
}

struct claim {
    size_t start;
    size_t size;
    bool is_open;
};

/* The smaller range has the last word; between equals, the field that accounts for the bytes. */
static int compare_claims(const void *first, const void *second)
{
    const struct claim *a = first;
    const struct claim *b = second;

    return a->size != b->size ? (a->size > b->size ? -1 : 1) : b->is_open - a->is_open;
}

static void find_open_bytes(struct job *job)
{
    struct claim *claims = NULL;
    size_t count = 0;
    size_t capacity = 0;

    memset(job->is_open, is_joined(job->buffer), job->buffer->bytes.size);
    for (const struct node *it = job->tree->root.first_child; it; it = node_following(it)) {
        if (node_buffer(it) != job->buffer)
            continue;
        claims = memory_grow(claims, count, &capacity, sizeof *claims);
        claims[count++] = (struct claim){present_offset(it), cursor_left(&it->range),
                                         is_payload(it) || holds_payload_as_large(it)};
    }
    if (count)
        qsort(claims, count, sizeof *claims, compare_claims);
    for (size_t i = 0; i < count; i++)
        memset(job->is_open + claims[i].start, claims[i].is_open, claims[i].size);
    free(claims);
}

static bool says_nothing(struct cursor bytes)
{
    struct cursor rest = cursor_trimmed(bytes, cursor_peek(bytes) ? BLANK : 0);

    return !cursor_left(&rest);
}

static bool ends_payload(const struct job *job, size_t end)
{
    for (const struct node *it = job->tree->root.first_child; it; it = node_following(it))
        if (node_buffer(it) == job->buffer && present_offset(it) + cursor_left(&it->range) == end &&
            is_payload(it))
            return true;
    return end == job->buffer->bytes.size;
}

static void count_blanked(const struct job *job, size_t size)
{
    job->redaction->blanked += job->redaction->counts ? size : 0;
}

static bool starts_field(const struct job *job, size_t at, size_t most)
{
    for (const struct node *it = job->tree->root.first_child; it; it = node_following(it))
        if (node_buffer(it) == job->buffer && present_offset(it) == at &&
            cursor_left(&it->range) <= most)
            return true;
    return false;
}

/* Passes the tags and lengths that lead up to a field, as those have no nodes of their own. */
static size_t skip_headers(const struct job *job, size_t at, size_t end)
{
    struct bytes all = job->buffer->bytes;

    for (size_t next = at; next < end;) {
        struct cursor in = cursor_over((struct bytes){all.data + next, all.size - next});
        bool is_constructed = cursor_peek(in) & 0x20;
        struct tlv object;

        if (!tlv_next(&in, TLV_BER, &object))
            break;
        next = (size_t)(object.value.data - all.data);

        size_t size = cursor_left(&object.value);

        if (next <= end && (size ? starts_field(job, next, size) : next == end))
            return next;
        if (!is_constructed)
            break;
    }
    return at;
}

/* A few bytes between fields, with nothing but filler around them, are flags or spare. */
static bool is_structure(const struct job *job, struct cursor run, size_t end)
{
    run = cursor_trimmed(run, BLANK);
    while (cursor_left(&run) && cursor_peek(run) == BLANK)
        cursor_skip(&run, 1);
    return cursor_left(&run) < SHORTEST_GAP && !ends_payload(job, end);
}

static void redact_open_bytes(struct job *job)
{
    struct bytes all = job->buffer->bytes;

    for (size_t at = 0, end = 0; at < all.size; at = end + 1) {
        for (end = at; end < all.size && job->is_open[end];)
            end++;
        at = skip_headers(job, at, end);

        struct cursor run = cursor_over((struct bytes){all.data + at, end - at});

        if (!says_nothing(run) && !is_structure(job, run, end))
            count_blanked(job, pieces_redact(run, job->wholes, job->whole_count, job->out + at));
    }
}

static void replace(struct job *job, const struct node *node)
{
    struct bytes bytes = cursor_bytes(node->range);
    uint8_t *out = job->out + present_offset(node);
    struct bytes name = string_bytes(node->field->name);

    if (node->field->privacy == FIELD_CIPHERTEXT) {
        memset(out, BLANK, bytes.size);
        count_blanked(job, bytes.size);
        return;
    }

    uint8_t *own = memcpy(arena_take(node->tree->arena, bytes.size), bytes.data, bytes.size);

    /* Fields that share a byte each change their own bits. */
    stand_in_for_node(&job->redaction->stand_ins, node, own);
    for (size_t i = 0; i < bytes.size; i++)
        out[i] = node->field->mask ? out[i] ^ own[i] ^ bytes.data[i] : own[i];
    if (job->redaction->counts && memcmp(own, bytes.data, bytes.size) != 0) {
        struct count *it = shelf_edit(&job->redaction->replaced, shelf_hash(0, name), sizeof *it);

        *it = (struct count){node->field->name, it->count + 1};
    }
}

static void redact_buffer(struct job *job)
{
    find_open_bytes(job);
    redact_open_bytes(job);
    for (const struct node *it = job->tree->root.first_child; it; it = node_following(it))
        if (node_buffer(it) == job->buffer && is_personal(it) && !is_payload(it))
            replace(job, it);
    for (const struct node *it = job->tree->root.first_child; it; it = node_following(it))
        if (node_buffer(it) == job->buffer && it->field->privacy == FIELD_CIPHERTEXT)
            replace(job, it);
}

/* The row's own wholes come first, and then those of the rows after it. */
static void gather_wholes(struct job *job, const struct redacted_buffer *own, uint64_t row)
{
    const struct redaction *redaction = job->redaction;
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
                                                    const struct row *row)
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
        struct bytes bytes = buffers[--count]->bytes;
        struct job job = {redaction, tree, buffers[count],
                          memcpy(arena_take(tree->arena, bytes.size), bytes.data, bytes.size),
                          .is_open = arena_take(tree->arena, bytes.size)};
        struct redacted_buffer *result = arena_take(tree->arena, sizeof *result);

        gather_wholes(&job, joined, row->number);
        redact_buffer(&job);
        *result = (struct redacted_buffer){done, {bytes, job.out}};
        done = result;
        joined = is_joined(job.buffer) ? done : joined;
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

static bool has_joined(const struct tree *tree)
{
    const struct buffer *it = tree->buffers;

    while (it && !is_joined(it))
        it = it->next;
    return it;
}

static void keep_wholes(struct redaction *it, const struct row *row)
{
    const struct redacted_buffer *redacted = redact_buffers(it, row);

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

static void learn_words(struct redaction *it, const struct tree *tree)
{
    for (const struct node *node = tree->root.first_child; node; node = node_following(node))
        if (node->field->type == FIELD_TEXT && cursor_left(&node->range) && is_personal(node))
            stand_ins_learn(&it->stand_ins, node->value);
}

struct redaction *redaction_new(struct trace *trace)
{
    struct redaction *it = memory_new(sizeof *it);
    size_t count = trace_row_count(trace);
    bool *joins = memory_new(count + 1);
    struct arena arena = {0};

    if (!stand_ins_init(&it->stand_ins)) {
        free(joins);
        free(it);
        return NULL;
    }
    for (size_t i = 0; i < count; i++, arena_clear(&arena)) {
        const struct tree *tree = trace_row(trace, i, &arena).dissection.tree;

        learn_words(it, tree);
        joins[i] = has_joined(tree);
    }
    for (size_t i = count; i > 0; i--, arena_clear(&arena)) {
        struct row row = joins[i - 1] ? trace_row(trace, i - 1, &arena) : (struct row){0};

        if (row.number)
            keep_wholes(it, &row);
    }
    arena_free(&arena);
    free(joins);
    return it;
}

void redaction_free(struct redaction *redaction)
{
    if (!redaction)
        return;
    stand_ins_free(&redaction->stand_ins);
    shelf_clear(&redaction->replaced);
    arena_free(&redaction->arena);
    free(redaction->wholes);
    free(redaction->rows);
    free(redaction);
}

const char *redaction_text(const struct redaction *redaction, const char *text, struct arena *arena)
{
    return stand_in_for_comment(&redaction->stand_ins, text, arena);
}

static struct cursor redacted_buffer_named(const struct redacted_row *redacted,
                                           const struct row *row, const char *name)
{
    const struct buffer *it = row->dissection.tree->buffers;

    while (it && strcmp(it->name, name) != 0)
        it = it->next;
    return it ? cursor_over(redacted_bytes(redacted, cursor_over(it->bytes))) : NO_RANGE;
}

/* A repeat after 6Cxx has the command's data too, and the responses make up one buffer in turn. */
static void redact_command(const struct frame *frame, struct cursor command,
                           struct cursor *response, uint8_t *out)
{
    struct transfer transfer = transfer_read(frame, command_direction);
    struct cursor original = cursor_over(transfer.command);
    struct command_body own;
    struct command_body redacted;
    size_t head = size_min(HEADER_SIZE + 1, frame->bytes.size);

    if (transfer.damage && !transfer.unanswered) {
        memset(out + head, BLANK, frame->bytes.size - head);
        return;
    }
    command_header_read(&original);
    command_header_read(&command);
    command_body_read(original, &own);
    command_body_read(command, &redacted);

    struct bytes places[] = {cursor_bytes(own.data), transfer.response};
    struct bytes forms[] = {cursor_bytes(redacted.data),
                            cursor_bytes(cursor_take(response, places[1].size))};

    for (size_t i = 0; i < COUNT(places); i++) {
        if (places[i].size && places[i].size == forms[i].size)
            memcpy(out + (places[i].data - frame->bytes.data), forms[i].data, forms[i].size);
        else if (places[i].size)
            memset(out + (places[i].data - frame->bytes.data), BLANK, places[i].size);
    }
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
    redaction->counts = counts;

    struct arena *arena = row->dissection.tree->arena;
    struct frame *frames = arena_take(arena, row->exchange.frame_count * sizeof *frames);
    struct redacted_row redacted = {{frames, .frame_count = row->exchange.frame_count},
                                    redact_buffers(redaction, row)};
    struct cursor command = redacted_buffer_named(&redacted, row, "Command");
    struct cursor response = redacted_buffer_named(&redacted, row, "Response");

    for (size_t i = 0; i < row->exchange.frame_count; i++) {
        const struct frame *frame = &row->exchange.frames[i];
        struct text bytes = {.arena = arena};

        text_add_bytes(&bytes, frame->bytes);
        frames[i] = *frame;
        frames[i].bytes = text_bytes(&bytes);
        frames[i].comment =
            redaction_text(redaction, writer_users_comment(frame->comment, arena), arena);
        if (frame_is_command(frame) && bytes.size)
            redact_command(frame, command, &response, (uint8_t *)bytes.data);
        else if (frame_is_sentence(frame) && bytes.size && *bytes.data)
            frames[i].bytes = string_bytes(redaction_text(redaction, bytes.data, arena));
    }
    frames->comment = comment_with_findings(frames->comment, row->dissection.tree);
    return redacted;
}

static int compare_counts(const void *a, const void *b)
{
    return strcmp(((const struct count *)a)->name, ((const struct count *)b)->name);
}

void redaction_describe(const struct redaction *redaction, struct text *out)
{
    size_t count = shelf_count(redaction->replaced);
    struct count *counts = memory_new((count + 1) * sizeof *counts);

    for (size_t i = 0; i < count; i++)
        counts[i] = *(const struct count *)shelf_at(redaction->replaced, i);
    qsort(counts, count, sizeof *counts, compare_counts);
    text_add(out, count ? "replaced" : "replaced nothing");
    for (size_t i = 0; i < count; i++)
        text_format(out, "%s %s x%zu", i ? "," : "", counts[i].name, counts[i].count);
    text_add(out, "\nblanked ");
    text_add_count(out, redaction->blanked, "byte");
    text_add(out, " that are ciphered or not decoded\n");
    free(counts);
}
