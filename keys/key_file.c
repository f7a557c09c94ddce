#include "keys/key_file.h"

#include <strings.h>

#include "decode/cursor.h"
#include "decode/sections.h"
#include "keys/card_list.h"
#include "keys/key_log.h"
#include "keys/settings.h"

#define PREVIEW_SIZE 16384

struct loader {
    struct key_ring *ring;
    struct arena scratch; /* wiped, like everything that a key passes through */
    struct lines lines;
    const char *file;
    struct key_set *set;
    struct section_reader reader;
};

static bool fail_at(struct loader *loader, unsigned line)
{
    loader->reader.failed_line = line;
    return false;
}

static bool end_section(struct loader *loader)
{
    return !loader->set || key_settings_check(loader->set, &loader->reader.cause) ||
           fail_at(loader, loader->set->line);
}

static bool begin_section(struct section_reader *reader, const char *name, const char *label)
{
    struct loader *loader = reader->self;

    if (!end_section(loader))
        return false;
    for (enum key_kind kind = 0; kind < KEY_KINDS; kind++) {
        if (strcasecmp(name, KEY_KIND_NAMES[kind]) != 0)
            continue;
        loader->set = key_ring_add(loader->ring, kind);
        loader->set->label = arena_copy_string(&loader->ring->arena, label);
        loader->set->file = loader->file;
        loader->set->line = loader->lines.number;
        return true;
    }
    return error_set(&reader->cause, "unknown kind of section; its name must start with ota, scp, "
                                     "secure-channel, tls, usim, esim or suci");
}

static bool take_setting(struct section_reader *reader, const char *name, const char *value)
{
    struct loader *loader = reader->self;

    if (!loader->set)
        return error_set(&reader->cause,
                         "a setting stands before the first section; put [ota] above it");
    return key_setting_apply(loader->ring, loader->set, name, value, &reader->cause);
}

static bool parse(struct loader *loader)
{
    loader->reader =
        (struct section_reader){&loader->lines, begin_section, take_setting, .self = loader};
    if (!sections_read(&loader->reader))
        return false;
    if (!loader->set) {
        error_set(&loader->reader.cause,
                  "the file holds no keys; it needs a section such as [ota]");
        return fail_at(loader, 1);
    }
    return end_section(loader);
}

static bool parse_any(struct loader *loader)
{
    struct text start = {.arena = &loader->scratch};
    struct cursor in;

    input_await(loader->lines.input, PREVIEW_SIZE);
    in = cursor_over(input_bytes(loader->lines.input));
    lines_preview(cursor_bytes(cursor_take(&in, size_min(cursor_left(&in), PREVIEW_SIZE))), &start);
    if (card_list_is_recognised(text_string(&start)))
        return card_list_load(loader->ring, &loader->lines, loader->file, &loader->reader.cause) ||
               fail_at(loader, loader->lines.number);
    if (key_log_is_recognised(text_string(&start)))
        return key_log_load(loader->ring, &loader->lines, &loader->reader.cause) ||
               fail_at(loader, loader->lines.number);
    return parse(loader);
}

bool key_file_load(struct key_ring *ring, const char *path, struct error *error)
{
    struct input *input = input_open(path, error);
    struct loader loader = {.ring = ring};

    if (!input)
        return false;
    loader.file = arena_copy_string(&ring->arena, input_name(input));
    loader.lines = lines_over(input, &loader.scratch);

    bool loaded = parse_any(&loader);

    if (!loaded)
        error_set(error, "%s:%u: %s", loader.file, loader.reader.failed_line,
                  loader.reader.cause.message);
    input_close(input);
    arena_free(&loader.scratch);
    return loaded;
}
