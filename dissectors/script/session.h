/* The command session of a remote application, which chaining carries from script to script. */
#pragma once

#include "dissectors/core/tar.h"
#include "dissectors/script/script.h"
#include "dissectors/script/steps.h"

enum chaining {
    UNCHAINED = 0x00,
    FIRST_SCRIPT = 0x01,
    MIDDLE_SCRIPT = 0x02,
    LAST_SCRIPT = 0x03,
    FIRST_LASTING_SCRIPT = 0x11,
};

/* It points into itself, so it stays where it was begun. */
struct session {
    struct context context;
    struct remote remote;
    struct steps steps;
    enum tar_application receiver;
    enum chaining chaining;
    uint64_t previous_row; /* of the script that it goes on from; zero if none */
    bool knows_chain; /* the last script for its TAR was seen, so none can be open out of sight */
    bool outlasts_reset;
};

/* What a response says, before it is matched to the steps. */
struct script_outcome {
    enum script_format format;
    size_t executed; /* steps; SIZE_MAX if the response does not say */
    size_t results;
    size_t first_failure; /* counting results from 1; zero if all are good */
    uint16_t last_sw;
    bool has_warning; /* 63xx, on which cards differ in whether they stop */
    bool has_data;
    bool has_error_object;
    bool has_bad_format; /* that object says so */
    bool lacks_chain;    /* likewise */
    uint8_t error_type;  /* its value */
};

/* The objects of the proactive command that the bytes are; else nothing. */
struct cursor script_as_proactive_command(struct cursor bytes);

/* Returns false if the data is an application's own, and no script. */
bool session_begin(struct session *session, const struct script *script,
                   const struct context *outer);

/* Lets the steps that are left take effect, out of sight. */
void session_run_rest(struct session *session, const struct node *beside);

/* The same with no effect but on these contents, where what they write gets the mark. */
void session_dry_run(const struct session *session, unsigned mark, struct map *contents,
                     const struct node *beside);

/* `is_whole` says that the script ran to its end. */
void session_end(const struct session *session, bool is_whole);

extern const struct rule RULE_BAD_FORMAT;
