#include "decode/layout.h"

#include "decode/finding.h"
#include "decode/tlv.h"

#define FILLER 0xff

static size_t fixed_size_after(const struct field *member)
{
    size_t size = 0;

    while ((++member)->name && member->size < AS_MEMBERS)
        size += member->size;
    return size;
}

/* GlobalPlatform lets a lone 80 stand for 128 (11.1.5), which is no definite length otherwise. */
static size_t lenient_ber_length(struct cursor *in)
{
    return cursor_peek(*in) == 0x80 ? cursor_u8(in) : tlv_length(in);
}

static size_t size_of(const struct field *member, struct cursor *in)
{
    if (member->size == AFTER_LENGTH)
        return cursor_u8(in);
    if (member->size == AFTER_BER_LENGTH)
        return lenient_ber_length(in);
    if (member->size == REST)
        return cursor_left(in) - size_min(cursor_left(in), fixed_size_after(member));
    return member->size;
}

static void add_member(struct node *parent, const struct field *member, struct cursor *in);

static void add_until_filler(struct node *parent, const struct field *member, struct cursor *in)
{
    while (cursor_left(in) > 1 && cursor_peek(*in) != FILLER)
        add_member(parent, member, in);
}

static void add_inline(struct node *parent, const struct field *member, struct cursor range)
{
    struct tlv object;

    if (range.failed)
        return;
    while (member->objects && tlv_next_padded(&range, &object))
        tlv_add(parent, &object, member->objects);
    if (member->members)
        add_until_filler(parent, member->members, &range);
    if (member->dissect)
        member->dissect(parent, &range);
    finding_if_short(parent, &range);
}

static void add_member(struct node *parent, const struct field *member, struct cursor *in)
{
    if (member->size == AS_MEMBERS) {
        struct node *node = add_node(parent, member, *in);

        layout_add_members(node, member->members, in);
        node->range = cursor_between(node->range, *in);
        return;
    }

    struct cursor range = cursor_take(in, size_of(member, in));
    struct cursor used = range;

    if (member->skips_unused)
        used = cursor_take(&used, member->members->size);
    if (member->skips_filler || member->skips_unused)
        used = cursor_trimmed(used, FILLER);
    if (!*member->name)
        add_inline(parent, member, range);
    else if (cursor_left(&used))
        add_structure(parent, member, range);
}

void layout_add_members(struct node *parent, const struct field *members, struct cursor *in)
{
    for (const struct field *member = members; member->name && !in->failed; member++) {
        if (!cursor_left(in) && (member->is_optional || member->repeats))
            return;
        do
            add_member(parent, member, in);
        while (member->repeats && cursor_left(in));
    }
}

void layout_fill(struct node *node, struct cursor value)
{
    const struct field *field = node->field;

    if (!cursor_left(&value))
        return;
    if (field->members)
        layout_add_members(node, field->members, &value);
    if (field->is_ordered)
        tlv_add_in_order(node, value, field->objects);
    else if (field->objects && !value.failed)
        tlv_add_all(node, value, field->form, field->objects);
    if (field->dissect && !value.failed)
        field->dissect(node, &value);
    finding_if_short(node, &value);
}

struct node *add_structure(struct node *parent, const struct field *field, struct cursor range)
{
    struct node *node = add_node(parent, field, range);

    layout_fill(node, range);
    return node;
}

bool layout_has_secret(const struct field *members)
{
    while (members->name && members->privacy != FIELD_SECRET)
        members++;
    return members->name;
}
