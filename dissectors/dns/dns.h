/* DNS queries and answers (RFC 1035, 4). */
#pragma once

#include "dissectors/bip/channel.h"

bool dns_fits(struct cursor message);
void dns_dissect(struct carriage *it, struct cursor message);

/* In a stream, each message follows its length. */
size_t dns_size(struct cursor in, enum way way);
bool dns_start_fits(struct cursor in, enum way way);
void dns_dissect_in_stream(struct carriage *it, struct cursor in);
