/* The commands about the interface itself: TERMINAL CAPABILITY, SUSPEND UICC and MANAGE LSI. */
#pragma once

#include "dissectors/core/apdu.h"

void capability_dissect(struct apdu *apdu);
void suspend_dissect(struct apdu *apdu);
void lsi_dissect(struct apdu *apdu);

/* A voltage class, a current and a clock, as the terminal offers and an application needs them. */
extern const struct field POWER_SUPPLY[];
