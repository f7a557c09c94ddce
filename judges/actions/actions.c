#include "judges/actions/actions.h"

#include <inttypes.h>

#include "decode/tlv.h"
#include "dissectors/script/session.h"
#include "dissectors/toolkit/codes.h"
#include "dissectors/toolkit/names.h"
#include "judges/core/report.h"
#include "judges/terminal/terminal.h"

#define TAG_DETAILS 0x01
#define PLAY_TONE 0x20
#define DISPLAY_TEXT 0x21
#define LAST_RECORD 0x7f
#define FIRST_UNDONE_RESULT 0x10

RULE(ACTION, "script.action", SEVERITY_ERROR, BLAME_CARD, "TS 103 481, RQ02_0304",
     "The card leaves out an action that is due, or performs one that is not");

static struct action_notes *notes_in(const struct event *event)
{
    return &notes_of(event->context)->actions;
}

/* The card passes actions over during another proactive session, and without a TERMINAL PROFILE. */
void note_session_of_packet(const struct event *event)
{
    bool is_idle =
        !notes_of(event->context)->announcement.row && !event->context->card->session.proactive.row;

    *notes_in(event) = (struct action_notes){
        .packet_row = is_idle && notes_of(event->context)->profile.row ? event->context->row : 0};
}

/* The card may give the command another number. */
static struct script_action action_of(struct cursor objects)
{
    struct cursor details = object_in(objects, TAG_DETAILS);
    struct tlv first;

    cursor_skip(&details, 1);
    tlv_next(&objects, TLV_COMPREHENSION, &first);
    return (struct script_action){(uint32_t)map_hash(1, cursor_bytes(objects)),
                                  .type = cursor_u8(&details)};
}

static bool may_be_action(uint8_t type, bool is_on_error)
{
    return type == DISPLAY_TEXT || type == PLAY_TONE || (type == TYPE_REFRESH && !is_on_error);
}

static void add_asked(const struct event *event, const struct step *step, size_t number,
                      bool follows_response)
{
    struct action_notes *notes = notes_in(event);
    struct script_action action = action_of(step->value);
    bool is_referenced = cursor_left(&step->value) == 1 && cursor_peek(step->value) <= LAST_RECORD;
    struct facility facility = facility_of_command(event->context, step->value);

    action.step = (uint8_t)size_min(number, UINT8_MAX);
    action.is_on_error = step->tag == STEP_ERROR_ACTION;
    action.is_due = !action.is_on_error;
    action.follows_response = follows_response;
    if (facility.name && !facility.is_announced) {
        action.lacking_byte = (uint8_t)facility.byte;
        action.lacking_bit = (uint8_t)facility.bit;
    }
    if (notes->asked_count == ACTION_LIMIT)
        notes->packet_row = 0;
    else if (is_referenced || may_be_action(action.type, action.is_on_error))
        notes->asked[notes->asked_count++] = action;
}

static void add_late_actions(const struct event *event, struct steps steps)
{
    struct step step;

    while (steps_next(&steps, &step))
        if (step.tag == STEP_IMMEDIATE_ACTION)
            add_asked(event, &step, steps.number, true);
}

/* Of the error actions before the command that fails, the last is due. */
void note_asked_actions(const struct event *event)
{
    const struct script_outcome *outcome = event->script.outcome;
    struct action_notes *notes = notes_in(event);
    struct steps steps = event->script.session->steps;
    size_t commands = 0;
    size_t on_error = 0;
    struct step step;

    if (!notes->packet_row || notes->packet_row != event->script.session->remote.row ||
        notes->asked_count || outcome->has_error_object || outcome->format != steps.format)
        return;
    while (steps.number < outcome->executed && steps_next(&steps, &step)) {
        if (step_is_early_response(&step)) {
            if (!outcome->first_failure)
                add_late_actions(event, steps);
            break;
        }
        if (step.tag == STEP_IMMEDIATE_ACTION || step.tag == STEP_ERROR_ACTION)
            add_asked(event, &step, steps.number, false);
        on_error = step.tag == STEP_ERROR_ACTION ? steps.number : on_error;
        commands += step.tag == STEP_COMMAND;
        if (outcome->executed == SIZE_MAX && outcome->first_failure &&
            commands == outcome->first_failure)
            break;
    }
    for (struct script_action *it = notes->asked; it < notes->asked + notes->asked_count; it++)
        it->is_due |= outcome->first_failure && it->step == on_error;

    /* Cards differ on whether a warning is an error. */
    notes->packet_row = outcome->has_warning ? 0 : notes->packet_row;
}

