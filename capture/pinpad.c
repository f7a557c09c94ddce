#include "capture/pinpad.h"

#include "decode/field.h"
#include "decode/iso7816.h"

#define PROLOGUE_SIZE 3
#define LENGTH_SIZE 4

enum operation {
    VERIFICATION = 0,
    MODIFICATION = 1,
};

/* Where the T=1 prologue starts. After it come a length, in PC/SC only, and the command. */
enum prologue_offset {
    OF_VERIFICATION = 12,
    OF_MODIFICATION = 17,
};

/* ISO/IEC 7816-4: VERIFY, CHANGE REFERENCE DATA, DISABLE, ENABLE and RESET RETRY COUNTER. */
static bool presents_pin(struct cursor command)
{
    uint8_t ins = command_header_read(&command).ins & 0xfe;

    return !command.failed &&
           (ins == 0x20 || ins == 0x24 || ins == 0x26 || ins == 0x28 || ins == 0x2c);
}

static struct pin_entry entry_at(struct cursor in, size_t offset, bool has_length)
{
    cursor_skip(&in, offset + 1);

    uint8_t pcb = cursor_u8(&in);

    cursor_skip(&in, PROLOGUE_SIZE - 2);

    uint64_t length = has_length ? cursor_little(&in, LENGTH_SIZE) : cursor_left(&in);

    if (length != cursor_left(&in) || !presents_pin(in))
        return (struct pin_entry){0};
    return (struct pin_entry){cursor_bytes(in), pcb};
}

/* Two of a modification's message indexes are optional, and readers differ on when they are. */
struct pin_entry pinpad_read_secure(struct cursor in)
{
    struct pin_entry entry = {0};

    if (cursor_peek(in) == VERIFICATION)
        return entry_at(in, OF_VERIFICATION, false);
    for (size_t offset = OF_MODIFICATION - 2;
         cursor_peek(in) == MODIFICATION && offset <= OF_MODIFICATION && !entry.command.size;
         offset++)
        entry = entry_at(in, offset, false);
    return entry;
}

struct pin_entry pinpad_read_control(struct cursor in)
{
    struct pin_entry entry = entry_at(in, OF_VERIFICATION, true);

    return entry.command.size ? entry : entry_at(in, OF_MODIFICATION, true);
}

const char *pinpad_failure(struct bytes response)
{
    static const struct value_name FAILURES[] = {
        {0x6400, "it timed out"},
        {0x6401, "the user cancelled it"},
        {0x6402, "the two new PINs differ"},
        {0x6403, "the PIN is too short or too long"},
        {0x6b80, "the reader refuses its parameters"},
        {0},
    };
    struct cursor in = cursor_over(response);

    return response.size == STATUS_SIZE ? value_name(FAILURES, cursor_u16(&in), NULL) : NULL;
}
