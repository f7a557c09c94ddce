/* Holds a script's response against the script (TS 102 226, 5). */
#include "dissectors/core/commands.h"
#include "dissectors/script/session.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

#include <inttypes.h>

#define SW_TRUNCATED 0x62f1

SHARED_RULE(RULE_WENT_ON, "script.went-on", SEVERITY_ERROR, BLAME_CARD,
            "TS 102 226, 4; TS 103 481, RQ01_0005",
            "The card goes on with a script after a command has failed");
RULE(WRONG_COUNT, "script.count", SEVERITY_ERROR, BLAME_CARD,
     "TS 102 226, 5; TS 103 481, RQ02_0201 and RQ02_0820",
     "The number of executed commands fits neither the script nor the last status");
RULE(FORMAT, "script.response-format", SEVERITY_ERROR, BLAME_CARD,
     "TS 102 226, 5.2.2; TS 103 481, RQ02_0801a and RQ02_0802a",
     "A response has another format than its script calls for");
RULE(ACCEPTED, "script.accepted", SEVERITY_ERROR, BLAME_CARD, "TS 102 226, 5.2.2 and 7.1",
     "The card runs a script that is malformed, out of its chain, or selects an ADF by name");
RULE(REFUSED, "script.refused", SEVERITY_ERROR, BLAME_CARD, "TS 103 481, RQ02_0302",
     "The card gives up a script for a fault that it does not have");

struct extent {
    size_t steps;
    size_t commands;
    bool may_end_early; /* by an early response, or a closing GET RESPONSE that some do not count */
    bool is_faulty;
    enum format_error error;
    bool has_actions;
    size_t early_response; /* its step, or zero */
    size_t choice_by_name; /* the first such SELECT, or zero */
    size_t first_read;     /* in a compact script, the first command that gives data, or zero */
};

static struct extent measure(struct steps steps)
{
    struct extent extent = {0};
    struct step step;

    while (steps_next(&steps, &step)) {
        struct cursor command = step.value;
        struct command_header header = command_header_read(&command);
        bool is_command = step.tag == STEP_COMMAND;

        extent.steps++;
        extent.commands += is_command;
        extent.has_actions |= step.tag == STEP_IMMEDIATE_ACTION || step.tag == STEP_ERROR_ACTION;
        extent.may_end_early |=
            step.tag == STEP_IMMEDIATE_ACTION || (is_command && header.ins == INS_GET_RESPONSE);
        if (is_command && !extent.first_read && command_direction(header) == DIRECTION_FROM_CARD)
            extent.first_read = extent.steps;
        if (step_is_early_response(&step) && !extent.early_response)
            extent.early_response = extent.steps;
        if (is_command && header.ins == INS_SELECT && header.p1 == SELECT_BY_NAME &&
            !extent.choice_by_name)
            extent.choice_by_name = extent.steps;
    }
    extent.is_faulty = steps.fault || steps.frame_fault;
    extent.error = steps.frame_fault ? FORMAT_ERROR_UNSETTLED : steps.error;
    return extent;
}

/* No error is reported, and the count is one that some cards give or that has another reason. */
static void suspect_count(struct node *node, struct grounds grounds, const struct extent *extent,
                          const struct script_outcome *it)
{
    size_t due = extent->early_response ? extent->early_response : extent->steps;

    if (it->format == FORMAT_COMPACT ? extent->first_read != extent->steps : it->has_data)
        return;
    if (it->executed == SIZE_MAX && !extent->early_response && it->results < extent->commands)
        judge_suspect(finding_cite(judge_report(node, &WRONG_COUNT, grounds,
                                                "in the indefinite form each command has a result, "
                                                "but there are %zu for %zu",
                                                it->results, extent->commands),
                                   "TS 103 481, RQ02_0802"),
                      "but the card's buffer may have been full");
    else if (it->executed < due && due <= UINT8_MAX)
        judge_suspect(judge_report(node, &WRONG_COUNT, grounds,
                                   "the card counts %zu executed of %zu, and reports no error",
                                   it->executed, due),
                      "but cards differ in what they count");
}

/* A full response buffer also ends an expanded script, as does data in a compact one. */
static void judge_count(struct node *node, struct grounds grounds, const struct extent *extent,
                        const struct script_outcome *it)
{
    bool tells_of_end =
        it->first_failure || it->has_error_object || it->has_warning || it->last_sw == SW_TRUNCATED;
    bool may_stop = tells_of_end || it->has_data || extent->may_end_early;
    bool has_count = it->executed != SIZE_MAX;

    if (extent->is_faulty)
        return;
    if (has_count && it->executed > extent->steps)
        judge_report(node, &WRONG_COUNT, grounds,
                     "the card counts %zu executed commands in a script of %zu", it->executed,
                     extent->steps);
    else if (has_count && extent->early_response && it->executed > extent->early_response)
        finding_cite(
            judge_report(node, &WRONG_COUNT, grounds,
                         "object %zu asks for an early response, but the card counts %zu executed",
                         extent->early_response, it->executed),
            "TS 103 481, RQ02_0508b");
    else if (it->executed < extent->commands && extent->steps <= UINT8_MAX && !may_stop)
        judge_report(node, &WRONG_COUNT, grounds,
                     "the card counts %zu executed commands of %zu, though it reports no error",
                     it->executed, extent->steps);
    else if (!tells_of_end)
        suspect_count(node, grounds, extent, it);
}

