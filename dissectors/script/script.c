#include "dissectors/script/script.h"

#include "decode/layout.h"
#include "dissectors/core/event.h"
#include "dissectors/script/session.h"

#define RUNS_LISTED 4
#define LAST_RECORD 0x7f

static void describe_action(const struct node *node, struct text *out)
{
    static const struct value_name ACTIONS[] = {
        {0x81, "wait for the proactive session's end"}, {0x82, "respond now"}, {0}};

    if (node->number >= 1 && node->number <= LAST_RECORD)
        text_format(out, "record %u of EF.RMA", (unsigned)node->number);
    else
        text_add(out, value_name(ACTIONS, node->number, "reserved action"));
}

FIELD(FORMAT, "script.format", "Script format", FIELD_TEXT);
FIELD(CHAINING, "script.chaining", "Chaining", FIELD_CODE,
      NAMES({FIRST_SCRIPT, "first script"},
            {FIRST_LASTING_SCRIPT, "first script, kept over a reset"},
            {MIDDLE_SCRIPT, "next script"}, {LAST_SCRIPT, "last script"}));
FIELD(PREVIOUS_ROW, "script.previous_row", "Goes on from row", FIELD_NUMBER, .is_link = true);
FIELD(IMMEDIATE, "script.immediate_action", "Immediate action", FIELD_GROUP);
FIELD(ON_ERROR, "script.error_action", "Error action", FIELD_GROUP);
FIELD(PROACTIVE, "script.proactive_command", "Proactive command in the place of a script",
      FIELD_GROUP);
FIELD(REFERENCE, "script.action", "Action", FIELD_CODE, .describe = describe_action);

/* Steps of one name in a row, for "SELECT x3, UPDATE BINARY EF.SPN". */
struct run {
    const char *name;
    const char *detail;
    size_t length;
    size_t number;
};

static void end_run(struct run *run, struct text *summary)
{
    if (!run->length || ++run->number > RUNS_LISTED + 1)
        return;
    text_add(summary, run->number > 1 ? ", " : "");
    if (run->number > RUNS_LISTED) {
        text_add(summary, "...");
        return;
    }
    text_add(summary, run->name);
    if (run->length > 1)
        text_format(summary, " x%zu", run->length);
    else if (*run->detail) {
        text_add_char(summary, ' ');
        text_add(summary, run->detail);
    }
}

static void add_to_run(struct run *run, const char *name, const char *detail, struct text *summary)
{
    if (run->name && strcmp(run->name, name) != 0) {
        end_run(run, summary);
        run->length = 0;
    }
    run->name = name;
    run->detail = detail;
    run->length++;
}

static const char *add_action(struct node *data, const struct step *step)
{
    struct node *node =
        add_node(data, step->tag == STEP_ERROR_ACTION ? &ON_ERROR : &IMMEDIATE, step->whole);
    struct text words = node_text(node);

    if (cursor_left(&step->value) > 1)
        HANDOFFS.action(node, step->value, &words);
    else if (cursor_left(&step->value))
        node_meaning(add_node(node, &REFERENCE, step->value), &words);
    else
        text_add(&words, "nothing");
    return node->meaning = text_string(&words);
}

static const char *add_chaining(struct node *data, const struct step *step,
                                const struct session *session)
{
    struct node *node = add_node(data, &CHAINING, step->value);

    if (session->previous_row)
        add_link(node, &PREVIOUS_ROW, session->previous_row);
    ANNOUNCE_IN(&session->context, EVENT_SCRIPT_CHAINING, .node = node, .script.session = session);
    return value_name(CHAINING.names, node->number, "unknown chaining");
}

static void add_steps(struct session *session, struct node *data, struct text *summary)
{
    struct run run = {0};
    struct step step;

    while (steps_next(&session->steps, &step)) {
        if (step.tag == STEP_CHAINING) {
            add_to_run(&run, add_chaining(data, &step, session), "", summary);
        } else if (step.tag != STEP_COMMAND) {
            add_to_run(&run, step.tag == STEP_ERROR_ACTION ? "on error" : "now",
                       add_action(data, &step), summary);
        } else {
            struct apdu *apdu =
                apdu_dissect(data, &session->context, &(struct apdu_bytes){.command = step.value});

            ANNOUNCE(apdu, EVENT_SCRIPT_COMMAND, .script.session = session);
            add_to_run(&run, apdu->name, text_string(&apdu->detail), summary);
        }
    }
    if (session->steps.fault || session->steps.frame_fault)
        add_to_run(&run, "MALFORMED", run.length ? "" : "script", summary);
    else if (!run.length)
        text_add(summary, "empty script");
    end_run(&run, summary);
}

static void add_other_data(const struct session *session, struct node *data, struct cursor bytes,
                           struct text *summary)
{
    struct cursor objects = script_as_proactive_command(bytes);

    if (!cursor_left(&objects)) {
        text_add_count(summary, cursor_left(&bytes), "byte");
        text_add(summary, " of data");
        return;
    }

    struct node *node = add_node(data, &PROACTIVE, bytes);
    struct text words = node_text(node);

    HANDOFFS.action(node, objects, &words);
    node->meaning = text_string(&words);
    text_format(summary, "no script: %s", node->meaning);
    if (session->receiver != TAR_OTHER)
        finding_add(node, &RULE_BAD_FORMAT,
                    "the data is a proactive command, which remote management takes only as an "
                    "action in an expanded script");
}

bool script_dissect(const struct script *script, struct node *data, const struct context *outer,
                    struct text *summary)
{
    struct session session;
    const struct steps *steps = &session.steps;

    if (HANDOFFS.profile.fits(script->bytes))
        return HANDOFFS.profile.show(script, data, outer, summary);
    if (HANDOFFS.trigger.fits(script->bytes)) {
        HANDOFFS.trigger.dissect(data, summary);
        HANDOFFS.channel.request(data, outer);
        return false;
    }
    if (!session_begin(&session, script, outer)) {
        outer->card->applet_calls++;
        add_other_data(&session, data, script->bytes, summary);
        return false;
    }
    add_text(data, &FORMAT, NO_RANGE, steps_format_name(steps->format));
    session.remote.response = script->response;
    ANNOUNCE_IN(&session.context, EVENT_SCRIPT, .node = data, .script.session = &session);
    context_begin_trial(&session.context);
    add_steps(&session, data, summary);
    state_free(session.context.card);
    HANDOFFS.channel.request(data, outer);
    if (steps->frame_fault)
        finding_add(data, &RULE_BAD_FORMAT, "%s", steps->frame_fault);
    if (steps->fault)
        finding_add(data, &RULE_BAD_FORMAT, "%s %zu %s",
                    steps->format == FORMAT_COMPACT ? "command" : "object", steps->number,
                    steps->fault);
    return session.remote.is_sealed;
}

void script_run(const struct script *script, const struct node *beside, const struct context *outer)
{
    struct session session;

    if (HANDOFFS.profile.fits(script->bytes)) {
        struct context context = *outer;
        struct apdu unseen = apdu_stand_in(node_unseen(beside), &context);

        HANDOFFS.profile.run(script, NULL, &unseen);
    }
    if (!session_begin(&session, script, outer))
        return;
    session_run_rest(&session, beside);
    session_end(&session, !session.steps.fault);
}
