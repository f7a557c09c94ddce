/*
 * Makes frames of the commands inside scripts and secure channels. A frame holds a command with its
 * response, so a command waits until the row that answers it.
 */
#pragma once

#include "analysis/redact/redact.h"

/* A zeroed one is ready. */
struct plain_export {
    struct waiting_command *first;
    size_t count;
    uint64_t last_row; /* that the last frame came from */
};

struct carrier {
    const struct row *row;
    const struct redacted_row *redacted; /* null to take the bytes as they are */
    uint64_t packet;                     /* its number in the output; zero if there is none */
    bool is_wanted;                      /* else it is read only for its answers */
};

/* The frames have their carrier's tap, and a comment that names it. */
void plain_export_add(struct plain_export *export, const struct carrier *carrier,
                      struct frame_sink sink);
void plain_export_finish(struct plain_export *export, struct frame_sink sink);
