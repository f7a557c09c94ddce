/* The list of known cards that pcsc-tools installs. */
#pragma once

#include "decode/base.h"

/* The lines that describe the card, each after a tab, and whatever follows them; or "". */
const char *atr_list_find(struct bytes atr);
