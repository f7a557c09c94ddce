#include "keys/key_file.h"

#include <ini.h>
#include <strings.h>

#include "decode/cursor.h"
#include "decode/lines.h"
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
    bool failed;
    unsigned failed_line;
    struct error cause;
};

static bool fail_at(struct loader *loader, unsigned line)
{
    loader->failed = true;
    loader->failed_line = line;
    return false;
}

static bool fail(struct loader *loader, const char *cause)
{
    error_set(&loader->cause, "%s", cause);
    return fail_at(loader, loader->lines.number);
}

static bool end_section(struct loader *loader)
{
    return !loader->set || key_settings_check(loader->set, &loader->cause) ||
           fail_at(loader, loader->set->line);
}

static char *unquoted(char *value)
{
    size_t size = strlen(value);

    if (size < 2 || !strchr("\"'", value[0]) || value[size - 1] != value[0])
        return value;
    value[size - 1] = '\0';
    return lines_trim(value + 1);
}

/* inih would merge two sections of one name and cut a long label, so headers are read here. */
static bool begin_section(struct loader *loader, char *header)
{
    char *end = strchr(header, ']');

    if (!end_section(loader))
        return false;
    if (!end)
        return fail(loader, "the section's name has no closing ]");
    *end = '\0';
    header = lines_trim(header + 1);

    size_t size = strcspn(header, " \t");

    for (enum key_kind kind = 0; kind < KEY_KINDS; kind++) {
        const char *name = KEY_KIND_NAMES[kind];

        if (strlen(name) != size || strncasecmp(header, name, size) != 0)
            continue;
        loader->set = key_ring_add(loader->ring, kind);
        loader->set->label =
            arena_copy_string(&loader->ring->arena, unquoted(lines_trim(header + size)));
        loader->set->file = loader->file;
        loader->set->line = loader->lines.number;
        return true;
    }
    return fail(loader, "unknown kind of section; its name must start with ota, scp, "
                        "secure-channel, tls or usim");
}

static void cut_comment(char *line)
{
    char quote = '\0';

    for (char *at = line; *at; at++) {
        bool starts_word = at == line || strchr(" \t=", at[-1]);

        if (*at == quote)
            quote = '\0';
        else if (!quote && starts_word && strchr("\"'", *at))
            quote = *at;
        if (!quote && starts_word && (*at == ';' || *at == '#')) {
            *at = '\0';
            return;
        }
    }
}

/* inih's buffer holds 200 bytes, which a long key passes when it is spelled "0x00, 0x01". */
static void drop_hex_prefixes(char *line)
{
    char *to = line;

    for (const char *from = line; *from;) {
        if (strncasecmp(from, "0x", 2) == 0 && strspn(from + 2, "0123456789abcdefABCDEF") >= 2)
            from += 2;
        else if (*from == ' ' || *from == ',')
            from++;
        else
            *to++ = *from++;
    }
    *to = '\0';
}

static bool pass_line(struct loader *loader, char *line, char *buffer, size_t size)
{
    buffer[0] = '\0';
    if (*line == '[')
        return begin_section(loader, line);
    cut_comment(line);
    if (strlen(line) >= size - 1)
        drop_hex_prefixes(line);
    if (strlen(line) >= size - 1)
        return fail(loader, "the line is too long to be a setting");
    memcpy(buffer, line, strlen(line) + 1);
    return true;
}

/* Feeds inih one line for each of the file's, unindented so that none continues another. */
static char *read_line(char *buffer, int size, void *context)
{
    struct loader *loader = context;
    char *line = NULL;

    explicit_bzero(buffer, (size_t)size);
    return !loader->failed && lines_await(&loader->lines, &line) &&
                   pass_line(loader, line, buffer, (size_t)size)
               ? buffer
               : NULL;
}

static int take_setting(void *context, const char *section, const char *name, const char *value)
{
    struct loader *loader = context;
    struct text copy = {.arena = &loader->scratch};

    (void)section;
    if (!loader->set)
        return fail(loader, "a setting stands before the first section; put [ota] above it");
    text_add(&copy, value);
    text_add_char(&copy, ' '); /* so that an empty value has storage too */
    return key_setting_apply(loader->ring, loader->set, name, unquoted(lines_trim(copy.data)),
                             &loader->cause) ||
           fail_at(loader, loader->lines.number);
}

static bool parse(struct loader *loader)
{
    int bad_line = ini_parse_stream(read_line, loader, take_setting, loader);
    const char *fault = input_fault(loader->lines.input);

    /* A line that inih refuses leaves a section incomplete, so it is the cause to report. */
    if (bad_line > 0 && !(loader->failed && loader->failed_line == (unsigned)bad_line)) {
        error_set(&loader->cause, "expected \"name = value\", a [section] or a ; comment");
        return fail_at(loader, (unsigned)bad_line);
    }
    if (loader->failed)
        return false;
    if (fault)
        return fail(loader, fault);
    if (!loader->set) {
        error_set(&loader->cause, "the file holds no keys; it needs a section such as [ota]");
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
        return card_list_load(loader->ring, &loader->lines, loader->file, &loader->cause) ||
               fail_at(loader, loader->lines.number);
    if (key_log_is_recognised(text_string(&start)))
        return key_log_load(loader->ring, &loader->lines, &loader->cause) ||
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
        error_set(error, "%s:%u: %s", loader.file, loader.failed_line, loader.cause.message);
    input_close(input);
    arena_free(&loader.scratch);
    return loaded;
}
