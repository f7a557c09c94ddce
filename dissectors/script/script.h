/*
 * Remote command scripts and their responses (TS 102 226, 5).
 *
 * A script is shown before it is known how far the card got with it. So it is dissected twice:
 * once for the eye, on a copy of the state, and once for its effects, when its fate is known.
 */
#pragma once

#include "dissectors/core/handoffs.h"

/*
 * Dissects the bytes, if they are a script, and adds a short account of them. Returns whether it
 * has commands in a secure channel that cannot be read without the card's answer.
 */
bool script_dissect(const struct script *script, struct node *data, const struct context *outer,
                    struct text *summary);

/* Lets every command take effect, for a script that no response tells about. */
void script_run(const struct script *script, const struct node *beside,
                const struct context *outer);

/* Matches the node's bytes to the commands, lets those take effect, and tells the carrier's row. */
void script_dissect_response(const struct script *script, struct node *data, struct apdu *carrier);

/* Whether the bytes are known commands from end to end. */
bool script_is_flawless(struct cursor bytes);

/* The same, and there are too many of them for chance. */
bool script_is_evident(struct cursor bytes);

/* Without a packet, only its commands tell whom a script is for. */
struct script script_of_unknown_receiver(struct cursor bytes);
