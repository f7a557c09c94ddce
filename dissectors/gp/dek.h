/* The data encryption key, under which keys travel to a card. */
#pragma once

#include "dissectors/core/known_keys.h"
#include "dissectors/gp_scp/scp.h"

#define DEK_LIMIT 16

/* The ways in which a command's keys may be ciphered, the likeliest first. */
struct deks {
    struct dek items[DEK_LIMIT];
    size_t count;
};

/* `replaced` is the version of the keys that the command replaces, or zero. */
struct deks deks_of(const struct apdu *apdu, int replaced, bool prefers_aes);
