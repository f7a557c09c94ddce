#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/scr/explain.h"
#include "analysis/stream.h"
#include "cli/junit.h"
#include "cli/progress.h"
#include "cli/scripts.h"
#include "decode/spelling.h"
#include "decode/unicode.h"

#define UNWANTED (ALL_DETAILS & ~(unsigned)DETAIL_WHY)

struct check {
    const struct options *options;
    struct render_options how;
    bool is_json;
    struct review *review;
    size_t findings[SEVERITY_ERROR + 1]; /* but for those that are provoked */
    uint64_t rows;
    struct finding_groups groups;
    struct map comments;
    struct text out;
    struct junit_suite *suites; /* the trace's, and then each test case's; null without --junit */
    size_t suite_count;
};

static bool check_ignored(const struct words *ignored, struct error *error)
{
    const struct rule **rules = rule_list();
    bool are_known = true;

    for (size_t i = 0; are_known && i < ignored->count; i++) {
        struct spelling spelling = {.word = ignored->items[i]};

        for (const struct rule **rule = rules; *rule; rule++)
            spelling_offer(&spelling, (*rule)->id);
        if (!spelling.nearest)
            are_known =
                error_set(error, "unknown rule '%s'; 'apduscope rules' lists them", spelling.word);
        else if (strcmp(spelling.nearest, spelling.word) != 0)
            are_known = error_set(error, "unknown rule '%s'; did you mean '%s'?", spelling.word,
                                  spelling.nearest);
    }
    free(rules);
    return are_known;
}

static bool is_wanted(const void *check, const struct finding *finding)
{
    const struct words *ignored = &((const struct check *)check)->options->values[OPTION_IGNORE];

    for (size_t i = 0; i < ignored->count; i++)
        if (strcmp(ignored->items[i], finding->rule->id) == 0)
            return false;
    return true;
}

static void print_lines(struct check *check, const struct report *lines)
{
    for (size_t i = 0; i < lines->count; i++) {
        text_add_spaces(&check->out, 4 * lines->lines[i].depth);
        unicode_add_printable(&check->out, lines->lines[i].text);
        text_add_char(&check->out, '\n');
    }
}

static void flush(struct check *check)
{
    fputs(text_string(&check->out), stdout);
    text_cut(&check->out, 0);
}

static struct junit_suite *suite_of(const struct check *check, const struct test_verdict *test)
{
    return &check->suites[test && check->suite_count > 1 ? test - check->review->tests + 1 : 0];
}

static void add_json_finding(struct check *check, const struct finding *finding,
                             const char *comment)
{
    uint64_t row = finding->node->tree->row;
    const struct test_verdict *test = review_test_of(check->review, finding);
    struct text *out = &check->out;

    text_format(out,
                "{\"type\":\"finding\",\"n\":%" PRIu64
                ",\"rule\":\"%s\",\"severity\":\"%s\",\"fault\":\"%s\",\"text\":",
                row, finding->rule->id, severity_name(finding->severity),
                blame_name(finding_blame(finding)));
    unicode_add_json(out, finding->text);
    render_grounds_as_json(finding, out);
    if (comment) {
        text_add(out, ",\"comment\":");
        unicode_add_json(out, comment);
    }
    if (test) {
        text_add(out, ",\"test\":");
        unicode_add_json(out, test_name(test->test, false));
    }
    text_add(out, "}\n");
}

static void add_junit_finding(struct check *check, const struct finding *finding,
                              struct near_comment comment)
{
    uint64_t row = finding->node->tree->row;
    struct report lines = {0};
    struct text name = {.arena = &lines.arena};
    struct text verdict = {.arena = &lines.arena};

    text_format(&name, "row %" PRIu64, row);
    render_verdict(finding, &verdict);
    report_add(&lines, (struct report_line){0}, "%s: %s", name.data, verdict.data);
    comments_report(&lines, 0, comment, &(uint64_t){0});
    junit_add(suite_of(check, review_test_of(check->review, finding)), finding->rule->id, name.data,
              finding->severity == SEVERITY_ERROR ? JUNIT_FAILED : JUNIT_PASSED, &lines);
    report_free(&lines);
}

