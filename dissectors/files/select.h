/* The commands that move about the file tree, or report where the card stands. */
#pragma once

#include "dissectors/core/apdu.h"

void select_dissect(struct apdu *apdu);
void get_response_dissect(struct apdu *apdu);
void status_dissect(struct apdu *apdu);
void activation_dissect(struct apdu *apdu);
void channel_dissect(struct apdu *apdu);

/* A frame of the kind FRAME_SELECTION. */
void select_dissect_implied(struct node *parent, struct context *context, struct cursor in,
                            struct text *summary);

/* Adds the `file.*` nodes and the name of the selection's EF, or else of its directory. */
void file_report(struct apdu *apdu, const struct selection *selection, struct cursor range);
