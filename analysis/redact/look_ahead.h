/*
 * Holds rows back until a redaction has seen what the rows after them join, since a row may carry
 * a piece of that. It holds a bounded number, so a file of any length is redacted in little memory.
 */
#pragma once

#include "analysis/redact/redact.h"
#include "decode/joiner.h"

/* `late` gets each exchange in turn, at a time when redaction_apply is ready for its row. */
struct look_ahead *look_ahead_new(struct redaction *redaction, const struct key_ring *keys,
                                  struct exchange_sink late);

/* Takes every exchange of the capture, in order. None may be open. */
struct exchange_sink look_ahead_input(struct look_ahead *it);

/* Hands on what is still held, and frees it. */
void look_ahead_end(struct look_ahead *it);
