#include "analysis/scr/explain.h"

#include <inttypes.h>
#include <string.h>

#include "analysis/diff/compare.h"
#include "analysis/scr/expected.h"
#include "analysis/scr/pattern.h"
#include "dissectors/core/commands.h"
#include "dissectors/ota/por.h"

#define BYTES_SHOWN 20
#define FIELDS_SHOWN 3

struct explanation {
    const struct review *review;
    const struct step_verdict *verdict;
    const struct render_options *how;
    struct report *report;
    struct report_line detail;
    struct arena *arena;
};

static void add_spaced(const char *digits, size_t from, struct text *out)
{
    size_t count = strlen(digits) / 2;

    text_add(out, !count ? "nothing" : from ? ".. " : "");
    for (size_t i = from; i < size_min(count, from + BYTES_SHOWN); i++)
        text_format(out, "%s%.2s", i > from ? " " : "", digits + 2 * i);
    text_add(out, count > from + BYTES_SHOWN ? " .." : "");
}

struct sides {
    const char *expected;
    struct bytes due; /* the same as bytes */
    struct bytes actual;
};

static uint8_t byte_at(struct bytes bytes, size_t place)
{
    struct cursor in = cursor_over(bytes);

    cursor_skip(&in, place);
    return cursor_peek(in);
}

/* A byte that differs by as much as the two lengths do is taken for a length. */
static bool differs_in_meaning(const struct sides *it, size_t place)
{
    if (place >= it->due.size || place >= it->actual.size)
        return true;
    return byte_at(it->due, place) != byte_at(it->actual, place) &&
           (uint8_t)(byte_at(it->due, place) - byte_at(it->actual, place)) !=
               (uint8_t)(it->due.size - it->actual.size);
}

/* Long data is shown around its first difference in meaning. */
static void add_side_by_side(const struct explanation *it, const char *pattern, struct bytes actual)
{
    struct sides sides = {pattern_resolve(pattern, actual, it->arena),
                          pattern_bytes(pattern, actual, it->arena), actual};
    size_t count = size_max(sides.due.size, actual.size);
    struct text lines[] = {{.arena = it->arena}, {.arena = it->arena}, {.arena = it->arena}};
    struct text digits = {.arena = it->arena};
    size_t from = 0;

    while (from < count && !differs_in_meaning(&sides, from))
        from++;
    from = from < BYTES_SHOWN - 4 || count <= BYTES_SHOWN ? 0 : from - 4;
    for (size_t i = 0; i < actual.size; i++)
        text_add_code(&digits, byte_at(actual, i), 2);
    add_spaced(sides.expected, from, &lines[0]);
    add_spaced(text_string(&digits), from, &lines[1]);
    for (size_t i = from; i < size_min(count, from + BYTES_SHOWN) && actual.size && sides.due.size;
         i++) {
        if (!differs_in_meaning(&sides, i))
            continue;
        text_add_spaces(&lines[2], 3 * (i - from + (from > 0)) - lines[2].size);
        text_add(&lines[2], "^^");
    }
    report_add(it->report, it->detail, "expected  %s", lines[0].data);
    report_add(it->report, it->detail, "got       %s", lines[1].data);
    if (lines[2].size)
        report_add(it->report, it->detail, "          %s", lines[2].data);
}

static void add_fields(const struct explanation *it, const struct row *expected,
                       const struct row *actual)
{
    struct report all = {0};

    compare_rows(&(struct comparison){true, .how = it->how, .skips_lengths = true}, expected,
                 actual, 0, &all);
    for (size_t i = 0; i < size_min(all.count, FIELDS_SHOWN); i++)
        report_add(it->report, it->detail, "%s", all.lines[i].text);
    report_free(&all);
}

static bool has_secret(const struct explanation *it, const struct row *row)
{
    const struct node *node = row->dissection.tree->root.first_child;

    while (node && !(render_is_hidden(node, it->how) && node_buffer(node)))
        node = node_following(node);
    return node;
}

static void add_difference(const struct explanation *it, const struct row *row)
{
    const struct step_verdict *verdict = it->verdict;
    const struct message *message = &verdict->message;
    struct trace *trace = it->review->trace;
    bool is_of_command = verdict->result == STEP_WRONG_COMMAND;
    struct row actual = message->inner ? expected_inner(trace, verdict, false, it->arena) : *row;
    struct step_verdict alone = *verdict;
    struct statement command = *verdict->statement;

    /* Another command has another answer anyway. */
    if (is_of_command) {
        command.response = NULL;
        command.statuses = "";
        alone.statement = &command;
    }

    struct row expected = message->inner
                              ? expected_inner(trace, &alone, true, it->arena)
                              : expected_row(trace, &(struct step_verdicts){&alone, .count = 1},
                                             message->row, it->arena);

    if (has_secret(it, &actual) || has_secret(it, &expected) || has_secret(it, row))
        report_add(it->report, it->detail, "the bytes hold a secret; --show-keys shows them");
    else if (is_of_command)
        add_side_by_side(it, command.data, step_command(verdict));
    else
        add_side_by_side(it, command.response, message->transfer.response);
    if (!message->transfer.damage && (is_of_command || message->transfer.response.size))
        add_fields(it, &expected, &actual);
}

