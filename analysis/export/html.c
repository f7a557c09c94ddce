#include "analysis/export/html.h"

#include <inttypes.h>
#include <stdlib.h>

#include "analysis/export/html_story.h"
#include "analysis/finding_groups.h"
#include "analysis/flow.h"
#include "decode/unicode.h"

#define FINDING_LINES 1000
#define LINES_IN_A_BLOCK 500

static const char HEAD[] =
    "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
    "'unsafe-inline'\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n<style>\n"
    ":root{color-scheme:light dark}body{font:14px/1.5 sans-serif;margin:2em;max-width:80em}\n"
    ".rows,pre,.flow{font:13px/1.5 "
    "monospace;overflow-wrap:anywhere}pre{white-space:pre-wrap;margin:0 0 .7em 2em}\n"
    ".error{color:#d33}.warning{color:#b70}.note{opacity:.75}p{margin:.3em "
    "0}summary{cursor:pointer}\n"
    "details details,details div{margin-left:1.5em}summary i{float:right;font-style:normal}\n"
    ".story p{margin-left:1.1em}.story details>*{margin-left:1.5em}.story summary{margin-left:0}\n"
    ":target{outline:2px solid #39d}.flow{display:grid;grid-template-columns:4em 1fr 2fr "
    "1fr;margin:0 2em 1em 0}\n"
    ".flow span{border-inline:1px solid #888;padding:.2em 0}.flow span+span{border-left:0}\n"
    ".flow b{display:block;font-weight:normal;border-bottom:1px solid;padding:0 "
    "1em;position:relative}\n"
    ".flow "
    "b:after{position:absolute;bottom:-.8em}.to:after{content:'\\25b6';right:0}.from:after{content:"
    "'\\25c0';left:0}\n"
    ".flow strong{position:relative}.flow "
    "em{position:absolute;right:-2em;font-style:normal}\n</style>\n";

/* What every part of the page needs. */
struct sheet {
    const struct page *page;
    struct page_plan plan;
};

static void add_row_link(const struct sheet *sheet, uint64_t row, struct text *out)
{
    char words[32];

    snprintf(words, sizeof words, "row %" PRIu64, row);
    html_add_link(&sheet->plan, row, words, out);
}

static void add_findings(const struct sheet *sheet, const struct row *row, struct text *out)
{
    for (const struct finding *it = row->dissection.tree->findings; it; it = it->next) {
        struct text verdict = node_text(it->node);

        render_verdict(it, &verdict);
        text_format(out, "<p class=\"%s\">", severity_name(it->severity));
        unicode_add_markup(out, verdict.data);
        for (size_t i = 0; i < it->evidence_count; i++) {
            text_add(out, i ? "" : "<br>Rests on ");
            add_row_link(sheet, it->evidence[i], out);
        }
        if (it->cause.rule) {
            text_format(out, "<br>Caused by %s in ", it->cause.rule->id);
            add_row_link(sheet, it->cause.row, out);
        }
        text_add(out, "</p>\n");
    }
}

static void add_listed_findings(const struct sheet *sheet, struct text *out)
{
    const struct page *page = sheet->page;
    struct finding_groups groups = {0};
    struct report report = {0};
    struct arena arena = {0};

    for (size_t index = 0; index < trace_row_count(page->trace); index++) {
        if (!trace_severity(page->trace, index))
            continue;

        struct row row = trace_row(page->trace, index, &arena);

        if (filter_passes(page->filter, &row))
            finding_groups_add(
                &groups, row.dissection.tree,
                trace_comment_near(page->trace, row.number, row.dissection.tree->arena),
                (struct finding_sieve){0});
        arena_clear(&arena);
    }
    finding_groups_report(&groups, &report);
    for (const struct report_line *it = report.lines;
         it && it < report.lines + size_min(report.count, FINDING_LINES); it++) {
        text_format(out, "<p class=\"%s\"", it->severity ? severity_name(it->severity) : "");
        text_format(out, it->depth ? " style=\"margin-left:%zuem\">" : ">", 2 * it->depth);
        if (it->row)
            add_row_link(sheet, it->row, out);
        unicode_add_markup(out, it->text);
        text_add(out, "</p>\n");
    }
    if (report.count > FINDING_LINES)
        text_format(out, "<p>%zu more lines are left out; apduscope check prints them.</p>\n",
                    report.count - FINDING_LINES);
    arena_free(&arena);
    report_free(&report);
    finding_groups_free(&groups);
}

