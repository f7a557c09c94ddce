/* Secured packets (TS 102 225, TS 23.048) as they reach the card, and their proofs of receipt. */
#pragma once

#include "dissectors/core/apdu.h"
#include "dissectors/ota/security.h"

/* Adds the packet's account to the command's detail, and makes a PoR its outcome. */
void ota_receive(struct apdu *apdu, struct node *parent, const struct delivery *delivery);

/* A PoR that the card sends on its own, after the command that brought its packet. */
void ota_take_por(struct apdu *apdu, struct node *parent, struct cursor in, enum ota_bearer bearer);

/* The card has no more to say, so a PoR that was due with its answer will not come. */
void ota_end_proactive_session(struct apdu *apdu);

/* Whether the bytes start with a consistent header of a packet of at most this size. */
bool ota_looks_like_packet(struct cursor in, size_t most);
