#include "dissectors/files/access.h"

#include "decode/tlv.h"
#include "dissectors/core/event.h"
#include "dissectors/files/body.h"
#include "dissectors/files/select.h"
#include "dissectors/files/transfer.h"

#define P1_HAS_SFI 0x80
#define SFI_MASK 0x1f
#define OBJECT_LIMIT 65536
#define SENDER_LIMIT 32

enum object_block {
    NEXT_BLOCK = 0x00,
    SAME_BLOCK = 0x40,
    FIRST_BLOCK = 0x80,
};

FIELD(SFI, "file.sfi", "Short file identifier", FIELD_CODE, .size = 1);
FIELD(SELECTED_ROW, "file.selected_row", "Selected in row", FIELD_NUMBER, .is_link = true);
FIELD(OFFSET, "file.offset", "Offset", FIELD_NUMBER);
FIELD(OBJECT_TAG, "file.tag", "Tag", FIELD_CODE);
FIELD(OBJECT, "file.object", "Object", FIELD_BYTES, PAYLOAD);

/* A valid SFI also selects the EF (TS 102 221, 8.4.3). */
struct selection access_find_ef(struct apdu *apdu, uint8_t sfi, struct cursor sfi_range)
{
    struct selection *selection = apdu_selection(apdu);
    struct selection target = *selection;

    if (sfi) {
        add_value(apdu->node, &SFI, sfi_range, sfi);
        selection_enter_sfi(&target, &apdu->context->card->session.sfis, sfi);
    }
    model_recognise(apdu->context->card, &target);
    if (!sfi)
        ANNOUNCE(apdu, EVENT_CURRENT_EF);
    if (target.has_ef)
        file_report(apdu, &target, sfi ? sfi_range : NO_RANGE);
    else if (sfi)
        text_format(apdu_detail(apdu), "unknown file with SFI %02X", sfi);
    else
        text_add(apdu_detail(apdu), "unknown file");
    if (target.has_ef && target.row && !apdu->context->remote)
        add_link(apdu->node, &SELECTED_ROW, target.row);
    if (apdu->done) {
        target.ef_may_be_df = false;
        *selection = target;
    } else if (sfi && apdu->sw != SW_NOT_FOUND) {
        /* Cards differ on whether a refused command still selects. */
        selection->has_ef = target.has_ef && selection->has_ef && target.ef == selection->ef;
        selection->row = 0;
    }
    return target;
}

/* TS 102 221, 11.1.3 and 11.1.4. */
void binary_dissect(struct apdu *apdu)
{
    bool has_sfi = !apdu_is_gsm(apdu) && (apdu->header.p1 & P1_HAS_SFI);
    bool is_write = cursor_left(&apdu->data);
    struct file_access access = {
        .place = access_find_ef(apdu, has_sfi ? apdu->header.p1 & SFI_MASK : 0, apdu->p1->range)};
    struct cursor range = apdu->p2->range;

    if (!has_sfi) {
        range = apdu->p1->parent->range;
        cursor_skip(&range, 2);
        range = cursor_take(&range, 2);
    }
    access.offset = (size_t)add_node(apdu->node, &OFFSET, range)->number;
    if (access.offset) {
        text_add(apdu_detail(apdu), "from byte ");
        text_add_number(&apdu->detail, access.offset);
    }
    access_announce(apdu, &access, is_write ? USE_UPDATE : USE_READ);
    transfer_dissect(apdu, is_write ? apdu->data_node : apdu->response_node, &access, is_write);
}

/* The blocks so far follow it. */
struct partial_object {
    size_t last_size;
};

/* Returns all the blocks so far, or a failed cursor if the first was not seen. */
static struct cursor join_object(struct apdu *apdu, enum object_block kind, struct cursor block)
{
    struct map *map = apdu_map(apdu, MAP_OBJECTS);
    uint64_t key = apdu_sender(apdu);
    const struct partial_object *held = kind == FIRST_BLOCK ? NULL : map_find(*map, key);
    struct cursor before = held ? cursor_over(map_tail(*map, key, sizeof *held)) : NO_RANGE;

    if ((kind != FIRST_BLOCK && !held) || cursor_left(&before) > OBJECT_LIMIT)
        return (struct cursor){.failed = true};
    cursor_take_last(&before, held && kind == SAME_BLOCK ? held->last_size : 0);

    struct bytes pieces[] = {cursor_bytes(before), cursor_bytes(block)};
    struct bytes joined = arena_join_bytes(apdu->node->tree->arena, pieces, COUNT(pieces));

    map_drop(map, key);
    map_make_room(map, key, SENDER_LIMIT);
    *(struct partial_object *)map_edit(map, key, sizeof *held) =
        (struct partial_object){pieces[1].size};
    map_append(map, key, joined);
    return pieces[0].size ? tree_add_buffer(apdu->node->tree, "Joined object", joined) : block;
}

/* RETRIEVE DATA and SET DATA (TS 102 221, 11.3). */
void object_dissect(struct apdu *apdu)
{
    static const struct value_name BLOCKS[] = {
        {FIRST_BLOCK, "first block"}, {NEXT_BLOCK, "next block"}, {SAME_BLOCK, "block again"}, {0}};
    enum object_block kind = (enum object_block)(apdu->header.p2 & (FIRST_BLOCK | SAME_BLOCK));
    bool is_write = apdu->command->direction == DIRECTION_TO_CARD;
    struct node *node = is_write ? apdu->data_node : apdu->response_node;
    struct file_access access = {access_find_ef(apdu, apdu->header.p2 & SFI_MASK, apdu->p2->range),
                                 .part.kind = PART_OBJECT};
    struct cursor tag = apdu->data;
    struct tlv object;

    apdu->p2->meaning = value_name(BLOCKS, kind, "unknown");
    if (kind == FIRST_BLOCK) {
        tlv_ber_tag(&tag);
        apdu_mention(apdu, add_node(apdu->node, &OBJECT_TAG, cursor_between(apdu->data, tag)));
    }
    if (is_write && kind == FIRST_BLOCK && !cursor_left(&tag)) {
        text_add(apdu_detail(apdu), "to be deleted");
        if (apdu->done)
            model_forget_contents(apdu->context->card, &access.place);
    } else if (cursor_left(&node->range)) {
        struct cursor all = join_object(apdu, kind, node->range);
        size_t size = cursor_left(&all);

        if (tlv_next(&all, TLV_BER, &object)) {
            access.part.number = object.tag;
            transfer_dissect(apdu, add_node(node, &OBJECT, object.whole), &access, is_write);
        } else if (size) {
            text_format(apdu_detail(apdu), "%zu bytes so far", size);
        }
    }
}