static void add_flow(const struct sheet *sheet, const struct row *row, struct text *out)
{
    struct flow flow = row->dissection.layer >= LAYER_TOOLKIT ? flow_of(sheet->page->trace, row)
                                                              : (struct flow){0};

    for (const struct arrow *it = flow.arrows; it < flow.arrows + flow.count; it++) {
        text_format(out,
                    it == flow.arrows ? "<a href=\"#row%" PRIu64 "\">%" PRIu64 "</a>" : "<a></a>",
                    row->number, row->number);
        for (enum party left = 0; left + 1 < PARTIES; left++) {
            text_add(out, "<span>");
            if (left == (it->from < it->to ? it->from : it->to)) {
                text_format(out, "<b class=\"%s%s\">", it->from < it->to ? "to" : "from",
                            it->failed ? " error" : "");
                unicode_add_markup(out, it->text);
                text_add(out, "</b>");
            }
            text_add(out, "</span>");
        }
        text_add_char(out, '\n');
    }
}

static void add_nodes(const struct page *page, const struct node *parent, struct text *out)
{
    for (const struct node *node = parent->first_child; node; node = node->next) {
        struct text line = node_text(node);

        render_node(node, page->how, &line);
        text_add(out, !node->first_child    ? "<div>"
                      : node->field->folded ? "<details><summary>"
                                            : "<details open><summary>");
        unicode_add_markup(out, line.data);
        text_add(out, node->first_child ? "</summary>" : "</div>");
        add_nodes(page, node, out);
        text_add(out, node->first_child ? "</details>" : "");
    }
}

static void add_row(const struct sheet *sheet, const struct row *row, struct text *out)
{
    enum severity severity = finding_worst(row->dissection.tree);
    struct text summary = node_text(&row->dissection.tree->root);

    row_add_summary(row, &summary);
    text_format(out, "<details id=\"row%" PRIu64 "\"><summary class=\"%s\">%" PRIu64 " ",
                row->number, severity ? severity_name(severity) : "", row->number);
    unicode_add_markup(out, summary.data);
    text_add(out, "<i>");
    unicode_add_markup(out, row->dissection.outcome);
    text_add(out, "</i></summary>");
    add_findings(sheet, row, out);
    add_nodes(sheet->page, &row->dissection.tree->root, out);
    text_add(out, "</details>\n");
}

static void add_line(const struct row *row, struct text *out)
{
    enum severity severity = finding_worst(row->dissection.tree);
    struct text line = node_text(&row->dissection.tree->root);

    row_add_summary(row, &line);
    text_format(&line, "  %s", row->dissection.outcome);
    text_format(out, "<span id=\"row%" PRIu64 "\"", row->number);
    if (severity)
        text_format(out, " class=\"%s\"", severity_name(severity));
    text_format(out, ">%" PRIu64 " ", row->number);
    unicode_add_markup(out, line.data);
    text_add(out, "</span>\n");
}

/* Rows without a tree stand in closed blocks, which a browser need not lay out. */
static void add_to_block(const struct sheet *sheet, const struct row *row, size_t *left,
                         struct text *out)
{
    const uint8_t *details = sheet->plan.details + row->number - 1;

    if (!*left) {
        while (*left < LINES_IN_A_BLOCK && details[*left] == ROW_AS_LINE)
            ++*left;
        text_format(out, "<details><summary>%" PRIu64 "-%" PRIu64 "</summary><pre>", row->number,
                    row->number + *left - 1);
    }
    add_line(row, out);
    text_add(out, --*left ? "" : "</pre></details>\n");
}

static void write_rows(const struct sheet *sheet, FILE *stream,
                       void (*add)(const struct sheet *, const struct row *, struct text *))
{
    enum row_detail least = add == add_row ? ROW_AS_LINE : ROW_WITH_TREE;
    struct arena arena = {0};
    size_t left_in_block = 0;

    for (size_t index = 0; index < trace_row_count(sheet->page->trace); index++) {
        if (sheet->plan.details[index] < least)
            continue;

        struct row row = trace_row(sheet->page->trace, index, &arena);
        struct text out = {.arena = &arena};

        if (sheet->plan.details[index] == ROW_WITH_TREE)
            add(sheet, &row, &out);
        else
            add_to_block(sheet, &row, &left_in_block, &out);
        fputs(text_string(&out), stream);
        arena_clear(&arena);
    }
    arena_free(&arena);
}

