/* The sections [application] and [file], and the paths that name a file. */
#include <string.h>
#include <strings.h>

#include "decode/layout.h"
#include "decode/lines.h"
#include "dissectors/core/event.h"
#include "dissectors/description/section.h"
#include "dissectors/files/rules.h"

#define SHORTEST_AID 5
#define LAST_SFI 0x1e

enum structure {
    TRANSPARENT,
    LINEAR,
    CYCLIC,
    OF_OBJECTS,
    DIRECTORY,
    UNTOLD
};

/* With or without what stands before the dot of "EF.IMSI". */
static bool is_named(const char *name, const char *word)
{
    return is_same_word(word, name) ||
           (strchr(name, '.') && is_same_word(word, strchr(name, '.') + 1));
}

struct aid application_in(const char *text)
{
    for (const struct declared_application *it = declared.applications; it; it = it->next)
        if (is_named(it->root.name, text))
            return it->aid;
    if (is_named(ADF_USIM.name, text) || is_named(ADF_ISIM.name, text))
        text = is_named(ADF_USIM.name, text) ? "A0000000871002" : "A0000000871004";
    return aid_of(hex_in(text, SHORTEST_AID, AID_LIMIT));
}

static bool declare_application(const struct section *section)
{
    struct declared_application *it = section_new(sizeof *it);

    *it = (struct declared_application){declared.applications,
                                        aid_of(hex_in(section->label, SHORTEST_AID, AID_LIMIT)),
                                        {FILE_CURRENT_APPLICATION, .children = NO_FILES}};
    if (!it->aid.size)
        return section_fail(
            section, NULL,
            "an application is given by its AID or the start of it, 5 to 16 bytes in hex");
    if (!section_name(section, &it->root.name))
        return false;
    if (!it->root.name)
        return section_fail(section, NULL, "the application needs a name, as in name = WALLET");
    declared.applications = it;
    return true;
}

const struct section_kind APPLICATION_SECTION = {"application", "A000000001020304",
                                                 SETTINGS("name"), declare_application};

/* The declared form of a file, which starts as the tables' own if they have one. */
static struct card_file *edit_child(const struct card_file *directory, uint16_t id,
                                    bool is_directory)
{
    const struct card_file *listed = file_child(directory, id);
    struct text name = {.arena = &declared.arena};
    struct declared_file *it = declared.files;

    while (it && &it->file != listed)
        it = it->next;
    if (it)
        return &it->file;
    it = section_new(sizeof *it);
    text_format(&name, "%s.%04X", is_directory ? "DF" : "EF", id);
    *it = (struct declared_file){
        declared.files, directory,
        listed ? *listed
               : (struct card_file){id, name.data, .is_static = directory->is_static,
                                    .children = is_directory ? NO_FILES : NULL}};
    declared.files = it;
    return &it->file;
}

/* Negative if the word is neither an identifier nor the name of a file there. */
static int id_in(const struct card_file *directory, const char *word)
{
    struct cursor id = cursor_over(hex_in(word, 2, 2));

    if (cursor_left(&id))
        return cursor_u16(&id);
    for (const struct declared_file *it = declared.files; it; it = it->next)
        if (it->parent == directory && is_named(it->file.name, word))
            return it->file.id;
    for (const struct card_file *file = directory->children; file->name; file++)
        if (is_named(file->name, word))
            return file->id;
    return -1;
}

static bool enter_root(struct selection *place, const char *word)
{
    struct aid aid = application_in(is_same_word(word, "7FFF") ? ADF_USIM.name : word);

    if (aid.size)
        selection_enter_application(place, aid_bytes(&aid));
    else if (is_same_word(word, MF.name) || is_same_word(word, "3F00"))
        selection_enter_master(place);
    else
        return false;
    return true;
}

/* Goes through the directories. With `last`, the path ends in a file, whose identifier that gets.
 */
static bool follow_path(const struct section *section, const struct setting *setting,
                        struct selection *place, int *last)
{
    struct text path = {.arena = &declared.arena};

    text_format(&path, "%s ", setting ? setting->value : section->label);
    selection_assume_usim(place);
    for (char *rest = path.data, *word = NULL; (word = strsep(&rest, "/"));) {
        word = lines_trim(word);
        if (!*word || (!place->directory.depth && enter_root(place, word)))
            continue;
        if (!place->directory.root)
            return section_fail(
                section, setting,
                "a path starts with MF, ADF.USIM, ADF.ISIM or a declared application");

        int id = id_in(selection_directory(place), word);

        if (id < 0)
            return section_fail(section, setting,
                                "'%s' is neither four hex digits nor a file that is known in %s",
                                word, selection_directory(place)->name);
        if (last && !rest) {
            *last = id;
            return true;
        }

        const struct card_file *child = edit_child(selection_directory(place), (uint16_t)id, true);

        if (!child->children || place->directory.depth == PATH_LIMIT)
            return section_fail(section, setting,
                                child->children ? "%s lies too deep" : "%s is no directory",
                                child->name);
        selection_enter_child(place, child->id, KIND_DF);
    }
    return (!last && place->directory.root) ||
           section_fail(section, setting, "the path must lead to a file, as in %s",
                        last ? "MF/2F60" : "ADF.USIM");
}

