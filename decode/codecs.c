#include "decode/codecs.h"

#include <arpa/inet.h>
#include <uchar.h>

#include "decode/unicode.h"

#define GSM_ESCAPE 0x1b
#define IS_COMPRESSED 0x20
#define FILLER 0xff
#define NUMBER_INTERNATIONAL 1
#define NUMBER_ALPHANUMERIC 5

static const char16_t GSM_ALPHABET[] = u"@£$¥èéùìòÇ\nØø\rÅå"
                                       u"Δ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ"
                                       u" !\"#¤%&'()*+,-./"
                                       u"0123456789:;<=>?"
                                       u"¡ABCDEFGHIJKLMNO"
                                       u"PQRSTUVWXYZÄÖÑÜ§"
                                       u"¿abcdefghijklmno"
                                       u"pqrstuvwxyzäöñüà";

static const char16_t GSM_EXTENSION[128] = {
    [0x0a] = u'\f', [0x14] = u'^', [0x28] = u'{', [0x29] = u'}', [0x2f] = u'\\',
    [0x3c] = u'[',  [0x3d] = u'~', [0x3e] = u']', [0x40] = u'|', [0x65] = u'€',
};

static void add_nibbles(struct cursor in, const char symbols[static 15], struct text *out)
{
    while (cursor_left(&in)) {
        uint8_t pair = cursor_u8(&in);

        if ((pair & 0x0f) == 0x0f)
            return;
        text_add_char(out, symbols[pair & 0x0f]);
        if (pair >> 4 == 0x0f)
            return;
        text_add_char(out, symbols[pair >> 4]);
    }
}

void codec_digits(struct cursor range, struct text *out)
{
    add_nibbles(range, "0123456789abcde", out);
}

void codec_dialling_digits(struct cursor range, struct text *out)
{
    add_nibbles(range, "0123456789*#p?e", out);
}

/* An escape before a code that the extension table lacks shows the main table's character. */
static void add_gsm(struct text *out, uint8_t code, bool *escaped)
{
    bool extended = *escaped;

    *escaped = code == GSM_ESCAPE && !extended;
    if (code > 0x7f)
        unicode_add(out, UNICODE_REPLACEMENT);
    else if (extended && GSM_EXTENSION[code])
        unicode_add(out, GSM_EXTENSION[code]);
    else if (!*escaped)
        unicode_add(out, GSM_ALPHABET[code]);
}

void codec_gsm_unpacked(struct cursor range, struct text *out)
{
    bool escaped = false;

    while (cursor_left(&range))
        add_gsm(out, cursor_u8(&range), &escaped);
}

void codec_gsm_packed(struct cursor range, size_t first, size_t end, struct text *out)
{
    bool escaped = false;
    unsigned bits = 0;
    unsigned held = 0;

    for (size_t i = 0; i < end; i++) {
        if (held < 7) {
            bits |= (unsigned)cursor_u8(&range) << held;
            held += 8;
        }
        if (range.failed)
            return;
        if (i >= first)
            add_gsm(out, bits & 0x7f, &escaped);
        bits >>= 7;
        held -= 7;
    }
}

static void add_ucs2_padded(struct cursor in, struct text *out)
{
    struct cursor end = in;

    for (struct cursor ahead = in; cursor_u16(&ahead) != 0xffff && !ahead.failed;)
        end = ahead;
    unicode_add_utf16(out, cursor_between(in, end), false);
}

/* The 81 and 82 forms: a byte with bit 8 set is an offset from the base, any other is GSM. */
static void add_ucs2_offsets(struct cursor in, uint8_t form, struct text *out)
{
    size_t count = cursor_u8(&in);
    uint32_t base = form == 0x81 ? (uint32_t)cursor_u8(&in) << 7 : cursor_u16(&in);
    bool escaped = false;

    for (; count > 0 && cursor_left(&in); count--) {
        uint8_t code = cursor_u8(&in);

        if (code & 0x80)
            unicode_add(out, base + (code & 0x7f));
        else
            add_gsm(out, code, &escaped);
    }
}

