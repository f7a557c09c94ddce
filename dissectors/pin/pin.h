/* The PIN and CHV commands. */
#pragma once

#include "dissectors/core/apdu.h"

/* A SIM's CHV1 and CHV2 are kept under these references too. */
#define PIN_1 0x01
#define PIN_2 0x81
#define UNIVERSAL_PIN 0x11
#define PIN_CODE_SIZE 8
#define SW_BLOCKED 0x6983
#define SW_WRONG_CHV 0x9804

enum pin_instruction {
    PIN_VERIFY = 0x20,
    PIN_CHANGE = 0x24,
    PIN_DISABLE = 0x26,
    PIN_ENABLE = 0x28,
    PIN_UNBLOCK = 0x2c,
};

enum pin_answer {
    PIN_UNKNOWN,
    PIN_NO,
    PIN_YES,
};

struct pin_tries {
    bool is_known;
    uint8_t left;
};

struct pin_state {
    uint8_t reference;
    enum pin_answer enabled;
    enum pin_answer verified;
    struct pin_tries tries;
    struct pin_tries unblock_tries;
    bool voids_tries; /* as news: the count has changed, to the one given or an unknown one */
    bool voids_unblock_tries;
    unsigned resets; /* when it was verified */
    uint64_t row;
};

/* What the card says of a code as it describes a directory. */
void pin_take_report(struct apdu *apdu, struct pin_state report);

/* As against a query of its status. */
static inline bool pin_is_presented(const struct apdu *apdu)
{
    return cursor_left(&apdu->data) || apdu->is_from_pinpad;
}

/* The count that the command's status word gives. */
struct pin_tries pin_tries_told(const struct apdu *apdu);

/* Each in turn, from position zero. */
const struct pin_state *pin_at(const struct card_state *card, size_t position);

extern const struct field PIN_VALUE;

void pin_dissect(struct apdu *apdu);

/* Names a key reference (TS 102 221, table 9.3). */
void pin_describe_reference(const struct node *node, struct text *out);
void pin_add_name(uint8_t reference, struct text *out);
