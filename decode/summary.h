/* A node in a few words, for a row or for the line of the group above it. */
#pragma once

#include "decode/tree.h"

/* "port 443", "TCP", "internet". Nothing for a secret, a clear flag or a quiet field. */
void summary_add(const struct node *node, struct text *out);

/* The summaries of the node's children, parted by commas, and cut off where they run long. */
void summary_add_children(const struct node *node, struct text *out);

/* The names of the bits that are set. */
void summary_add_bits(const struct value_name *bits, uint64_t value, struct text *out);
