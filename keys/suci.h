/* Opens a concealed identity: the ECIES profiles of TS 33.501, C.3. */
#pragma once

#include "decode/base.h"

#define SUCI_MAC_SIZE 8

enum suci_scheme {
    SCHEME_NULL,
    SCHEME_PROFILE_A,
    SCHEME_PROFILE_B,
};

struct concealed {
    enum suci_scheme scheme;
    struct bytes public_key; /* the ephemeral one, as sent */
    struct bytes ciphered;
    struct bytes mac;
};

/* Returns whether the MAC fits. If so, `out` has as many plain bytes as there are ciphered ones. */
bool suci_open(const struct concealed *it, struct bytes private_key, uint8_t *out);
