/* The commands that carry the card application toolkit (TS 102 223, TS 31.111). */
#pragma once

#include "dissectors/core/apdu.h"

#define PROACTIVE_COMMAND 0xd0

void fetch_dissect(struct apdu *apdu);
void terminal_response_dissect(struct apdu *apdu);
void envelope_dissect(struct apdu *apdu);

/* TS 102 226, 9: a remote request to open a channel or a connection. */
void push_dissect(struct apdu *apdu);

/* The objects of a proactive command that a script holds. Adds its name and summary. */
void toolkit_dissect_action(struct node *parent, struct cursor list, struct text *summary);

/* Adds the summaries of the objects below the node, as the summary's next words. */
void toolkit_summarise(const struct node *node, struct text *summary);
