/* SCP03t: the scripts of SGP.02 that carry a profile, in objects of their own instead of commands.
 */
#pragma once

#include "dissectors/core/handoffs.h"

bool scp03t_fits(struct cursor script);

/*
 * Adds the script's objects to `data`, with no lasting effect. Returns true if they cannot be read
 * until the card's answer has come.
 */
bool scp03t_show(const struct script *script, struct node *data, const struct context *outer,
                 struct text *summary);

/* Lets the script take effect. `response` is the node of the card's answer, or null if none came.
 */
void scp03t_run(const struct script *script, struct node *response, struct apdu *carrier);
