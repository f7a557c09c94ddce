/* The part of the card's view that tells of an eUICC. */
#pragma once

#include "dissectors/core/state.h"

/* Adds nothing for a card that has shown neither an EID nor a download. */
void card_profiles_add(struct node *parent, const struct card_state *card);
