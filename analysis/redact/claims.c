#include "analysis/redact/claims.h"

#include <stdlib.h>

#include "analysis/render.h"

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

/* A code may stand for all that it heads, as an envelope's tag does. */
static bool heads_structure(const struct node *node)
{
    return node->field->type == FIELD_CODE && cursor_left(&node->range) > sizeof node->number;
}

bool node_is_malformed(const struct node *node)
{
    for (const struct finding *it = node->tree->findings; it; it = it->next)
        if (it->node == node && it->rule == &RULE_MALFORMED)
            return true;
    return false;
}

enum claim node_claim(const struct node *node)
{
    const struct field *field = node->field;
    bool is_private = field->privacy == FIELD_PERSONAL || field->privacy == FIELD_SECRET;
    bool is_parted = has_members(node);

    if (field->privacy == FIELD_PAYLOAD || (is_private && is_parted) || node_is_malformed(node))
        return CLAIM_PAYLOAD;
    if (field->owns_gaps || is_private || field->privacy == FIELD_CIPHERTEXT)
        return CLAIM_FIELD;
    return field->type == FIELD_GROUP || is_parted || heads_structure(node) ? CLAIM_STRUCTURE
                                                                            : CLAIM_FIELD;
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
            (node_claim(it) == CLAIM_PAYLOAD || holds_payload_as_large(it)))
            return true;
    return false;
}

struct claimed_range {
    size_t start;
    size_t size;
    enum claim claim;
};

/* The smaller range has the last word. */
static int compare_ranges(const void *first, const void *second)
{
    const struct claimed_range *a = first;
    const struct claimed_range *b = second;

    return a->size != b->size ? (a->size > b->size ? -1 : 1) : (int)a->claim - (int)b->claim;
}

static struct claimed_range note_node(struct claimed_byte *bytes, const struct node *node)
{
    struct claimed_byte *start = &bytes[render_offset(node)];
    uint32_t size = (uint32_t)cursor_left(&node->range);
    enum claim claim = node_claim(node);

    start->smallest = start->smallest && start->smallest < size ? start->smallest : size;
    start[size].ends_node = true;
    start[size].ends_payload |= claim == CLAIM_PAYLOAD;
    return (struct claimed_range){render_offset(node), size,
                                  holds_payload_as_large(node) ? CLAIM_PAYLOAD : claim};
}

struct claimed_byte *claims_of(const struct tree *tree, const struct buffer *buffer)
{
    struct claimed_byte *bytes = memory_new((buffer->bytes.size + 1) * sizeof *bytes);
    struct claimed_range *ranges = NULL;
    size_t count = 0;
    size_t capacity = 0;

    for (size_t i = 0; i < buffer->bytes.size; i++)
        bytes[i].claim = buffer->is_on_line ? CLAIM_STRUCTURE : CLAIM_PAYLOAD;
    bytes[buffer->bytes.size].ends_payload = true;
    for (const struct node *it = tree->root.first_child; it; it = node_following(it)) {
        if (node_buffer(it) != buffer)
            continue;
        ranges = memory_grow(ranges, count, &capacity, sizeof *ranges);
        ranges[count++] = note_node(bytes, it);
    }
    if (count)
        qsort(ranges, count, sizeof *ranges, compare_ranges);
    for (size_t i = 0; i < count; i++)
        for (size_t at = 0; at < ranges[i].size; at++)
            bytes[ranges[i].start + at].claim = ranges[i].claim;
    free(ranges);
    return bytes;
}
