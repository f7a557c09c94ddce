/* What a program file with capabilities, as for `live pcap:`, must undo before it can spy. */
#pragma once

#include "decode/error.h"

/*
 * The kernel hides such a process's descriptors from its own children, so they cannot reach the
 * ring. This gives the capabilities up for good. Call it before any thread starts.
 */
bool privileges_drop(struct error *error);
