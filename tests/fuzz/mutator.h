/*
 * Changes an input that is a list of frames, and keeps it one. libFuzzer's own changes shift every
 * later frame and break the nested lengths, so that few of them get past the first header.
 */
#pragma once

#include "tests/fuzz/targets.h"

/* libFuzzer's own. */
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t limit);

/* Both write at most `limit` bytes, and return the new size. */
size_t mutate_frames(uint8_t *data, size_t size, size_t limit, unsigned seed);
size_t splice_frames(struct bytes first, struct bytes second, uint8_t *out, size_t limit,
                     unsigned seed);
