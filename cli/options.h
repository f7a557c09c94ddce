/* The command line. One table of options gives both the parser and the help. */
#pragma once

#include <stdio.h>

#include "capture/file.h"

/* What a command may take. */
enum option_id {
    OPTION_KEYS,
    OPTION_CARD,
    OPTION_TREE,
    OPTION_BYTES,
    OPTION_JSON,
    OPTION_FIELD,
    OPTION_FILTER,
    OPTION_WRITE,
    OPTION_FORCE,
    OPTION_COUNT_ROWS,
    OPTION_LIST,
    OPTION_UI,
    OPTION_WAIT,
    OPTION_GO_TO,
    OPTION_AT,
    OPTION_SCRIPT,
    OPTION_JUDGE,
    OPTION_JUNIT,
    OPTION_IGNORE,
    OPTION_STRICT,
    OPTION_SUMMARY,
    OPTION_BIP,
    OPTION_DECRYPTED,
    OPTION_REDACT,
    OPTION_EXPORTED_PDU,
    OPTION_FORMAT,
    OPTION_PROBES,
    OPTION_PORT,
    OPTION_AS,
    OPTION_SPI,
    OPTION_KIC,
    OPTION_KID,
    OPTION_SHOW_KEYS,
    OPTION_COLOUR,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_COUNT
};

#define TAKES(id) (UINT64_C(1) << (id))

/* Words of the command line. */
struct words {
    const char **items;
    size_t count;
};

struct options {
    struct words operands;
    struct words values[OPTION_COUNT]; /* one for each time the option was given */
};

/* `ends_options` says whether the words after these operands are another program's. */
bool options_parse(int argc, char **argv, bool (*ends_options)(const struct words *operands),
                   struct options *options, struct error *error);
void options_free(struct options *options);

static inline bool option_given(const struct options *options, enum option_id id)
{
    return options->values[id].count > 0;
}

/* The last value given, or null. */
const char *option_value(const struct options *options, enum option_id id);

/* Leaves `number` as it is if the option was not given. */
bool option_number(const struct options *options, enum option_id id, uint64_t most,
                   uint64_t *number, struct error *error);

/* Fails if an option outside the set was given. */
bool options_check(const struct options *options, uint64_t taken, const char *command,
                   struct error *error);

void options_print_help(uint64_t taken, FILE *stream);
