/* libFuzzer's entry. FUZZ_TARGET names the target, so that one program holds them all. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/fuzz/targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *target = getenv("FUZZ_TARGET");

    if (target && fuzz_run(target, (struct bytes){data, size}))
        return 0;
    fputs("FUZZ_TARGET must name a target of tests/fuzz/targets.c\n", stderr);
    exit(2);
}
