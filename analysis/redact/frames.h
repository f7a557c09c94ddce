/* Puts a row's redacted buffers back into its frames. */
#pragma once

#include "analysis/redact/draft.h"
#include "decode/exchange.h"

struct frame_redaction {
    const struct exchange *exchange;
    struct cursor first;    /* the command, or all of a frame that is none */
    struct cursor response; /* of the whole exchange */
    struct redaction_account *account;
};

/* Takes the frames in order, but for sentences. `out` holds a copy of the frame's bytes. */
void frames_redact(struct frame_redaction *job, const struct frame *frame, uint8_t *out);
