/* What a review does to a row as it is dissected, after the judges. */
#include <string.h>

#include "analysis/scr/expected.h"
#include "analysis/scr/pattern.h"
#include "analysis/scr/review.h"
#include "decode/tlv.h"
#include "dissectors/ota/command_packet.h"
#include "judges/card/card.h"
#include "judges/terminal/terminal.h"

/* The first step that gets a wrong answer in the event's row, or null. */
static const struct step_verdict *failure_at(const struct event *event)
{
    const struct review *review = event->self;
    const size_t *index = map_find(review->first_failures, event->context->row);

    return index && event->apdu->is_on_line ? &review->steps.items[*index] : NULL;
}

static uint16_t status_due(const struct event *event, const struct step_verdict *step)
{
    return expected_status(step, event->node->tree->arena);
}

/* Its first step that was sent, or the place of a reset that was not. */
static uint64_t start_of_test(const struct review *review, const struct step_verdict *step)
{
    uint64_t row = step->message.row;

    for (const struct test_case *test = step->test;
         step-- > review->steps.items && step->test == test;) {
        row = step->message.row;
        if (step->statement->kind == STATEMENT_RESET)
            break;
    }
    return row;
}

static void on_file_access(const struct event *event)
{
    const struct step_verdict *step = failure_at(event);
    uint16_t due = step ? status_due(event, step) : 0;

    if (event->apdu->done && (due == SW_SIM_NO_ACCESS || due == SW_NO_ACCESS))
        report_earlier_right(event, start_of_test(event->self, step));
}

static void on_packet(const struct event *event)
{
    const struct step_verdict *step = failure_at(event);

    if (step && step->message.kind == MESSAGE_FRAME && event->apdu->sw == SW_OK &&
        status_due(event, step) >> 8 == SW1_PROACTIVE &&
        event->packet.sent->security.por_mode != POR_ALWAYS &&
        notes_of(event->context)->profile.row)
        report_silent_packet(event);
}

/* The objects of the proactive command that the next step expects; else nothing. */
static struct cursor command_due(const struct event *event, const struct step_verdict *step)
{
    const struct statement *next = step->statement->next;

    if (!next || next->kind != STATEMENT_COMMAND || !next->response ||
        !pattern_allows(next->data, 1, INS_FETCH))
        return NO_RANGE;

    struct cursor in =
        cursor_over(pattern_bytes(next->response, (struct bytes){0}, event->node->tree->arena));

    cursor_skip(&in, 1);
    tlv_length(&in);
    return in;
}

/* These depend on the command alone, and not on how the card stands. */
static bool is_for_wrong_header(uint16_t sw)
{
    return sw == 0x6b00 || sw == 0x6d00 || sw == 0x6e00;
}

/* A SIM has none of these (TS 51.011, 9.4), but a UICC that acts as one may give them. */
static bool is_only_of_uicc(uint16_t sw)
{
    return sw >> 8 == 0x63 || sw >> 8 == 0x69 || sw >> 8 == 0x6a;
}

static void on_command_end(const struct event *event)
{
    const struct step_verdict *step = failure_at(event);

    if (!step || step->message.kind != MESSAGE_FRAME ||
        step_has_status(step->statement, &step->message))
        return;

    uint16_t due = status_due(event, step);
    uint16_t sw = step->message.transfer.sw;

    if (due >> 8 == 0x9e && sw >> 8 == 0x9f)
        report_lack_of_9e(event);
    else if (due >> 8 == SW1_PROACTIVE && (sw == SW_OK || sw >> 8 == SW1_PROACTIVE))
        report_lack_for_command(event, command_due(event, step));
    else if (is_for_wrong_header(due) && sw && sw != SW_SIM_NO_ACCESS && sw != SW_NO_ACCESS &&
             !event->apdu->command)
        report_wrong_status(event->apdu, THIS_ROW, "TS 51.017, 6.6.4.1 CR5",
                            "the test takes it for a command that no card has, which gets %04X",
                            due);
    else if (apdu_is_gsm(event->apdu) && is_only_of_uicc(sw) &&
             (due >> 8 == 0x94 || due >> 8 == 0x98))
        report_wrong_status(event->apdu, THIS_ROW, "TS 51.017, 6.6.4.1 CR3 and CR4",
                            "a SIM has no such status word, and the test expects %04X", due);
}

/* Between two tests, a rig may set the card up anew out of sight. */
static void excuse_by_earlier_test(const struct event *event, struct finding *finding)
{
    const struct review *review = event->self;
    const struct test_verdict *test = review_test_at(review, event->context->row);
    uint64_t start = test ? test->first_row : event->context->card->session.reset_row;

    if (review->test_count > 1 && !(test && test->failed_steps) && finding->evidence_count &&
        finding->evidence[0] < start)
        finding_rest_on(
            finding,
            premise_doubted(
                0, test ? "but the test expects this, and the card may have been set up anew for it"
                        : "but the card may have been set up anew between two tests"));
}

/* What is laid on nobody is provoked only where the test's steps show it to be expected. */
static bool is_provoked(const struct review *review, const struct finding *finding)
{
    const struct test_verdict *test = review_test_of(review, finding);

    if (row_set_has(&review->mishandled, finding->node->tree->row))
        return false;
    if (test && test->failed_steps)
        for (const struct step_verdict *it = test->steps.items;
             it < test->steps.items + test->steps.count; it++)
            if (it->cause.row == finding->node->tree->row ||
                (finding->cause.rule && it->cause.row == finding->cause.row))
                return false;
    return finding_blame(finding) != BLAME_NOBODY || (test && !test->failed_steps);
}

static void on_row_end(const struct event *event)
{
    const struct review *review = event->self;
    const struct rule *const *settled = map_find(review->settled, event->context->row);

    for (struct finding *it = event->node->tree->findings; it; it = it->next) {
        if (settled && it->rule == *settled && it->tested_rule)
            finding_settle(it);
        if (review->options.party && finding_blame(it) == review->options.party)
            excuse_by_earlier_test(event, it);
        if (!review->is_judging || it->severity < SEVERITY_WARNING ||
            finding_blame(it) == review->options.party)
            continue;
        it->is_provoked = is_provoked(review, it);
        it->severity = it->is_provoked ? SEVERITY_NOTE : SEVERITY_WARNING;
    }
}

struct listener review_listener(struct review *review)
{
    return (struct listener){
        .on = {[EVENT_FILE_ACCESS] = on_file_access,
               [EVENT_PACKET_DELIVERED] = on_packet,
               [EVENT_COMMAND_END] = on_command_end,
               [EVENT_ROW_END] = on_row_end},
        .self = review,
    };
}
