/* The frames that are no commands: what happened to the line, the reader or the capture. */
#pragma once

#include "dissectors/core/event.h"

void line_dissect(struct dissection *row, struct context *context, const struct frame *frame);

/* Announces the reset, and lets it take effect. */
void line_reset(struct node *root, const struct context *context, enum reset_cause cause);
