/* Secured packets on a channel, and the identification packet (TS 102 225, 6 and 7). */
#pragma once

#include "dissectors/bip/channel.h"

bool packets_start_fits(struct cursor in, enum way way);

/* The size that the packet announces; zero if that is not at hand, SIZE_MAX if it is no packet. */
size_t packets_size(struct cursor in, enum way way);
void packets_dissect(struct carriage *it, struct cursor packet);

/* No PoR can come any more. */
void packets_close(struct carriage *it);
