/* Which bits of the TERMINAL PROFILE a proactive command needs (TS 102 223 and TS 31.111, 5.2). */
#include "dissectors/toolkit/codes.h"
#include "dissectors/toolkit/objects.h"
#include "dissectors/toolkit/profile.h"
#include "judges/terminal/terminal.h"

#define EVENT_LIST 0x05
#define LOCAL_INFORMATION 0x26
#define TIMER_MANAGEMENT 0x27
#define TAG_TEXT 0x0d
#define TAG_BEARER 0x35
#define TAG_TRANSPORT 0x3c
#define UCS2 0x08

#define BIT_OF(byte, bit) ((byte) << 4 | (bit))
#define LOOK_UP(table, code) ((code) < COUNT(table) ? (table)[code] : 0U)

static const uint16_t COMMANDS[] = {
    [0x01] = BIT_OF(3, 8),  [0x02] = BIT_OF(3, 4),  [0x03] = BIT_OF(3, 6),  [0x04] = BIT_OF(3, 7),
    [0x05] = BIT_OF(5, 1),  [0x10] = BIT_OF(4, 5),  [0x11] = BIT_OF(4, 3),  [0x12] = BIT_OF(4, 4),
    [0x13] = BIT_OF(4, 2),  [0x14] = BIT_OF(9, 2),  [0x15] = BIT_OF(9, 7),  [0x16] = BIT_OF(30, 6),
    [0x20] = BIT_OF(3, 5),  [0x21] = BIT_OF(3, 1),  [0x22] = BIT_OF(3, 2),  [0x23] = BIT_OF(3, 3),
    [0x24] = BIT_OF(4, 1),  [0x25] = BIT_OF(4, 6),  [0x27] = BIT_OF(8, 1),  [0x28] = BIT_OF(8, 5),
    [0x30] = BIT_OF(7, 3),  [0x31] = BIT_OF(7, 1),  [0x32] = BIT_OF(7, 2),  [0x33] = BIT_OF(7, 4),
    [0x34] = BIT_OF(8, 6),  [0x35] = BIT_OF(9, 6),  [0x40] = BIT_OF(12, 1), [0x41] = BIT_OF(12, 2),
    [0x42] = BIT_OF(12, 3), [0x43] = BIT_OF(12, 4), [0x44] = BIT_OF(12, 5), [0x45] = BIT_OF(12, 6),
    [0x46] = BIT_OF(12, 7), [0x47] = BIT_OF(12, 8), [0x50] = BIT_OF(23, 1), [0x51] = BIT_OF(23, 2),
    [0x60] = BIT_OF(22, 6), [0x61] = BIT_OF(22, 7), [0x62] = BIT_OF(22, 8), [0x70] = BIT_OF(30, 5),
    [0x71] = BIT_OF(31, 1), [0x72] = BIT_OF(31, 8),
};

/* PROVIDE LOCAL INFORMATION, and the later modes of REFRESH, by their qualifiers. */
static const uint16_t INQUIRIES[] = {
    [0x00] = BIT_OF(4, 7),  [0x01] = BIT_OF(4, 7),  [0x02] = BIT_OF(4, 8),  [0x03] = BIT_OF(8, 3),
    [0x04] = BIT_OF(9, 4),  [0x05] = BIT_OF(9, 5),  [0x06] = BIT_OF(9, 8),  [0x07] = BIT_OF(18, 5),
    [0x08] = BIT_OF(18, 7), [0x09] = BIT_OF(18, 8), [0x0a] = BIT_OF(22, 2), [0x0b] = BIT_OF(23, 6),
    [0x0c] = BIT_OF(30, 2), [0x0d] = BIT_OF(30, 7), [0x0e] = BIT_OF(25, 8), [0x0f] = BIT_OF(25, 8),
    [0x10] = BIT_OF(25, 8), [0x11] = BIT_OF(31, 2), [0x12] = BIT_OF(32, 2), [0x13] = BIT_OF(32, 3),
    [0x14] = BIT_OF(33, 8), [0x15] = BIT_OF(36, 4), [0x17] = BIT_OF(37, 1), [0x1a] = BIT_OF(33, 5),
};
static const uint16_t REFRESHES[] = {
    [0x07] = BIT_OF(30, 4), BIT_OF(30, 8), BIT_OF(34, 6), BIT_OF(35, 4)};