void note_issued_action(const struct event *event)
{
    struct action_notes *notes = notes_in(event);
    struct cursor in = event->node->range;

    cursor_skip(&in, 1);
    tlv_length(&in);
    if (!notes->packet_row || !may_be_action((uint8_t)(event->details >> 8), false) ||
        notes->issued_count == ACTION_LIMIT)
        return;

    struct script_action action = action_of(in);
    uint64_t delay = event->context->row - notes->packet_row;

    action.delay = delay <= UINT8_MAX ? (uint8_t)delay : 0;
    notes->issued[notes->issued_count++] = action;
}

/* The card need not go on after a command that the terminal did not perform. */
void note_action_result(const struct event *event)
{
    if (answer_of(event).result >= FIRST_UNDONE_RESULT)
        notes_in(event)->packet_row = 0;
}

/* Takes the issued command that is this action out of the notes. Returns it, or null. */
static const struct script_action *take_issued(struct action_notes *notes,
                                               const struct script_action *action)
{
    for (struct script_action *it = notes->issued; it < notes->issued + notes->issued_count; it++) {
        if (it->type && (!action->type || (it->type == action->type &&
                                           (action->is_due || it->digest == action->digest)))) {
            it->type = 0;
            return it;
        }
    }
    return NULL;
}

static const char *name_of(const struct event *event, const struct script_action *action)
{
    struct text name = node_text(event->node);

    text_format(&name, "the %s action in object %u of the script in row %" PRIu64 " (%s)",
                action->is_on_error ? "error" : "immediate", action->step,
                notes_in(event)->packet_row,
                value_name(COMMAND_TYPES, action->type, "a record of EF.RMA"));
    return name.data;
}

static void report_left_out(const struct event *event, const struct script_action *action)
{
    uint64_t row = notes_in(event)->packet_row;

    if (action->lacking_byte) {
        report_lacking_facility(event, action->lacking_byte, action->lacking_bit, row,
                                name_of(event, action));
        return;
    }

    struct finding *finding = judge_report(
        event->node, &ACTION, SEEN_IN(row),
        "the proactive session ends, and the card has not issued %s", name_of(event, action));

    finding_cite(finding, action->is_on_error ? "TS 103 481, RQ02_0606" : NULL);
    if (action->follows_response)
        judge_suspect(finding, "but the script may have failed after its early response");
    else if (!action->type)
        judge_doubt_unless_tested(finding,
                                  "but that record may be empty, or need what the terminal lacks");
}

static struct grounds grounds_of(const struct event *event, const struct script_action *issued)
{
    uint64_t row = notes_in(event)->packet_row;

    return GROUNDS(premise_seen(row), premise_seen(row + issued->delay));
}

static void report_altered(const struct event *event, const struct script_action *action,
                           const struct script_action *issued)
{
    judge_suspect(judge_report(event->node, &ACTION, grounds_of(event, issued),
                               "the card has issued %s with other objects than the script gives",
                               name_of(event, action)),
                  "but the command that it issued may be another");
}

static void report_undue(const struct event *event, const struct script_action *action)
{
    struct finding *finding = judge_report(
        event->node, &ACTION, SEEN_IN(notes_in(event)->packet_row),
        "the card has issued %s, though no command failed under it", name_of(event, action));

    judge_suspect(finding_cite(finding, "TS 103 481, RQ02_0305 and RQ02_0606"),
                  action->type ? NULL : "but the command that it issued may be another");
}

static void judge_action(const struct event *event, const struct script_action *action)
{
    const struct script_action *issued = take_issued(notes_in(event), action);

    if (action->is_due && !issued)
        report_left_out(event, action);
    else if (issued && !action->is_due)
        report_undue(event, action);
    else if (issued && action->type && issued->digest != action->digest)
        report_altered(event, action, issued);
}

/* Those that name their command get theirs first. */
void judge_actions(const struct event *event)
{
    struct action_notes *notes = notes_in(event);

    if (!notes->packet_row || !event->apdu->is_on_line || event->apdu->final_sw != SW_OK ||
        event->context->card->session.proactive.row)
        return;
    for (unsigned round = 0; round < 4; round++) {
        for (const struct script_action *it = notes->asked; it < notes->asked + notes->asked_count;
             it++) {
            if ((it->is_due ? 0U : 2U) + !it->type == round)
                judge_action(event, it);
        }
    }
    notes->packet_row = 0;
}
