#include "decode/iso7816.h"

struct command_header command_header_read(struct cursor *in)
{
    struct command_header header;

    if (cursor_left(in) >= HEADER_SIZE) {
        memcpy(&header, cursor_bytes(cursor_take(in, HEADER_SIZE)).data, HEADER_SIZE);
        return header;
    }
    header.cla = cursor_u8(in);
    header.ins = cursor_u8(in);
    header.p1 = cursor_u8(in);
    header.p2 = cursor_u8(in);
    return header;
}

bool command_body_read(struct cursor in, struct command_body *body)
{
    bool extended = cursor_left(&in) >= 3 && cursor_peek(in) == 0;
    size_t length_size = extended ? 3 : 1;

    *body = (struct command_body){0};
    if (cursor_left(&in) <= length_size) {
        body->le = in;
        return !in.failed;
    }
    body->lc = cursor_take(&in, length_size);

    struct cursor lc = body->lc;
    size_t size = (size_t)cursor_number(&lc, length_size);

    body->data = cursor_take(&in, size);
    body->le = in;
    return !in.failed && size > 0 &&
           (cursor_left(&in) == 0 || cursor_left(&in) == (extended ? 2U : 1U));
}

/* FF is no class: PC/SC readers use it for commands of their own. */
static bool is_further_class(uint8_t cla)
{
    return (cla & 0x40) && cla != 0xff;
}

unsigned class_channel(uint8_t cla)
{
    if (cla == 0xff)
        return 0;
    return is_further_class(cla) ? 4U + (cla & 0x0f) : cla & 0x03U;
}

bool class_has_secure_messaging(uint8_t cla)
{
    return cla != 0xff && (cla & (is_further_class(cla) ? 0x20 : 0x0c));
}

uint8_t class_without_secure_messaging(uint8_t cla)
{
    return cla & (uint8_t) ~(is_further_class(cla) ? 0x20 : 0x0c);
}

uint8_t class_for_get_response(uint8_t cla)
{
    unsigned channel = class_channel(cla);

    if (cla == CLA_GSM)
        return CLA_GSM;
    return (uint8_t)(channel < 4 ? channel : 0x40 | (channel - 4));
}

bool status_is_possible(uint16_t sw)
{
    unsigned sw1 = sw >> 8;

    return (sw1 > 0x60 && sw1 <= 0x6f) || (sw1 >= 0x90 && sw1 <= 0x9f);
}

/* TS 102 221, 7.3.1.1.4, and TS 51.011, 9.4.1. */
bool status_offers_response(uint16_t sw)
{
    unsigned sw1 = sw >> 8;

    return sw1 == 0x61 || sw1 == 0x62 || sw1 == 0x63 || sw1 == 0x9e || sw1 == 0x9f;
}

static size_t measure_atr(struct bytes bytes, bool *has_tck)
{
    struct cursor in = cursor_over(bytes);
    uint8_t ts = cursor_u8(&in);
    uint8_t present = cursor_u8(&in);
    size_t historical = present & 0x0f;

    *has_tck = false;
    if (ts != 0x3b && ts != 0x3f)
        return 0;
    for (;;) {
        cursor_skip(&in, (size_t)__builtin_popcount(present & 0x70));
        if (!(present & 0x80))
            break;
        present = cursor_u8(&in);
        *has_tck |= (present & 0x0f) != 0;
    }
    return in.failed ? 0 : bytes.size - cursor_left(&in) + historical + *has_tck;
}

size_t atr_announced_size(struct bytes bytes)
{
    bool has_tck;

    return measure_atr(bytes, &has_tck);
}

bool atr_announces_check_byte(struct bytes bytes)
{
    bool has_tck;

    return measure_atr(bytes, &has_tck) && has_tck;
}

size_t pps_size(uint8_t pps0)
{
    return 3 + (size_t)__builtin_popcount(pps0 & 0x70);
}

bool pps_is_whole(struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);

    return cursor_u8(&in) == PPS_START && bytes.size == pps_size(cursor_u8(&in)) &&
           cursor_xor(cursor_over(bytes)) == 0;
}

unsigned rates_fi(uint8_t rates)
{
    static const unsigned FI[16] = {372, 372, 558, 744, 1116, 1488, 1860,
                                    0,   0,   512, 768, 1024, 1536, 2048};

    return FI[rates >> 4];
}

unsigned rates_di(uint8_t rates)
{
    static const unsigned DI[16] = {0, 1, 2, 4, 8, 16, 32, 64, 12, 20};

    return DI[rates & 0x0f];
}

uint16_t crc16(struct bytes bytes)
{
    unsigned crc = 0xffff;

    for (struct cursor in = cursor_over(bytes); cursor_left(&in);) {
        crc ^= cursor_u8(&in);
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0x8408 : crc >> 1;
    }
    return (uint16_t)~crc;
}
