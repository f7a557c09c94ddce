/* Properties of the dissectors and the trace, on the samples' frames shuffled and damaged. */
#include "tests/support.h"

#include <glob.h>
#include <stdlib.h>

#include "analysis/analyser.h"
#include "analysis/render.h"
#include "analysis/trace.h"
#include "capture/file.h"
#include "capture/readers/open.h"
#include "decode/joiner.h"
#include "keys/key_file.h"

#define SAMPLE_LIMIT 1024
#define FRAME_COUNT 12000
#define TAP_COUNT 3

struct experiment {
    struct arena *arena;
    struct frame samples[SAMPLE_LIMIT];
    size_t sample_count;
    struct analyser analyser;
    const char *streamed[FRAME_COUNT];
};

static void keep_sample(void *context, const struct frame *frame)
{
    struct experiment *experiment = context;

    assert_true(experiment->sample_count < SAMPLE_LIMIT);
    experiment->samples[experiment->sample_count++] = frame_copy(experiment->arena, frame);
}

static void read_samples(struct experiment *experiment)
{
    struct error error;
    glob_t paths;

    assert_int_equal(glob("samples/*.{pcapng,txt}", GLOB_BRACE, NULL, &paths), 0);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        struct source *source = file_open(
            paths.gl_pathv[i], &(struct file_options){.direction_of = command_direction}, &error);

        assert_non_null(source);
        while (source_read(source, (struct frame_sink){keep_sample, experiment}) != SOURCE_END)
            continue;
        source_close(source);
    }
    globfree(&paths);
}

static void assert_inside_its_buffer(const struct node *node)
{
    if (!cursor_left(&node->range) || strcmp(node->field->name, "frame.header") == 0)
        return;
    assert_non_null(node_buffer(node));
    assert_true(render_offset(node) + cursor_left(&node->range) <= node_buffer(node)->bytes.size);
}

static const char *whole_text(const struct row *row, struct arena *arena)
{
    const struct tree *tree = row->dissection.tree;
    struct text text = {0};

    row_add_summary(row, &text);
    text_add(&text, row->dissection.outcome);
    for (const struct node *node = tree->root.first_child; node; node = node_following(node)) {
        assert_inside_its_buffer(node);
        render_node(node, &(struct render_options){0}, &text);
    }
    for (const struct finding *finding = tree->findings; finding; finding = finding->next)
        render_finding(finding, &text);

    const char *copy = arena_copy_string(arena, text_string(&text));

    text_free(&text);
    return copy;
}

static void stream_exchange(void *context, const struct exchange *exchange)
{
    struct experiment *experiment = context;
    struct row row = analyser_next(&experiment->analyser, exchange);

    experiment->streamed[row.number - 1] = whole_text(&row, experiment->arena);
}

static struct frame damaged(struct frame frame, uint64_t *seed, struct arena *arena)
{
    uint8_t *bytes = arena_take(arena, frame.bytes.size);

    if (!frame.bytes.size || random_below(seed, 2))
        return frame;
    frame.bytes.data = memcpy(bytes, frame.bytes.data, frame.bytes.size);
    for (uint32_t changes = random_below(seed, 3); changes < 3; changes++)
        bytes[random_below(seed, frame.bytes.size)] = (uint8_t)random_below(seed, 256);
    if (random_below(seed, 20) == 0)
        frame.bytes.size = random_below(seed, frame.bytes.size);
    return frame;
}

static void feed(struct experiment *experiment, struct frame_sink first, struct frame_sink second)
{
    size_t places[TAP_COUNT] = {0};
    uint64_t seed = 1;

    for (size_t i = 0; i < FRAME_COUNT && experiment->sample_count; i++) {
        uint16_t tap = (uint16_t)random_below(&seed, TAP_COUNT);
        struct frame frame = experiment->samples[places[tap]++ % experiment->sample_count];

        frame = damaged(frame, &seed, experiment->arena);
        frame.tap = tap;
        first.take(first.context, &frame);
        second.take(second.context, &frame);
    }
}

static void assert_rebuilt(struct experiment *experiment, struct trace *trace, size_t index)
{
    struct arena arena = {0};
    struct row row = trace_row(trace, index, &arena);

    assert_string_equal(whole_text(&row, &arena), experiment->streamed[index]);
    arena_free(&arena);
}

static void a_rebuilt_row_equals_the_streamed_one(void **state)
{
    struct experiment *experiment = memory_new(sizeof *experiment);
    struct key_ring keys = {0};
    struct trace *trace = trace_new(&keys);
    struct joiner *joiner =
        joiner_new(command_direction, (struct exchange_sink){stream_exchange, experiment});
    struct error error;
    uint64_t seed = 2;

    assert_true(key_file_load(&keys, "samples/keys.ini", &error));
    experiment->arena = *state;
    experiment->analyser.keys = &keys;
    read_samples(experiment);
    feed(experiment, joiner_input(joiner), trace_input(trace));
    joiner_flush(joiner);
    analyser_finish(&experiment->analyser, (struct exchange_sink){stream_exchange, experiment});
    trace_finish(trace);

    size_t count = trace_row_count(trace);

    assert_int_equal(count, experiment->analyser.row_count);
    assert_true(count > FRAME_COUNT / 2);
    for (size_t index = 0; index < count; index++)
        assert_rebuilt(experiment, trace, index);
    for (int i = 0; i < 200 && count; i++)
        assert_rebuilt(experiment, trace, random_below(&seed, count));
    joiner_free(joiner);
    trace_free(trace);
    analyser_free(&experiment->analyser);
    key_ring_free(&keys);
    free(experiment);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(a_rebuilt_row_equals_the_streamed_one)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
