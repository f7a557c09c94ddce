/*
 * A refusal whose cause the trace rules out. Where several things are wrong with a command, the
 * card may name any of them, so only a status that fits none is reported.
 */
#include <inttypes.h>

#include "dissectors/files/access.h"
#include "dissectors/files/transfer.h"
#include "judges/card/card.h"

#define SW_NO_EF 0x6986
#define SW_SIM_NO_EF 0x9400
#define SW_OUT_OF_RANGE 0x9402
#define SW_WRONG_STRUCTURE 0x9408
#define SW_WRONG_PARAMETERS 0x6b00
#define SW1_WRONG_LENGTH 0x67
#define SW1_TECHNICAL_PROBLEM 0x6f

RULE(WRONG_STATUS, "apdu.wrong-status", SEVERITY_WARNING, BLAME_CARD, "TS 51.017, 6.6.4.1 CR3",
     "The card answers with another status word than the standard prescribes for the case");

struct finding *report_wrong_status(const struct apdu *apdu, struct grounds grounds,
                                    const char *clause, const char *format, ...)
{
    struct text reason = node_text(apdu->node);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&reason, format, arguments);
    va_end(arguments);
    return finding_cite(judge_report(apdu->answered, &WRONG_STATUS, grounds,
                                     "the card answers %s with %04X, but %s", apdu->name, apdu->sw,
                                     reason.data),
                        clause);
}

/* The card has lost the EF along a chain of scripts, or the terminal's after a script. */
static void judge_lost_file(const struct apdu *apdu, const struct selection *place)
{
    const struct context *context = apdu->context;
    const struct remote *remote = context->remote;
    bool has_failed_select =
        notes_of(context)->commands.channels[class_channel(apdu->header.cla)].failed.row;

    if (!remote && has_failed_select)
        return;
    if (remote ? place->row == remote->row : context->card->packet_row < place->row) {
        if (apdu->sw == SW_SIM_NO_EF)
            judge_suspect(report_wrong_status(apdu, GROUNDS(premise_of_place(place)), NULL,
                                              "%s is the current EF",
                                              name_of_file(apdu->node, place)),
                          "a reset may be missing from the trace, though");
        return;
    }
    finding_cite(judge_report(apdu->answered, &RULE_FILE_SELECTION,
                              GROUNDS(premise_of_place(place), premise_of_no_loss(context->card)),
                              "the card has no current EF, but row %u selected %s, and %s",
                              place->row, name_of_file(apdu->node, place),
                              remote ? "a chain keeps that from script to script"
                                     : "a remote script may not change that"),
                 remote ? "TS 103 481, RQ04_0104" : CLAUSE_ON_OWN_STATE);
}

static bool has_structure_for(const struct event *event, struct file_shape shape)
{
    const struct apdu *apdu = event->apdu;

    if (event->file.access->part.kind != PART_RECORD)
        return !shape.record_length;
    return shape.record_length &&
           (event->file.use == USE_READ || !shape.is_cyclic || apdu->header.p2 == RECORD_PREVIOUS);
}

/* TS 51.011, 9.4.7: for a record that is not there, 9402 takes the place of 6B00. */
static void judge_record(const struct apdu *apdu, const struct file_access *access,
                         struct file_shape shape, struct grounds grounds)
{
    uint8_t mode = apdu->header.p2;
    size_t length = cursor_left(&apdu->data) ? cursor_left(&apdu->data) : cursor_peek(apdu->le);

