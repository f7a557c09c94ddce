#include "cli/junit.h"

#include "capture/output_file.h"
#include "decode/unicode.h"

void junit_add(struct junit_suite *suite, const char *class, const char *name,
               enum junit_result result, const struct report *lines)
{
    static const char *const ELEMENTS[] = {"system-out", "failure", "skipped"};
    struct text *out = &suite->cases;

    suite->counts[result]++;
    text_add(out, "<testcase classname=\"");
    unicode_add_markup(out, class);
    text_add(out, "\" name=\"");
    unicode_add_markup(out, name);
    text_format(out, "\"><%s%s", ELEMENTS[result], result ? " message=\"" : "");
    unicode_add_markup(out, result ? lines->lines->text : "");
    text_add(out, result ? "\">" : ">");
    for (size_t i = 0; i < lines->count; i++) {
        unicode_add_markup(out, lines->lines[i].text);
        text_add_char(out, '\n');
    }
    text_format(out, "</%s></testcase>\n", ELEMENTS[result]);
}

static void write_start(const char *element, const struct junit_suite *suite, FILE *stream)
{
    const size_t *counts = suite->counts;
    struct text name = {0};

    unicode_add_markup(&name, suite->name);
    fprintf(stream, "<%s name=\"%s\" tests=\"%zu\" failures=\"%zu\" skipped=\"%zu\">\n", element,
            text_string(&name), counts[JUNIT_PASSED] + counts[JUNIT_FAILED] + counts[JUNIT_SKIPPED],
            counts[JUNIT_FAILED], counts[JUNIT_SKIPPED]);
    text_free(&name);
}

bool junit_write(struct junit_suite *suites, size_t count, const char *path, struct error *error)
{
    struct junit_suite all = {.name = suites->name};
    struct output_file file;

    /* A rig takes a suite without cases for a broken run, so a clean trace is one that passes. */
    if (count == 1 && !suites->cases.size)
        junit_add(suites, "apduscope", "no findings", JUNIT_PASSED, &(struct report){0});
    for (size_t i = 0; i < count; i++)
        for (size_t result = 0; result < JUNIT_RESULTS; result++)
            all.counts[result] += suites[i].counts[result];
    if (!output_file_open(&file, path, error))
        return false;
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", file.stream);
    if (count > 1)
        write_start("testsuites", &all, file.stream);
    for (size_t i = 1; i <= count; i++) {
        const struct junit_suite *suite = &suites[i % count];

        if (suite->cases.size) {
            write_start("testsuite", suite, file.stream);
            fprintf(file.stream, "%s</testsuite>\n", suite->cases.data);
        }
    }
    fputs(count > 1 ? "</testsuites>\n" : "", file.stream);
    return output_file_close(&file, error);
}
