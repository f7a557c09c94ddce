/* Redacts one buffer of a row, by the nodes that lie in it. */
#pragma once

#include "analysis/redact/pieces.h"
#include "analysis/redact/stand_in.h"

#define WHOLES_SEARCHED 64

struct replaced_field {
    const char *name;
    size_t count;
};

struct redaction_account {
    struct shelf replaced; /* of struct replaced_field */
    size_t blanked;
};

struct buffer_redaction {
    const struct stand_ins *stand_ins;
    struct redaction_account *account; /* null to count nothing */
    const struct tree *tree;
    const struct buffer *buffer;

    /* Of which the buffer may hold pieces. */
    struct whole wholes[WHOLES_SEARCHED];
    size_t whole_count;
};

/* The result is as long as the buffer, and lives in the tree's arena. */
const uint8_t *buffer_redact(const struct buffer_redaction *task);

/* The parts of a personal value are personal too. */
bool node_is_personal(const struct node *node);
