/* The commands that read, write and search a file's contents. */
#pragma once

#include "dissectors/core/apdu.h"

#define RECORD_MODE_MASK 0x07

enum record_mode {
    RECORD_NEXT = 2,
    RECORD_PREVIOUS = 3,
    RECORD_ABSOLUTE = 4,
};

void binary_dissect(struct apdu *apdu);
void record_dissect(struct apdu *apdu);
void search_dissect(struct apdu *apdu);
void increase_dissect(struct apdu *apdu);
void object_dissect(struct apdu *apdu);

/* Reports the EF that the command acts on, and returns where that is. */
struct selection access_find_ef(struct apdu *apdu, uint8_t sfi, struct cursor sfi_range);
