/*
 * The bearer independent protocol (TS 102 223, 6.4.27 to 6.4.31): the card's data channels.
 *
 * Data counts when the terminal says that it has sent or received it, so it is decoded in the row
 * of the terminal response. Each `node` here holds a toolkit message's objects.
 */
#pragma once

#include "dissectors/core/apdu.h"

/* `destination` is the device that the command is for. */
void bip_take_command(struct apdu *apdu, struct node *node, uint32_t details, uint8_t destination);
void bip_take_response(struct apdu *apdu, struct node *node, uint32_t details);
void bip_take_event(struct apdu *apdu, struct node *node, uint8_t event);

/* Notes a PUSH or a trigger below the node, as the cause of the channels that open next. */
void bip_note_request(const struct node *node, const struct context *context);

/* Reports what a reset, or the end of the trace, leaves unfinished. */
void bip_end_session(struct node *root, struct context *context);