static void take_findings(struct check *check, const struct tree *row, struct near_comment comment)
{
    for (const struct finding *it = row->findings; it; it = it->next) {
        if (!is_wanted(check, it))
            continue;
        check->findings[it->severity] += !it->is_provoked;
        if (check->suites)
            add_junit_finding(check, it, comment);
        if (check->is_json)
            add_json_finding(check, it, comment.text);
    }
    if (!check->is_json)
        finding_groups_add(&check->groups, row, comment, check->review->options.sieve);
    flush(check);
}

static void take_streamed_row(void *context, const struct row *row)
{
    struct check *check = context;
    struct near_comment comment = comments_follow(&check->comments, row);

    check->rows = row->number;
    if (!row->dissection.tree->findings)
        return;
    review_count_provoked(check->review, row->dissection.tree);
    take_findings(check, row->dissection.tree, comment);
}

static void take_stored_rows(struct check *check, struct trace *trace)
{
    struct arena arena = {0};

    check->rows = trace_row_count(trace);
    for (size_t index = 0; index < check->rows; index++, arena_clear(&arena))
        if (trace_severity(trace, index))
            take_findings(check, trace_row(trace, index, &arena).dissection.tree,
                          trace_comment_near(trace, index + 1, &arena));
    arena_free(&arena);
}

static void print_groups(struct check *check)
{
    struct report lines = {0};

    finding_groups_report(&check->groups, &lines);
    for (size_t i = 0; i < lines.count; i++) {
        struct text line = {.arena = &lines.arena};

        if (lines.lines[i].row)
            text_format(&line, "row %" PRIu64 ": ", lines.lines[i].row);
        text_add(&line, lines.lines[i].text);
        lines.lines[i].text = line.data;
    }
    print_lines(check, &lines);
    report_free(&lines);
}

static void add_json_step(const struct step_verdict *verdict, const struct report *lines,
                          struct text *out)
{
    static const char *const RESULTS[] = {"passed", "wrong-answer", "wrong-command", "not-sent",
                                          "not-reached"};
    const struct step_cause *cause = &verdict->cause;

    text_add(out, "{\"type\":\"step\",\"script\":");
    unicode_add_json(out, verdict->test->path);
    text_add(out, ",\"test\":");
    unicode_add_json(out, test_name(verdict->test, false));
    text_format(out, ",\"line\":%u,\"result\":\"%s\",\"n\":", verdict->statement->line,
                RESULTS[verdict->result]);
    text_format(out, verdict->message.row ? "%u" : "null", verdict->message.row);
    if (cause->rule)
        text_format(out, ",\"cause\":{\"n\":%" PRIu64 ",\"rule\":\"%s\",\"fault\":\"%s\"}",
                    cause->row, cause->rule->id, blame_name(cause->blame));
    else if (verdict->result)
        text_add(out, ",\"cause\":null");
    for (size_t i = 0; i < lines->count; i++) {
        text_add(out, i ? "," : ",\"text\":[");
        unicode_add_json(out, lines->lines[i].text);
    }
    text_add(out, "]}\n");
}

static void take_step(struct check *check, const struct test_verdict *test,
                      const struct step_verdict *verdict)
{
    struct report lines = {0};
    struct text name = {.arena = &lines.arena};

    step_explain(check->review, verdict, &check->how, 0, &lines);
    text_format(&name, "line %u", verdict->statement->line);
    if (check->suites)
        junit_add(suite_of(check, test), verdict->test->path, name.data,
                  test->result == TEST_NOT_RUN ? JUNIT_SKIPPED
                  : verdict->result            ? JUNIT_FAILED
                                               : JUNIT_PASSED,
                  &lines);
    if (check->is_json)
        add_json_step(verdict, &lines, &check->out);
    report_free(&lines);
}

