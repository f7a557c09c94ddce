#include "decode/tree.h"

#include <inttypes.h>

#include "decode/summary.h"

struct tree *tree_new(struct arena *arena)
{
    struct tree *tree = arena_take(arena, sizeof *tree);

    *tree = (struct tree){.arena = arena, .root.tree = tree};
    return tree;
}

struct node *node_unseen(const struct node *beside)
{
    static const struct field UNSEEN = {"", "", .type = FIELD_GROUP};

    return add_node(&tree_new(beside->tree->arena)->root, &UNSEEN, NO_RANGE);
}

static struct cursor add_buffer(struct tree *tree, const char *name, struct bytes bytes,
                                bool is_on_line)
{
    struct buffer *buffer = arena_take(tree->arena, sizeof *buffer);
    struct buffer **end = &tree->buffers;

    *buffer = (struct buffer){name, bytes, .is_on_line = is_on_line};
    while (*end)
        end = &(*end)->next;
    if (bytes.size)
        *end = buffer;
    return cursor_over(bytes);
}

struct cursor tree_add_buffer(struct tree *tree, const char *name, struct bytes bytes)
{
    return add_buffer(tree, name, bytes, false);
}

struct cursor tree_add_captured(struct tree *tree, const char *name, struct bytes bytes)
{
    return add_buffer(tree, name, bytes, true);
}

static bool buffer_holds(const struct buffer *buffer, struct bytes range)
{
    size_t offset = (uintptr_t)range.data - (uintptr_t)buffer->bytes.data;

    return offset < buffer->bytes.size && range.size <= buffer->bytes.size - offset;
}

/* One buffer may be part of another, so the first byte alone does not tell. */
const struct buffer *node_buffer(const struct node *node)
{
    const struct buffer *buffer = cursor_left(&node->range) ? node->tree->buffers : NULL;

    while (buffer && !buffer_holds(buffer, cursor_bytes(node->range)))
        buffer = buffer->next;
    return buffer;
}

static bool is_numeric(const struct field *field)
{
    return field->type == FIELD_CODE || field->type == FIELD_NUMBER || field->type == FIELD_FLAG;
}

static inline struct node *blank_node(struct tree *tree, const struct field *field,
                                      struct cursor range)
{
    struct node *node = arena_take(tree->arena, sizeof *node);

    node->field = field;
    node->tree = tree;
    node->parent = node->first_child = node->last_child = node->next = NULL;
    node->range = range;
    node->number = 0;
    node->value = node->meaning = NULL;
    node->certainty = CERTAIN;
    return node;
}

static struct node *append(struct node *parent, struct node *node)
{
    node->parent = parent;
    *(parent->last_child ? &parent->last_child->next : &parent->first_child) = node;
    parent->last_child = node;
    return node;
}

static uint64_t masked(uint64_t number, uint32_t mask)
{
    return mask ? (number & mask) >> __builtin_ctz(mask) : number;
}

struct node *node_new(struct tree *tree, const struct field *field, struct cursor range)
{
    struct node *node = blank_node(tree, field, range);

    if (!is_numeric(field))
        return node;

    struct cursor in = range;
    uint64_t whole = cursor_number(&in, cursor_left(&in));

    node->number = masked(whole, field->mask);
    for (const struct field *part = field->parts; part && part->name; part++)
        append(node, blank_node(tree, part, range))->number = masked(whole, part->mask);
    return node;
}

struct node *node_attach(struct node *parent, struct node *node)
{
    size_t size = cursor_left(&node->range);

    if (node->range.failed || (size == 0 && node->field->type != FIELD_GROUP))
        return node;
    if (is_numeric(node->field) && size > sizeof node->number)
        return node;
    return append(parent, node);
}

static struct node *following_within(const struct node *node, const struct node *top)
{
    if (node->first_child)
        return node->first_child;
    while (node != top && !node->next)
        node = node->parent;
    return node == top ? NULL : node->next;
}

const struct node *node_following(const struct node *node)
{
    return following_within(node, &node->tree->root);
}

struct node *node_find(const struct node *top, const char *name)
{
    struct node *node = following_within(top, top);

    while (node && !node_is(node, name))
        node = following_within(node, top);
    return node;
}

struct node *node_child(const struct node *parent, const char *name)
{
    struct node *child = parent->first_child;

