#include "decode/text.h"

#include <stdio.h>
#include <stdlib.h>

void text_grow(struct text *text, size_t more)
{
    const char *old = text_string(text);

    text->capacity = size_max((text->size + more + 1) * 2, 128);
    if (!text->arena)
        text->data = memory_resize(text->data, text->capacity);
    else if (text->size)
        text->data = memcpy(arena_take(text->arena, text->capacity), old, text->size);
    else
        text->data = arena_take(text->arena, text->capacity);
}

void text_add_spaces(struct text *text, size_t count)
{
    memset(text_extend(text, count), ' ', count);
}

#define PAIRS(tens) \
    tens "0" tens "1" tens "2" tens "3" tens "4" tens "5" tens "6" tens "7" tens "8" tens "9"

/* Two digits at a time, as each division waits for the last. */
void text_add_digits(struct text *text, uint64_t number, size_t digits)
{
    static const char HUNDRED[] = PAIRS("0") PAIRS("1") PAIRS("2") PAIRS("3") PAIRS("4") PAIRS("5")
        PAIRS("6") PAIRS("7") PAIRS("8") PAIRS("9");
    char *out = text_extend(text, digits);

    for (; digits > 1; digits -= 2, number /= 100)
        memcpy(out + digits - 2, HUNDRED + number % 100 * 2, 2);
    if (digits)
        out[0] = (char)('0' + number % 10);
}

void text_add_number(struct text *text, uint64_t number)
{
    size_t digits = 1;

    for (uint64_t next = 10; digits < 20 && number >= next; next *= 10)
        digits++;
    text_add_digits(text, number, digits);
}

void text_add_count(struct text *text, uint64_t count, const char *noun)
{
    text_add_number(text, count);
    text_add_char(text, ' ');
    text_add(text, noun);
    if (count != 1)
        text_add_char(text, 's');
}

void text_add_hex(struct text *text, struct bytes bytes)
{
    static const char DIGITS[] = "0123456789abcdef";
    char *out = text_extend(text, bytes.size * 2);

    for (size_t i = 0; i < bytes.size; i++) {
        *out++ = DIGITS[bytes.data[i] >> 4];
        *out++ = DIGITS[bytes.data[i] & 0x0f];
    }
}

void text_add_code(struct text *text, uint64_t code, size_t digits)
{
    char *out = text_extend(text, digits);

    for (; digits > 0; code >>= 4)
        out[--digits] = "0123456789ABCDEF"[code & 0x0f];
}

void text_add_big_endian(struct text *text, uint64_t number, size_t size)
{
    char *out = text_extend(text, size);

    for (; size > 0; number >>= 8)
        out[--size] = (char)number;
}

void text_add_little_endian(struct text *text, uint64_t number, size_t size)
{
    char *out = text_extend(text, size);

    for (size_t i = 0; i < size; i++, number >>= 8)
        out[i] = (char)number;
}

void text_format(struct text *text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    text_vformat(text, format, arguments);
    va_end(arguments);
}

void text_vformat(struct text *text, const char *format, va_list arguments)
{
    char short_result[256];
    va_list again;

    va_copy(again, arguments);

    int size = vsnprintf(short_result, sizeof short_result, format, arguments);

    if (size >= (int)sizeof short_result)
        vsnprintf(text_extend(text, (size_t)size), (size_t)size + 1, format, again);
    else if (size > 0)
        text_add_n(text, short_result, (size_t)size);
    va_end(again);
}

void text_cut(struct text *text, size_t size)
{
    if (size < text->size) {
        text->size = size;
        text->data[size] = '\0';
    }
}

void text_drop_start(struct text *text, size_t size)
{
    size_t kept = text->size - size_min(size, text->size);

    if (kept)
        memmove(text->data, text->data + size, kept);
    text_cut(text, kept);
}

void text_free(struct text *text)
{
    if (!text->arena)
        free(text->data);
    *text = (struct text){.arena = text->arena};
}
