/*
 * A string that grows. A zeroed text is empty and lives on the heap until text_free; one that is
 * given an arena lives there and needs no freeing.
 */
#pragma once

#include <stdarg.h>

#include "decode/memory.h"

struct text {
    char *data;
    size_t size;
    size_t capacity;
    struct arena *arena;
};

static inline const char *text_string(const struct text *text)
{
    return text->data ? text->data : "";
}

static inline struct bytes text_bytes(const struct text *text)
{
    return (struct bytes){(const uint8_t *)text_string(text), text->size};
}

/* For text_extend, when there is no room. */
void text_grow(struct text *text, size_t more);

/* Lengthens the text and returns the new part, for the caller to fill. */
static inline char *text_extend(struct text *text, size_t size)
{
    if (text->size + size >= text->capacity)
        text_grow(text, size);

    char *part = text->data + text->size;

    text->size += size;
    part[size] = '\0';
    return part;
}

static inline void text_add_n(struct text *text, const char *string, size_t size)
{
    if (size)
        memcpy(text_extend(text, size), string, size);
}

static inline void text_add(struct text *text, const char *string)
{
    text_add_n(text, string, strlen(string));
}

static inline void text_add_bytes(struct text *text, struct bytes bytes)
{
    text_add_n(text, (const char *)bytes.data, bytes.size);
}

static inline void text_add_char(struct text *text, char character)
{
    *text_extend(text, 1) = character;
}

void text_add_spaces(struct text *text, size_t count);
void text_add_number(struct text *text, uint64_t number);

/* The last so many decimal digits, with leading zeros. */
void text_add_digits(struct text *text, uint64_t number, size_t digits);

/* "1 byte", "2 bytes". */
void text_add_count(struct text *text, uint64_t count, const char *noun);

/* Lower case, as values are written. */
void text_add_hex(struct text *text, struct bytes bytes);

/* Upper case, as sentences and the standards write identifiers: 6F07, B00010. */
void text_add_code(struct text *text, uint64_t code, size_t digits);

/* For a text that holds bytes rather than characters. */
void text_add_big_endian(struct text *text, uint64_t number, size_t size);
void text_add_little_endian(struct text *text, uint64_t number, size_t size);

/* Adds the separator only if the text is not empty. */
static inline void text_separate(struct text *text, const char *separator)
{
    if (text->size)
        text_add(text, separator);
}

void text_format(struct text *text, const char *format, ...) PRINTF_LIKE(2);
void text_vformat(struct text *text, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* Keeps the first `size` bytes. */
void text_cut(struct text *text, size_t size);

/* Removes the first `size` bytes. */
void text_drop_start(struct text *text, size_t size);
void text_free(struct text *text);
