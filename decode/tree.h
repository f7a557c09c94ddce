/*
 * The field tree that dissectors build for one row, in an arena.
 *
 * A node holds its field, its value and the bytes it came from. Adding never fails: a node whose
 * bytes are missing is made but left out of the tree, so a dissector needs no checks on the way.
 */
#pragma once

#include "decode/field.h"

/* A named run of bytes that the hex pane can show: a command, a response, a deciphered packet. */
struct buffer {
    const char *name;
    struct bytes bytes;
    bool is_on_line; /* else it was joined from pieces, or deciphered */
    struct buffer *next;
};

/* How far the decoding of a node's bytes, and so all its children, can be trusted. */
enum certainty {
    CERTAIN,
    BY_SELECTION, /* they are what the current file holds, unless a SELECT was lost unnoticed */
    UNCERTAIN,
};

struct node {
    const struct field *field;
    struct tree *tree;
    struct node *parent;
    struct node *first_child;
    struct node *last_child;
    struct node *next;
    struct cursor range;
    uint64_t number;
    const char *value;   /* of a text field */
    const char *meaning; /* overrides what the field would say */
    enum certainty certainty;
};

/* Nodes that are many, and that no summary or finding needs. A listing is faster without them. */
enum detail {
    DETAIL_FRAMES = 1,
    DETAIL_HEADER = 2,
    DETAIL_FILE = 4,
    DETAIL_FCP = 8,
    DETAIL_PROFILE = 16,
    DETAIL_CARD_NAMES = 32,
    DETAIL_WHY = 64, /* of a file that is merely not there */
    ALL_DETAILS = 127,
};

struct tree {
    struct arena *arena;
    struct node root;
    struct buffer *buffers;
    struct finding *findings;
    struct finding *last_finding;
    uint64_t row; /* zero where the tree is of none */

    unsigned unwanted; /* a set of enum detail */
};

struct tree *tree_new(struct arena *arena);

/* Gives bytes a name and a tab in the hex pane. They must live as long as the tree. */
struct cursor tree_add_buffer(struct tree *tree, const char *name, struct bytes bytes);

/* The same for bytes as they were captured. */
struct cursor tree_add_captured(struct tree *tree, const char *name, struct bytes bytes);

static inline bool node_wants(const struct node *node, enum detail detail)
{
    return !(node->tree->unwanted & detail);
}

/* An empty text that lives as long as the node. */
static inline struct text node_text(const struct node *node)
{
    return (struct text){.arena = node->tree->arena};
}

/* Makes a node that is not in the tree yet. A numeric field takes its value from the range. */
struct node *node_new(struct tree *tree, const struct field *field, struct cursor range);

/* Appends the node, unless its value is missing or empty. */
struct node *node_attach(struct node *parent, struct node *node);

/* The buffer that holds the node's bytes, or null. */
const struct buffer *node_buffer(const struct node *node);

/* The node after this one in reading order, or null. */
const struct node *node_following(const struct node *node);

/* Whether its field has this public name. Names part early, so a loop beats a call of strcmp. */
static inline bool node_is(const struct node *node, const char *name)
{
    const char *own = node->field->name;

    for (; *own && *own == *name; name++)
        own++;
    return *own == *name;
}

/* The first node of the field with this public name below `top`, or null. */
struct node *node_find(const struct node *top, const char *name);

/* The same among the node's own children. */
struct node *node_child(const struct node *parent, const char *name);

/* A node for the whole range. */
struct node *add_node(struct node *parent, const struct field *field, struct cursor range);

/* These read `size` bytes and add a node for them. */
uint64_t add_number(struct node *parent, const struct field *field, struct cursor *in, size_t size);
uint8_t add_byte(struct node *parent, const struct field *field, struct cursor *in);
struct cursor add_bytes(struct node *parent, const struct field *field, struct cursor *in,
                        size_t size);

/* These add a value that was worked out from the range, which may be NO_RANGE. */
struct node *add_value(struct node *parent, const struct field *field, struct cursor range,
                       uint64_t number);
struct node *add_text(struct node *parent, const struct field *field, struct cursor range,
                      const char *text);

/* A node of a tree of its own, in the same arena, for work that is not to be shown. */
struct node *node_unseen(const struct node *beside);

/* A text field whose value is bytes that stand in no buffer, such as a derived key, in hex. */
struct node *add_hex(struct node *parent, const struct field *field, struct bytes bytes);

#define NO_RANGE ((struct cursor){0})

/* The value as scripts see it: lower-case hex, a decimal number, true or false, or text. */
void node_value(const struct node *node, struct text *out);

/* What the value means in words; nothing where it speaks for itself. */
void node_meaning(const struct node *node, struct text *out);

/* The same, with no copy where the words are already there. It lives as long as the node. */
const char *node_meaning_string(const struct node *node);

/* Whether its meaning is the summaries of its children. */
bool node_means_its_children(const struct node *node);

/* The meaning if there is one, and else the value. */
void node_add_meaning_or_value(const struct node *node, struct text *out);

/* Adds a text value to a summary, as its next word, in quotes. The node may be null or empty. */
void node_add_quoted(const struct node *node, struct text *summary);
