/* Repeats the checks that a card makes on a packet (TS 102 225, 4.1), as far as the trace allows.
 */
#pragma once

#include "dissectors/ota/command_packet.h"

/*
 * Fills in what the card should make of a packet that has just come. Where no PoR tells, this
 * decides whether its script counts as run.
 */
void checks_apply(const struct card_state *card, struct sent_packet *sent);

/* Notes that the card has taken the packet. */
void checks_note_arrival(struct card_state *card, const struct sent_packet *sent);
