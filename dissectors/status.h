/* Status words, in the words that fit their command and class. */
#pragma once

#include "dissectors/apdu.h"

enum status_kind {
    STATUS_GOOD,
    STATUS_WARNING, /* the command was carried out */
    STATUS_FAILED,
};

struct status {
    enum status_kind kind;
    const char *meaning;
};

/* Whether a standard gives it each of its bits a meaning, whatever the command. */
bool status_is_known(uint16_t sw);

struct status status_of(uint16_t sw, const struct apdu *apdu, struct arena *arena);