static void add_json_test(const struct test_verdict *test, struct text *out)
{
    text_add(out, "{\"type\":\"test\",\"name\":");
    unicode_add_json(out, test_name(test->test, false));
    text_add(out, ",\"script\":");
    unicode_add_json(out, test->test->path);
    text_format(out, ",\"result\":\"%s\",", test_result_name(test->result));
    text_format(out,
                test->first_row ? "\"first\":%" PRIu64 ",\"last\":%" PRIu64 "}\n"
                                : "\"first\":null,\"last\":null}\n",
                test->first_row, test->last_row);
}

static void take_tests(struct check *check)
{
    const struct review *review = check->review;
    struct report lines = {0};

    for (const struct test_verdict *test = review->tests; test < review->tests + review->test_count;
         test++) {
        for (size_t i = 0; i < test->steps.count && (check->is_json || check->suites); i++)
            take_step(check, test, &test->steps.items[i]);
        if (check->is_json)
            add_json_test(test, &check->out);
    }
    if (!check->is_json)
        review_explain(review, &check->how, false, &lines);
    print_lines(check, &lines);
    report_free(&lines);
}

/* Without a party, the steps of a test that was not run count as failed. */
static size_t steps_of(const struct review *review)
{
    return review->options.party ? review->run_steps : review->steps.count;
}

static size_t failed_steps_of(const struct review *review)
{
    return steps_of(review) - review->run_steps + review->failed_steps;
}

static void add_json_summary(struct check *check)
{
    const struct review *review = check->review;
    struct text *out = &check->out;

    text_format(out,
                "{\"type\":\"summary\",\"rows\":%" PRIu64
                ",\"errors\":%zu,\"warnings\":%zu,\"notes\":%zu,"
                "\"steps\":%zu,\"failed_steps\":%zu",
                check->rows, check->findings[SEVERITY_ERROR], check->findings[SEVERITY_WARNING],
                check->findings[SEVERITY_NOTE], steps_of(review), failed_steps_of(review));
    if (review->options.party)
        text_format(out, ",\"judged\":\"%s\",\"provoked\":%zu,\"result\":\"%s\"",
                    blame_name(review->options.party), review->provoked,
                    review->verdict.outcome == OUTCOME_OK ? "passed" : "failed");
    text_add(out, "}\n");
}

static void add_summary(struct check *check)
{
    const struct review *review = check->review;
    struct text *out = &check->out;

    text_add_count(out, check->rows, "row");
    for (enum severity severity = SEVERITY_ERROR; severity; severity--) {
        text_add(out, severity == SEVERITY_ERROR ? ": " : ", ");
        text_add_count(out, check->findings[severity], severity_name(severity));
    }
    if (review->options.party)
        text_format(out, ", %zu provoked", review->provoked);
    if (steps_of(review))
        text_format(out, "; %zu of %zu steps passed", steps_of(review) - failed_steps_of(review),
                    steps_of(review));
    if (review_has_cases(review))
        text_format(out, "; of the tests %zu passed, %zu failed, %zu not run",
                    review->results[TEST_PASSED], review->results[TEST_FAILED],
                    review->results[TEST_NOT_RUN]);
    text_format(out, review->options.party ? "\n%s\n" : "\n", text_string(&review->verdict.text));
}

static void begin_suites(struct check *check, const char *trace_path)
{
    const struct review *review = check->review;

    check->suite_count = 1 + (review_has_cases(review) ? review->test_count : 0);
    check->suites = memory_new(check->suite_count * sizeof *check->suites);
    for (size_t i = 0; i < check->suite_count; i++)
        check->suites[i].name = i ? test_name(review->tests[i - 1].test, false) : trace_path;
}

