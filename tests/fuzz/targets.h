/* What the fuzzer drives, and what the unit tests replay its fixtures through. */
#pragma once

#include "decode/base.h"

/* Returns false if there is no target of that name. A fault ends the process. */
bool fuzz_run(const char *target, struct bytes input);
