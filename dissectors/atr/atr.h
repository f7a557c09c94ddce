/* The answer to reset, and the protocol and parameters selection (ISO/IEC 7816-3, 8 and 9). */
#pragma once

#include "decode/tree.h"

void atr_dissect(struct node *parent, struct cursor in, struct text *summary);
void pps_dissect(struct node *parent, struct cursor in, struct text *summary);

/* A sniffer's report that the line has changed its rate. */
void rates_dissect(struct node *parent, struct cursor in, struct text *summary);

/* "3/1.8 V", from the bits of the voltage classes. */
void atr_describe_voltages(const struct node *node, struct text *out);