static const char *statuses_in_words(const struct explanation *it, size_t digits)
{
    struct text words = {.arena = it->arena};

    for (const char *at = it->verdict->statement->statuses; *at; at += STATUS_DIGITS)
        text_format(&words, "%s%.*s", words.size ? " or " : "", (int)digits,
                    at + STATUS_DIGITS - digits);
    return text_string(&words);
}

static void add_statuses(const struct explanation *it, const struct row *row)
{
    const struct transfer *transfer = &it->verdict->message.transfer;
    const char *expected = statuses_in_words(it, STATUS_DIGITS);

    if (transfer->unanswered)
        report_add(it->report, it->detail, "no response was captured");
    else if (differs_in_length(it->verdict))
        report_add(it->report, it->detail,
                   "expected status %s, got %04X: what follows has another length", expected,
                   transfer->sw);
    else if (it->verdict->message.inner)
        report_add(it->report, it->detail, "expected status %s, got %04X in row %u", expected,
                   transfer->sw, it->verdict->message.answer_row);
    else
        report_add(it->report, it->detail, "expected status %s, got %04X; the row ends in %s",
                   expected, transfer->sw, row->dissection.outcome);
}

static void add_por_status(const struct explanation *it)
{
    const struct message *packet = &it->verdict->message;
    const char *got = por_status_name((enum por_code)packet->transfer.sw);

    if (packet->transfer.unanswered)
        report_add(it->report, it->detail, "expected a PoR, and none came");
    else if (it->verdict->statement->forbids_por)
        report_add(it->report, it->detail, "expected no PoR, and row %u has one",
                   packet->answer_row);
    else if (packet->inner->is_answer_unread)
        report_add(it->report, it->detail, "the PoR in row %u cannot be read", packet->answer_row);
    else
        report_add(it->report, it->detail, "expected the PoR's status %s, got %02X (%s) in row %u",
                   statuses_in_words(it, 2), packet->transfer.sw, got, packet->answer_row);
}

static void add_other_packet(const struct explanation *it, const struct row *row)
{
    const struct statement *step = it->verdict->statement;
    const struct message *packet = &it->verdict->message;
    struct statement any_tar = *step;

    any_tar.tar = "XXXXXX";
    if (step_fits(&any_tar, packet))
        report_add(it->report, it->detail, "expected TAR %s, got %06X", step->tar,
                   packet->inner->tar);
    else if (packet->inner->is_unread)
        report_add(it->report, it->detail, "the packet's data cannot be read");
    else
        add_difference(it, row);
}

static void add_details(const struct explanation *it)
{
    const struct step_verdict *verdict = it->verdict;
    const struct statement *step = verdict->statement;
    const struct message *message = &verdict->message;
    struct row row = trace_row(it->review->trace, message->row - 1, it->arena);
    bool has_status = step_has_status(step, message);

    if (verdict->result == STEP_WRONG_COMMAND)
        (step->kind == STATEMENT_PACKET ? add_other_packet : add_difference)(it, &row);
    else if (!has_status && step->kind == STATEMENT_PACKET)
        add_por_status(it);
    else if (!has_status)
        add_statuses(it, &row);
    if (verdict->result == STEP_WRONG_ANSWER && !step_has_data(step, message) &&
        (has_status || message->transfer.response.size))
        add_difference(it, &row);

    const struct node *why = node_find(&row.dissection.tree->root, "why");

    if (why && !has_status && !verdict->cause.rule && !why->first_child &&
        expected_status(verdict, it->arena) == SW_OK)
        report_add(it->report, it->detail, "why: %s", why->value);
}

static const char *name_of(const struct statement *step, struct arena *arena)
{
    struct text name = {.arena = arena};
    struct cursor in = cursor_over(pattern_bytes(step->data, (struct bytes){0}, arena));

    if (step->kind != STATEMENT_COMMAND)
        return step->kind == STATEMENT_RESET ? "RST" : step->kind == STATEMENT_INIT ? "INI" : "OTA";
    if (strcspn(step->data, ".") < 4 || memchr(step->data + 2, 'X', 2))
        return "CMD";

    struct command_header header = {.cla = cursor_u8(&in)};

    header.ins = cursor_u8(&in);
    header.p1 = cursor_u8(&in);
    header.p2 = cursor_u8(&in);
    command_add_name(header, &name);
    return name.data;
}