/* An event that has one bit for each kind of network is left out. */
static const uint16_t EVENTS[] = {
    [0x00] = BIT_OF(5, 2),  [0x01] = BIT_OF(5, 3),  [0x02] = BIT_OF(5, 4),  [0x03] = BIT_OF(5, 5),
    [0x04] = BIT_OF(5, 6),  [0x05] = BIT_OF(5, 7),  [0x06] = BIT_OF(5, 8),  [0x07] = BIT_OF(6, 1),
    [0x08] = BIT_OF(6, 2),  [0x09] = BIT_OF(6, 3),  [0x0a] = BIT_OF(6, 4),  [0x0b] = BIT_OF(6, 5),
    [0x0c] = BIT_OF(6, 6),  [0x0d] = BIT_OF(6, 7),  [0x0e] = BIT_OF(6, 8),  [0x0f] = BIT_OF(25, 1),
    [0x10] = BIT_OF(25, 3), [0x13] = BIT_OF(25, 6), [0x14] = BIT_OF(25, 8), [0x15] = BIT_OF(26, 1),
    [0x16] = BIT_OF(26, 2), [0x17] = BIT_OF(31, 7), [0x18] = BIT_OF(31, 6), [0x1c] = BIT_OF(33, 3),
    [0x1f] = BIT_OF(36, 8),
};

static const uint16_t TRANSPORTS[] = {[1] = BIT_OF(17, 2), BIT_OF(17, 1), BIT_OF(17, 3),
                                      BIT_OF(17, 5),       BIT_OF(17, 4), BIT_OF(17, 6)};
static const uint16_t BEARERS[] = {[0x01] = BIT_OF(13, 1), BIT_OF(13, 2), [0x0b] = BIT_OF(17, 7)};

static struct facility facility_at(const struct profile_notes *profile, unsigned place)
{
    unsigned byte = place >> 4;
    unsigned bit = place & 0xf;

    if (!place || !profile->row)
        return (struct facility){0};
    return (struct facility){profile_facility(byte, bit), profile->bytes[byte - 1] >> (bit - 1) & 1,
                             byte, bit};
}

static unsigned place_of_command(struct answer answer)
{
    if (answer.type == LOCAL_INFORMATION)
        return LOOK_UP(INQUIRIES, answer.qualifier);
    if (answer.type == TYPE_REFRESH && LOOK_UP(REFRESHES, answer.qualifier))
        return REFRESHES[answer.qualifier];
    if (answer.type == TIMER_MANAGEMENT && (answer.qualifier & 0x03) == 2)
        return BIT_OF(8, 2);
    return LOOK_UP(COMMANDS, answer.type);
}

/* One that is lacking outweighs one that is not known, and that one that is announced. */
static void need(struct facility *worst, struct facility other)
{
    if ((worst->is_announced || !worst->name) && (other.name ? !other.is_announced : true))
        *worst = other;
}

struct facility facility_for(const struct context *context, struct answer answer)
{
    const struct profile_notes *profile = &notes_of(context)->profile;
    struct facility worst = facility_at(profile, place_of_command(answer));
    struct cursor events =
        answer.type == EVENT_LIST ? object_in(answer.command, TAG_EVENTS) : NO_RANGE;
    uint8_t transport = cursor_peek(object_in(answer.command, TAG_TRANSPORT));
    uint8_t bearer = cursor_peek(object_in(answer.command, TAG_BEARER));

    while (cursor_left(&events)) {
        uint8_t event = cursor_u8(&events);

        need(&worst, facility_at(profile, LOOK_UP(EVENTS, event)));
    }
    if (answer.type == TYPE_OPEN_CHANNEL && LOOK_UP(TRANSPORTS, transport))
        need(&worst, facility_at(profile, TRANSPORTS[transport]));
    if (answer.type == TYPE_OPEN_CHANNEL && LOOK_UP(BEARERS, bearer))
        need(&worst, facility_at(profile, BEARERS[bearer]));
    if (answer.type != TYPE_OPEN_CHANNEL &&
        cursor_peek(object_in(answer.command, TAG_TEXT)) == UCS2)
        need(&worst, facility_at(profile, BIT_OF(2, 7)));
    return worst;
}

struct facility facility_of_command(const struct context *context, struct cursor objects)
{
    struct cursor details = object_in(objects, TAG_DETAILS);
    struct answer answer = {.command = objects};

    cursor_skip(&details, 1);
    answer.type = cursor_u8(&details);
    answer.qualifier = cursor_u8(&details);
    return details.failed ? (struct facility){0} : facility_for(context, answer);
}
