/* The entry to the dissectors: one exchange in, one tree and its one-line account out. */
#pragma once

#include "decode/exchange.h"
#include "decode/finding.h"
#include "dissectors/state.h"
#include "keys/ring.h"

#define NO_CHANNEL (-1)

/* The highest layer that a row reaches. */
enum layer {
    LAYER_LINE, /* reset, ATR, PPS, damage */
    LAYER_COMMAND,
    LAYER_TOOLKIT,
    LAYER_SECURE,
};

/* The key sets that verified something in a row. They live at least as long as it does. */
struct used_keys {
    const struct key_set *sets[4];
    size_t count;
};

struct dissection {
    struct tree *tree;
    const char *title;   /* "READ BINARY" */
    const char *detail;  /* "EF.IMSI 001010123456789" */
    const char *outcome; /* "9000", "6A82 file not found", "PoR OK" */
    bool failed;         /* the outcome is a refusal */
    int channel;
    enum layer layer;
    struct used_keys used_keys;
};

/*
 * Moves the tap's state past the exchange. The result depends on nothing but the arguments, so
 * the same state and exchange always give the same row. It fills an empty tree, and points
 * into the exchange's frames.
 */
struct dissection dissect_exchange(struct card_state *card, const struct key_ring *keys,
                                   const struct exchange *exchange, uint64_t number,
                                   struct tree *tree);

/* Whether the end of the trace, as a frame of the kind FRAME_END, would have anything to report. */
bool dissect_has_loose_ends(const struct card_state *card, const struct key_ring *keys);

/* For the joiner and the writers, which lie below the command table. */
enum direction command_direction(struct command_header header);
