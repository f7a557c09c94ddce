#include "decode/unicode.h"

static bool is_surrogate(uint32_t character)
{
    return character >= 0xd800 && character <= 0xdfff;
}

void unicode_add(struct text *out, uint32_t character)
{
    static const uint8_t LEADS[] = {0x00, 0xc0, 0xe0, 0xf0};

    if (character == 0 || is_surrogate(character) || character > 0x10ffff)
        character = UNICODE_REPLACEMENT;

    unsigned more = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;

    text_add_char(out, (char)(LEADS[more] | character >> (6 * more)));
    while (more--)
        text_add_char(out, (char)(0x80 | (character >> (6 * more) & 0x3f)));
}

uint32_t unicode_next(struct cursor *in)
{
    static const uint32_t SMALLEST[] = {0, 0x80, 0x800, 0x10000};
    uint8_t lead = cursor_u8(in);

    if (lead < 0xc2 || lead > 0xf4)
        return lead;

    unsigned more = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    uint32_t character = lead & (0x3fU >> more);
    struct cursor ahead = *in;

    for (unsigned i = 0; i < more; i++) {
        uint8_t next = cursor_u8(&ahead);

        if ((next & 0xc0) != 0x80)
            return lead;
        character = character << 6 | (next & 0x3f);
    }
    if (character < SMALLEST[more] || is_surrogate(character) || character > 0x10ffff)
        return lead;
    *in = ahead;
    return character;
}

static uint32_t utf16_unit(struct cursor *in, bool little_endian)
{
    return (uint32_t)(little_endian ? cursor_little(in, 2) : cursor_number(in, 2));
}

void unicode_add_utf16(struct text *out, struct cursor range, bool little_endian)
{
    while (cursor_left(&range) >= 2) {
        uint32_t unit = utf16_unit(&range, little_endian);
        struct cursor ahead = range;
        uint32_t low = utf16_unit(&ahead, little_endian);

        if ((unit & 0xfc00) == 0xd800 && (low & 0xfc00) == 0xdc00) {
            unit = 0x10000 + ((unit & 0x3ff) << 10 | (low & 0x3ff));
            range = ahead;
        }
        unicode_add(out, unit);
    }
}

/* Characters that move the cursor, start an escape sequence or reorder the rest of the line. */
static bool is_control(uint32_t character)
{
    return character < 0x20 || (character >= 0x7f && character <= 0x9f) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

static void add_escaped(struct text *out, uint32_t character, bool json)
{
    if (character == '\n')
        text_add(out, "\\n");
    else if (character == '\r')
        text_add(out, "\\r");
    else if (character == '\t')
        text_add(out, "\\t");
    else if (is_control(character))
        text_format(out, "\\u%04x", (unsigned)character);
    else if (json && (character == '"' || character == '\\'))
        text_format(out, "\\%c", (char)character);
    else
        unicode_add(out, character);
}

/* How many bytes at the start need no escape. They are tested eight at a time. */
static size_t plain_size(const char *string, size_t size)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    size_t count = 0;

    for (uint64_t word; count + sizeof word <= size; count += sizeof word) {
        memcpy(&word, string + count, sizeof word);
        if (((word - ones * ' ') | (word + ones) | word) & ones * 0x80)
            break;
    }
    while (count < size && string[count] >= ' ' && string[count] <= '~')
        count++;
    return count;
}

/* Returns how many characters it added. */
static size_t add_string(struct text *out, const char *string, bool json)
{
    size_t count = plain_size(string, json ? strcspn(string, "\"\\") : strlen(string));

    text_add_n(out, string, count);
    if (!string[count])
        return count;

    size_t start = out->size;

    for (struct cursor in = unicode_cursor(string + count); cursor_left(&in);)
        add_escaped(out, unicode_next(&in), json);
    for (size_t i = start; i < out->size; i++)
        count += (out->data[i] & 0xc0) != 0x80;
    return count;
}

size_t unicode_add_printable(struct text *out, const char *string)
{
    return add_string(out, string, false);
}

void unicode_add_json(struct text *out, const char *string)
{
    text_add_char(out, '"');
    add_string(out, string, true);
    text_add_char(out, '"');
}

void unicode_add_markup(struct text *out, const char *string)
{
    struct text safe = {0};

    unicode_add_printable(&safe, string);
    for (struct cursor in = cursor_over(text_bytes(&safe)); cursor_left(&in);) {
        uint32_t character = unicode_next(&in);

        if (character < 0x80 && strchr("<>&\"'", (int)character))
            text_format(out, "&#%u;", character);
        else
            unicode_add(out, (character | 1) == 0xffff ? UNICODE_REPLACEMENT : character);
    }
    text_free(&safe);
}
