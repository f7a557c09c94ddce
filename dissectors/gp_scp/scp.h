/* The secure channel protocols 01, 02, 03 and 11 of GlobalPlatform. */
#pragma once

#include "dissectors/core/known_keys.h"

/* A data encryption key, under which keys travel to a card. */
struct dek {
    const struct cipher *cipher;
    struct bytes key;
    const struct key_set *set; /* the static keys that it belongs to */
};

void initialize_update_dissect(struct apdu *apdu);
void response_mac_dissect(struct apdu *apdu);

/* SCP11: MUTUAL AUTHENTICATE and INTERNAL AUTHENTICATE, and PERFORM SECURITY OPERATION. */
void scp11_dissect_agreement(struct apdu *apdu);
void scp11_dissect_certificate(struct apdu *apdu);

/* Takes the chain that GET DATA gave, whose last certificate has the card's static key. */
void scp11_note_certificates(const struct apdu *apdu, struct cursor chain);

/* Whether the command, or its response, may be wrapped. */
bool scp_applies(const struct apdu *apdu);

/*
 * Checks and deciphers both, and puts the plain data and their nodes in the place of the wrapped
 * ones. Returns whether the command's own dissector can go on. `verdict` gets words for the row.
 */
bool scp_unwrap(struct apdu *apdu, struct text *verdict);

/* A selection by name ends the channel's session. */
void scp_note_selection(const struct apdu *apdu, unsigned channel, struct bytes aid);

/* The DEK of the command's session; its key is empty if there is none. */
struct dek scp_dek(const struct apdu *apdu);

/* Whether a part of a chained command has a MAC of its own. */
bool scp_stands_alone(const struct apdu *apdu);