    if (mode < RECORD_NEXT || mode > RECORD_ABSOLUTE) {
        if (apdu->done || apdu->sw == SW_WRONG_STRUCTURE ||
            (apdu->sw >> 8 == SW1_WRONG_LENGTH && length == shape.record_length) ||
            (apdu->sw == SW_OUT_OF_RANGE && apdu->header.p1 && apdu->header.p1 <= shape.records))
            report_wrong_status(apdu, grounds, NULL, "P2 names no mode, so it must answer 6B00");
    } else if (apdu->sw == SW_WRONG_PARAMETERS && mode != RECORD_ABSOLUTE && apdu->header.p1) {
        report_wrong_status(apdu, grounds,
                            cursor_left(&apdu->data) ? "TS 51.017, 6.6.2.6 CR17"
                                                     : "TS 51.017, 6.6.2.5 CR18",
                            "it may not look at P1 for the %s", apdu->p2->meaning);
    } else if (apdu->sw == SW_WRONG_PARAMETERS) {
        report_wrong_status(apdu, grounds, NULL,
                            "the mode is valid, and a record that is not there gets 9402");
    } else if (apdu->sw == SW_OUT_OF_RANGE && !access->is_by_pointer &&
               access->part.number <= shape.records) {
        report_wrong_status(apdu, grounds, NULL, "the file has %zu records", shape.records);
    } else if (apdu->sw >> 8 == SW1_WRONG_LENGTH && length == shape.record_length) {
        report_wrong_status(apdu, grounds, NULL, "a record has those %zu bytes", length);
    }
}

static void judge_sim_access(const struct event *event, struct file_shape shape)
{
    const struct apdu *apdu = event->apdu;
    const struct file_access *access = event->file.access;
    struct grounds grounds =
        GROUNDS(premise_of_place(&access->place), premise_of_no_loss(event->context->card));
    size_t length = cursor_left(&apdu->data) ? cursor_left(&apdu->data) : cursor_peek(apdu->le);
    bool is_misplaced = apdu->sw == SW_OUT_OF_RANGE || apdu->sw == SW_WRONG_PARAMETERS;
    bool is_on_records = access->part.kind == PART_RECORD;

    if (is_on_records != (shape.record_length > 0)) {
        if (is_misplaced && !is_on_records && !access->offset)
            report_wrong_status(apdu, grounds, NULL,
                                "%s has another structure, so it must answer 9408",
                                name_of_file(apdu->node, &access->place));
    } else if (!has_structure_for(event, shape)) {
        return;
    } else if (apdu->sw == SW_WRONG_STRUCTURE &&
               (!is_on_records || apdu->header.p2 <= RECORD_ABSOLUTE)) {
        report_wrong_status(apdu, grounds, NULL, "%s has the structure for it",
                            name_of_file(apdu->node, &access->place));
    } else if (is_on_records) {
        judge_record(apdu, access, shape, grounds);
    } else if (is_misplaced && length && access->offset + length <= shape.size) {
        report_wrong_status(apdu, grounds, NULL, "those bytes lie within the file's %zu",
                            shape.size);
    }
}

void judge_refused_access(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *place = &event->file.access->place;
    bool is_on_sim = apdu_is_gsm(apdu);

    if ((apdu->done && (!is_on_sim || apdu->header.p2 <= RECORD_ABSOLUTE)) || !place->row ||
        !apdu->sw || !can_judge(apdu, place))
        return;
    if (!place->has_ef) {
        if (apdu->sw == SW_OUT_OF_RANGE || apdu->sw == SW_WRONG_STRUCTURE)
            report_wrong_status(
                apdu, GROUNDS(premise_of_place(place), premise_of_no_loss(event->context->card)),
                NULL, "no EF is current, so it must answer 9400");
        return;
    }

    struct file_shape shape = settled_shape(apdu, place);

    if (apdu->sw == SW_SIM_NO_EF ||
        (apdu->sw == SW_NO_EF && (!shape.size || has_structure_for(event, shape))))
        judge_lost_file(apdu, place);
    if (is_on_sim && shape.size && event->file.use <= USE_UPDATE)
        judge_sim_access(event, shape);
}

/* TS 51.011, 9.2.18. */
void judge_sim_refusal(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct last_command *last = &notes_of(event->context)->commands.last;
    unsigned group = last->sw >> 8;

    if (apdu->is_on_line && apdu->answered && apdu_is_gsm(apdu) &&
        apdu->header.ins == INS_GET_RESPONSE && last->row + 1 == event->context->row &&
        (group == 0x6d || group == 0x6b || group == 0x94) &&
        apdu->sw >> 8 != SW1_TECHNICAL_PROBLEM && apdu->sw >> 8 != SW1_WRONG_LENGTH)
        report_wrong_status(
            apdu, SEEN_IN(last->row), "TS 51.017, 6.6.2.18 CR2",
            "row %" PRIu64 " was refused and left no response, so it must answer 6Fxx", last->row);
}
