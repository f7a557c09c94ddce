#include "decode/tlv.h"

#include "decode/finding.h"

#define LONGEST_TAG 4
#define LONGEST_LENGTH 3
#define CONSTRUCTED 0x20
#define NESTING_LIMIT 32

static void describe_tag(const struct node *node, struct text *out)
{
    size_t digits = 2;

    while (digits < 8 && node->number >> 4 * digits)
        digits++;
    text_add(out, "tag ");
    text_add_code(out, node->number, digits);
}

FIELD(OTHER, "tlv", "Other object", FIELD_GROUP, .describe = describe_tag);
FIELD(OTHER_VALUE, "tlv.value", "Value", FIELD_BYTES, .privacy = FIELD_PAYLOAD);

FIELD(HIDDEN_VALUE, "tlv.value", "Value", FIELD_BYTES, .privacy = FIELD_SECRET);

uint32_t tlv_ber_tag(struct cursor *in)
{
    uint32_t tag = cursor_u8(in);

    if ((tag & 0x1f) != 0x1f)
        return tag;
    for (int size = 2; size <= LONGEST_TAG; size++) {
        tag = tag << 8 | cursor_u8(in);
        if (!(tag & 0x80))
            return tag;
    }
    cursor_fail(in);
    return 0;
}

static uint32_t comprehension_tag(struct cursor *in)
{
    uint8_t first = cursor_u8(in);

    return first == 0x7f ? cursor_u16(in) & 0x7fffU : first & 0x7fU;
}

size_t tlv_length(struct cursor *in)
{
    uint8_t first = cursor_u8(in);
    size_t more = first & 0x7f;

    if (first < 0x80)
        return first;
    if (more == 0 || more > LONGEST_LENGTH)
        cursor_fail(in);
    return (size_t)cursor_number(in, more);
}

void tlv_write_length(struct text *out, size_t length)
{
    size_t size = length > 0xffff ? 3 : length > 0xff ? 2 : 1;

    if (length >= 0x80)
        text_add_big_endian(out, 0x80 | size, 1);
    text_add_big_endian(out, length, size);
}

bool tlv_next(struct cursor *in, enum tlv_form form, struct tlv *object)
{
    struct cursor start = *in;

    if (!cursor_left(in))
        return false;
    object->form = form;
    object->tag = form == TLV_BER             ? tlv_ber_tag(in)
                  : form == TLV_COMPREHENSION ? comprehension_tag(in)
                                              : cursor_u8(in);
    object->value = cursor_take(in, form == TLV_SIMPLE ? cursor_u8(in) : tlv_length(in));
    object->whole = cursor_between(start, *in);
    return !in->failed;
}

bool tlv_next_padded(struct cursor *in, struct tlv *object)
{
    struct cursor rest = *in;
    uint8_t tag = cursor_u8(&rest);

    /* Cards are issued with a tag and nothing but padding after it. */
    if (cursor_peek(rest) == 0xff)
        rest = cursor_trimmed(rest, 0xff);
    return tag != 0x00 && tag != 0xff && cursor_left(&rest) && tlv_next(in, TLV_BER, object);
}

struct cursor tlv_find(struct cursor list, enum tlv_form form, uint32_t tag)
{
    struct tlv object;

    while (tlv_next(&list, form, &object))
        if (object.tag == tag)
            return object.value;
    cursor_fail(&list);
    return list;
}

void tlv_find_each(struct cursor list, uint32_t first, struct cursor *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = (struct cursor){.failed = true};
    for (struct tlv object; tlv_next(&list, TLV_BER, &object);)
        if (object.tag - first < count && values[object.tag - first].failed)
            values[object.tag - first] = object.value;
}

bool tlv_is_list(struct cursor list, enum tlv_form form)
{
    struct tlv object;

    while (tlv_next(&list, form, &object))
        continue;
    return !list.failed;
}

const struct field *tlv_field(const struct tlv_kind *kind, uint32_t tag)
{
    for (; kind && kind->field.name; kind++)
        if (kind->tag == tag)
            return &kind->field;
    return NULL;
}

bool tlv_is_too_deep(struct node *node)
{
    size_t depth = 0;

    for (const struct node *above = node; above; above = above->parent)
        depth++;
    if (depth > NESTING_LIMIT)
        finding_add(node, &RULE_LIMIT, "objects more than %d deep are not decoded", NESTING_LIMIT);
    return depth > NESTING_LIMIT;
}

