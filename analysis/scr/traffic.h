/* What a step can match: a trace's resets and frames, and the packets and commands inside them. */
#pragma once

#include "analysis/trace.h"
#include "decode/transfer.h"

enum message_kind {
    MESSAGE_RESET, /* with its ATR */
    MESSAGE_FRAME,
    MESSAGE_INNER,  /* a command inside a secure channel, in plain text */
    MESSAGE_PACKET, /* a command packet, or a script over HTTPS */
};

/* Of each byte of an inner message. */
enum byte_mark {
    MARK_SECRET = 1,
    MARK_OF_KEYS = 2, /* it changes with the keys */
};

/* A packet's data is its command. The PoR gives its response, and its status word. */
struct message {
    enum message_kind kind;
    struct transfer transfer;
    uint32_t row;
    uint32_t answer_row;         /* of an inner message; zero if it has no answer */
    uint16_t frame;              /* among its row's */
    bool is_wrapper;             /* a frame of a secure channel */
    bool is_carrier;             /* a frame that only carries a packet or its PoR */
    struct inner_details *inner; /* null for a reset or a frame */
};

struct inner_details {
    const uint8_t *command_marks; /* null where there are no bytes */
    const uint8_t *response_marks;
    uint32_t tar;
    bool has_tar; /* HTTPS has none */
    bool is_unread;
    bool is_forged;
    bool is_answer_unread;
};

struct messages {
    struct message *items;
    size_t count;
    size_t capacity;
    struct arena arena;
};

/*
 * Only the tap with the first command is looked at. A row's inner messages follow its frames.
 * Without `has_packets`, no packet is looked for.
 */
struct messages traffic_of(struct trace *trace, bool has_packets);
void traffic_free(struct messages *traffic);
