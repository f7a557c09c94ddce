/* Bytes that a user has pasted, without the traffic around them. */
#pragma once

#include "dissectors/entry/dissect.h"

struct pasted {
    struct bytes bytes;
    const char *kind; /* null to guess it */

    /* For a PoR, which does not say how it is secured. */
    bool has_security;
    uint16_t spi;
    uint8_t kic;
    uint8_t kid;
};

/* Returns false if the kind is unknown, or if none fits. The row says which reading it is. */
bool pasted_dissect(const struct pasted *pasted, const struct key_ring *keys,
                    const struct listener *listener, struct arena *arena, struct dissection *row);

/* The names of the kinds, parted by commas. */
void pasted_add_kinds(struct text *out);
