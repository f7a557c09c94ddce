#include "analysis/scr/cause.h"

#include <inttypes.h>
#include <string.h>

#include "analysis/scr/expected.h"
#include "analysis/scr/pattern.h"

/* A PoR or the end of a proactive session comes this soon; and a write is looked for this far. */
#define ROWS_AHEAD 32
#define ROWS_BACK 256
#define LINK_LIMIT 6

struct inquiry {
    struct cause_search *search;
    const struct step_verdict *step;
    bool is_first; /* of its case to fail, so that the card stands as the test assumes */
    struct finding *best;
    struct arena arena;
};

static bool is_rule(const struct finding *finding, const char *id)
{
    return strncmp(finding->rule->id, id, strlen(id)) == 0;
}

static uint64_t row_of(const struct finding *finding)
{
    return finding->node->tree->row;
}

static struct finding *findings_in(struct inquiry *it, uint64_t row)
{
    struct trace *trace = it->search->trace;

    if (!row || row > trace_row_count(trace) || !trace_severity(trace, (size_t)row - 1))
        return NULL;
    return trace_row(trace, (size_t)row - 1, &it->arena).dissection.tree->findings;
}

static bool rests_on(const struct finding *finding, uint64_t row)
{
    for (size_t i = 0; i < finding->evidence_count; i++)
        if (finding->evidence[i] == row)
            return true;
    return false;
}

/* The first of the case's steps that this row answers, or with `must_fail` the first to fail; or
 * null. */
static const struct step_verdict *step_in(const struct inquiry *it, uint64_t row, bool must_fail)
{
    const struct step_verdicts *steps = &it->search->steps;

    for (const struct step_verdict *step = steps->items; step < steps->items + steps->count; step++)
        if (step->result <= STEP_WRONG_COMMAND && (step->result || !must_fail) &&
            (step->message.row == row || step->message.answer_row == row))
            return step;
    return NULL;
}

/* Only a test that waits for a refusal means its packet to be faulty, and a PoR to come for it. */
static bool is_settled(const struct inquiry *it, const struct finding *finding)
{
    return finding->tested_rule && it->is_first && it->step->result != STEP_WRONG_COMMAND &&
           (!is_rule(finding, "ota.por-missing") || finding->severity == SEVERITY_NOTE ||
            expects_refused_packet(it->step->statement));
}

static struct finding *root_of(struct inquiry *it, struct finding *finding)
{
    for (size_t i = 0; i < LINK_LIMIT && finding->cause.rule && !is_settled(it, finding); i++) {
        struct finding *cause = finding->cause.row == row_of(finding)
                                    ? finding->node->tree->findings
                                    : findings_in(it, finding->cause.row);

        while (cause && (cause == finding || cause->rule != finding->cause.rule))
            cause = cause->next;
        if (!cause)
            break;
        finding = cause;
    }
    return finding;
}

/* It says that something failed, more than why. */
static bool is_symptom(const struct finding *finding)
{
    return is_rule(finding, "ota.por-error") || is_rule(finding, "script.failed") ||
           is_rule(finding, "apdu.refused");
}

static int worth_of(const struct inquiry *it, const struct finding *finding)
{
    if (is_symptom(finding))
        return 1;
    if (is_settled(it, finding))
        return 3;
    return finding_blame(finding) == BLAME_NOBODY ? 2 : 4;
}

static void offer(struct inquiry *it, struct finding *finding)
{
    struct finding_sieve sieve = it->search->sieve;
    struct finding *root = root_of(it, finding);
    bool may_be_note =
        is_settled(it, root) || is_rule(root, "apdu.refused") || is_rule(root, "ota.no-key");

    if ((root->severity < SEVERITY_WARNING && !may_be_note) || is_rule(root, "file.changed") ||
        (sieve.passes && !sieve.passes(sieve.self, root)))
        return;
    if (!it->best || worth_of(it, root) > worth_of(it, it->best) ||
        (worth_of(it, root) == worth_of(it, it->best) && row_of(root) < row_of(it->best)))
        it->best = root;
}

/* A card may break one rule in two ways. */
static bool stands_in(const struct finding *list, const struct finding *finding)
{
    while (list && (list->rule != finding->rule || (finding_blame(finding) == BLAME_CARD &&
                                                    strcmp(list->text, finding->text) != 0)))
        list = list->next;
    return list;
}

/* No test makes these happen on purpose. */
static bool is_never_provoked(const struct finding *finding)
{
    return finding_blame(finding) == BLAME_CARD || finding->tested_rule ||
           rule_is_of_setup(finding->rule);
}

/* With the status that it expects, a packet's own faults are those that the test means it to have.
 */
