/* The commands on records, and the record pointer that they move (TS 102 221, 11.1.5 to 11.1.8). */
#include "decode/layout.h"
#include "dissectors/core/event.h"
#include "dissectors/files/access.h"
#include "dissectors/files/body.h"
#include "dissectors/files/transfer.h"

#define P1_HAS_SFI 0x80
#define SFI_MASK 0x1f
#define MATCHES_LISTED 6
#define ENHANCED_SEARCH 6
#define AFTER_VALUE 0x08

static const struct value_name RECORD_MODES[] = {
    {RECORD_NEXT, "next record"},
    {RECORD_PREVIOUS, "previous record"},
    {RECORD_ABSOLUTE, "by number"},
    {0},
};

FIELD(RECORD, "file.record", "Record", FIELD_NUMBER);
FIELD(MATCH, "file.match", "Matching record", FIELD_NUMBER);
FIELD(SEARCH, "file.search", "Search", FIELD_CODE, .mask = RECORD_MODE_MASK,
      NAMES({4, "forward from P1"}, {5, "backward from P1"}, {6, "forward from the next record"},
            {7, "backward from the previous record"}));
FIELD(SEEK, "file.search", "Search", FIELD_CODE, .mask = 0x0f,
      NAMES({0, "forward from the start"}, {1, "backward from the end"},
            {2, "forward from the next record"}, {3, "backward from the previous record"}));
FIELD(SEARCH_OFFSET, "file.search.offset", "From byte", FIELD_NUMBER);
FIELD(SEARCH_AFTER, "file.search.after", "After the first byte with the value", FIELD_CODE);
FIELD(PATTERN, "file.pattern", "Pattern", FIELD_BYTES, PERSONAL);
FIELD(AMOUNT, "file.increase", "Amount", FIELD_NUMBER);
FIELD(INCREASED, "file.increased", "New value", FIELD_BYTES, PAYLOAD);

static struct selection find_ef(struct apdu *apdu)
{
    return access_find_ef(apdu, apdu_is_gsm(apdu) ? 0 : apdu->header.p2 >> 3, apdu->p2->range);
}

static struct file_shape shape_of(const struct apdu *apdu, const struct selection *place)
{
    const struct known_file *known = model_file(apdu->context->card, place);
    struct file_shape shape = known ? known->shape : (struct file_shape){0};

    if (!shape.records)
        shape.is_cyclic = place->has_ef && place->ef_file && place->ef_file->is_cyclic;
    return shape;
}

/* The record that the mode leads to; zero if that cannot be known. */
static uint8_t record_by_pointer(const struct apdu *apdu, const struct selection *place,
                                 struct file_shape shape, enum record_mode mode)
{
    /* A SIM points at the newest record of a cyclic file as it selects it (TS 51.011, 6.4.3). */
    uint8_t pointer = !place->record && shape.is_cyclic && apdu_is_gsm(apdu) ? 1 : place->record;

    if (!place->has_ef || place->has_lost_record || place->uncertain)
        return 0;
    if (mode == RECORD_ABSOLUTE)
        return pointer;
    if (mode == RECORD_PREVIOUS)
        return pointer > 1 ? pointer - 1 : pointer && !shape.is_cyclic ? 0 : (uint8_t)shape.records;
    if (pointer && shape.is_cyclic && !shape.records)
        return 0;
    if (pointer && pointer == shape.records)
        return shape.is_cyclic;
    return (uint8_t)(pointer + 1);
}

static void point_at(const struct apdu *apdu, uint8_t record)
{
    struct selection *selection = apdu_selection(apdu);

    if (apdu->done) {
        selection->record = record;
        selection->has_lost_record = !record;
    }
}

