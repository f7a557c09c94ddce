/* Whether the card keeps to an EF's structure, its size and its record pointer. */
#include "dissectors/files/access.h"
#include "dissectors/files/transfer.h"
#include "judges/card/card.h"

#include <inttypes.h>

#define SW_SIM_OUT_OF_RANGE 0x9402
#define SW_NO_RECORD 0x6a83
#define SW_SEARCH_IN_VAIN 0x6282
#define SEEK_BACKWARD 0x01
#define SEEK_FROM_POINTER 0x02
#define SEEK_TELLS_RECORD 0x10
#define SEARCH_FORWARD 0x04
#define SEARCH_BACKWARD 0x05
#define LAST_RECORD 254
#define WIDEST_VALUE 7
#define SURE_TO_FIT 64
#define SW_AT_MAXIMUM 0x9850

RULE(STRUCTURE, "file.structure", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.3.3 and 6.6.4.1 CR3",
     "The card carries out a command that the EF's structure or size forbids");
SHARED_RULE(RULE_RECORD_POINTER, "file.record-pointer", SEVERITY_ERROR, BLAME_CARD,
            "TS 51.017, 6.6.2.5 CR5 to CR17", "The card's record pointer is not where it must be");
RULE(SEEK, "file.seek", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.7 CR1 to CR12",
     "SEEK or SEARCH RECORD finds another record than the contents call for");
RULE(INCREASE, "file.increase", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.8 CR1",
     "INCREASE gives another value than the sum, or passes the maximum");

struct file_shape settled_shape(const struct apdu *apdu, const struct selection *place)
{
    const struct card_state *card = apdu->context->card;
    const struct known_file *known = can_judge(apdu, place) ? model_file(card, place) : NULL;

    return known && known->generation == model_generation(card, place) ? known->shape
                                                                       : (struct file_shape){0};
}

/* Each finding here rests on the file's shape, and is told as being in that file. */
PRINTF_LIKE(4)
static struct finding *report(const struct apdu *apdu, const struct selection *place,
                              const struct rule *rule, const char *format, ...)
{
    const struct known_file *known = model_file(apdu->context->card, place);
    struct text sentence = node_text(apdu->node);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&sentence, format, arguments);
    va_end(arguments);
    return judge_report(
        apdu->answered, rule,
        GROUNDS(premise_of_place(place), premise_seen(known ? known->place.row : 0)), "in %s, %s",
        name_of_file(apdu->node, place), sentence.data);
}

static bool judge_kind(const struct apdu *apdu, const struct selection *place,
                       struct file_shape shape, bool fits)
{
    if (apdu->done && shape.size && !fits)
        report(apdu, place, &STRUCTURE, "which is %s, the card must refuse this %s",
               !shape.record_length ? "transparent"
               : shape.is_cyclic    ? "cyclic"
                                    : "linear fixed",
               apdu->name);
    return shape.size && fits;
}

/* A card that cuts the data says so with 62F1; before Release 6 it need not. */
static bool reads_to_end(const struct apdu *apdu)
{
    return apdu->context->remote && !apdu_is_gsm(apdu) && apdu->sw == SW_OK &&
           cursor_left(&apdu->le) == 1 && !cursor_peek(apdu->le) && cursor_left(&apdu->response) &&
           cursor_left(&apdu->response) < SURE_TO_FIT;
}

static void judge_binary(const struct apdu *apdu, const struct file_access *access)
{
    struct file_shape shape = settled_shape(apdu, &access->place);
    size_t size = cursor_left(&apdu->data) + cursor_left(&apdu->response);

    if (judge_kind(apdu, &access->place, shape, !shape.record_length) && apdu->done && size &&
        access->offset + size > shape.size)
        report(apdu, &access->place, &STRUCTURE,
               "the command reaches byte %zu of %zu, so the card must refuse it",
               access->offset + size, shape.size);
    else if (reads_to_end(apdu) && shape.size && !shape.record_length &&
             access->offset + size < shape.size)
        finding_cite(report(apdu, &access->place, &STRUCTURE,
                            "which has %zu bytes, a script's READ BINARY of length 00 must go to "
                            "the end, but stops at byte %zu",
                            shape.size, access->offset + size),
                     "TS 103 481, RQ04_0203");
}

/* Only a SELECT in the trace, with no SFI since, shows where the pointer started. */
static bool knows_pointer(const struct selection *place)
{
    return place->row && !place->has_lost_record;
}

static void judge_pointer(const struct apdu *apdu, const struct file_access *access,
                          struct file_shape shape)
{
    unsigned record = access->part.number;
    bool is_missed = apdu->sw == SW_SIM_OUT_OF_RANGE || apdu->sw == SW_NO_RECORD;

