/* Looks commands up by class and instruction, in the table that dissectors/tables/ fills in. */
#pragma once

#include "decode/field.h"
#include "decode/iso7816.h"

struct apdu;

enum class_family {
    CLASS_ISO = 1,         /* 0X, 4X, 6X, and the same with the chaining bit */
    CLASS_PROPRIETARY = 2, /* 8X, CX, EX: TS 102 221 and GlobalPlatform */
    CLASS_GSM = 4,         /* AX */
};

/* Which remote application takes a command (TS 102 226, 7.1 and 8.2.1). */
enum command_audience {
    FOR_ANY,
    FOR_FILES,
    FOR_CARD_MANAGER,
};

struct command {
    uint8_t ins;
    unsigned classes; /* a set of class families */
    const char *name;
    enum direction direction;
    void (*dissect)(struct apdu *apdu);

    /* Tells rows with the same instruction apart. The first row that fits is taken. */
    bool (*fits)(struct command_header header);

    enum command_audience audience;
    const struct field *data_field; /* for data that is secret */
    bool selects;                   /* it changes the current file or application */
    bool is_contained;              /* it runs no applet, so it changes no file but its own */
    bool only_carries;              /* other commands, which do all that it does */
    bool takes_pin;
    bool may_chain; /* P1 can say that more of its data follows */

    /* Where older releases meant by that only that more such commands follow. */
    bool (*is_whole)(struct cursor data);
};

extern const struct command COMMAND_TABLE[];
extern const size_t COMMAND_COUNT;

/* Null for an unknown command. */
const struct command *command_find(struct command_header header);

/* Its name, or "INS 5A". */
void command_add_name(struct command_header header, struct text *out);

/* Also for the joiner and the writers, which lie below the dissectors. */
enum direction command_direction(struct command_header header);

/*
 * For the readers, which take a known command as a sign that bytes are one. It leaves out the
 * commands that we only name, since with those most bytes would look like a command.
 */
enum direction likely_command_direction(struct command_header header);

enum class_family class_family(uint8_t cla);
const char *class_family_name(uint8_t cla);
