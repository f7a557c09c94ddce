#include "decode/summary.h"

#include <ctype.h>

#include "decode/unicode.h"

#define ENOUGH 72
#define CHARACTERS_SHOWN 64
#define BYTES_SHOWN 16

/* A label starts with a capital; inside a sentence only an abbreviation keeps it. */
static void add_label(const struct field *field, struct text *out)
{
    const unsigned char *label = (const unsigned char *)field->label;

    text_add_char(out, (char)(islower(label[1]) ? tolower(label[0]) : label[0]));
    text_add(out, field->label + 1);
}

static void add_labelled_value(const struct node *node, struct text *out)
{
    const struct field *field = node->field;
    size_t size = cursor_left(&node->range);

    add_label(field, out);
    if (field->type == FIELD_GROUP || field->type == FIELD_FLAG)
        return;
    text_add_char(out, ' ');
    if (field->type == FIELD_BYTES && size > BYTES_SHOWN)
        text_format(out, "of %zu bytes", size);
    else
        node_value(node, out);
    if (field->unit) {
        text_add_char(out, ' ');
        text_add(out, field->unit);
    }
}

static void add_short_text(const struct node *node, struct text *out)
{
    const char *quote = node->field->is_quoted ? "\"" : "";
    struct cursor whole = unicode_cursor(node->value);
    struct cursor rest = whole;

    if (cursor_left(&rest) <= CHARACTERS_SHOWN)
        cursor_take_rest(&rest);
    for (size_t i = 0; i < CHARACTERS_SHOWN && cursor_left(&rest); i++)
        unicode_next(&rest);
    text_add(out, quote);
    text_add_bytes(out, cursor_bytes(cursor_between(whole, rest)));
    text_add(out, cursor_left(&rest) ? ".." : "");
    text_add(out, quote);
}

void summary_add(const struct node *node, struct text *out)
{
    const struct field *field = node->field;
    size_t start = out->size;

    if (field->is_quiet || field->privacy == FIELD_SECRET ||
        (field->type == FIELD_FLAG && !node->number))
        return;
    if (field->type == FIELD_TEXT) {
        add_short_text(node, out);
        return;
    }
    /* Asking silent children twice would double the time with each level of nesting. */
    if (!node_means_its_children(node))
        node_meaning(node, out);
    if (field->names && strcmp(text_string(out) + start, "unknown") == 0)
        text_cut(out, start);
    if (out->size == start && node->first_child)
        summary_add_children(node, out);
    else if (out->size == start && !(field->bit_names && node->number == 0))
        add_labelled_value(node, out);
}

void summary_add_children(const struct node *node, struct text *out)
{
    size_t start = out->size;

    for (const struct node *child = node->first_child; child; child = child->next) {
        size_t before = out->size;

        text_add(out, before > start ? ", " : "");

        size_t own_start = out->size;

        summary_add(child, out);
        if (out->size == own_start) {
            text_cut(out, before);
        } else if (before - start > ENOUGH) {
            text_cut(out, own_start);
            text_add(out, "...");
            return;
        }
    }
}

void summary_add_bits(const struct value_name *bits, uint64_t value, struct text *out)
{
    size_t start = out->size;

    for (; bits->name; bits++) {
        if (bits->value ? (value & bits->value) == bits->value : value == 0) {
            text_add(out, out->size > start ? ", " : "");
            text_add(out, bits->name);
        }
    }
}
