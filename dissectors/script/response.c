/* Matches a script's response to its commands (TS 102 226, 5.1.2 and 5.2.2). */
#include "decode/layout.h"
#include "dissectors/core/event.h"
#include "dissectors/core/status.h"
#include "dissectors/script/session.h"

#define NO_PREVIOUS_SCRIPT 1
#define SW1_WARNING 0x63
#define READS_MENTIONED 3

enum response_tag {
    RESULT = 0x23,
    EXECUTED_COUNT = 0x80,
    ACTION_ERROR = 0x81,
    CHAINING_ERROR = 0x83,
    BAD_FORMAT = 0x90,
};

RULE(FAILED, "script.failed", SEVERITY_ERROR, BLAME_NOBODY, "TS 102 226, 5",
     "The card stopped the script");

FIELD(EXECUTED, "script.executed", "Commands executed", FIELD_NUMBER);
FIELD(STEP, "script.step", "Step of the script", FIELD_NUMBER);
FIELD(LOOSE, "script.result", "Result of an unknown command", FIELD_GROUP);
FIELD(LOOSE_STATUS, "script.result.sw", "Status", FIELD_CODE);
FIELD(LOOSE_DATA, "script.result.data", "Response data", FIELD_BYTES, PAYLOAD);
FIELD(FORMAT_CAUSE, "script.bad_format", "Bad format", FIELD_CODE,
      NAMES({1, "unknown tag"}, {2, "wrong length"}, {3, "no length"}));
FIELD(ACTION_CAUSE, "script.action_error", "Immediate action error", FIELD_CODE,
      NAMES({1, "it cannot wait for the proactive session"}));
FIELD(CHAINING_CAUSE, "script.chaining_error", "Chaining error", FIELD_CODE,
      NAMES({1, "no previous script"}, {2, "the application takes no chains"},
            {3, "it cannot keep the chain"}));

struct result {
    struct cursor data;
    struct cursor status;
};

/* Which commands have a result. */
enum pairing {
    EVERY_COMMAND,
    READS_AND_LAST,
    READS,
    LAST_ONLY,
    NO_COMMAND,
};

struct response {
    struct apdu *carrier;
    struct node *node;
    struct result *results;
    size_t count;
    size_t used;
    size_t mentioned;
    size_t executed; /* steps; SIZE_MAX if the response does not say */
    struct step error;
    uint64_t script_row;
    size_t cut_step; /* of a compact script, if the count names it; else zero */
    bool has_failed;
    bool shows_commands;
};

static void read_expanded(struct response *response, struct steps *objects)
{
    struct step object;

    /* A result takes at least its tag, its length and a status. */
    response->results = arena_take(response->node->tree->arena,
                                   (cursor_left(&objects->in) / 4 + 1) * sizeof(struct result));
    while (steps_next_object(objects, &object)) {
        unsigned tag = object.tag;

        if (tag == EXECUTED_COUNT) {
            response->executed = (size_t)add_node(response->node, &EXECUTED, object.value)->number;
        } else if ((tag & 0x7f) == RESULT && cursor_left(&object.value) >= STATUS_SIZE) {
            struct cursor status = cursor_take_last(&object.value, STATUS_SIZE);

            response->results[response->count++] = (struct result){object.value, status};
        } else if (tag == ACTION_ERROR || tag == CHAINING_ERROR || tag == BAD_FORMAT) {
            response->error = object;
        } else {
            objects->fault = "is no result, count or error";
        }
    }
    if (objects->fault)
        finding_add(response->node, &RULE_MALFORMED, "object %zu of the response %s",
                    objects->number, objects->fault);
    else if (objects->frame_fault)
        finding_add(response->node, &RULE_MALFORMED, "in the response, %s", objects->frame_fault);
}

static void read_compact(struct response *response, struct cursor in)
{
    response->executed = add_byte(response->node, &EXECUTED, &in);
    response->results = arena_take(response->node->tree->arena, sizeof(struct result));
    response->results->status = cursor_take(&in, STATUS_SIZE);
    response->results->data = in;
    response->count = 1;
}

static bool is_failure(const struct response *response, struct cursor status)
{
    struct apdu unknown = apdu_stand_in(response->node, response->carrier->context);
    uint16_t sw = cursor_u16(&status);

    /* A warning never stops a script, though it may tell of a wrong PIN (TS 102 226, 4). */
    return sw >> 8 != SW1_WARNING &&
           status_of(sw, &unknown, unknown.node->tree->arena).kind == STATUS_FAILED;
}

static bool wants_data(struct cursor command)
{
    struct command_body body;

    command_header_read(&command);
    return command_body_read(command, &body) && cursor_left(&body.le);
}

/* What the steps that were executed hold. */
struct step_counts {
    size_t commands;
    size_t reads;
    size_t last; /* the step that the last result belongs to */
    bool last_reads;
    bool last_is_cut;
};

static struct step_counts count_steps(struct steps steps, const struct response *response)
{
    struct step_counts counts = {0};
    struct step step;

