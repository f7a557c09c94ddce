/*
 * The secure channel of TS 102 484, in its secured APDU form (TS 102 221, 11.1.20 and 11.1.21).
 *
 * The text of TS 102 484 was not at hand. The key schedule is as TS 103 484-2 restates it, and
 * where that leaves a point open, each variant is tried (docs/secure-channels.md).
 */
#pragma once

#include "dissectors/core/apdu.h"

void manage_dissect(struct apdu *apdu);
void transact_dissect(struct apdu *apdu);