void codec_alpha(struct cursor range, struct text *out)
{
    struct cursor rest = range;
    uint8_t form = cursor_u8(&rest);

    if (form == 0x80)
        add_ucs2_padded(rest, out);
    else if (form == 0x81 || form == 0x82)
        add_ucs2_offsets(rest, form, out);
    else
        codec_gsm_unpacked(cursor_trimmed(range, FILLER), out);
}

/* A receiver takes any reserved coding for the default alphabet (TS 23.038, 4 and 5). */
static enum alphabet character_set(uint8_t scheme)
{
    enum alphabet alphabet = (enum alphabet)(scheme >> 2 & 3);

    return alphabet == ALPHABET_UNKNOWN ? ALPHABET_GSM_PACKED : alphabet;
}

enum alphabet codec_alphabet(uint8_t scheme)
{
    if (scheme < 0x80)
        return scheme & IS_COMPRESSED ? ALPHABET_UNKNOWN : character_set(scheme);
    if (scheme >> 4 == 0xe)
        return ALPHABET_UCS2;
    return scheme >> 4 == 0xf && (scheme & 0x04) ? ALPHABET_8_BIT : ALPHABET_GSM_PACKED;
}

enum alphabet codec_toolkit_alphabet(uint8_t scheme)
{
    return scheme < 0x80 ? character_set(scheme) : codec_alphabet(scheme);
}

/* Seven spare bits at the end hold a CR, or zeros, and are no character (TS 23.038, 6.1.2.3.1). */
static size_t septets_in(struct cursor range)
{
    size_t size = cursor_left(&range);
    uint8_t last = cursor_peek(cursor_take_last(&range, 1)) >> 1;
    bool is_padded = size > 0 && size % 7 == 0 && (last == '\r' || last == 0);

    return size * 8 / 7 - is_padded;
}

void codec_coded_text(enum alphabet alphabet, struct cursor range, struct text *out)
{
    if (alphabet == ALPHABET_GSM_PACKED)
        codec_gsm_packed(range, 0, septets_in(range), out);
    else if (alphabet == ALPHABET_8_BIT)
        codec_gsm_unpacked(range, out);
    else if (alphabet == ALPHABET_UCS2)
        unicode_add_utf16(out, range, false);
}

void codec_address(struct cursor range, struct text *out)
{
    uint8_t type = cursor_u8(&range) >> 4 & 0x07;

    if (type == NUMBER_ALPHANUMERIC) {
        codec_coded_text(ALPHABET_GSM_PACKED, range, out);
        return;
    }
    if (type == NUMBER_INTERNATIONAL && cursor_left(&range) && cursor_peek(range) != FILLER)
        text_add_char(out, '+');
    codec_dialling_digits(range, out);
}

enum alphabet codec_broadcast_alphabet(uint8_t scheme)
{
    switch (scheme >> 4) {
    case 0x1: /* 11 is UCS2 after a language in another alphabet */
        return scheme == 0x11 ? ALPHABET_UNKNOWN : ALPHABET_GSM_PACKED;
    case 0x4:
    case 0x5:
    case 0x6:
    case 0x7:
    case 0xf:
        return codec_alphabet(scheme);
    case 0x9:
        return character_set(scheme);
    case 0xd: /* the I1 protocol, and WAP */
    case 0xe:
        return ALPHABET_UNKNOWN;
    default:
        return ALPHABET_GSM_PACKED;
    }
}

void codec_text_string(struct cursor range, struct text *out)
{
    uint8_t scheme = cursor_u8(&range);

    codec_coded_text(codec_toolkit_alphabet(scheme), range, out);
}

void codec_sized_address(struct cursor range, struct text *out)
{
    size_t size = cursor_u8(&range);

    if (size && size != FILLER)
        codec_address(cursor_take(&range, size_min(size, cursor_left(&range))), out);
}

void codec_utf8(struct cursor range, struct text *out)
{
    for (range = cursor_trimmed(range, FILLER); cursor_left(&range);)
        unicode_add(out, unicode_next(&range));
}

