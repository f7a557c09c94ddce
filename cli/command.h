/* A command of the program, and what the commands share. */
#pragma once

#include "analysis/filter/filter.h"
#include "analysis/trace.h"
#include "capture/output_file.h"
#include "cli/options.h"
#include "keys/ring.h"

enum exit_status {
    EXIT_OK = 0,
    EXIT_FOUND = 1,  /* a check found an error, or a comparison a difference */
    EXIT_TROUBLE = 2 /* wrong usage, or input that cannot be read */
};

struct invocation {
    const struct options *options;
    struct words operands; /* without the command's name */
    struct words inputs;
    struct key_ring keys;
    struct filter *filter; /* null without -Y */
    struct error error;
};

struct cli_command {
    const char *name;
    const char *operands;
    const char *summary;
    const char *description;
    uint64_t options; /* beside -k, --card and --help, which every command takes */
    size_t least_operands;
    size_t most_operands;
    bool runs_program; /* the options after its first operand are that program's */

    /* Returns the exit status. On a failure that it has not reported, `error` says why. */
    int (*run)(struct invocation *invocation);
};

extern const struct cli_command OPEN_COMMAND, SHOW_COMMAND, DECODE_COMMAND, LIVE_COMMAND,
    SPY_COMMAND, SOURCES_COMMAND, EXPORT_COMMAND, KEYS_COMMAND, FIELDS_COMMAND, CARD_COMMAND,
    STATS_COMMAND, CHECK_COMMAND, RULES_COMMAND, DIFF_COMMAND, FILES_COMMAND, SUMMARY_COMMAND;

/* The options of every command that reads a file, and of every one that prints rows. */
#define FILE_OPTIONS (TAKES(OPTION_PORT) | TAKES(OPTION_FORMAT) | TAKES(OPTION_PROBES))
#define PRINT_OPTIONS                                                                      \
    (TAKES(OPTION_TREE) | TAKES(OPTION_BYTES) | TAKES(OPTION_JSON) | TAKES(OPTION_FIELD) | \
     TAKES(OPTION_SHOW_KEYS) | TAKES(OPTION_COLOUR))

bool command_file_options(struct invocation *invocation, struct file_options *options);

/* Whether an option asks for printed rows; and whether that, or the lack of a terminal, does. */
bool command_asks_for_listing(const struct options *options);
bool command_wants_listing(const struct options *options);

/* Fails without a terminal that can show the UI. */
bool command_check_ui(struct invocation *invocation);

/* Opens the file that the first operand names. Returns null on failure. */
struct source *command_open_file(struct invocation *invocation);

/* Not so for standard input or a pipe. */
bool command_can_read_twice(const char *path);
struct source *command_open_path(struct invocation *invocation, const char *path);

/* Reads a whole file into a trace, and prints its warnings. Returns null on failure. */
struct trace *command_load_trace(struct invocation *invocation, const char *path);

/* Every word of the command line that may name a file to be read. The caller frees the items. */
struct words command_inputs(const struct invocation *invocation);

/* Fails if a file to be written is one of the inputs. */
bool command_check_outputs(struct invocation *invocation);

/* Settles --color and NO_COLOR for the stream. */
bool command_wants_colour(struct invocation *invocation, FILE *stream, bool *colour);

/* Prints each line to standard error, after the program's name. */
void command_report(const char *lines);

/* Prints a source's warnings. It has the shape that a stream wants. */
void command_warn(void *context, const char *lines);