static bool explains_inner(const struct step_verdict *step, const struct finding *finding,
                           const struct finding *expected)
{
    bool has_status = step_has_status(step->statement, &step->message);

    if (is_never_provoked(finding) || step->result == STEP_WRONG_COMMAND)
        return !stands_in(expected, finding);
    if (step->message.kind == MESSAGE_PACKET &&
        (step->statement->forbids_por || expects_refused_packet(step->statement)))
        return is_rule(finding, "ota.por-") && !has_status && !finding->cause.rule;
    return !stands_in(expected, finding) &&
           (row_of(finding) == step->message.answer_row || !has_status);
}

/* A test that expects success has provoked no refusal. */
static void search_failed_row(struct inquiry *it, const struct step_verdict *failed,
                              uint64_t number, uint64_t anchor)
{
    struct trace *trace = it->search->trace;
    struct row row = trace_row(trace, (size_t)number - 1, &it->arena);
    struct row expected = failed->message.inner
                              ? expected_inner(trace, failed, true, &it->arena)
                              : expected_row(trace, &it->search->steps, number, &it->arena);
    const struct finding *meant = expected.dissection.tree->findings;
    bool is_refused = row.dissection.failed && !expected.dissection.failed;

    for (struct finding *finding = row.dissection.tree->findings; finding; finding = finding->next)
        if ((!anchor || rests_on(finding, anchor)) &&
            (failed->message.inner
                 ? explains_inner(failed, finding, meant)
                 : is_refused || !stands_in(meant, finding) || rule_is_of_setup(finding->rule)))
            offer(it, finding);
}

/* With `anchor`, only what rests on that row counts. */
static void search_row(struct inquiry *it, uint64_t row, uint64_t anchor)
{
    struct finding *findings = findings_in(it, row);
    const struct step_verdict *failed = findings ? step_in(it, row, true) : NULL;
    bool has_stopped = it->step->result >= STEP_NOT_SENT;

    if (failed) {
        search_failed_row(it, failed, row, anchor);
        return;
    }
    for (struct finding *finding = findings; finding; finding = finding->next) {
        bool may_have_stopped_it =
            has_stopped && finding_blame(finding) == BLAME_NOBODY && !is_symptom(finding);

        if (anchor ? rests_on(finding, anchor) &&
                         (is_never_provoked(finding) || !step_in(it, row, false))
                   : is_never_provoked(finding) || may_have_stopped_it)
            offer(it, finding);
    }
}

static bool brings_packet(struct inquiry *it, uint64_t row)
{
    const struct finding *findings = findings_in(it, row);

    return findings && node_find(&findings->node->tree->root, "ota");
}

/* The next packet ends the wait for a PoR, so its row has that finding. */
static void search_missing_por(struct inquiry *it, uint64_t row, uint64_t packet_row)
{
    for (struct finding *finding = findings_in(it, row); finding; finding = finding->next)
        for (const struct node *link = finding->node->first_child; link; link = link->next)
            if (is_rule(finding, "ota.por-missing") && rests_on(finding, packet_row) &&
                node_is(link, "por.packet_row") && link->number == packet_row)
                offer(it, finding);
}

/* Another packet may rest on this one's row too, for its counter, and is no part of its dialogue.
 */
static void search_dialogue(struct inquiry *it, const struct message *message)
{
    search_row(it, message->row, 0);
    if (message->answer_row > message->row)
        search_row(it, message->answer_row, 0);
    for (uint64_t row = message->row + 1; row <= message->row + ROWS_AHEAD; row++)
        if (!brings_packet(it, row))
            search_row(it, row, message->row);
        else
            search_missing_por(it, row, message->row);
}

static const struct node *write_in(const struct row *row, uint64_t file)
{
    const struct node *found = NULL;

    for (const struct node *node = row->dissection.tree->root.first_child; node;
         node = node_following(node)) {
        const struct node *id = node_is(node, "apdu") ? node_child(node, "file.id") : NULL;
        uint64_t ins = id && id->number == file ? node_find(node, "apdu.ins")->number : 0;

        found =
            (ins == INS_UPDATE_BINARY || ins == INS_UPDATE_RECORD) && node_child(node, "apdu.data")
                ? node
                : found;
    }
    return found;
}

static uint64_t number_in(const struct node *command, const char *name)
{
    const struct node *node = node_child(command, name);

    return node ? node->number : 0;
}

/* Whether the write has all the bytes that the step expects of it, and some that the read lacks. */
static bool writes_expected(struct inquiry *it, const struct node *write, const struct node *read)
{
    struct cursor got = cursor_over(it->step->message.transfer.response);
    const char *expected =
        pattern_resolve(it->step->statement->response, cursor_bytes(got), &it->arena);
    struct cursor written = node_child(write, "apdu.data")->range;
    size_t start = (size_t)number_in(read, "file.offset");
    size_t offset = (size_t)number_in(write, "file.offset");
    bool is_lacking = false;

    cursor_skip(&written, start - size_min(start, offset));
    cursor_skip(&got, offset - size_min(start, offset));
    for (size_t at = offset - size_min(start, offset);
         cursor_left(&written) && cursor_left(&got) && 2 * at < strlen(expected); at++) {
        if (!pattern_allows(expected, at, cursor_u8(&written)))
            return false;
        is_lacking |= !pattern_allows(expected, at, cursor_u8(&got));
    }
    return is_lacking && number_in(write, "file.record") == number_in(read, "file.record");
}

