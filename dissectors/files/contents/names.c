#include "dissectors/files/contents/names.h"

#include <strings.h>

#include "dissectors/files/contents/contents.h"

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
        else if (file->id != DF_DCS_1800)
            visit_table(file->children, path, visitor);
        text_cut(path, size);
    }
}

void file_visit_all(struct file_visitor visitor)
{
    for (size_t i = 0; i < FILE_ROOT_COUNT; i++) {
        struct text path = {0};

        text_add(&path, FILE_ROOTS[i]->name);
        visit_table(FILE_ROOTS[i]->children, &path, visitor);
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
