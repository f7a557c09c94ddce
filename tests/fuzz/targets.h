/* What the fuzzer drives, and what the unit tests replay its fixtures through. */
#pragma once

#include "decode/cursor.h"

/* Returns false if there is no target of that name. A fault ends the process. */
bool fuzz_run(const char *target, struct bytes input);

/*
 * What `dissect` and `views` take a list of: a byte for the kind and the tap, two for the size, two
 * for the command's size, and the bytes.
 */
struct packed_frame {
    uint8_t head;
    uint32_t command_size;
    struct bytes bytes;
};

/* False at the end of the input. */
bool packed_frame_read(struct cursor *in, struct packed_frame *frame);