static const char *path_of(const struct step_verdict *step, const struct render_options *how)
{
    return how->hides_folders ? basename(step->test->path) : step->test->path;
}

static void add_heading(const struct explanation *it, size_t depth)
{
    static const char *const RESULTS[] = {
        "passed in row", "failed in row", "was sent with other bytes in row",
        "was not sent; it was due before row", "was never reached"};
    const struct step_verdict *verdict = it->verdict;
    const char *path = path_of(verdict, it->how);
    struct text place = {.arena = it->arena};

    text_format(&place, verdict->message.row ? " %u" : ": the trace ends before it",
                verdict->message.row);
    report_add(it->report,
               (struct report_line){.depth = depth,
                                    .row = verdict->message.row,
                                    .is_heading = true,
                                    .severity = verdict->result ? SEVERITY_ERROR : SEVERITY_NONE},
               "%s:%u: %s %s%s", path, verdict->statement->line,
               name_of(verdict->statement, it->arena), RESULTS[verdict->result], place.data);
}

void step_explain(const struct review *review, const struct step_verdict *verdict,
                  const struct render_options *how, size_t depth, struct report *report)
{
    struct arena arena = {0};
    struct explanation it = {review, verdict, how, report, {.depth = depth + 1}, &arena};
    const struct step_cause *cause = &verdict->cause;

    add_heading(&it, depth);
    if (verdict->result && !verdict->follows)
        comments_report(report, depth + 1,
                        trace_comment_near(review->trace, verdict->message.row, &report->arena),
                        &(uint64_t){0});
    if (verdict->result && verdict->result <= STEP_WRONG_COMMAND)
        add_details(&it);
    if (verdict->follows)
        report_add(report, it.detail, "follows from line %u", verdict->follows);
    else if (cause->rule)
        report_add(report, (struct report_line){.depth = depth + 1, .row = cause->row},
                   "likely cause: %s [%s in row %" PRIu64 "%s%s]", cause->text, cause->rule->id,
                   cause->row, cause->blame ? ", " : "",
                   cause->blame ? blame_name(cause->blame) : "");
    arena_free(&arena);
}

void test_explain(const struct test_verdict *test, const struct render_options *how,
                  struct report *report)
{
    static const char *const RESULTS[] = {"passed", "FAILED", "not run"};
    static const enum severity SEVERITIES[] = {SEVERITY_NONE, SEVERITY_ERROR, SEVERITY_WARNING};
    struct text words = {.arena = &report->arena};

    text_format(&words, "%-8s%s", RESULTS[test->result], test_name(test->test, how->hides_folders));
    if (test->first_row)
        text_format(&words, ", rows %" PRIu64 "-%" PRIu64, test->first_row, test->last_row);
    if (test->failed_steps)
        text_format(&words, "; %zu of %zu steps failed", test->failed_steps, test->steps.count);
    if (test->errors) {
        text_add(&words, "; ");
        text_add_count(&words, test->errors, "error");
    }
    report_add(report,
               (struct report_line){.row = test->first_row,
                                    .severity = SEVERITIES[test->result],
                                    .is_heading = true},
               "%s", words.data);
}

static bool is_left_out(const struct step_verdict *step)
{
    return step->result >= STEP_NOT_SENT && step->follows;
}

/* Steps that are left out after one failure take one line. */
static void explain_steps(const struct review *review, struct step_verdicts steps,
                          const struct render_options *how, bool has_all, struct report *report)
{
    size_t depth = review_has_cases(review);

    for (size_t i = 0, run = 1; i < steps.count; i += run) {
        const struct step_verdict *step = &steps.items[i];

        for (run = 1;
             !has_all && is_left_out(step) && i + run < steps.count && is_left_out(step + run);)
            run++;
        if (run > 1)
            report_add(report,
                       (struct report_line){.depth = depth,
                                            .row = step->message.row,
                                            .severity = SEVERITY_ERROR,
                                            .is_heading = true},
                       "%s:%u-%u: %zu steps were not sent, which follows from line %u",
                       path_of(step, how), step->statement->line, step[run - 1].statement->line,
                       run, step->follows);
        else if (has_all || step->result)
            step_explain(review, step, how, depth, report);
    }
}

void review_explain(const struct review *review, const struct render_options *how, bool has_all,
                    struct report *report)
{
    for (const struct test_verdict *test = review->tests; test < review->tests + review->test_count;
         test++) {
        if (review_has_cases(review))
            test_explain(test, how, report);
        if (test->result != TEST_NOT_RUN)
            explain_steps(review, test->steps, how, has_all, report);
    }
}
