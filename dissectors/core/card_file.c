#include "dissectors/core/card_file.h"

#include "dissectors/core/declared.h"

const struct card_file NO_FILES[] = {{0}};

const struct card_file ADF_OTHER = {FILE_CURRENT_APPLICATION, "ADF", .children = NO_FILES};

const struct card_file *const FILE_ROOTS[FILE_ROOT_COUNT] = {&ADF_USIM, &MF, &ADF_ISIM};

size_t file_root_number(const struct card_file *root)
{
    size_t index = 0;

    while (index < FILE_ROOT_COUNT && FILE_ROOTS[index] != root)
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
    const struct card_file *own = declared.files ? declared_child(directory, id) : NULL;

    if (own)
        return own;
    if (it->directory != directory || it->id != id)
        *it = (struct answer){directory, search_child(directory, id), id};
    return it->file;
}

const struct card_file *file_child_by_sfi(const struct card_file *directory, uint8_t sfi)
{
    for (const struct declared_file *it = declared.files; it; it = it->next)
        if (sfi && it->parent == directory && it->file.sfi == sfi)
            return &it->file;
    for (const struct card_file *file = directory ? directory->children : NULL; file && file->name;
         file++)
        if (sfi && file->sfi == sfi && !declared_child(directory, file->id))
            return file;
    return NULL;
}
