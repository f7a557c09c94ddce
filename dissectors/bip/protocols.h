/* What a channel may carry. */
#pragma once

#include "dissectors/bip/channel.h"

/* protocols.c tells the protocol by the data, and hands on a datagram or a piece of the stream. */
void protocols_take(struct carriage *it, struct cursor data);

/* Bytes of this way are certainly missing. */
void protocols_lose(struct carriage *it);

/* No more will come this way. */
void protocols_end(struct carriage *it);

/* Adds bytes that no protocol accounts for. */
void protocols_add_unknown(struct carriage *it, struct cursor data);

bool dns_fits(struct cursor message);
void dns_dissect(struct carriage *it, struct cursor message);

bool cat_tp_fits(struct cursor datagram);
void cat_tp_dissect(struct carriage *it, struct cursor datagram);

/* Secured packets in their general form (TS 102 225, 6 and 7). */
bool packets_start_fits(struct cursor in, enum way way);

/* The size that the packet announces; zero if that is not at hand, SIZE_MAX if it is no packet. */
size_t packets_size(struct cursor in, enum way way);
void packets_dissect(struct carriage *it, struct cursor packet);

bool http_start_fits(struct cursor in);
void http_take(struct carriage *it, struct cursor data);
void http_lose(struct carriage *it);
void http_end(struct carriage *it);
