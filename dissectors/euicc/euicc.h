/* The ES10 functions of SGP.22, which STORE DATA carries to the ISD-R. */
#pragma once

#include "dissectors/core/apdu.h"

/* Takes the joined blocks. Returns false, and adds nothing, if they are not such a function. */
bool euicc_dissect(struct apdu *apdu, struct cursor request);

/* For bytes without their command. Zero if they are none; the more parts are known, the higher. */
size_t euicc_likeness(struct cursor in, bool as_response);

/* Takes the command's response as one whose request was not seen. */
void euicc_dissect_response(struct apdu *apdu);
