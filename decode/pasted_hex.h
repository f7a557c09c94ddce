/* Hex as people paste it: with notes and labels between the bytes, or as an array in C or Java. */
#pragma once

#include "decode/text.h"

/* Like hex_parse, for any number of lines. A word that may be a mistyped byte is still a fault. */
const char *pasted_hex_parse(const char *string, struct text *out);
