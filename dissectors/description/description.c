#include "dissectors/description/description.h"

#include <string.h>

#include "decode/sections.h"
#include "decode/spelling.h"
#include "dissectors/description/section.h"

#define SECTION_LIMIT 4096

/* In this order, each kind names only what the kinds before it declare. */
static const struct section_kind *const KINDS[] = {
    &APPLICATION_SECTION, &FILE_SECTION,    &COMMAND_SECTION,
    &TAR_SECTION,         &KEY_SET_SECTION, &PIN_SECTION,
};

struct loader {
    struct section *first;
    struct section **end;
    struct section *open; /* in this file; null before its first */
    size_t count;
    const char *file;
    struct error *error;
};

static const char *kept(const char *text)
{
    return arena_copy_string(&declared.arena, text);
}

/* A key file may be given by mistake, so an unknown word is not repeated. */
static bool begin_section(struct section_reader *reader, const char *kind, const char *label)
{
    struct loader *loader = reader->self;
    size_t i = 0;

    while (i < COUNT(KINDS) && !is_same_word(kind, KINDS[i]->name))
        i++;
    if (i == COUNT(KINDS))
        return error_set(
            &reader->cause,
            "unknown kind of section; its name must start with tar, keyset, pin, file, "
            "application or command, and keys are loaded with -k");
    if (!*label)
        return error_set(&reader->cause, "the section must say which it is, as in [%s %s]",
                         KINDS[i]->name, KINDS[i]->example);
    if (++loader->count > SECTION_LIMIT)
        return error_set(&reader->cause, "there are more than %d sections", SECTION_LIMIT);
    *loader->end = loader->open = section_new(sizeof *loader->open);
    *loader->open = (struct section){.kind = KINDS[i],
                                     .label = kept(label),
                                     .file = loader->file,
                                     .line = reader->lines->number,
                                     .error = loader->error};
    loader->end = &loader->open->next;
    return true;
}

static bool report_unknown_setting(const struct section_kind *kind, const char *name,
                                   struct error *cause)
{
    struct spelling spelling = {.word = name};
    struct text all = {.arena = &declared.arena};

    for (const char *const *it = kind->settings; *it; it++) {
        spelling_offer(&spelling, *it);
        text_separate(&all, it[1] ? ", " : " and ");
        text_add(&all, *it);
    }
    if (spelling.nearest)
        return error_set(cause, "unknown setting; did you mean '%s'?", spelling.nearest);
    return error_set(cause, "unknown setting; [%s] takes %s", kind->name, all.data);
}

static bool take_setting(struct section_reader *reader, const char *name, const char *value)
{
    struct section *section = ((struct loader *)reader->self)->open;

    if (!section)
        return error_set(&reader->cause,
                         "a setting stands before the first section, such as [tar B00011]");

    const char *const *known = section->kind->settings;
    const struct setting *earlier = section_find(section, name);

    while (*known && !is_same_word(name, *known))
        known++;
    if (!*known)
        return report_unknown_setting(section->kind, name, &reader->cause);
    if (earlier)
        return error_set(&reader->cause, "%s is given in line %u already", *known, earlier->line);

    struct setting *setting = section_new(sizeof *setting);

    *setting = (struct setting){section->settings, *known, kept(value), reader->lines->number};
    section->settings = setting;
    return true;
}

static bool read_file(struct loader *loader, const char *path)
{
    struct input *input = input_open(path, loader->error);

    if (!input)
        return false;

    struct lines lines = lines_over(input, &declared.arena);
    struct section_reader reader = {&lines, begin_section, take_setting, .self = loader};

    loader->file = kept(input_name(input));
    loader->open = NULL;

    bool is_read = sections_read(&reader);

    input_close(input);
    if (!is_read)
        return error_set(loader->error, "%s:%u: %s", loader->file, reader.failed_line,
                         reader.cause.message);
    return loader->open ||
           error_set(loader->error,
                     "%s:1: the file declares nothing; it needs a section such as [tar B00011]",
                     loader->file);
}

/* A directory gets its name before a path uses it. */
static size_t depth_of(const struct section *section)
{
    size_t depth = 0;

    for (const char *at = section->label; *at && section->kind == &FILE_SECTION; at++)
        depth += *at == '/';
    return size_min(depth, PATH_LIMIT);
}

bool description_load(const char *const *paths, size_t count, struct error *error)
{
    struct loader loader = {.end = &loader.first, .error = error};

    for (size_t i = 0; i < count; i++)
        if (!read_file(&loader, paths[i]))
            return false;
    for (size_t kind = 0; kind < COUNT(KINDS); kind++)
        for (size_t depth = 0; depth <= PATH_LIMIT; depth++)
            for (const struct section *it = loader.first; it; it = it->next)
                if (it->kind == KINDS[kind] && depth_of(it) == depth && !it->kind->declare(it))
                    return false;
    return true;
}

void description_free(void)
{
    field_list_restore();
    arena_free(&declared.arena);
    declared = (struct declarations){0};
}
