/* Classic pcap files, through libpcap. */
#pragma once

#include "capture/file.h"

bool pcap_recognises(const struct preview *preview);

/* Makes the source read the input, which it then owns. */
bool pcap_start(struct source *source, struct input *input, const struct file_options *options,
                struct error *error);
