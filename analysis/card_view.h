/* The card as the trace has shown it, as a tree of `card.*` fields. */
#pragma once

#include "dissectors/entry/dissect.h"

/* The result lives in the arena, and does not point into the state. */
struct dissection card_view(const struct card_state *card, struct arena *arena);
