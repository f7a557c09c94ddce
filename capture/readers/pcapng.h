/* pcapng files. libpcap would drop their comments and interfaces, and refuse mixed link types. */
#pragma once

#include "capture/file.h"

bool pcapng_recognises(const struct preview *preview);

/* Makes the source read the input, which it then owns. */
bool pcapng_start(struct source *source, struct input *input, const struct file_options *options,
                  struct error *error);