/* Here even a passing step's findings count: the read shows that its write was meant to run. */
static void search_write(struct inquiry *it, uint64_t row)
{
    for (uint64_t later = row; later < it->step->message.row && later <= row + ROWS_AHEAD; later++)
        for (struct finding *finding = findings_in(it, later); finding; finding = finding->next)
            if (later == row || (rests_on(finding, row) && !brings_packet(it, later)))
                offer(it, finding);
}

/* A packet that cannot be read may hold the write, unless the script gives its very bytes. */
static bool may_hide_write(const struct inquiry *it, const struct row *row)
{
    const struct step_verdict *step = step_in(it, row->number, false);
    const struct node *packet = node_find(&row->dissection.tree->root, "ota");

    return packet && !node_child(packet, "ota.padding") &&
           (!step || step->result ||
            2 * pattern_weight(step->statement->data) < step->message.transfer.command.size);
}

/*
 * A read that gives other data is explained by what kept the last write from running. Returns the
 * earlier step that failed there, if one did.
 */
static const struct step_verdict *follow_file(struct inquiry *it, struct text *words)
{
    struct trace *trace = it->search->trace;
    uint64_t last = it->step->message.row;
    const struct node *read =
        node_child(&trace_row(trace, (size_t)last - 1, &it->arena).dissection.tree->root, "apdu");
    const struct node *file = read ? node_child(read, "file.id") : NULL;
    uint64_t first = it->search->steps.items->message.row;

    for (uint64_t number = last - 1;
         file && number && number >= first && last - number <= ROWS_BACK; number--) {
        struct row row = trace_row(trace, (size_t)number - 1, &it->arena);
        const struct node *write = write_in(&row, file->number);
        const struct step_verdict *failed = step_in(it, number, true);

        if (failed && (write || (failed->result == STEP_WRONG_COMMAND &&
                                 row.dissection.layer >= LAYER_TOOLKIT)))
            return failed;
        if (write && writes_expected(it, write, read)) {
            text_format(words,
                        "the %s in row %" PRIu64 ", which writes the expected bytes, never ran: ",
                        write->meaning, number);
            search_write(it, number);
            break;
        }
        if (may_hide_write(it, &row))
            search_write(it, number);
        if (it->best)
            break;
    }
    return NULL;
}

static bool continues(const struct step_verdict *step, const struct step_verdict *previous)
{
    uint8_t ins = step->message.transfer.header.ins;

    return step->result >= STEP_NOT_SENT || previous->result >= STEP_NOT_SENT ||
           step->message.row == previous->message.row ||
           (step->message.kind == MESSAGE_FRAME &&
            (ins == INS_FETCH || ins == INS_TERMINAL_RESPONSE));
}

static void take_best(struct inquiry *it, struct step_verdict *step, struct text *words)
{
    struct finding *best = it->best;

    if (is_settled(it, best)) {
        it->search->settled = (struct finding_place){row_of(best), best->rule};
        finding_settle(best);
    }
    text_add(words, best->text);
    step->cause = (struct step_cause){row_of(best), best->rule, finding_blame(best), words->data};
}

static void find_cause(struct inquiry *it, struct step_verdict *step)
{
    const struct step_verdict *previous = step > it->search->steps.items ? step - 1 : NULL;
    const struct step_verdict *origin =
        previous && previous->result && continues(step, previous) ? previous : NULL;
    struct text words = {.arena = it->search->arena};

    if (!origin || !origin->cause.rule) {
        if (step->result <= STEP_WRONG_COMMAND)
            search_dialogue(it, &step->message);
        else if (previous && !previous->result)
            search_dialogue(it, &previous->message);
    }
    if (!origin && !it->best && step->result == STEP_WRONG_ANSWER &&
        step->message.kind == MESSAGE_FRAME && step->message.transfer.response.size &&
        !step_has_data(step->statement, &step->message))
        origin = follow_file(it, &words);
    if (it->best) {
        take_best(it, step, &words);
    } else if (origin) {
        step->cause = origin->cause;
        step->follows = origin->follows ? origin->follows : origin->statement->line;
    }
}

void causes_find(struct cause_search *search)
{
    struct step_verdict *announcing = NULL;
    bool is_first = true;

    for (struct step_verdict *step = search->steps.items;
         step < search->steps.items + search->steps.count; step++) {
        struct inquiry inquiry = {search, step, .is_first = is_first};

        if (!step->result)
            continue;
        find_cause(&inquiry, step);
        arena_free(&inquiry.arena);

        /* An announced length differs only because the next step's data does. */
        if (announcing && announcing + 1 == step)
            announcing->cause = step->cause;
        announcing = differs_in_length(step) && !step->cause.rule ? step : NULL;
        is_first &= announcing != NULL;
    }
}