/* The rows come from the source, or else from the review's trace. */
static int judge(struct check *check, struct invocation *invocation, struct source *source)
{
    const struct review *review = check->review;
    const char *junit_path = option_value(check->options, OPTION_JUNIT);

    if (junit_path)
        begin_suites(check, invocation->operands.items[0]);
    if (source)
        stream_rows(source, &invocation->keys,
                    &(struct stream_client){
                        take_streamed_row, command_warn, .context = check, .unwanted = UNWANTED,
                        .listener = review->is_judging ? &review->listener : NULL});
    else
        take_stored_rows(check, review->trace);
    print_groups(check);
    if (!source)
        take_tests(check);
    (check->is_json ? add_json_summary : add_summary)(check);
    flush(check);

    bool is_written = !junit_path || junit_write(check->suites, check->suite_count, junit_path,
                                                 &invocation->error);
    bool has_failed = check->findings[SEVERITY_ERROR] || failed_steps_of(review) ||
                      review->verdict.outcome == OUTCOME_FAILED;

    for (size_t i = 0; i < check->suite_count; i++)
        text_free(&check->suites[i].cases);
    free(check->suites);
    finding_groups_free(&check->groups);
    map_clear(&check->comments);
    text_free(&check->out);
    return !is_written ? EXIT_TROUBLE : has_failed ? EXIT_FOUND : EXIT_OK;
}

static void note_faults(void *review, const struct row *row)
{
    review_note_faults(review, row->dissection.tree);
}

/* Whether a mistake was handled rightly depends on later rows. The second reading warns. */
static bool read_first(struct review *review, struct invocation *invocation)
{
    struct source *source = progress_watch(command_open_file(invocation));

    if (!source)
        return false;
    stream_rows(source, &invocation->keys,
                &(struct stream_client){note_faults, .context = review, .unwanted = UNWANTED});
    source_close(source);
    review_end_first_reading(review);
    return true;
}

static int judge_stream(struct check *check, struct invocation *invocation)
{
    bool is_ready = !check->review->options.party || read_first(check->review, invocation);
    struct source *source = is_ready ? progress_watch(command_open_file(invocation)) : NULL;
    int status = source ? judge(check, invocation, source) : EXIT_TROUBLE;

    source_close(source);
    return status;
}

/* A test's place depends on later rows. */
static int judge_file(struct check *check, struct invocation *invocation,
                      struct review_options asked)
{
    const char *path = invocation->operands.items[0];
    bool needs_whole = asked.tests || (asked.party && !command_can_read_twice(path));
    struct trace *trace = needs_whole ? command_load_trace(invocation, path) : NULL;

    if (needs_whole && !trace)
        return EXIT_TROUBLE;
    check->review = trace ? review_new(trace, asked) : review_of_stream(asked);

    int status = trace ? judge(check, invocation, NULL) : judge_stream(check, invocation);

    review_free(check->review);
    if (trace)
        trace_free(trace);
    return status;
}

static int run(struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct check check = {options,
                          {.show_secrets = option_given(options, OPTION_SHOW_KEYS)},
                          .is_json = option_given(options, OPTION_JSON)};
    struct arena arena = {0};
    struct review_options asked;
    bool is_ready = scripts_read(invocation, &arena, &asked) &&
                    check_ignored(&options->values[OPTION_IGNORE], &invocation->error);
    int status = EXIT_TROUBLE;

    if (is_ready) {
        asked.sieve = (struct finding_sieve){is_wanted, &check};
        status = judge_file(&check, invocation, asked);
    }
    arena_free(&arena);
    return status;
}

const struct cli_command CHECK_COMMAND = {
    .name = "check",
    .operands = "FILE",
    .summary = "report a trace's findings, or judge it by test scripts",
    .description = "Prints each finding with its row and whose fault it is, and then a summary.\n"
                   "One that repeats is printed once, and a consequence stands under its cause.\n"
                   "With --script it also judges each test case, and explains each failing step.\n"
                   "The exit status is 1 if there is an error or a step fails. With --judge, only\n"
                   "that party's errors count, and mistakes that it handled rightly are provoked.",
    .options = FILE_OPTIONS | TAKES(OPTION_JSON) | TAKES(OPTION_SCRIPT) | TAKES(OPTION_JUDGE) |
               TAKES(OPTION_JUNIT) | TAKES(OPTION_IGNORE) | TAKES(OPTION_SHOW_KEYS),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
