/* The messages of the SIMtrace2 firmware, as a sniffer and as an emulated card, to frames. */
#pragma once

#include "capture/sniffer.h"

/* One card interface of a device. Zero it, and set `source`. */
struct simtrace2 {
    struct source *source;
    struct sniffed_line line;

    /* Each direction is a stream of bytes, which USB may cut and join anywhere. */
    struct simtrace2_stream {
        struct text pending;
        bool is_lost;
    } from_device, to_device;

    struct text tpdu; /* of an emulated card, so far */
    struct frame tpdu_stamp;
    bool is_inactive; /* it has no power, or is held in reset */

    /* Of the messages that a sniffer held from before it was opened. */
    bool expects_old;
    unsigned old_count;
    bool follows_old; /* and no reset has come since */
};

/* Whether the bytes start with a message that shows this firmware beyond doubt. */
bool simtrace2_recognises(struct bytes bytes);

/* `stamp` has the time, number and tap of the frames that these bytes complete. */
void simtrace2_feed(struct simtrace2 *device, struct bytes bytes, bool from_device,
                    struct frame stamp);

/* An emulated card's interrupt endpoint has one whole message a transfer. */
void simtrace2_take_interrupt(struct simtrace2 *device, struct bytes bytes, struct frame stamp);

/* Between these two calls, the first few messages are from before the capture began. */
void simtrace2_expect_old_messages(struct simtrace2 *device);
void simtrace2_end_old_messages(struct simtrace2 *device);

/* Emits what is half received, and starts afresh. */
void simtrace2_finish(struct simtrace2 *device, struct frame stamp);
void simtrace2_free(struct simtrace2 *device);