    if (apdu->done && !record && access->place.record)
        report(apdu, &access->place, &RULE_RECORD_POINTER,
               "the pointer is on record %u of %zu, so there is no %s, and the card must refuse "
               "the command",
               access->place.record, shape.records, apdu->p2->meaning);
    else if (apdu->done && !record && !shape.is_cyclic)
        report(apdu, &access->place, &RULE_RECORD_POINTER,
               "there is no current record after SELECT, so the card must refuse the command");
    else if (is_missed && record)
        report(apdu, &access->place, &RULE_RECORD_POINTER,
               "the card finds no record, but the pointer leads to record %u of %zu", record,
               shape.records);
}

/* A record that has been read or written is there, whatever the file's size. */
static void judge_known_record(const struct apdu *apdu, const struct file_access *access)
{
    const struct card_state *card = apdu->context->card;
    struct image image = model_image(card, &access->place, access->part);

    if ((apdu->sw == SW_SIM_OUT_OF_RANGE || apdu->sw == SW_NO_RECORD) && access->is_by_pointer &&
        knows_pointer(&access->place) && can_judge(apdu, &access->place) &&
        !settled_record(card, &access->place, access->part.number, image.bytes.size).failed)
        report(apdu, &access->place, &RULE_RECORD_POINTER,
               "the card finds no record, but the pointer leads to record %u, which row %" PRIu64
               " shows",
               access->part.number, image.about->row);
}

static void judge_record(const struct apdu *apdu, const struct file_access *access)
{
    struct file_shape shape = settled_shape(apdu, &access->place);
    size_t written = cursor_left(&apdu->data);
    unsigned mode = apdu->header.p2 & RECORD_MODE_MASK;
    bool is_in_turn = !written || !shape.is_cyclic || mode == RECORD_PREVIOUS;

    if (!shape.size)
        judge_known_record(apdu, access);
    if (!judge_kind(apdu, &access->place, shape, shape.record_length && is_in_turn) ||
        mode < RECORD_NEXT || mode > RECORD_ABSOLUTE)
        return;
    if (apdu->done && access->part.number > shape.records)
        report(apdu, &access->place, &STRUCTURE,
               "which has %zu records, the card must refuse record %u", shape.records,
               access->part.number);
    else if (apdu->done && written && written != shape.record_length)
        report(apdu, &access->place, &STRUCTURE,
               "a record has %zu bytes, so the card must refuse one of %zu", shape.record_length,
               written);
    else if (access->is_by_pointer && knows_pointer(&access->place))
        judge_pointer(apdu, access, shape);
}

/* Zero if no record matches, and negative if an unknown one is in the way. */
static int first_match(const struct apdu *apdu, const struct selection *place, int records)
{
    int step = apdu->header.p2 & SEEK_BACKWARD ? -1 : 1;
    bool goes_on = (apdu->header.p2 & SEEK_FROM_POINTER) && place->record;
    int at = goes_on ? place->record + step : step > 0 ? 1 : records;

    if ((apdu->header.p2 & SEEK_FROM_POINTER) && !knows_pointer(place))
        return -1;
    for (; at >= 1 && at <= records; at += step) {
        struct cursor record = settled_record(apdu->context->card, place, (unsigned)at, 0);

        if (record.failed)
            return -1;
        if (bytes_start_with(cursor_bytes(record), cursor_bytes(apdu->data)))
            return at;
    }
    return 0;
}

static void judge_seek(const struct apdu *apdu, const struct selection *place)
{
    struct file_shape shape = settled_shape(apdu, place);

    if (!judge_kind(apdu, place, shape, shape.record_length && !shape.is_cyclic))
        return;

    int due = first_match(apdu, place, (int)shape.records);
    int told = apdu->header.p2 & SEEK_TELLS_RECORD ? cursor_peek(apdu->response) : 0;

    if (apdu->done && cursor_left(&apdu->data) > shape.record_length)
        report(apdu, place, &STRUCTURE,
               "the pattern is longer than a record, so the card must answer 67xx");
    else if (apdu->done && due == 0)
        report(apdu, place, &SEEK,
               "no record on the way starts with the pattern, so the card must answer 9404");
    else if (apdu->sw == SW_SIM_OUT_OF_RANGE && !(apdu->header.p2 & SEEK_FROM_POINTER) &&
             cursor_left(&apdu->data) <= shape.record_length)
        judge_suspect(report_wrong_status(apdu, GROUNDS(premise_of_place(place)),
                                          "TS 51.011, 9.4.4",
                                          "a pattern that it does not find gets 9404"),
                      "but SEEK may have that status too");
    else if (due > 0 && (apdu->sw == SW_SIM_NOT_FOUND || (told && told != due)))
        report(apdu, place, &SEEK,
               "the card must find record %d, the first on the way to start with the pattern", due);
}

static bool finds_nothing(const struct apdu *apdu)
{
    return apdu->sw == SW_SEARCH_IN_VAIN || apdu->sw == SW_NO_RECORD;
}

