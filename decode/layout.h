/*
 * Structures as data: a field lists its members in the order of the standard's table, and one
 * interpreter reads them.
 *
 *     GROUP("cat.icon", "Icon", REST,
 *           MEMBERS(CODE("cat.icon.use", "Use", 1, .names = ICON_USES),
 *                   NUMBER("cat.icon.record", "Record", 1)))
 *
 * The third argument is the member's size in bytes, or one of the sizes below. Any members of
 * `struct field` may follow it.
 */
#pragma once

#include "decode/tree.h"

enum member_size {
    REST = 0,            /* all that the fixed members after it leave */
    AFTER_LENGTH = 0xff, /* as a length byte before it says */
    AFTER_BER_LENGTH = 0xfe,
    AS_MEMBERS = 0xfd,   /* as much as its own members take */
    EACH_SET_BIT = 0xfc, /* in a file: the rest, as a table of numbered services */
};

/* clang-format off */
#define GROUP(name, label, ...) {name, label, FIELD_GROUP, .size = __VA_ARGS__}
#define BYTES(name, label, ...) {name, label, FIELD_BYTES, .size = __VA_ARGS__}
#define CODE(name, label, ...) {name, label, FIELD_CODE, .size = __VA_ARGS__}
#define NUMBER(name, label, ...) {name, label, FIELD_NUMBER, .size = __VA_ARGS__}
#define TEXT(name, label, ...) {name, label, FIELD_TEXT, .size = __VA_ARGS__}

/* Bytes that are reserved, or that say nothing. */
#define SPARE(bytes) {"", .size = (bytes)}

/* The rest: for a function, or as objects or one repeated member up to the padding. What they add
 * joins the parent's own children. */
#define REST_BY(function) {"", .dissect = (function)}
#define REST_OF(...) {"", __VA_ARGS__}

/* Parts of a code or a number. Their third argument is a mask. */
#define BIT(name, label, ...) {name, label, FIELD_FLAG, .mask = __VA_ARGS__}
#define BITS_CODE(name, label, ...) {name, label, FIELD_CODE, .mask = __VA_ARGS__}
#define BITS_NUMBER(name, label, ...) {name, label, FIELD_NUMBER, .mask = __VA_ARGS__}

#define MEMBERS(...) .members = (const struct field[]){__VA_ARGS__, {0}}
#define PARTS(...) .parts = (const struct field[]){__VA_ARGS__, {0}}
#define NAMES(...) .names = (const struct value_name[]){__VA_ARGS__, {0}}
#define BIT_NAMES(...) .bit_names = (const struct value_name[]){__VA_ARGS__, {0}}
#define PERSONAL .privacy = FIELD_PERSONAL
#define SECRET .privacy = FIELD_SECRET
#define PAYLOAD .privacy = FIELD_PAYLOAD
#define CIPHERTEXT .privacy = FIELD_CIPHERTEXT
/* clang-format on */

/* Adds a node for the whole range, with everything that its field says lies inside. */
struct node *add_structure(struct node *parent, const struct field *field, struct cursor range);

/* Adds what the node's field says lies inside the value. */
void layout_fill(struct node *node, struct cursor value);

/* Reads a list of members, and adds them to `parent`. */
void layout_add_members(struct node *parent, const struct field *members, struct cursor *in);

bool layout_has_secret(const struct field *members);
