/* What the dissectors make of one row: its tree, and its one-line account. */
#pragma once

#include "decode/finding.h"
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
    const struct used_keys *used_keys; /* null for a paste */
};