    while (steps.number < response->executed && steps_next(&steps, &step)) {
        struct cursor header = step.value;

        /* A closing GET RESPONSE fetches the data of the command before it, unless it fails. */
        bool only_fetches = steps.format == FORMAT_COMPACT && counts.commands &&
                            command_header_read(&header).ins == INS_GET_RESPONSE &&
                            !(steps.number == response->executed && response->count &&
                              is_failure(response, response->results->status));

        if (step.tag != STEP_COMMAND || only_fetches)
            continue;
        if (response->executed == SIZE_MAX && counts.commands == response->count)
            break;
        counts.last_reads = wants_data(step.value);
        counts.reads += counts.last_reads;
        counts.commands++;
        counts.last = steps.number;
    }
    if (response->executed != SIZE_MAX && steps.number < response->executed)
        counts.last = 0;
    counts.last_is_cut =
        steps.format == FORMAT_COMPACT && steps.fault && steps.number == response->executed;
    if (counts.last_is_cut)
        counts.last = steps.number;
    return counts;
}

/* Where the counts do not work out, only the last result is certain. */
static enum pairing pairing_of(const struct response *response, const struct step_counts *counts)
{
    if (!counts->last || !response->count || counts->last_is_cut)
        return NO_COMMAND;
    if (response->count == counts->commands)
        return EVERY_COMMAND;
    if (response->error.tag && response->count == counts->reads)
        return READS;
    if (response->count == counts->reads + !counts->last_reads)
        return READS_AND_LAST;
    return response->error.tag ? NO_COMMAND : LAST_ONLY;
}

static void tell_failure(struct response *response, uint16_t sw)
{
    response->carrier->failed = true;
    text_separate(&response->carrier->outcome, ", ");
    text_add(&response->carrier->outcome, "script ");
    text_add_code(&response->carrier->outcome, sw, 4);
}

static void note_stop(struct response *response, struct finding *finding)
{
    response->has_failed = true;
    finding_rest_on(finding, premise_seen(response->script_row));
}

static void add_loose_result(struct response *response)
{
    struct result result = response->results[response->used++];
    struct node *node = add_node(response->node, &LOOSE, result.status);
    struct node *status = add_node(node, &LOOSE_STATUS, result.status);
    struct apdu unknown = apdu_stand_in(node, response->carrier->context);
    struct status meaning = status_of((uint16_t)status->number, &unknown, node->tree->arena);

    status->meaning = meaning.meaning;
    add_node(node, &LOOSE_DATA, result.data);
    if (response->cut_step)
        add_value(node, &STEP, NO_RANGE, response->cut_step);
    if (meaning.kind == STATUS_FAILED)
        tell_failure(response, (uint16_t)status->number);
    if (!is_failure(response, result.status))
        return;
    if (response->cut_step)
        note_stop(response,
                  finding_add(node, &FAILED,
                              "the script stopped at command %zu, which is cut short, with %04X %s",
                              response->cut_step, (unsigned)status->number, meaning.meaning));
    else
        note_stop(response, finding_add(node, &FAILED, "the script stopped with %04X %s",
                                        (unsigned)status->number, meaning.meaning));
}

/* Some cards do stop at a warning. */
static bool has_stopped(const struct response *response, const struct session *session,
                        struct result result)
{
    return is_failure(response, result.status) ||
           (response->used == response->count && cursor_left(&session->steps.in) &&
            (response->executed == SIZE_MAX || response->executed <= session->steps.number));
}

static void add_result(struct response *response, struct session *session, struct cursor command)
{
    struct result result = response->results[response->used++];
    struct apdu_bytes bytes = {command, result.data, .status = result.status};
    const struct apdu *apdu =
        response->shows_commands ? apdu_dissect(response->node, &session->context, &bytes)
                                 : apdu_dissect_response(response->node, &session->context, &bytes);
    struct text *detail = &response->carrier->detail;

    add_value(apdu->node, &STEP, NO_RANGE, session->steps.number);
    if (apdu->failed) {
        tell_failure(response, apdu->sw);
        if (has_stopped(response, session, result))
            note_stop(response,
                      finding_add(apdu->node, &FAILED,
                                  "the script stopped at command %zu, %s%s%s, with %s",
                                  session->steps.number, apdu->name, apdu->detail.size ? " " : "",
                                  text_string(&apdu->detail), text_string(&apdu->outcome)));
    } else if (cursor_left(&result.data) && apdu->detail.size &&
               response->mentioned++ <= READS_MENTIONED) {
        text_add(detail, response->mentioned == 1 ? " < " : ", ");
        text_add(detail, response->mentioned > READS_MENTIONED ? "..." : apdu->detail.data);
    }
}

static bool has_result(enum pairing pairing, bool reads, bool is_last)
{
    if (pairing == EVERY_COMMAND || (reads && pairing <= READS))
        return true;
    return is_last && (pairing == READS_AND_LAST || pairing == LAST_ONLY);
}

