/*
 * A script's patterns: pairs of upper-case hex digits, with X for a digit that is not checked, and
 * the pair ".." for any run of bytes.
 */
#pragma once

#include "decode/text.h"

#define STATUS_DIGITS 4

bool pattern_fits(const char *pattern, struct bytes bytes);

/* Against several of four digits each. */
bool statuses_fit(const char *statuses, uint16_t sw);

/* The pattern with XX for each byte that its runs would take of these, even if it does not fit. */
const char *pattern_resolve(const char *pattern, struct bytes bytes, struct arena *arena);

/* The bytes that the pattern asks for, with those of `actual` where it does not say. */
struct bytes pattern_bytes(const char *pattern, struct bytes actual, struct arena *arena);

/* How many of its bytes it gives in full; and how many of those these bytes have in their places.
 */
size_t pattern_weight(const char *pattern);
size_t pattern_likeness(const char *pattern, struct bytes bytes);

/* Whether its byte at this place allows that value. False past its end, or behind a run. */
bool pattern_allows(const char *pattern, size_t place, uint8_t byte);
