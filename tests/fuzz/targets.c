#include "tests/fuzz/targets.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "analysis/analyser.h"
#include "analysis/card_view.h"
#include "analysis/diff/overview.h"
#include "analysis/export/export.h"
#include "analysis/export/html.h"
#include "analysis/redact/readings.h"
#include "analysis/scr/write.h"
#include "analysis/statistics.h"
#include "capture/file.h"
#include "capture/logic/logic.h"
#include "capture/readers/open.h"
#include "decode/pasted_hex.h"
#include "dissectors/description/description.h"
#include "dissectors/entry/pasted.h"
#include "judges/judges.h"
#include "keys/key_file.h"

#define DEMO "samples/demo.pcapng"

static const struct render_options HOW;

/* The readers take a path. */
static const char *as_file(struct bytes input)
{
    static char path[32];
    static int descriptor = -1;

    if (descriptor < 0)
        descriptor = memfd_create("input", 0);
    if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, input.data, input.size, 0) < 0)
        abort();
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    return path;
}

static const struct key_ring *sample_keys(void)
{
    static struct key_ring keys;
    static bool is_loaded;
    struct error error;

    is_loaded = is_loaded || key_file_load(&keys, "samples/keys.ini", &error);
    assert(is_loaded);
    return &keys;
}

static FILE *nowhere(void)
{
    static FILE *stream;

    stream = stream ? stream : fopen("/dev/null", "w");
    return stream;
}

static void read_file(const char *path, const char *format, struct frame_sink sink)
{
    struct file_options options = {.format = format, .direction_of = likely_command_direction};
    struct error error;
    struct source *source = file_open(path, &options, &error);

    while (source && source_read(source, sink) != SOURCE_END)
        continue;
    source_close(source);
}

/* Copying it touches every byte. */
static void check_frame(void *context, const struct frame *frame)
{
    struct arena arena = {0};

    (void)context;
    assert(frame->kind < FRAME_KINDS && frame->tap < TAP_LIMIT);
    assert(frame->command_size <= frame->bytes.size);
    frame_copy(&arena, frame);
    arena_free(&arena);
}

static void read_as(const char *format, struct bytes input)
{
    read_file(as_file(input), format, (struct frame_sink){.take = check_frame});
}

static void send_character(struct logic *logic, uint8_t byte, double etu)
{
    unsigned bits = (byte | (unsigned)__builtin_parity(byte) << 8 | 3U << 9) << 1;

    for (unsigned bit = 0; bit < 12; bit++) {
        logic_change(logic, logic->seconds + etu,
                     (logic->probes.levels & ~UINT64_C(1)) | (bits >> bit & 1));
        logic_pass_over(logic, logic->probes.levels, 4, (uint64_t)(etu * 7.44e6));
    }
}

/* Each byte is a character. After 5A, two others give a new etu, or a wait and new levels. */
static void read_edges(struct bytes input)
{
    struct logic logic = {.probes = {.present = 7, .roles[ROLE_CLOCK] = input.size & 4}};
    double etu = 1e-4;

    logic_start(&logic, likely_command_direction);
    logic_change(&logic, 0, 1);
    for (struct cursor in = cursor_over(input); cursor_left(&in);) {
        uint8_t byte = cursor_u8(&in);
        uint8_t kind = byte == 0x5a ? cursor_u8(&in) : 0;
        double size = byte == 0x5a ? 1 + cursor_u8(&in) : 0;

        if (byte != 0x5a)
            send_character(&logic, byte, etu);
        else if (kind & 0x80)
            etu = size * 1e-4 / 186;
        else
            logic_change(&logic, logic.seconds + size * size * (kind & 0x40 ? 1e-5 : 1e-8),
                         kind & 7);
        logic_advance(&logic, logic.seconds);
    }
    logic_end(&logic);
    for (size_t i = 0; i < logic.frames.count; i++)
        check_frame(NULL, &logic.frames.frames[i]);
    logic_free(&logic);
}

