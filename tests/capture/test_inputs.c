/* Inputs that once broke the program, and every prefix of the samples. */
#include "tests/support.h"

#include <glob.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "capture/file.h"
#include "capture/readers/open.h"
#include "dissectors/core/commands.h"
#include "tests/fuzz/targets.h"

#define FILE_LIMIT 65536

static struct bytes contents_of(const char *path, struct arena *arena)
{
    uint8_t *bytes = arena_take(arena, FILE_LIMIT);
    FILE *file = fopen(path, "rb");

    assert_non_null(file);

    size_t size = fread(bytes, 1, FILE_LIMIT, file);

    fclose(file);
    return arena_copy_bytes(arena, (struct bytes){bytes, size});
}

/* A fixture's name is its target, a full stop, and what went wrong. */
static void the_fuzzers_finds_stay_mended(void **state)
{
    glob_t paths;

    assert_int_equal(glob("tests/fuzz/fixtures/*", 0, NULL, &paths), 0);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        const char *name = basename(paths.gl_pathv[i]);
        struct text target = {.arena = *state};

        text_add_n(&target, name, strcspn(name, "."));
        assert_true(fuzz_run(target.data, contents_of(paths.gl_pathv[i], *state)));
    }
    globfree(&paths);
}

struct frames {
    struct text bytes;
    size_t before_last;
};

static void keep_frame(void *context, const struct frame *frame)
{
    struct frames *frames = context;

    frames->before_last = frames->bytes.size;
    text_add_bytes(&frames->bytes, frame->bytes);
}

static struct frames frames_of(int descriptor, struct arena *arena)
{
    struct frames frames = {.bytes.arena = arena};
    struct text path = {.arena = arena};
    struct error error;

    text_format(&path, "/proc/self/fd/%d", descriptor);

    struct source *source =
        file_open(path.data, &(struct file_options){.direction_of = command_direction}, &error);

    while (source && source_read(source, (struct frame_sink){keep_frame, &frames}) != SOURCE_END)
        continue;
    source_close(source);
    return frames;
}

/* Only the last frame may differ, and a longer prefix never gives fewer. */
static void assert_prefixes_read(const char *path, struct arena *arena)
{
    struct bytes contents = contents_of(path, arena);
    int descriptor = memfd_create("prefix", 0);

    assert_int_equal(write(descriptor, contents.data, contents.size), contents.size);

    struct frames whole = frames_of(descriptor, arena);
    size_t longer = whole.bytes.size;

    assert_true(whole.before_last > 0);
    for (size_t size = contents.size; size > 0; size--) {
        assert_int_equal(ftruncate(descriptor, (off_t)size), 0);

        struct frames cut = frames_of(descriptor, arena);

        assert_true(cut.before_last <= longer);
        assert_memory_equal(text_string(&cut.bytes), whole.bytes.data, cut.before_last);
        longer = cut.bytes.size;
    }
    close(descriptor);
}

static void every_prefix_gives_the_frames_before_the_cut(void **state)
{
    assert_prefixes_read("samples/demo.pcapng", *state);
    assert_prefixes_read("samples/classic-sim.txt", *state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(the_fuzzers_finds_stay_mended),
                                       TEST(every_prefix_gives_the_frames_before_the_cut)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