bool section_directory(const struct section *section, const struct setting *setting,
                       struct selection *place)
{
    return follow_path(section, setting, place, NULL);
}

static bool read_needs(const struct section *section, struct card_file *file)
{
    static const char *const USES[] = {[USE_READ] = "read",
                                       [USE_UPDATE] = "update",
                                       [USE_INCREASE] = "increase",
                                       [USE_REHABILITATE] = "activate",
                                       [USE_INVALIDATE] = "deactivate"};
    static const struct value_name PLAIN[] = {
        {NEED_NOTHING, "always"}, {NEED_NEVER, "never"}, {NEED_ISSUER, "ADM"}, {0}};
    uint16_t *needs = section_new(COUNT(USES) * sizeof *needs);

    for (size_t use = 0; use < COUNT(USES); use++) {
        const struct setting *setting = section_find(section, USES[use]);

        needs[use] = setting                    ? pin_in(setting->value)
                     : file->has_declared_needs ? file->needs[use]
                                                : NEED_UNKNOWN;
        for (const struct value_name *it = PLAIN; setting && it->name; it++)
            needs[use] = is_same_word(setting->value, it->name) ? (uint16_t)it->value : needs[use];
        if (setting && !needs[use])
            return section_fail(section, setting,
                                "%s must be always, never, ADM, or a PIN such as PIN1", USES[use]);
    }
    file->needs = needs;
    file->has_declared_needs = true;
    return true;
}

static bool read_sfi(const struct section *section, struct card_file *file)
{
    const struct setting *setting = section_find(section, "sfi");

    if (setting)
        file->sfi = cursor_peek(cursor_over(hex_in(setting->value, 1, 1)));
    return !setting || (file->sfi && file->sfi <= LAST_SFI) ||
           section_fail(section, setting, "an SFI is two hex digits, from 01 to 1E");
}

/* What the tables do with a file's contents depends on their own layout. */
static bool read_layout(const struct section *section, struct card_file *file)
{
    const struct field *body = NULL;

    if (!section_layout(section, "layout", "ef", file->name, &body) ||
        !section_check_members(section, body, NULL))
        return false;
    if (body) {
        file->body = body;
        file->holds_keys |= layout_has_secret(body);
        file->summarise = NULL;
        file->learn = NULL;
    }
    return true;
}

static bool declare_file(const struct section *section)
{
    static const struct value_name STRUCTURES[] = {{TRANSPARENT, "transparent"},
                                                   {LINEAR, "linear"},
                                                   {LINEAR, "linear fixed"},
                                                   {CYCLIC, "cyclic"},
                                                   {OF_OBJECTS, "BER-TLV"},
                                                   {DIRECTORY, "directory"},
                                                   {0}};
    struct selection place = {0};
    const char *name = NULL;
    int structure = UNTOLD;
    int id = 0;

    if (!follow_path(section, NULL, &place, &id) || !section_name(section, &name) ||
        !section_choice(section, "structure", STRUCTURES, &structure))
        return false;

    bool looks_like_directory = id >> 8 == FIRST_LEVEL_DF || id >> 8 == SECOND_LEVEL_DF ||
                                (name && strncasecmp(name, "DF.", 3) == 0);
    struct card_file *file =
        edit_child(selection_directory(&place), (uint16_t)id,
                   structure == UNTOLD ? looks_like_directory : structure == DIRECTORY);
    int is_static = file->is_static;

    file->name = name ? name : file->name;
    if (file->children && (section_find(section, "layout") || structure < DIRECTORY))
        return section_fail(section, NULL, "%s is a directory, which has no contents", file->name);
    if (structure != UNTOLD) {
        file->is_linear = structure == LINEAR;
        file->is_cyclic = structure == CYCLIC;
        file->holds_objects = structure == OF_OBJECTS;
    }
    if (!section_flag(section, "static", &is_static))
        return false;
    file->is_static = is_static;
    return read_layout(section, file) && read_sfi(section, file) && read_needs(section, file);
}

const struct section_kind FILE_SECTION = {
    "file",
    "MF/2F60",
    SETTINGS("name", "layout", "public", "secret", "structure", "sfi", "static", "read", "update",
             "increase", "activate", "deactivate"),
    declare_file,
};
