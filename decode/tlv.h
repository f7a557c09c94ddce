/* Tag-length-value objects (TS 101 220, 7.1), and tables that turn a list of them into nodes. */
#pragma once

#include "decode/layout.h"

struct tlv {
    uint32_t tag;
    enum tlv_form form;
    struct cursor value;
    struct cursor whole;
};

/* Reads one object. Returns false at the end, and also fails the cursor if the object is cut. */
bool tlv_next(struct cursor *in, enum tlv_form form, struct tlv *object);

/* The same for BER, but padding with FF or 00 also ends the list. */
bool tlv_next_padded(struct cursor *in, struct tlv *object);

uint32_t tlv_ber_tag(struct cursor *in);

/* Reads a definite BER length. */
size_t tlv_length(struct cursor *in);

void tlv_write_length(struct text *out, size_t length);

/* The value of the first object with this tag; a failed cursor if there is none. */
struct cursor tlv_find(struct cursor list, enum tlv_form form, uint32_t tag);

/* The same for `count` BER tags from `first` on, in one pass. */
void tlv_find_each(struct cursor list, uint32_t first, struct cursor *values, size_t count);

/* One kind of object. A table of these ends with END_OF_TAGS. */
struct tlv_kind {
    struct field field;
    uint32_t tag;
};

/* clang-format off */
#define TAG(number, ...) {.tag = (number), .field = __VA_ARGS__}
#define END_OF_TAGS {.tag = 0}
#define OBJECTS(...) .objects = (const struct tlv_kind[]){__VA_ARGS__, END_OF_TAGS}
/* clang-format on */

/* Whether the range is nothing but whole objects. */
bool tlv_is_list(struct cursor list, enum tlv_form form);

/* The field that the table, which may be null, has for this tag; or null. */
const struct field *tlv_field(const struct tlv_kind *kinds, uint32_t tag);

/* Whether objects below this node would nest too deeply to be decoded. It reports that. */
bool tlv_is_too_deep(struct node *node);

/* Adds a node for each object of the list. */
void tlv_add_all(struct node *parent, struct cursor list, enum tlv_form form,
                 const struct tlv_kind *kinds);

/* The same in BER, where the table has a tag several times. Its last row takes any more. */
void tlv_add_in_order(struct node *parent, struct cursor list, const struct tlv_kind *kinds);

/* Makes secrets of the values of the unknown objects below the node. */
void tlv_hide_unknown(struct node *top);

/* The first object of a BER list with this tag, whole; a failed cursor if there is none. */
struct cursor tlv_find_whole(struct cursor list, uint32_t tag);

/* For an ASN.1 BIT STRING: the field's `names` are those of its bits, from the first. */
void tlv_describe_bits(const struct node *node, struct text *out);

/* Adds a node for one object, and returns it. An unknown one is shown by its tag. */
struct node *tlv_add(struct node *parent, const struct tlv *object, const struct tlv_kind *kinds);

/* Reports a list that tlv_next could not read to its end. */
void tlv_check_end(struct node *parent, const struct cursor *list);

/* Adds a tree by tag for data of an unknown kind, if it clearly is BER-TLV. */
void tlv_add_if_structured(struct node *parent, struct cursor data);
