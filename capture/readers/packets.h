/* The way from packets to frames. */
#pragma once

#include "capture/packet.h"

/* Finds the card traffic in packets of any link type, and emits it as the source's frames. */
struct packet_reader *packet_reader_new(struct source *source, const struct file_options *options);
void packet_reader_take(struct packet_reader *reader, const struct packet *packet);

/* Emits what is half assembled, and says what the capture held if it had no card traffic. */
void packet_reader_finish(struct packet_reader *reader);
void packet_reader_free(struct packet_reader *reader);
