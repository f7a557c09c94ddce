/* The ciphered blob that TRANSACT DATA carries: nonce, counter, APDU, padding and checksum. */
#pragma once

#include "dissectors/etsi_secure_channel/associations.h"

struct blob {
    enum integrity integrity;
    struct node *apdu; /* the plain command or response; null if it cannot be read */
    bool is_forged;
};

/* Adds its nodes, and narrows the SA's variants. The counter of a resent blob does not count. */
struct blob blob_open(const struct context *context, struct node *parent, struct cursor ciphered,
                      struct connection_sa *sa, bool is_response, bool is_resent);