static void read_notes(struct bytes input)
{
    struct text text = {0};
    struct text bytes = {0};

    text_add_bytes(&text, input);
    pasted_hex_parse(text_string(&text), &bytes);
    text_free(&text);
    text_free(&bytes);
}

static void check_tree(const struct tree *tree)
{
    struct text text = {0};

    for (const struct node *node = tree->root.first_child; node; node = node_following(node)) {
        /* The header of a GET RESPONSE is in no buffer, as the row shows the joined APDU. */
        assert(node_buffer(node) || !cursor_left(&node->range) ||
               strcmp(node->field->name, "frame.header") == 0);
        text_cut(&text, 0);
        render_node(node, &HOW, &text);
    }
    for (const struct finding *finding = tree->findings; finding; finding = finding->next)
        render_finding(finding, &text);
    text_free(&text);
}

bool packed_frame_read(struct cursor *in, struct packed_frame *frame)
{
    if (cursor_left(in) <= 4)
        return false;
    frame->head = cursor_u8(in);

    size_t size = cursor_u16(in);
    size_t command_size = cursor_u16(in);

    frame->bytes = cursor_bytes(cursor_take(in, size_min(size, cursor_left(in))));
    frame->command_size = (uint32_t)size_min(command_size, frame->bytes.size);
    return true;
}

static void feed_frames(struct bytes input, struct frame_sink sink)
{
    struct cursor in = cursor_over(input);
    struct packed_frame packed;

    for (uint32_t number = 0; packed_frame_read(&in, &packed); number++) {
        struct frame frame = {number * NANOSECONDS_PER_SECOND, packed.bytes, .number = number + 1,
                              .kind = (packed.head & 0x0f) % FRAME_KINDS, .tap = packed.head >> 7};

        frame.command_size = frame.kind == FRAME_APDU ? packed.command_size : 0;
        sink.take(sink.context, &frame);
    }
}

static void add_account(const struct row *row, struct text *out)
{
    row_add_summary(row, out);
    text_add(out, row->dissection.outcome);
    for (const struct finding *it = row->dissection.tree->findings; it; it = it->next)
        render_finding(it, out);
}

/* The second analyser leaves the details out, which must not change what is said of the row. */
static void check_exchange(void *context, const struct exchange *exchange)
{
    struct analyser *analysers = context;
    struct row whole = analyser_next(&analysers[0], exchange);
    struct row listed = analyser_next(&analysers[1], exchange);
    struct text accounts[] = {{.arena = &analysers->arena}, {.arena = &analysers->arena}};

    check_tree(whole.dissection.tree);
    add_account(&whole, &accounts[0]);
    add_account(&listed, &accounts[1]);
    assert(bytes_equal(text_bytes(&accounts[0]), text_bytes(&accounts[1])));
}

static void dissect(struct bytes input)
{
    struct analyser analysers[] = {{.keys = sample_keys()},
                                   {sample_keys(), .unwanted = ALL_DETAILS}};
    struct exchange_sink sink = {check_exchange, analysers};
    struct joiner *joiner = joiner_new(command_direction, sink);

    feed_frames(input, joiner_input(joiner));
    joiner_flush(joiner);
    analyser_finish(analysers, sink);
    joiner_free(joiner);
    for (size_t i = 0; i < COUNT(analysers); i++)
        analyser_free(&analysers[i]);
}

static void paste(struct bytes input)
{
    struct arena arena = {0};
    struct dissection row;

    if (pasted_dissect(&(struct pasted){.bytes = input}, sample_keys(), &JUDGES, &arena, &row))
        check_tree(row.tree);
    arena_free(&arena);
}

static struct trace *demo(void)
{
    static struct trace *trace;

    if (!trace) {
        trace = trace_new(sample_keys());
        read_file(DEMO, NULL, trace_input(trace));
        trace_finish(trace);
    }
    return trace;
}

