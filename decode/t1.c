#include "decode/t1.h"

#include "decode/iso7816.h"

#define PROLOGUE_SIZE 3

enum pcb {
    NOT_INFORMATION = 0x80,
    SEQUENCE = 0x40,
    MORE = 0x20,
    RESYNCH_REQUEST = 0xc0,
    ABORT_REQUEST = 0xc2,
};

/* The standard complements the CRC and sends its low byte first; libccid does neither. */
static bool has_right_crc(struct cursor in)
{
    struct cursor sent = cursor_take_last(&in, 2);
    uint16_t crc = crc16(cursor_bytes(in));
    struct cursor again = sent;

    return cursor_little(&sent, 2) == crc || (cursor_u16(&again) ^ crc) == 0xffff;
}

bool t1_is_block(struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);

    cursor_skip(&in, PROLOGUE_SIZE - 1);
    cursor_skip(&in, cursor_u8(&in));
    if (cursor_left(&in) == 1)
        return cursor_xor(cursor_over(bytes)) == 0;
    return cursor_left(&in) == 2 && has_right_crc(cursor_over(bytes));
}

void t1_take_unseen(struct t1_link *link, uint8_t pcb)
{
    link->terminal = (struct t1_side){true, .sequence = pcb & SEQUENCE};
}

enum t1_result t1_take(struct t1_link *link, struct bytes block, bool from_card, struct bytes *data)
{
    struct t1_side *side = from_card ? &link->card : &link->terminal;
    struct cursor in = cursor_over(block);

    cursor_skip(&in, 1);

    uint8_t pcb = cursor_u8(&in);
    size_t size = cursor_u8(&in);
    bool was_chaining = side->is_chaining;

    *data = (struct bytes){0};
    if (!t1_is_block(block))
        return T1_NOTHING;
    if (pcb == RESYNCH_REQUEST)
        *link = (struct t1_link){0};
    if (pcb == RESYNCH_REQUEST || pcb == ABORT_REQUEST) {
        link->terminal.is_chaining = link->card.is_chaining = false;
        return T1_ABANDONED;
    }
    if ((pcb & NOT_INFORMATION) || (side->has_sent && side->sequence == (bool)(pcb & SEQUENCE)))
        return T1_NOTHING;
    *side = (struct t1_side){true, pcb & SEQUENCE, pcb & MORE};
    *data = cursor_bytes(cursor_take(&in, size));
    if (from_card)
        return side->is_chaining ? T1_NOTHING : T1_RESPONSE_ENDS;
    return was_chaining ? T1_NOTHING : T1_COMMAND_BEGINS;
}
