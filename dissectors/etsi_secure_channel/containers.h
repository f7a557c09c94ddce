/* Joins the containers of TRANSACT DATA, for each session and direction (TS 102 221, 11.1.21). */
#pragma once

#include "dissectors/core/apdu.h"

/* The key of the command's session in a map. */
uint64_t containers_session_key(const struct apdu *apdu);

/*
 * Each takes the bytes of one container, and returns the ciphered blob once it is whole; before
 * that, an empty range. `is_resent` asks to take it in the place of the last.
 */
struct cursor containers_add_command(struct apdu *apdu, struct cursor chunk);
struct cursor containers_add_response(struct apdu *apdu, struct cursor chunk, bool is_resent);

/* Drops what is partly sent in a session of the command's channel. */
void containers_drop(struct apdu *apdu, unsigned session);
