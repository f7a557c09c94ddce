/* AUTHENTICATE, RUN GSM ALGORITHM, GET CHALLENGE and GET IDENTITY. */
#pragma once

#include "dissectors/core/apdu.h"

void authenticate_dissect(struct apdu *apdu);
void authenticate_dissect_gsm(struct apdu *apdu);

/* With the odd instruction. */
void authenticate_dissect_blocks(struct apdu *apdu);

void challenge_dissect(struct apdu *apdu);
void identity_dissect(struct apdu *apdu);
