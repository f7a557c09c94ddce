/* What tells a security domain to start an HTTP session (GlobalPlatform Amendment B). */
#pragma once

#include "decode/tree.h"

/* Whether a packet's data is a trigger, and so no script. */
bool trigger_fits(struct cursor data);
void trigger_dissect(struct node *data, struct text *summary);
