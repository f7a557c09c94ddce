#include "decode/pasted_hex.h"

#include <ctype.h>
#include <stdlib.h>

#include "decode/hex.h"

#define BETWEEN_WORDS " \t\n,|+()[]{}"

static bool is_hex(const char *start, size_t size)
{
    struct text part = {0};
    struct text bytes = {0};

    text_add_n(&part, start, size);

    bool fits = !hex_parse(text_string(&part), &bytes);

    text_free(&part);
    text_free(&bytes);
    return fits;
}

static bool has_other_letters(const char *at, const char *end)
{
    while (at < end && (!isalpha((unsigned char)*at) || isxdigit((unsigned char)*at) || *at == 'x'))
        at++;
    return at < end;
}

/* A semicolon may also part bytes. */
static bool starts_remark(const char *at)
{
    if (*at != ';')
        return *at == '#' || strncmp(at, "//", 2) == 0;
    at += 1 + strspn(at + 1, " \t");
    return isalpha((unsigned char)*at) && !is_hex(at, strcspn(at, BETWEEN_WORDS ";"));
}

/* The size of the note that starts here, or zero. */
static size_t note_at(const char *at)
{
    const char *end = NULL;

    if (starts_remark(at))
        return strcspn(at, "\n");
    if (strncmp(at, "/*", 2) == 0)
        return (end = strstr(at + 2, "*/")) ? (size_t)(end - at) + 2 : strlen(at);
    if (*at != '(' && *at != '[' && *at != '<')
        return 0;
    end = at + 1 + strcspn(at + 1, "()[]<>\n");
    return *end && strchr(")]>", *end) && has_other_letters(at, end) ? (size_t)(end - at) + 1 : 0;
}

static void blank_notes(char *text)
{
    for (char *at = text; *at; at++)
        memset(at, ' ', note_at(at));
}

/* A name before a colon, an arrow, or a plain word. */
static bool is_label(const char *word, size_t size)
{
    size_t letters = 0;

    while (letters < size && isalpha((unsigned char)word[letters]))
        letters++;
    return !is_hex(word, size) && (strchr(":=", word[size - 1]) || strspn(word, "<>=-") >= size ||
                                   (letters == size && size >= 3));
}

/* An array in Java may hold its bytes as signed decimals, which only a minus sign gives away. */
static bool is_decimal_array(const char *text)
{
    const char *minus = strchr(text, '-');

    return minus && strchr(text, ',') && !text[strspn(text, "0123456789-" BETWEEN_WORDS)] &&
           (minus == text || strchr(BETWEEN_WORDS, minus[-1]));
}

static const char *add_words(char *text, bool is_array, struct text *out)
{
    bool is_decimal = is_decimal_array(text);
    const char *fault = NULL;
    char *rest = NULL;

    for (char *word; !fault && (word = strtok_r(rest ? NULL : text, BETWEEN_WORDS, &rest));) {
        long number = strtol(word, NULL, 10);

        if (is_decimal && (number < INT8_MIN || number > UINT8_MAX))
            fault = "a number that is no byte";
        else if (is_decimal || (is_array && isdigit((unsigned char)*word) && !word[1]))
            text_add_char(out, (char)number);
        else if (!is_label(word, strlen(word)))
            fault = hex_parse(word, out);
    }
    return fault;
}

const char *pasted_hex_parse(const char *string, struct text *out)
{
    struct text copy = {.arena = out->arena};
    size_t before = out->size;

    text_add(&copy, string);
    text_add_char(&copy, '\n');
    blank_notes(copy.data);

    /* What stands around an array's braces declares it. */
    char *brace = strchr(copy.data, '{');
    char *text = brace ? brace : copy.data;

    text[brace ? strcspn(text, "}") : copy.size] = '\0';

    const char *fault = add_words(text, brace, out);

    /* The digits of one byte may stand apart. */
    if (fault && is_hex(string, strlen(string))) {
        text_cut(out, before);
        fault = hex_parse(string, out);
    }
    if (!copy.arena)
        text_free(&copy);
    return fault;
}