/* After an early response the card goes on, and tells no more. */
static void replay(struct response *response, struct session *session)
{
    struct step_counts counts = count_steps(session->steps, response);
    enum pairing pairing = pairing_of(response, &counts);
    struct node *others = response->shows_commands ? response->node : node_unseen(response->node);
    bool goes_on = false;
    struct step step;

    response->cut_step = counts.last_is_cut ? counts.last : 0;
    while (pairing == LAST_ONLY && response->used + 1 < response->count)
        add_loose_result(response);
    while (!response->has_failed && steps_next(&session->steps, &step)) {
        size_t number = session->steps.number;

        goes_on |= step_is_early_response(&step);
        if (step.tag != STEP_COMMAND)
            continue;
        session->remote.receipt = number < counts.last ? response->node : NULL;
        if (number <= counts.last && response->used < response->count &&
            has_result(pairing, wants_data(step.value), number == counts.last))
            add_result(response, session, step.value);
        else if (number <= counts.last || goes_on)
            apdu_dissect(others, &session->context, &(struct apdu_bytes){.command = step.value});
    }
    if (response->has_failed || session->steps.fault)
        ANNOUNCE_IN(&session->context, EVENT_SCRIPT_STOP, .node = response->node,
                    .script.session = session);
}

static void announce_outcome(const struct response *response, const struct session *session,
                             enum script_format format)
{
    struct script_outcome outcome = {format,
                                     response->executed,
                                     response->count,
                                     .has_error_object = response->error.tag,
                                     .has_bad_format = (unsigned)response->error.tag == BAD_FORMAT,
                                     .lacks_chain =
                                         (unsigned)response->error.tag == CHAINING_ERROR &&
                                         cursor_peek(response->error.value) == NO_PREVIOUS_SCRIPT,
                                     .error_type = cursor_peek(response->error.value)};

    for (size_t i = 0; i < response->count; i++) {
        struct result result = response->results[i];

        if (!outcome.first_failure && is_failure(response, result.status))
            outcome.first_failure = i + 1;
        outcome.last_sw = cursor_u16(&result.status);
        outcome.has_data |= cursor_left(&result.data) > 0;
        outcome.has_warning |= outcome.last_sw >> 8 == SW1_WARNING;
    }
    ANNOUNCE_IN(&session->context, EVENT_SCRIPT_RESPONSE, .node = response->node,
                .script = {session, &outcome});
}

static void add_error(struct response *response)
{
    unsigned tag = response->error.tag;
    const struct field *field = tag == BAD_FORMAT     ? &FORMAT_CAUSE
                                : tag == ACTION_ERROR ? &ACTION_CAUSE
                                                      : &CHAINING_CAUSE;
    struct node *node = add_node(response->node, field, response->error.value);
    struct text words = node_text(node);

    node_meaning(node, &words);
    if (response->executed != SIZE_MAX)
        text_format(&words, ", at object %zu", response->executed);

    struct finding *finding = finding_add(node, tag == BAD_FORMAT ? &RULE_BAD_FORMAT : &FAILED,
                                          "the card gave up the script: %s", text_string(&words));

    /* The card's word alone does not show that the script was at fault. */
    finding->blame = BLAME_NOBODY;
    note_stop(response, finding);
    response->carrier->failed = true;
    text_separate(&response->carrier->outcome, ", ");
    text_add(&response->carrier->outcome, tag == BAD_FORMAT ? "bad format" : "script refused");
}

void script_dissect_response(const struct script *script, struct node *data, struct apdu *carrier)
{
    struct response response = {carrier, data, .executed = SIZE_MAX, .script_row = script->row,
                                .shows_commands = script->was_sealed};
    struct steps objects = steps_of_response(data->range);
    struct session session;
    bool has_script = session_begin(&session, script, carrier->context);
    bool is_expanded =
        objects.format != FORMAT_COMPACT &&
        (!objects.frame_fault || (has_script && session.steps.format != FORMAT_COMPACT));

    if (HANDOFFS.profile.fits(script->bytes)) {
        HANDOFFS.profile.run(script, data, carrier);
        return;
    }
    if (!has_script && session.receiver == TAR_OTHER)
        return;
    if (is_expanded)
        read_expanded(&response, &objects);
    else if (cursor_left(&data->range) > STATUS_SIZE)
        read_compact(&response, data->range);
    if (has_script && script->was_sealed)
        tree_add_buffer(data->tree, "Script", cursor_bytes(script->bytes));
    if (has_script && (response.count || is_expanded))
        announce_outcome(&response, &session, is_expanded ? objects.format : FORMAT_COMPACT);

    /* A card that took an expanded script for a compact one ran none of its commands. */
    if (has_script && (is_expanded || !response.count || session.steps.format == FORMAT_COMPACT))
        replay(&response, &session);
    while (response.used < response.count)
        add_loose_result(&response);
    if (response.error.tag)
        add_error(&response);
    if (has_script)
        session_end(&session, !response.has_failed);
}
