/* TLS on a data channel, from 1.0 to 1.3, deciphered with a pre-shared key or a key log. */
#pragma once

#include "dissectors/bip/channel.h"
#include "dissectors/core/integrity.h"

bool tls_start_fits(struct cursor in, enum way way);

/* Zero if its header is not yet whole, and SIZE_MAX if it is no record. */
size_t tls_record_size(struct cursor in, enum way way);

/* Whether the record would verify. It changes nothing. */
enum integrity tls_check(const struct carriage *it, struct cursor record);
void tls_dissect(struct carriage *it, struct cursor record);

/* Records of this way are missing. It does nothing on a channel without TLS. */
void tls_lose(struct carriage *it);
