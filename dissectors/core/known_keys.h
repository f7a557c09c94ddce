/* The keys that a dissector may use: those that the user loaded, and those the trace has put. */
#pragma once

#include "dissectors/core/apdu.h"

/* A key set of GlobalPlatform: KIc or ENC, then KID or MAC, then the DEK. */
#define KEYS_IN_SET 3
#define LEARNED_KEY_LIMIT 32

/* For key_ring_next. The learned keys come first, and are copied into the arena. */
struct key_query known_keys(const struct context *context, enum key_kind kind, int version,
                            struct arena *arena);

/* Notes for the row that the set, which may be null, verified something. */
void known_keys_credit(const struct context *context, const struct key_set *set);

/* The card now has these keys under this version. An empty key is not known. */
void known_keys_learn(const struct context *context, int version,
                      const struct bytes keys[static KEYS_IN_SET]);

/* The role that the key with this index, from 0, has in a set of this kind. */
enum key_role known_keys_role(enum key_kind kind, size_t index);
