/* HTTP/1.x messages, which http-parser cuts out of the stream. */
#pragma once

#include "dissectors/bip/channel.h"

bool http_start_fits(struct cursor in, enum way way);
void http_take(struct carriage *it, struct cursor data);
void http_lose(struct carriage *it);
void http_end(struct carriage *it);