static void add_omissions(const struct page_plan *plan, struct text *out)
{
    if (plan->counts[ROW_WITH_TREE] == plan->wanted)
        return;
    text_format(
        out,
        "<p>The trace is long, so %zu rows have their fields: those at a finding, and the "
        "first. Of the others, %zu have a line, and %zu are left out. To see any range in full, "
        "export it with a filter such as -Y 'n &gt;= 5000 and n &lt; 7000'.</p>\n",
        plan->counts[ROW_WITH_TREE], plan->counts[ROW_AS_LINE], plan->counts[ROW_ABSENT]);
}

static void add_verdicts(const struct sheet *sheet, struct text *out)
{
    const struct review *review = sheet->page->review;
    struct report report = {0};

    review_explain(review, sheet->page->how, false, &report);
    text_format(out, "<h2>Tests</h2><p>%zu of %zu steps passed.</p>\n",
                review->run_steps - review->failed_steps, review->run_steps);
    for (size_t i = 0; i < report.count; i++) {
        const struct report_line *line = &report.lines[i];
        bool ends_details = i + 1 == report.count || line[1].is_heading;

        if (line->is_heading)
            text_format(out, "<p class=\"%s\" style=\"margin-left:%zuem\">",
                        line->severity ? severity_name(line->severity) : "", 2 * line->depth);
        if (line->row)
            add_row_link(sheet, line->row, out);
        unicode_add_markup(out, line->text);
        text_add(out, line->is_heading ? (ends_details ? "</p>\n" : "</p><pre>")
                      : ends_details   ? "</pre>\n"
                                       : "\n");
    }
    report_free(&report);
}

static void add_counts(const struct page *page, struct text *out)
{
    const struct review *review = page->review;

    text_add_count(out, trace_row_count(page->trace), "row");
    for (enum severity severity = SEVERITY_ERROR; severity; severity--) {
        text_add(out, ", ");
        text_add_count(out,
                       trace_severity_count(page->trace, severity) -
                           (severity == SEVERITY_NOTE ? review->provoked : 0),
                       severity_name(severity));
    }
    if (review->options.party)
        text_format(out, ", %zu provoked", review->provoked);
    text_add(out, page->filter ? ". Only the rows that pass a filter are shown.</p>\n" : ".</p>\n");
    if (review->options.party)
        text_format(out, "<p class=\"%s\"><b>%s</b></p>\n",
                    review->verdict.outcome == OUTCOME_FAILED ? "error" : "",
                    review->verdict.text.data);
}

void html_write(const struct page *page, FILE *stream)
{
    struct sheet sheet = {page, page_plan_of(page)};
    struct text top = {0};

    text_add(&top, "<title>");
    unicode_add_markup(&top, page->title);
    text_add(&top, "</title>\n<h1>");
    unicode_add_markup(&top, page->title);
    text_add(&top, "</h1>\n<p>");
    add_counts(page, &top);

    /* The story would tell of the rows that a filter is meant to keep back, and calls every refusal
     * a failure. */
    if (!page->filter && !page->review->options.party)
        html_add_story(page->trace, &sheet.plan, &top);
    add_omissions(&sheet.plan, &top);
    if (page->review->test_count)
        add_verdicts(&sheet, &top);
    text_add(&top, "<h2>Findings</h2>\n");
    add_listed_findings(&sheet, &top);
    fprintf(stream, "%s%s", HEAD, top.data);
    fputs("<h2>Toolkit and secured traffic</h2>\n<div "
          "class=\"flow\"><strong><em>Server</em>&nbsp;</strong>"
          "<strong><em>Terminal</em></strong><strong><em>Card</em></strong><strong><em>Applet</"
          "em></strong>\n",
          stream);
    write_rows(&sheet, stream, add_flow);
    fputs("</div>\n<h2>Rows</h2>\n<div class=\"rows\">\n", stream);
    write_rows(&sheet, stream, add_row);
    fputs("</div></html>\n", stream);
    text_free(&top);
    free(sheet.plan.details);
}
