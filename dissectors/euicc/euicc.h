/* The ES10 functions of SGP.22, which STORE DATA carries to the ISD-R. */
#pragma once

#include "dissectors/core/apdu.h"

/* Takes the joined blocks. Returns false, and adds nothing, if they are not such a function. */
bool euicc_dissect(struct apdu *apdu, struct cursor request);
