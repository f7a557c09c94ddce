/*
 * PIN entry on a reader's own keys. The host gives the reader a command with room for the PIN, and
 * sees only the card's answer.
 */
#pragma once

#include "decode/cursor.h"

struct pin_entry {
    struct bytes command; /* empty if the request is no PIN entry */
    uint8_t pcb;          /* of the T=1 block that the reader is to send it in */
};

/* Reads the data of PC_to_RDR_Secure (CCID, 6.1.11). */
struct pin_entry pinpad_read_secure(struct cursor in);

/* Reads the data of SCardControl (PC/SC part 10, 2.5). Each driver has control codes of its own. */
struct pin_entry pinpad_read_control(struct cursor in);

/* Why the entry ended with nothing sent, where the status word is the driver's own; or null. */
const char *pinpad_failure(struct bytes response);