static void export_row(void *exporter, const struct row *row)
{
    exporter_add(exporter, row);
}

static void export(struct trace *trace, struct writer writer, struct redaction *redaction)
{
    struct exporter *exporter =
        exporter_new(writer, (struct export_options){true, true, .redaction = redaction});
    struct arena arena = {0};

    if (redaction)
        redaction_read_trace(redaction, trace, (struct row_sink){export_row, exporter});
    for (size_t i = 0; !redaction && i < trace_row_count(trace); i++, arena_clear(&arena)) {
        struct row row = trace_row(trace, i, &arena);

        exporter_add(exporter, &row);
    }
    exporter_finish(exporter);
    redaction_free(redaction);
    arena_free(&arena);
}

/* Returns the last row that it covers. */
static uint64_t check_episode(const struct episode *episode)
{
    struct episodes children = tale_children(episode);

    assert(*episode->text && episode->count && episode->first.row <= episode->last.row);
    for (size_t i = 0; i < children.count; i++)
        assert(children.items[i]->first.row >= episode->first.row &&
               check_episode(children.items[i]) <= episode->last.row);
    free(children.items);
    return episode->last.row;
}

static void check_story(struct story *story, size_t rows)
{
    struct tale tale;
    uint64_t covered = 0;

    story_tell(story, LINES_OF_A_SCREEN, &tale);
    for (size_t i = 0; i < tale.episodes.count; i++) {
        uint64_t last = check_episode(tale.episodes.items[i]);

        assert(tale.tap_count > 1 || tale.episodes.items[i]->first.row <= covered + 1);
        covered = last > covered ? last : covered;
    }
    assert(covered == rows && tale.verdict.text.size);
    tale_free(&tale);
}

/* A story with room for few episodes is compacted again and again. */
static void tell(struct trace *trace)
{
    struct analyser *analyser = memory_new(sizeof *analyser);

    analyser->keys = sample_keys();
    analyser->story = story_new(8);
    for (size_t i = 0; i < trace_row_count(trace); i++) {
        struct exchange exchange = trace_exchange(trace, i);

        assert(story_episode_of(trace_story(trace), i));
        analyser_next(analyser, &exchange);
    }
    story_finish(analyser->story);
    check_story(analyser->story, trace_row_count(trace));
    check_story(trace_story(trace), trace_row_count(trace));
    story_free(analyser->story);
    analyser_free(analyser);
    free(analyser);
}

static void sum_up(struct trace *trace)
{
    struct counts counts = {0};
    struct report report = {0};
    struct arena arena = {0};

    for (size_t i = 0; i < trace_row_count(trace); i++, arena_clear(&arena)) {
        struct row row = trace_row(trace, i, &arena);

        counts_add(&counts, &row);
        if (i + 1 == trace_row_count(trace))
            check_tree(
                card_view(row.card, trace_story(trace), row_tap(&row), row.number, &arena).tree);
    }
    statistics_report(&counts, &report);
    report_free(&report);
    counts_free(&counts);
    arena_free(&arena);
}

static void check_difference(void *context, const struct row *first, const struct row *second,
                             const struct report *fields)
{
    (void)context;
    assert((first && second) || !fields->count);
}

static struct trace *trace_of(struct bytes input)
{
    struct trace *trace = trace_new(sample_keys());

    feed_frames(input, trace_input(trace));
    trace_finish(trace);
    return trace;
}

/* The fuzzer makes both sides. */
static void diff_halves(struct bytes input)
{
    struct cursor second = cursor_over(input);
    struct packed_frame frame;
    struct report overview = {0};

    while (cursor_left(&second) > input.size / 2 && packed_frame_read(&second, &frame))
        continue;

    struct trace *halves[] = {
        trace_of((struct bytes){input.data, input.size - cursor_left(&second)}),
        trace_of(cursor_bytes(second))};

    diff_traces(halves[0], halves[1], &(struct comparison){.how = &HOW},
                (struct diff_sink){.take = check_difference});
    diff_overview(halves[0], halves[1], &(struct comparison){.how = &HOW}, &overview);
    assert(overview.count + 5 <= OVERVIEW_LINES);
    report_free(&overview);
    trace_free(halves[0]);
    trace_free(halves[1]);
}

