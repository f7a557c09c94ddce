/* libFuzzer's entries. FUZZ_TARGET names the target, so that one program holds them all. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/fuzz/mutator.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t limit, unsigned seed);
size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_size, const uint8_t *second,
                                 size_t second_size, uint8_t *out, size_t limit, unsigned seed);

static const char *target(void)
{
    const char *name = getenv("FUZZ_TARGET");

    return name ? name : "";
}

static bool takes_frames(void)
{
    return strcmp(target(), "dissect") == 0 || strcmp(target(), "views") == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (fuzz_run(target(), (struct bytes){data, size}))
        return 0;
    fputs("FUZZ_TARGET must name a target of tests/fuzz/targets.c\n", stderr);
    exit(2);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t limit, unsigned seed)
{
    return takes_frames() ? mutate_frames(data, size, limit, seed)
                          : LLVMFuzzerMutate(data, size, limit);
}

/* For the other targets, LLVMFuzzerMutate crosses inputs over itself. */
size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_size, const uint8_t *second,
                                 size_t second_size, uint8_t *out, size_t limit, unsigned seed)
{
    return takes_frames() ? splice_frames((struct bytes){first, first_size},
                                          (struct bytes){second, second_size}, out, limit, seed)
                          : 0;
}