static struct node *add_other(struct node *parent, const struct tlv *object)
{
    struct node *node = add_value(parent, &OTHER, object->whole, object->tag);

    if (object->form == TLV_BER && (cursor_peek(object->whole) & CONSTRUCTED) &&
        tlv_is_list(object->value, TLV_BER) && !tlv_is_too_deep(node))
        tlv_add_all(node, object->value, TLV_BER, NULL);
    else
        add_node(node, &OTHER_VALUE, object->value);
    return node;
}

struct node *tlv_add(struct node *parent, const struct tlv *object, const struct tlv_kind *kinds)
{
    const struct field *field = tlv_field(kinds, object->tag);

    if (!field)
        return add_other(parent, object);

    if (field->skips_filler && !cursor_bytes(cursor_trimmed(object->value, 0xff)).size)
        return node_new(parent->tree, field, object->value);

    struct node *node =
        add_node(parent, field, field->type == FIELD_GROUP ? object->whole : object->value);

    layout_fill(node, object->value);
    return node;
}

void tlv_add_all(struct node *parent, struct cursor list, enum tlv_form form,
                 const struct tlv_kind *kinds)
{
    struct tlv object;

    while (tlv_next(&list, form, &object))
        tlv_add(parent, &object, kinds);
    tlv_check_end(parent, &list);
}

void tlv_add_in_order(struct node *parent, struct cursor list, const struct tlv_kind *kinds)
{
    const struct tlv_kind *next = kinds;

    for (struct tlv object; tlv_next(&list, TLV_BER, &object);) {
        const struct tlv_kind *kind = next;

        while (kind->field.name && kind->tag != object.tag)
            kind++;
        next = kind->field.name ? kind + 1 : next;
        while (kind > kinds && (!kind->field.name || kind->tag != object.tag))
            kind--;
        tlv_add(parent, &object, kind);
    }
    tlv_check_end(parent, &list);
}

void tlv_hide_unknown(struct node *top)
{
    top->field = top->field == &OTHER_VALUE ? &HIDDEN_VALUE : top->field;
    for (struct node *child = top->first_child; child; child = child->next)
        tlv_hide_unknown(child);
}

struct cursor tlv_find_whole(struct cursor list, uint32_t tag)
{
    for (struct tlv object; tlv_next(&list, TLV_BER, &object);)
        if (object.tag == tag)
            return object.whole;
    cursor_fail(&list);
    return list;
}

void tlv_describe_bits(const struct node *node, struct text *out)
{
    struct cursor in = node->range;
    size_t start = out->size;
    uint8_t byte = 0;

    cursor_skip(&in, 1);
    for (unsigned bit = 0; bit % 8 || cursor_left(&in); bit++) {
        const char *name = value_name(node->field->names, bit, NULL);

        byte = bit % 8 ? byte : cursor_u8(&in);
        if (!(byte & 0x80 >> bit % 8))
            continue;
        text_add(out, out->size > start ? ", " : "");
        if (name)
            text_add(out, name);
        else
            text_format(out, "bit %u", bit);
    }
    text_add(out, out->size > start ? "" : "none");
}

void tlv_check_end(struct node *parent, const struct cursor *list)
{
    if (list->failed)
        finding_add(parent, &RULE_MALFORMED,
                    "an object in %s has a length that runs past the end of the data",
                    finding_subject(parent));
}

/* Short data is a list of objects by chance, so the first must be a template that is one too. */
void tlv_add_if_structured(struct node *parent, struct cursor data)
{
    struct cursor rest = data;
    struct tlv first;

    if (!tlv_next_padded(&rest, &first) || !(cursor_peek(data) & CONSTRUCTED) ||
        !cursor_left(&first.value) || !tlv_is_list(first.value, TLV_BER) ||
        cursor_peek(first.value) == 0x00)
        return;
    for (struct tlv object; tlv_next_padded(&rest, &object);)
        continue;

    struct cursor padding = cursor_trimmed(rest, cursor_peek(rest));

    if (!rest.failed && !cursor_left(&padding))
        tlv_add_all(parent, cursor_between(data, rest), TLV_BER, NULL);
}
