/* The section [command]. */
#include "dissectors/core/commands.h"

#include "dissectors/description/section.h"

static bool read_header(const struct section *section, struct declared_command *it)
{
    const struct setting *application = section_find(section, "application");
    struct cursor in = cursor_over(hex_in(section->label, 2, 2));

    it->cla = cursor_u8(&in);
    it->ins = cursor_u8(&in);
    if (in.failed)
        return section_fail(
            section, NULL,
            "a command is given by its class and instruction in hex, as in [command 80 EE]");
    if (application && !(it->application = application_in(application->value)).size)
        return section_fail(section, application,
                            "the application must be an AID in hex, or the name of a declared one");

    const struct command *known = command_find((struct command_header){it->cla, .ins = it->ins});

    return application || !known ||
           section_fail(section, NULL,
                        "this is %s; to give it another meaning, say in which application, with "
                        "application =",
                        known->name);
}

static bool declare_command(const struct section *section)
{
    static const struct value_name DIRECTIONS[] = {{DIRECTION_TO_CARD, "to card"},
                                                   {DIRECTION_FROM_CARD, "from card"},
                                                   {DIRECTION_BOTH, "both"},
                                                   {DIRECTION_NONE, "none"},
                                                   {0}};
    struct declared_command *it = section_new(sizeof *it);

    if (!read_header(section, it) || !section_name(section, &it->name))
        return false;
    if (!it->name)
        return section_fail(section, NULL, "the command needs a name, as in name = GET BALANCE");
    if (!section_layout(section, "data", "command", it->name, &it->data) ||
        !section_layout(section, "response", "command", it->name, &it->response) ||
        !section_check_members(section, it->data, it->response))
        return false;

    int direction = it->data       ? DIRECTION_BOTH
                    : it->response ? DIRECTION_FROM_CARD
                                   : DIRECTION_UNKNOWN;

    if (!section_choice(section, "direction", DIRECTIONS, &direction))
        return false;
    it->direction = (enum direction)direction;
    it->next = declared.commands;
    declared.commands = it;
    return true;
}

const struct section_kind COMMAND_SECTION = {
    "command",
    "80 EE",
    SETTINGS("name", "application", "data", "response", "direction", "public", "secret"),
    declare_command,
};
