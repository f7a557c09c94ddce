/* Reads the files of --card (docs/card.md) into dissectors/core/declared.h. */
#pragma once

#include <stddef.h>

#include "decode/error.h"

/* Their sections may stand in any order. On failure the message is "file:line: cause". */
bool description_load(const char *const *paths, size_t count, struct error *error);

/* Forgets all that was declared. */
void description_free(void);
