#include "dissectors/core/commands.h"

#include "dissectors/core/declared.h"

#define ISO CLASS_ISO
#define GSM CLASS_GSM
#define UICC CLASS_PROPRIETARY

enum class_family class_family(uint8_t cla)
{
    static const enum class_family BY_HIGH_NIBBLE[16] = {
        ISO, ISO, 0, 0, ISO, ISO, ISO, ISO, UICC, UICC, GSM, 0, UICC, UICC, UICC, UICC,
    };

    return cla == 0xff ? 0 : BY_HIGH_NIBBLE[cla >> 4];
}

const char *class_family_name(uint8_t cla)
{
    static const struct value_name NAMES[] = {
        {ISO, "interindustry"},
        {UICC, "UICC or proprietary"},
        {GSM, "GSM"},
        {0},
    };

    return value_name(NAMES, class_family(cla),
                      cla == 0xff ? "for the reader, by PC/SC" : "unknown");
}

/* The rows between which each instruction stands. They are filled in before any thread starts. */
static struct span {
    uint8_t first;
    uint8_t end;
} spans[UINT8_MAX + 1];

__attribute__((constructor)) static void index_commands(void)
{
    for (size_t row = 0; row < COMMAND_COUNT; row++) {
        struct span *span = &spans[COMMAND_TABLE[row].ins];

        *span = (struct span){span->end ? span->first : (uint8_t)row, (uint8_t)(row + 1)};
    }
}

const struct command *command_find(struct command_header header)
{
    unsigned family = class_family(header.cla);
    struct span span = spans[header.ins];

    for (const struct command *row = &COMMAND_TABLE[span.first]; row < &COMMAND_TABLE[span.end];
         row++)
        if (row->ins == header.ins && (row->classes & family) && (!row->fits || row->fits(header)))
            return row;
    return NULL;
}

void command_add_name(struct command_header header, struct text *out)
{
    const struct command *command = command_find(header);
    const struct declared_command *own = command ? NULL : other_command(header, NULL);

    text_add(out, command ? command->name : own ? own->name : "INS ");
    if (!command && !own)
        text_add_code(out, header.ins, 2);
}

typedef const struct declared_command *command_lookup(struct command_header header,
                                                      const struct aid *current);

static enum direction direction_by(struct command_header header, command_lookup *find_own)
{
    const struct command *command = command_find(header);
    const struct declared_command *own = command ? NULL : find_own(header, NULL);
    enum direction direction = command ? command->direction
                               : own   ? own->direction
                                       : DIRECTION_UNKNOWN;

    /* Under secure messaging even a command that reads may carry a MAC, and its response too. */
    return direction != DIRECTION_UNKNOWN && class_has_secure_messaging(header.cla) &&
                   header.ins != INS_GET_RESPONSE
               ? DIRECTION_BOTH
               : direction;
}

enum direction command_direction(struct command_header header)
{
    return direction_by(header, other_command);
}

enum direction likely_command_direction(struct command_header header)
{
    return direction_by(header, declared_command);
}
