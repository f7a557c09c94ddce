/* The top of the file tree (TS 102 221, 13 and annex H), and the look-ups in it. */
#include "dissectors/files/card_file.h"

#include <strings.h>

#include "dissectors/files/contents/contents.h"

#define DF_DCS1800 0x7f21

const struct card_file NO_FILES[] = {{0}};

static const struct card_file MF_FILES[] = {
    {0x2f00, "EF.DIR", EF_DIR, .sfi = 0x1e, .summarise = ef_summarise_dir, .learn = ef_learn_dir},
    {0x2f05, "EF.PL", EF_LANGUAGES, .sfi = 0x05},
    {0x2f06, "EF.ARR", EF_ARR, .sfi = 0x06},
    {0x2f07, "EF.ENV-CLASSES", .sfi = 0x07},
    {0x2f08, "EF.UMPC", EF_UMPC, .sfi = 0x08},
    {0x2fe2, "EF.ICCID", EF_ICCID, .sfi = 0x02, .learn = ef_learn_iccid},
    {0x7f10, "DF.TELECOM", .children = TELECOM_FILES},
    {0x7f20, "DF.GSM", .children = GSM_FILES},
    {DF_DCS1800, "DF.DCS1800", .children = GSM_FILES},
    {0},
};

const struct card_file MF = {FILE_MF, "MF", .children = MF_FILES};
const struct card_file ADF_OTHER = {FILE_CURRENT_APPLICATION, "ADF", .children = NO_FILES};

static const struct card_file *const ROOTS[] = {&ADF_USIM, &MF, &ADF_ISIM};

size_t file_root_number(const struct card_file *root)
{
    size_t index = 0;

    while (index < COUNT(ROOTS) && ROOTS[index] != root)
        index++;
    return index + 1;
}

static const struct card_file *search_child(const struct card_file *directory, uint16_t id)
{
    for (const struct card_file *file = directory ? directory->children : NULL; file && file->name;
         file++)
        if (file->id == id)
            return file;
    return NULL;
}

/* The tables are long and never change, so the answers are remembered. */
const struct card_file *file_child(const struct card_file *directory, uint16_t id)
{
    static _Thread_local struct answer {
        const struct card_file *directory;
        const struct card_file *file;
        uint16_t id;
    } answers[1021];
    struct answer *it = &answers[((uintptr_t)directory + id) % COUNT(answers)];

    if (it->directory != directory || it->id != id)
        *it = (struct answer){directory, search_child(directory, id), id};
    return it->file;
}

const struct card_file *file_child_by_sfi(const struct card_file *directory, uint8_t sfi)
{
    for (const struct card_file *file = directory ? directory->children : NULL; file && file->name;
         file++)
        if (sfi && file->sfi == sfi)
            return file;
    return NULL;
}

static void visit_table(const struct card_file *file, struct text *path,
                        struct file_visitor visitor)
{
    size_t size = path->size;

    for (; file->name; file++) {
        text_format(path, "/%s", file->name);
        if (file->children == PHONEBOOK_FILES)
            visit_table(LISTED_FILES, path, visitor);
        if (!file->children)
            visitor.visit(visitor.context, file, path->data);
        else if (file->id != DF_DCS1800)
            visit_table(file->children, path, visitor);
        text_cut(path, size);
    }
}

void file_visit_all(struct file_visitor visitor)
{
    for (size_t i = 0; i < COUNT(ROOTS); i++) {
        struct text path = {0};

        text_add(&path, ROOTS[i]->name);
        visit_table(ROOTS[i]->children, &path, visitor);
        text_free(&path);
    }
}

struct name_search {
    const char *name;
    const struct card_file *found;
};

/* Whether the path ends so, from the start of a name or from after its "EF.", "DF." or "ADF.". */
static bool ends_with(const char *path, const char *end)
{
    const char *at = path + strlen(path) - size_min(strlen(path), strlen(end));

    return strcasecmp(at, end) == 0 && (at == path || at[-1] == '/' || at[-1] == '.');
}

static void compare_name(void *context, const struct card_file *file, const char *path)
{
    struct name_search *search = context;
    struct text by_id = {0};

    text_format(&by_id, "%.*s%04X", (int)(strlen(path) - strlen(file->name)), path, file->id);
    if (!search->found &&
        (ends_with(path, search->name) || (file->id && ends_with(by_id.data, search->name))))
        search->found = file;
    text_cut(&by_id, by_id.size - 4);
    text_add(&by_id, file->name + strlen("EF."));
    if (!search->found && ends_with(by_id.data, search->name))
        search->found = file;
    text_free(&by_id);
}

const struct card_file *file_by_name(const char *name)
{
    struct name_search search = {.name = name};

    file_visit_all((struct file_visitor){compare_name, &search});
    return search.found;
}