void record_dissect(struct apdu *apdu)
{
    struct file_access access = {find_ef(apdu), .part.kind = PART_RECORD};
    const struct card_file *file = selection_ef(&access.place);
    struct file_shape shape = shape_of(apdu, &access.place);
    enum record_mode mode = (enum record_mode)(apdu->header.p2 & RECORD_MODE_MASK);
    bool is_write = cursor_left(&apdu->data);
    bool is_numbered = mode == RECORD_ABSOLUTE && apdu->header.p1;
    bool rotates = is_write && shape.is_cyclic && mode == RECORD_PREVIOUS;
    uint8_t record = is_numbered ? apdu->header.p1
                     : rotates   ? 1
                     : value_name(RECORD_MODES, mode, NULL)
                         ? record_by_pointer(apdu, &access.place, shape, mode)
                         : 0;

    apdu->p2->meaning = value_name(RECORD_MODES, mode, "unknown mode");
    if (!is_numbered)
        text_add(apdu_detail(apdu), mode == RECORD_ABSOLUTE ? "current record" : apdu->p2->meaning);
    if (record) {
        text_add_char(apdu_detail(apdu), '#');
        node_value(add_value(apdu->node, &RECORD, is_numbered ? apdu->p1->range : NO_RANGE, record),
                   &apdu->detail);
    }
    access.part.number = record;
    access.is_by_pointer = !is_numbered;
    access_announce(apdu, &access, is_write ? USE_UPDATE : USE_READ);
    if (mode != RECORD_ABSOLUTE)
        point_at(apdu, record);
    if (rotates && apdu->done)
        model_rotate(apdu->context->card, &access.place);
    transfer_dissect(apdu, is_write ? apdu->data_node : apdu->response_node, &access, is_write);
    if (file && file->take_write && is_write && !apdu->context->remote)
        file->take_write(apdu);
}

static struct cursor add_search(struct apdu *apdu)
{
    struct cursor in = apdu->data;

    if (apdu_is_gsm(apdu)) {
        add_node(apdu->node, &SEEK, apdu->p2->range);
    } else if ((apdu->header.p2 & RECORD_MODE_MASK) == ENHANCED_SEARCH) {
        const struct field *start = cursor_peek(in) & AFTER_VALUE ? &SEARCH_AFTER : &SEARCH_OFFSET;

        add_byte(apdu->data_node, &SEARCH, &in);
        add_byte(apdu->data_node, start, &in);
    } else if ((apdu->header.p2 & RECORD_MODE_MASK) < ENHANCED_SEARCH) {
        add_node(apdu->node, &SEARCH, apdu->p2->range);
    }
    return add_node(apdu->data_node, &PATTERN, in)->range;
}

/* Also SEEK (TS 51.011, 9.2.7). The pointer goes to the first record that matches. */
void search_dissect(struct apdu *apdu)
{
    struct selection place = find_ef(apdu);
    struct cursor pattern = add_search(apdu);
    struct cursor in = apdu->response;
    size_t count = cursor_left(&in);

    if (cursor_left(&pattern)) {
        text_add(apdu_detail(apdu), "for ");
        body_preview(selection_ef(&place), pattern, &apdu->detail);
    }
    access_announce(apdu, &(struct file_access){.place = place}, USE_SEARCH);
    if (count || apdu->sw >> 8 != 0x62)
        point_at(apdu, cursor_peek(in));
    if (count)
        text_add(&apdu->detail, ":");
    if (count > MATCHES_LISTED)
        text_add_count(apdu_detail(apdu), count, "record");
    while (cursor_left(&in) && (count <= MATCHES_LISTED || node_wants(apdu->node, DETAIL_FILE))) {
        uint8_t record = add_byte(apdu->response_node, &MATCH, &in);

        if (count <= MATCHES_LISTED) {
            text_add_char(apdu_detail(apdu), '#');
            text_add_number(&apdu->detail, record);
        }
    }
}

/* The response is the new record, and then the amount. */
void increase_dissect(struct apdu *apdu)
{
    bool has_sfi = !apdu_is_gsm(apdu) && (apdu->header.p1 & P1_HAS_SFI);
    struct file_access access = {
        access_find_ef(apdu, has_sfi ? apdu->header.p1 & SFI_MASK : 0, apdu->p1->range),
        .part = {PART_RECORD, 1}};
    struct cursor record = apdu->response;
    struct node *amount = add_node(apdu->data_node, &AMOUNT, apdu->data);

    cursor_take_last(&record, cursor_left(&apdu->data));
    if (amount->parent) {
        text_add(apdu_detail(apdu), "by ");
        node_value(amount, &apdu->detail);
    }
    ANNOUNCE(apdu, EVENT_FILE_ACCESS, .file = {&access, USE_INCREASE, &record});
    point_at(apdu, 1);
    if (apdu->done)
        model_rotate(apdu->context->card, &access.place);
    if (cursor_left(&record)) {
        text_add(apdu_detail(apdu), "to");
        transfer_dissect(apdu, add_node(apdu->response_node, &INCREASED, record), &access, true);
    }
}
