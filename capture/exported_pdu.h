/*
 * Wireshark's "exported PDU" link type, in which each packet names its dissector. Unlike GSMTAP it
 * holds an ATR as an ATR, and an APDU of any size as it was sent.
 */
#pragma once

#include "capture/gsmtap_writer.h"

/* A command with data both ways is two packets. */
struct gsmtap_packets exported_pdus_of(const struct frame *frame, struct arena *arena);

/* Wraps an IP packet. */
struct bytes exported_pdu_of_packet(struct bytes packet, struct arena *arena);

/* A zeroed one is ready. */
struct exported_pdu_reader {
    struct text command; /* that waits for its response */
};

/* Emits the card traffic in packets that were made so. Returns false for any other. */
bool exported_pdu_take(struct exported_pdu_reader *reader, struct source *source,
                       const struct packet *packet);