struct reason {
    const char *words; /* null for none */
    const char *clause;
    const char *doubt;
};

static struct reason reason_to_stop(const struct session *session, const struct extent *extent,
                                    const struct script_outcome *it)
{
    bool goes_on = session->chaining == MIDDLE_SCRIPT || session->chaining == LAST_SCRIPT;

    if (it->first_failure || it->has_error_object)
        return (struct reason){0};
    if (extent->is_faulty && session->steps.format != FORMAT_COMPACT && !it->has_data)
        return (struct reason){"a malformed script must end in a bad format object",
                               .clause = "TS 103 481, RQ02_0809"};
    if (goes_on && !session->previous_row)
        return (struct reason){"a script whose chain is not open must get a chaining error",
                               "TS 103 481, RQ02_0815", premise_of_no_chain(session).doubt};
    if (extent->choice_by_name && extent->choice_by_name <= it->executed &&
        session->receiver >= TAR_FILES)
        return (struct reason){"remote file management has no SELECT by name",
                               .clause = "TS 103 481, RQ04_0201"};
    return (struct reason){0};
}

/* A card may check the whole script before it runs any of it, and see another fault first. */
static void judge_bad_format(const struct event *event, const struct extent *extent)
{
    static const char DOUBT[] = "but a card may meet another fault first";
    const struct script_outcome *it = event->script.outcome;
    struct grounds grounds = SEEN_IN(event->script.session->remote.row);
    size_t faulty = extent->steps + 1;

    if (it->error_type != extent->error)
        judge_suspect(finding_cite(judge_report(event->node, &FORMAT, grounds,
                                                "the fault in object %zu has the error type %02X, "
                                                "but the card gives %02X",
                                                faulty, extent->error, it->error_type),
                                   "TS 103 481, RQ02_0812"),
                      DOUBT);
    else if (it->executed != SIZE_MAX && it->executed != faulty && !extent->has_actions)
        judge_suspect(
            finding_cite(judge_report(event->node, &WRONG_COUNT, grounds,
                                      "the card counts %zu executed objects, but with the "
                                      "malformed one they are %zu",
                                      it->executed, faulty),
                         "TS 103 481, RQ02_0810"),
            DOUBT);
}

/* The card's own reading of a script. */
static void judge_error_object(const struct event *event, const struct extent *extent)
{
    const struct session *session = event->script.session;
    const struct script_outcome *it = event->script.outcome;

    if (it->lacks_chain && session->previous_row && session->knows_chain)
        finding_cite(
            judge_report(
                event->node, &REFUSED,
                GROUNDS(premise_seen(session->remote.row), premise_seen(session->previous_row)),
                "the card knows of no previous script, but a chain was open in row %" PRIu64,
                session->previous_row),
            "TS 103 481, RQ02_0705");
    else if (it->has_bad_format && !extent->is_faulty && !session->chaining && !extent->has_actions)
        judge_suspect(
            judge_report(
                event->node, &REFUSED, SEEN_IN(session->remote.row),
                "the card calls the script malformed, but each of its objects is a whole command"),
            "but a card may have limits of its own");
    else if (it->has_bad_format && extent->error && !it->first_failure)
        judge_bad_format(event, extent);
}

/* TS 102 226, 5.3: a TAR for the expanded format need not know the compact one. */
static const char *doubt_on_format(const struct session *session)
{
    return session->steps.format == FORMAT_COMPACT &&
                   !tar_is_for_compact_format(session->remote.tar)
               ? "this TAR may take expanded scripts only"
               : NULL;
}

void judge_script_response(const struct event *event)
{
    struct node *node = event->node;
    const struct session *session = event->script.session;
    const struct script_outcome *outcome = event->script.outcome;
    struct grounds grounds = SEEN_IN(session->remote.row);
    struct extent extent = measure(session->steps);
    struct reason reason = reason_to_stop(session, &extent, outcome);

    /* An applet's answer may look like anything. */
    if ((session->receiver == TAR_OTHER && outcome->format == FORMAT_COMPACT) ||
        script_is_misaddressed(event))
        return;
    if (outcome->format != session->steps.format)
        judge_report(node, &FORMAT,
                     GROUNDS(premise_doubted(session->remote.row, doubt_on_format(session))),
                     "the script is %s, but its response is %s",
                     steps_format_name(session->steps.format), steps_format_name(outcome->format));
    else if (outcome->first_failure && outcome->first_failure < outcome->results)
        judge_report(node, &RULE_WENT_ON, grounds,
                     "result %zu is an error, which must end the script, yet %zu more follow",
                     outcome->first_failure, outcome->results - outcome->first_failure);
    else if (reason.words)
        judge_suspect(finding_cite(judge_report(node, &ACCEPTED, grounds,
                                                "the card reports no error, but %s", reason.words),
                                   reason.clause),
                      reason.doubt);
    else
        judge_count(node, grounds, &extent, outcome);
    judge_error_object(event, &extent);
}
