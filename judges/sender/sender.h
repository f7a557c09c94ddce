/* What the server or the network had to do. */
#pragma once

#include "judges/core/notes.h"

/* messages.c */
judge judge_sms, judge_broadcast, judge_missing_parts;

/* packets.c */
judge judge_packet;

/* scripts.c */
judge judge_chaining, judge_script_command, judge_block, judge_push;

/* What is wrong with a PUSH, or null. */
const char *push_fault(const struct apdu *apdu);

/* From here on, the card assigns the menu identifiers. */
#define FIRST_ASSIGNED_ITEM 128

/* install.c. `is_taken` tells whether another application has a menu identifier or a TAR. */
typedef bool claim_lookup(const struct event *event, const struct node *claim);

/* Reports what is wrong with an INSTALL's parameters, and returns that; else null. */
const char *judge_install_parameters(const struct event *event, claim_lookup *is_taken);

/* For a PoR that contradicts what we worked out. */
extern const struct rule RULE_CARD_DISAGREES;
