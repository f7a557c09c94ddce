/* Status words, in the words that fit their command and class. */
#pragma once

#include "dissectors/core/apdu.h"

enum status_kind {
    STATUS_GOOD,
    STATUS_WARNING, /* the command was carried out */
    STATUS_FAILED,
};

/* SW2 of 92xx in answer to TRANSACT DATA (TS 102 221, 11.1.21). */
enum transfer_status {
    HAS_BLOCK = 0x01,
    SESSION_BITS = 0x06,
    HAS_PROACTIVE = 0x08,
    WANTS_RESEND = 0x10,
};

struct status {
    enum status_kind kind;
    const char *meaning;
};

/* Whether a standard gives it each of its bits a meaning, whatever the command. */
bool status_is_known(uint16_t sw);

struct status status_of(uint16_t sw, const struct apdu *apdu, struct arena *arena);
