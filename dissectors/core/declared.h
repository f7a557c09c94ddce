/*
 * What the user declares about the card (docs/card.md). It adds to the tables of files, commands
 * and TARs, and like them belongs to the whole program: it is set once, before any trace is read.
 */
#pragma once

#include "decode/field.h"
#include "decode/iso7816.h"
#include "dissectors/core/selection.h"
#include "dissectors/core/tar.h"

#define KEY_SET_COUNT 16

/* In the place of the row that shows something. */
#define ROW_DECLARED UINT64_MAX

enum declared_format {
    TAKES_UNDECLARED,
    TAKES_COMPACT,
    TAKES_EXPANDED,
    TAKES_BOTH,
    TAKES_NO_SCRIPT,
};

struct declared_tar {
    struct declared_tar *next;
    uint32_t tar;
    const char *name; /* null unless given */
    bool has_application;
    enum tar_application application;
    struct selection start; /* of remote file management */
    enum declared_format format;
    uint8_t least_spi;
};

struct declared_file {
    struct declared_file *next;
    const struct card_file *parent;
    struct card_file file;
};

struct declared_application {
    struct declared_application *next;
    struct aid aid;
    struct card_file root; /* has its name */
};

struct declared_command {
    struct declared_command *next;
    uint8_t cla;
    uint8_t ins;
    struct aid application; /* empty for any */
    const char *name;
    enum direction direction;
    const struct field *data; /* members; null unless given */
    const struct field *response;
};

/* As the trace starts. A number is negative unless given. */
struct declared_pin {
    struct declared_pin *next;
    uint8_t reference;
    int is_enabled;
    int tries;
    int unblock_tries;
};

struct declarations {
    struct declared_tar *tars;
    struct declared_file *files;
    struct declared_application *applications;
    struct declared_command *commands;
    struct declared_pin *pins;
    uint64_t counters[KEY_SET_COUNT]; /* as the trace starts */
    uint16_t has_counter;             /* a bit for each key set */
    struct arena arena;
};

/* Only dissectors/description/ changes it. */
extern struct declarations declared;

/* Each gives null for what is not declared. */
const struct declared_tar *declared_tar(uint32_t tar);
const struct card_file *declared_child(const struct card_file *directory, uint16_t id);

/* By the longest declared start of this AID. */
const struct declared_application *declared_application(struct bytes aid);

/* `current` is the application that gets the command; null takes that of any. */
const struct declared_command *declared_command(struct command_header header,
                                                const struct aid *current);

/* The same form holds the commands that we only name. The table ends with a null name. */
extern const struct declared_command OTHER_COMMANDS[];

/* For a header that command_find does not know: the user's command, else one of those, or null. */
const struct declared_command *other_command(struct command_header header,
                                             const struct aid *current);
