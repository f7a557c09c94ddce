/* A cell broadcast page (TS 23.041, 9.4.1.2), and the packet in such pages (TS 23.048, 7). */
#pragma once

#include "dissectors/core/apdu.h"

void broadcast_dissect(struct apdu *apdu, struct node *page);
