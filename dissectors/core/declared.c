#include "dissectors/core/declared.h"

#include "dissectors/core/commands.h"

struct declarations declared;

const struct declared_tar *declared_tar(uint32_t tar)
{
    const struct declared_tar *it = declared.tars;

    while (it && it->tar != tar)
        it = it->next;
    return it;
}

const struct card_file *declared_child(const struct card_file *directory, uint16_t id)
{
    for (const struct declared_file *it = declared.files; it; it = it->next)
        if (it->parent == directory && it->file.id == id)
            return &it->file;
    return NULL;
}

const struct declared_application *declared_application(struct bytes aid)
{
    const struct declared_application *found = NULL;

    for (const struct declared_application *it = declared.applications; it; it = it->next)
        if (bytes_start_with(aid, aid_bytes(&it->aid)) &&
            (!found || it->aid.size > found->aid.size))
            found = it;
    return found;
}

/* The channel and secure messaging change the class, but not its family. */
static bool is_of_class(const struct declared_command *command, uint8_t cla)
{
    return command->cla == cla ||
           (class_family(cla) && class_family(cla) == class_family(command->cla));
}

const struct declared_command *declared_command(struct command_header header,
                                                const struct aid *current)
{
    const struct declared_command *found = NULL;

    for (const struct declared_command *it = declared.commands; it; it = it->next)
        if (it->ins == header.ins && is_of_class(it, header.cla) &&
            (!current || bytes_start_with(aid_bytes(current), aid_bytes(&it->application))) &&
            (!found || it->application.size > found->application.size))
            found = it;
    return found;
}

const struct declared_command *other_command(struct command_header header,
                                             const struct aid *current)
{
    const struct declared_command *it = declared_command(header, current);

    for (const struct declared_command *row = OTHER_COMMANDS; !it && row->name; row++)
        it = row->ins == header.ins && is_of_class(row, header.cla) ? row : NULL;
    return it;
}
