#include "analysis/redact/buffer.h"

#include <stdlib.h>

#include "analysis/present.h"
#include "decode/tlv.h"

/* A shorter gap between two fields is a tag, a length or a spare byte. */
#define SHORTEST_GAP 4
#define CONSTRUCTED 0x20

/* What the nodes say of one place in the buffer. */
struct place {
    uint32_t smallest; /* of the nodes that start here; zero if none does */
    bool ends_payload;
};

struct job {
    const struct buffer_redaction *task;
    const struct tree *tree;
    const struct buffer *buffer;
    uint8_t *out;
    bool *is_open;        /* a byte of a payload that no field accounts for */
    struct place *places; /* one more than there are bytes */
};

/* As against children that say something of the whole value, such as that it was verified. */
static bool has_members(const struct node *node)
{
    for (const struct node *it = node->first_child; it && node->field->type <= FIELD_BYTES;
         it = it->next)
        if (cursor_left(&it->range) &&
            (cursor_left(&it->range) < cursor_left(&node->range) || has_members(it)))
            return true;
    return false;
}

/* Whether only its members account for its bytes. What is malformed may hold anything. */
static bool is_payload(const struct node *node)
{
    enum field_privacy privacy = node->field->privacy;

    for (const struct finding *it = node->tree->findings; it; it = it->next)
        if (it->node == node && it->rule == &RULE_MALFORMED)
            return true;
    return privacy == FIELD_PAYLOAD ||
           ((privacy == FIELD_PERSONAL || privacy == FIELD_SECRET) && has_members(node));
}

bool node_is_personal(const struct node *node)
{
    enum field_privacy own = node->field->privacy;

    if (has_members(node))
        return false;
    if (own != FIELD_PUBLIC)
        return own == FIELD_PERSONAL || own == FIELD_SECRET;

    /* A code inside a personal value gives its structure. */
    for (const struct node *it = node->parent; it->field && it->field->privacy < FIELD_PAYLOAD;
         it = it->parent)
        if (it->field->privacy == FIELD_PERSONAL)
            return node->field->type != FIELD_CODE;
    return false;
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

static void note_places(struct job *job, const struct node *node)
{
    struct place *start = &job->places[present_offset(node)];
    uint32_t size = (uint32_t)cursor_left(&node->range);

    start->smallest = start->smallest && start->smallest < size ? start->smallest : size;
    start[size].ends_payload |= is_payload(node);
}

static void find_open_bytes(struct job *job)
{
    struct claim *claims = NULL;
    size_t count = 0;
    size_t capacity = 0;

    memset(job->is_open, !job->buffer->is_on_line, job->buffer->bytes.size);
    for (const struct node *it = job->tree->root.first_child; it; it = node_following(it)) {
        if (node_buffer(it) != job->buffer)
            continue;
        note_places(job, it);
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

static void count_blanked(const struct job *job, size_t size)
{
    if (job->task->account)
        job->task->account->blanked += size;
}

/* Passes the tags and lengths that lead up to a field, as those have no nodes of their own. */
static size_t skip_headers(const struct job *job, size_t at, size_t end)
{
    struct bytes all = job->buffer->bytes;

    for (size_t next = at; next < end;) {
        struct cursor in = cursor_over((struct bytes){all.data + next, all.size - next});
        bool is_constructed = cursor_peek(in) & CONSTRUCTED;
        struct tlv object;

        if (!tlv_next(&in, TLV_BER, &object))
            break;
        next = (size_t)(object.value.data - all.data);

        size_t size = cursor_left(&object.value);
        size_t smallest = job->places[next].smallest;

        if (next <= end && (size ? smallest && smallest <= size : next == end))
            return next;
        if (!is_constructed)
            break;
    }
    return at;
}

/* A few bytes between fields, with nothing else but zeros or filler, are flags or spare. */
static bool is_structure(const struct job *job, struct cursor run, size_t end)
{
    size_t telling = 0;

    while (cursor_left(&run)) {
        uint8_t byte = cursor_u8(&run);

        telling += byte != 0 && byte != BLANK;
    }
    return telling < SHORTEST_GAP && !job->places[end].ends_payload;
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
            count_blanked(
                job, pieces_redact(run, job->task->wholes, job->task->whole_count, job->out + at));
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
    stand_in_for_node(job->task->stand_ins, node, own);
    for (size_t i = 0; i < bytes.size; i++)
        out[i] = node->field->mask ? out[i] ^ own[i] ^ bytes.data[i] : own[i];
    if (job->task->account && memcmp(own, bytes.data, bytes.size) != 0) {
        struct replaced_field *it =
            shelf_edit(&job->task->account->replaced, shelf_hash(0, name), sizeof *it);

        *it = (struct replaced_field){node->field->name, it->count + 1};
    }
}

const uint8_t *buffer_redact(const struct buffer_redaction *task)
{
    struct bytes bytes = task->buffer->bytes;
    const struct node *first = task->tree->root.first_child;
    struct job job = {task,
                      task->tree,
                      task->buffer,
                      memcpy(arena_take(task->tree->arena, bytes.size), bytes.data, bytes.size),
                      memory_new(bytes.size),
                      memory_new((bytes.size + 1) * sizeof *job.places)};

    job.places[bytes.size].ends_payload = true;
    find_open_bytes(&job);
    redact_open_bytes(&job);
    for (const struct node *it = first; it; it = node_following(it))
        if (node_buffer(it) == job.buffer && node_is_personal(it) && !is_payload(it))
            replace(&job, it);
    for (const struct node *it = first; it; it = node_following(it))
        if (node_buffer(it) == job.buffer && it->field->privacy == FIELD_CIPHERTEXT)
            replace(&job, it);
    free(job.is_open);
    free(job.places);
    return job.out;
}
