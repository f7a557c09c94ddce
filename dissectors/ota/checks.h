/* Repeats the checks that a card makes on a packet (TS 102 225, 4.1), as far as the trace allows.
 */
#pragma once

#include "dissectors/ota/command_packet.h"

/*
 * Fills in what the card should make of a packet that has just come. Where no PoR tells, this
 * decides whether its script counts as run.
 */
void checks_apply(struct card_state *card, struct sent_packet *sent);

/* Notes that the card has taken the packet. */
void checks_note_arrival(struct card_state *card, struct sent_packet *sent);

/* The packet may have run. One that cannot be read may then have done anything. */
void checks_note_run(const struct context *context, const struct sent_packet *sent);

/* The card took new keys. */
void checks_change_keys(struct card_state *card);
