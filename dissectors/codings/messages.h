/* Values of short messages and broadcasts that the toolkit and the files hold too. */
#pragma once

#include "decode/tree.h"

/* The class that a data coding scheme gives a message, or -1 (TS 23.038, 4). */
int sms_class(uint8_t scheme);

void sms_describe_protocol(const struct node *node, struct text *out);
void sms_describe_coding(const struct node *node, struct text *out);
void sms_describe_validity(const struct node *node, struct text *out);

/* The data coding scheme of a broadcast or of USSD. */
void broadcast_describe_coding(const struct node *node, struct text *out);
