/* CAT_TP (TS 102 127): PDUs, put in order and joined into SDUs. */
#pragma once

#include "dissectors/bip/channel.h"

bool cat_tp_fits(struct cursor datagram);
void cat_tp_dissect(struct carriage *it, struct cursor datagram);