static bool contradicts(const struct apdu *apdu, struct bytes record, bool is_told)
{
    struct bytes pattern = cursor_bytes(apdu->data);
    bool tells_all =
        finds_nothing(apdu) || (cursor_left(&apdu->response) > 0 && !cursor_peek(apdu->le));

    return is_told ? !memmem(record.data, record.size, pattern.data, pattern.size)
                   : tells_all && bytes_start_with(record, pattern);
}

/* TS 102 221, 11.1.7. Cards differ in whether a simple search looks past a record's start. */
static void judge_search(const struct apdu *apdu, const struct selection *place)
{
    const struct card_state *card = apdu->context->card;
    unsigned mode = apdu->header.p2 & RECORD_MODE_MASK;
    unsigned first = apdu->header.p1;
    bool is_told[UINT8_MAX + 1] = {0};
    unsigned wrong = 0;
    struct image image;

    if ((mode != SEARCH_FORWARD && mode != SEARCH_BACKWARD) || !first ||
        !(apdu->done || finds_nothing(apdu)) || !cursor_left(&apdu->data) ||
        !can_judge(apdu, place))
        return;
    for (struct cursor in = apdu->response; cursor_left(&in);)
        is_told[cursor_u8(&in)] = true;

    /* Few records of a phonebook are ever read, so it goes through those, in rising order. */
    for (size_t i = 0; (image = model_image_at(card, place, i)).about; i++) {
        unsigned at = image.about->part.number;

        if (image.about->part.kind == PART_RECORD && at <= LAST_RECORD &&
            (mode == SEARCH_FORWARD ? at >= first && !wrong : at <= first) &&
            contradicts(apdu, image.bytes, is_told[at]) &&
            !settled_record(card, place, at, image.bytes.size).failed)
            wrong = at;
    }
    if (wrong)
        judge_suspect(
            finding_cite(report(apdu, place, &SEEK, "record %u %s", wrong,
                                is_told[wrong] ? "lacks the pattern, but the card finds it there"
                                               : "has the pattern, but the card leaves it out"),
                         "TS 102 221, 11.1.7"),
            model_is_static(place) ? NULL : "but the record may have changed unseen");
}

/* A result that the card gives is a whole record. */
static void judge_increase(const struct apdu *apdu, const struct selection *place,
                           struct cursor result)
{
    struct file_shape shape = settled_shape(apdu, place);
    struct cursor before = settled_record(apdu->context->card, place, 1, cursor_left(&result));
    struct cursor amount = apdu->data;
    size_t width = cursor_left(&before);

    if ((shape.size && !judge_kind(apdu, place, shape, shape.is_cyclic)) ||
        !can_judge(apdu, place) || before.failed ||
        size_max(width, cursor_left(&amount)) > WIDEST_VALUE)
        return;

    uint64_t sum = cursor_number(&before, width) + cursor_number(&amount, cursor_left(&amount));
    struct cursor echo = apdu->response;

    cursor_skip(&echo, width);
    if (apdu->done && sum >> (8 * width))
        finding_cite(
            report(apdu, place, &INCREASE,
                   "the sum does not fit a record of %zu bytes, so the card must answer 9850",
                   width),
            "TS 51.017, 6.6.2.8 CR6");
    else if (apdu->sw == SW_SIM_OUT_OF_RANGE && sum >> (8 * width))
        report_wrong_status(apdu, GROUNDS(premise_of_place(place)), "TS 51.017, 6.6.2.8 CR6",
                            "a sum that does not fit a record gets 9850");
    else if (apdu->sw == SW_AT_MAXIMUM && !(sum >> (8 * width)))
        finding_cite(report(apdu, place, &INCREASE,
                            "the sum fits a record of %zu bytes, so the card may not answer 9850",
                            width),
                     "TS 51.017, 6.6.2.8 CR6");
    else if (apdu->done && cursor_left(&result) == width && cursor_number(&result, width) != sum)
        report(apdu, place, &INCREASE,
               "the new value must be %" PRIu64 ", the newest record plus the amount", sum);
    else if (apdu->done && cursor_left(&echo) == cursor_left(&apdu->data) &&
             !bytes_equal(cursor_bytes(echo), cursor_bytes(apdu->data)))
        finding_cite(
            report(apdu, place, &INCREASE, "the response must end with the amount that was added"),
            "TS 51.017, 6.6.2.8 CR5");
}

void judge_file_structure(const struct event *event)
{
    const struct file_access *access = event->file.access;
    enum file_use use = event->file.use;

    if (use == USE_SEARCH)
        (apdu_is_gsm(event->apdu) ? judge_seek : judge_search)(event->apdu, &access->place);
    else if (use == USE_INCREASE)
        judge_increase(event->apdu, &access->place, *event->file.bytes);
    else if (use == USE_READ || use == USE_UPDATE)
        (access->part.kind == PART_RECORD ? judge_record : judge_binary)(event->apdu, access);
}