void codec_time(struct cursor range, struct text *out)
{
    static const char *const AFTER[] = {"-", "-", " ", ":", ":", ""};

    for (size_t i = cursor_left(&range) == 3 ? 3 : 0; i < COUNT(AFTER) && cursor_left(&range);
         i++) {
        uint8_t pair = cursor_u8(&range);

        text_add_code(out, (pair & 0x0fU) << 4 | pair >> 4, 2);
        text_add(out, AFTER[i]);
    }

    uint8_t zone = cursor_u8(&range);
    unsigned quarters = (zone & 0x07U) * 10 + (zone >> 4);

    if (!range.failed && zone != FILLER)
        text_format(out, " %c%02u:%02u", zone & 0x08 ? '-' : '+', quarters / 4, quarters % 4 * 15);
}

void codec_plmn(struct cursor range, struct text *out)
{
    static const unsigned SHIFTS[] = {16, 20, 8, 0, 4, 12};
    uint64_t nibbles = cursor_number(&range, 3);

    for (size_t i = 0; i < COUNT(SHIFTS) && (nibbles | 0xf0ff) != 0xffffff && !range.failed; i++) {
        uint64_t digit = nibbles >> SHIFTS[i] & 0x0f;

        text_add(out, i == 3 ? "-" : "");
        if (digit != 0x0f || i + 1 < COUNT(SHIFTS))
            text_add_code(out, digit, 1);
    }
}

void codec_identity(struct cursor range, struct text *out)
{
    uint8_t first = cursor_u8(&range) >> 4;

    if (first > 9 || range.failed)
        return;
    text_add_number(out, first);
    codec_digits(range, out);
}

/* Many cards leave the lengths out, and send the name as it is written. */
void codec_text_or_hex(struct cursor range, struct text *out)
{
    struct cursor rest = range;

    while (cursor_peek(rest) >= ' ' && cursor_peek(rest) <= '~')
        cursor_skip(&rest, 1);
    (cursor_left(&rest) ? text_add_hex : text_add_bytes)(out, cursor_bytes(range));
}

void codec_labels(struct cursor range, struct text *out)
{
    size_t start = out->size;

    for (struct cursor in = range; cursor_left(&in);) {
        text_add(out, out->size > start ? "." : "");
        codec_utf8(cursor_take(&in, cursor_u8(&in)), out);
        if (in.failed) {
            text_cut(out, start);
            codec_utf8(range, out);
        }
    }
}

void codec_ip_address(struct cursor range, struct text *out)
{
    struct bytes address = cursor_bytes(range);
    char name[INET6_ADDRSTRLEN];

    if ((address.size == 4 || address.size == 16) &&
        inet_ntop(address.size == 4 ? AF_INET : AF_INET6, address.data, name, sizeof name))
        text_add(out, name);
    else
        text_add_hex(out, address);
}

void codec_path(struct cursor range, struct text *out)
{
    while (cursor_left(&range) >= 2) {
        text_add_code(out, cursor_u16(&range), 4);
        text_add(out, cursor_left(&range) >= 2 ? "/" : "");
    }
}

void codec_object_identifier(struct cursor range, struct text *out)
{
    uint64_t arc = 0;

    for (bool is_first = true; cursor_left(&range);) {
        uint8_t byte = cursor_u8(&range);

        arc = arc << 7 | (byte & 0x7f);
        if (byte & 0x80)
            continue;
        if (is_first) {
            uint64_t top = arc < 80 ? arc / 40 : 2;

            text_add_number(out, top);
            arc -= 40 * top;
        }
        text_add_char(out, '.');
        text_add_number(out, arc);
        arc = 0;
        is_first = false;
    }
}

const char *codec_alphabet_name(enum alphabet alphabet)
{
    static const char *const NAMES[] = {"GSM 7-bit", "8-bit data", "UCS2", "unknown alphabet"};

    return NAMES[alphabet];
}

void codec_version(struct cursor range, struct text *out)
{
    for (bool is_first = true; cursor_left(&range); is_first = false) {
        text_add(out, is_first ? "" : ".");
        text_add_number(out, cursor_u8(&range));
    }
}

void codec_plain_digits(struct cursor range, struct text *out)
{
    size_t start = out->size;

    text_add_hex(out, cursor_bytes(range));
    while (out->size > start && out->data[out->size - 1] == 'f')
        text_cut(out, out->size - 1);
}
