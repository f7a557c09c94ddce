/* Joins the blocks of T=1 (ISO/IEC 7816-3, 11) into commands and responses. */
#pragma once

#include "decode/text.h"

enum t1_result {
    T1_NOTHING, /* also for a repeat, and for a block with a wrong check, which is sent again */
    T1_COMMAND_BEGINS,
    T1_RESPONSE_ENDS,
    T1_ABANDONED, /* by an abort or a resynchronisation */
};

/* One end's side. A zeroed one has sent nothing yet. */
struct t1_side {
    bool has_sent;
    bool sequence;
    bool is_chaining;
};

struct t1_link {
    struct t1_side terminal;
    struct t1_side card;
};

/* Whether the bytes are one block with the right length, and a right LRC or CRC. */
bool t1_is_block(struct bytes bytes);

/* The terminal's side sent a whole command in a block of which only the PCB is known. */
void t1_take_unseen(struct t1_link *link, uint8_t pcb);

/* Takes the next block on the line. `data` is then what it adds to the command or the response. */
enum t1_result t1_take(struct t1_link *link, struct bytes block, bool from_card,
                       struct bytes *data);