    while (child && !node_is(child, name))
        child = child->next;
    return child;
}

struct node *add_node(struct node *parent, const struct field *field, struct cursor range)
{
    if (field->decode && !range.failed) {
        struct text value = node_text(parent);

        field->decode(range, &value);
        return add_text(parent, field, range, text_string(&value));
    }
    return node_attach(parent, node_new(parent->tree, field, range));
}

uint64_t add_number(struct node *parent, const struct field *field, struct cursor *in, size_t size)
{
    return add_node(parent, field, cursor_take(in, size))->number;
}

uint8_t add_byte(struct node *parent, const struct field *field, struct cursor *in)
{
    return (uint8_t)add_number(parent, field, in, 1);
}

struct cursor add_bytes(struct node *parent, const struct field *field, struct cursor *in,
                        size_t size)
{
    return add_node(parent, field, cursor_take(in, size))->range;
}

struct node *add_value(struct node *parent, const struct field *field, struct cursor range,
                       uint64_t number)
{
    struct node *node = blank_node(parent->tree, field, range);

    node->number = number;
    return range.failed ? node : append(parent, node);
}

struct node *add_text(struct node *parent, const struct field *field, struct cursor range,
                      const char *text)
{
    struct node *node = blank_node(parent->tree, field, range);

    node->value = text;
    return range.failed || !*text ? node : append(parent, node);
}

struct node *add_hex(struct node *parent, const struct field *field, struct bytes bytes)
{
    struct text hex = node_text(parent);

    text_add_hex(&hex, bytes);
    return add_text(parent, field, NO_RANGE, text_string(&hex));
}

static void add_code(const struct node *node, struct text *out)
{
    const struct field *field = node->field;
    size_t size = field->size ? field->size : field->mask ? 1 : cursor_left(&node->range);

    if (field->digits) {
        text_format(out, "%0*" PRIx64, field->digits, node->number);
        return;
    }
    size = size_min(size, sizeof node->number);

    char *digits = text_extend(out, 2 * size);
    uint64_t number = node->number;

    for (size_t i = 2 * size; i > 0; number >>= 4)
        digits[--i] = "0123456789abcdef"[number & 0x0f];
}

void node_value(const struct node *node, struct text *out)
{
    switch (node->field->type) {
    case FIELD_GROUP:
        break;
    case FIELD_BYTES:
        text_add_hex(out, cursor_bytes(node->range));
        break;
    case FIELD_CODE:
        add_code(node, out);
        break;
    case FIELD_NUMBER:
        text_add_number(out, node->number);
        break;
    case FIELD_FLAG:
        text_add(out, node->number ? "true" : "false");
        break;
    case FIELD_TEXT:
        text_add(out, node->value ? node->value : "");
        break;
    }
}

bool node_means_its_children(const struct node *node)
{
    const struct field *field = node->field;

    if (node->meaning || field->describe)
        return !node->meaning && field->describe == summary_add_children;
    return field->members && field->type == FIELD_GROUP && !field->names && !field->bit_names;
}

void node_meaning(const struct node *node, struct text *out)
{
    const struct field *field = node->field;

    if (node->meaning)
        text_add(out, node->meaning);
    else if (field->describe)
        field->describe(node, out);
    else if (field->names)
        text_add(out, value_name(field->names, node->number, "unknown"));
    else if (field->bit_names)
        summary_add_bits(field->bit_names, node->number, out);
    else if (node_means_its_children(node))
        summary_add_children(node, out);
}

const char *node_meaning_string(const struct node *node)
{
    const struct field *field = node->field;

    if (node->meaning)
        return node->meaning;
    if (field->names && !field->describe)
        return value_name(field->names, node->number, "unknown");

    struct text meaning = node_text(node);

    node_meaning(node, &meaning);
    return text_string(&meaning);
}

void node_add_meaning_or_value(const struct node *node, struct text *out)
{
    size_t size = out->size;

    node_meaning(node, out);
    if (out->size == size)
        node_value(node, out);
}

void node_add_quoted(const struct node *node, struct text *summary)
{
    if (!node || !node->value || !*node->value)
        return;
    text_separate(summary, " ");
    text_add_char(summary, '"');
    text_add(summary, node->value);
    text_add_char(summary, '"');
}