/* Its own script would seldom fail, so the demo's stands beside it. */
static void review_by_own_script(struct trace *trace)
{
    struct arena arena = {0};
    struct error error;
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);

    test_script_write(trace, &HOW, false, nowhere());
    test_script_write(trace, &HOW, true, stream);
    fputs("TEST demo\n", stream);
    test_script_write(demo(), &HOW, trace_row_count(trace) % 2, stream);
    fclose(stream);

    struct test_case *tests =
        test_script_read(as_file((struct bytes){(const uint8_t *)text, size}), &arena, &error);
    struct review *review = review_new(trace, (struct review_options){tests, .party = BLAME_CARD});

    html_write(&(struct page){"", trace, NULL, review, &HOW}, nowhere());
    review_free(review);
    review = review_new(trace, (struct review_options){.tests = tests ? tests->next : NULL});
    html_write(&(struct page){"", trace, NULL, review, &HOW}, nowhere());
    review_free(review);
    arena_free(&arena);
    free(text);
}

static void views(struct bytes input)
{
    struct trace *trace = trace_of(input);

    export(trace, (struct writer){&PCAPNG_WRITER, .stream = nowhere()}, NULL);
    export(trace, (struct writer){&PCAPNG_WRITER, .stream = nowhere(), .exports_pdus = true},
           redaction_new());
    review_by_own_script(trace);
    diff_halves(input);
    sum_up(trace);
    tell(trace);
    trace_free(trace);
}

static void load_keys(struct bytes input)
{
    struct key_ring keys = {0};
    struct error error;

    key_file_load(&keys, as_file(input), &error);
    key_ring_free(&keys);
}

static void judge_script(struct bytes input)
{
    struct report report = {0};
    struct error error;
    struct review *review = review_new(
        demo(),
        (struct review_options){.tests = test_script_read(as_file(input), &report.arena, &error)});

    review_explain(review, &HOW, false, &report);
    review_free(review);
    report_free(&report);
}

static void describe_card(struct bytes input)
{
    const char *path = as_file(input);
    size_t rows = trace_row_count(demo());
    struct arena arena = {0};
    struct error error;

    if (description_load(&path, 1, &error))
        for (size_t index = 0; index < rows; index++)
            trace_row(demo(), index, &arena);
    description_free();
    arena_free(&arena);
}

static void apply_filter(struct bytes input)
{
    static struct arena arena;
    static struct row row;
    struct text text = {0};
    struct filter_error error;

    row = row.number ? row : trace_row(demo(), trace_row_count(demo()) - 1, &arena);
    text_add_bytes(&text, input);

    struct filter *filter = filter_parse(text_string(&text), &error);

    assert(filter || error.place <= text.size);
    filter_passes(filter, &row);
    filter_free(filter);
    text_free(&text);
}

bool fuzz_run(const char *target, struct bytes input)
{
    static const struct {
        const char *name;
        void (*run)(struct bytes input);
    } TARGETS[] = {{"dissect", dissect},     {"paste", paste},         {"views", views},
                   {"keys", load_keys},      {"script", judge_script}, {"card", describe_card},
                   {"filter", apply_filter}, {"edges", read_edges},    {"notes", read_notes}};
    static const char READER[] = "read-";

    for (size_t i = 0; i < COUNT(TARGETS); i++) {
        if (strcmp(target, TARGETS[i].name) == 0) {
            TARGETS[i].run(input);
            return true;
        }
    }
    if (strncmp(target, READER, strlen(READER)) != 0)
        return false;
    target += strlen(READER);
    read_as(strcmp(target, "any") == 0 ? NULL : target, input);
    return true;
}
