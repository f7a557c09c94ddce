/* The entry to the dissectors: one exchange in, one tree and its one-line account out. */
#pragma once

#include "decode/exchange.h"
#include "dissectors/core/dissection.h"
#include "dissectors/core/state.h"

struct listener;

/*
 * Moves the tap's state past the exchange. The result depends on nothing but the arguments, so
 * the same state and exchange always give the same row. It fills an empty tree, and points
 * into the exchange's frames. The listener may be null.
 */
struct dissection dissect_exchange(struct card_state *card, const struct key_ring *keys,
                                   const struct listener *listener, const struct exchange *exchange,
                                   uint64_t number, struct tree *tree);

/* Whether the end of the trace, as a frame of the kind FRAME_END, would have anything to report. */
bool dissect_has_loose_ends(const struct card_state *card, const struct key_ring *keys,
                            const struct listener *listener);

/* Fills an empty tree with a script and its response, on a card of which nothing is known. Without
 * a TAR, the commands tell whom it is for. */
void dissect_plain_script(struct tree *tree, const uint32_t *tar, struct bytes script,
                          struct bytes response);
