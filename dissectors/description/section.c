#include "dissectors/description/section.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "decode/hex.h"
#include "decode/unicode.h"
#include "dissectors/pin/pin.h"

#define NAME_LIMIT 40
#define JOINERS " \t-_"

void *section_new(size_t size)
{
    return memset(arena_take(&declared.arena, size), 0, size);
}

const struct setting *section_find(const struct section *section, const char *name)
{
    const struct setting *it = section->settings;

    while (it && !is_same_word(it->name, name))
        it = it->next;
    return it;
}

bool section_fail(const struct section *section, const struct setting *setting, const char *format,
                  ...)
{
    struct text cause = {.arena = &declared.arena};
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&cause, format, arguments);
    va_end(arguments);
    return error_set(section->error, "%s:%u: %s", section->file,
                     setting ? setting->line : section->line, cause.data);
}

bool is_same_word(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, JOINERS);
        b += strspn(b, JOINERS);
        if (!*a || tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return !*a && !*b;
    }
}

struct bytes hex_in(const char *text, size_t least, size_t most)
{
    struct text bytes = {.arena = &declared.arena};

    return hex_parse(text, &bytes) || bytes.size < least || bytes.size > most ? (struct bytes){0}
                                                                              : text_bytes(&bytes);
}

bool number_in(const char *text, uint64_t most, uint64_t *number)
{
    char *end = NULL;

    errno = 0;
    *number = strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    return isdigit((unsigned char)*text) && !errno && !*end && *number <= most;
}

uint8_t pin_in(const char *text)
{
    if (is_same_word(text, "CHV1") || is_same_word(text, "PIN") || is_same_word(text, "1"))
        return PIN_1;
    if (is_same_word(text, "CHV2") || is_same_word(text, "2"))
        return PIN_2;
    for (unsigned reference = 1; reference <= UINT8_MAX; reference++) {
        struct text name = {.arena = &declared.arena};

        pin_add_name((uint8_t)reference, &name);
        if (is_same_word(text, name.data))
            return (uint8_t)reference;
    }
    return cursor_peek(cursor_over(hex_in(text, 1, 1)));
}

bool section_choice(const struct section *section, const char *name,
                    const struct value_name *choices, int *chosen)
{
    const struct setting *setting = section_find(section, name);
    struct text all = {.arena = &declared.arena};

    for (const struct value_name *it = choices; setting && it->name; it++) {
        if (is_same_word(setting->value, it->name)) {
            *chosen = (int)it->value;
            return true;
        }
        text_separate(&all, it[1].name ? ", " : " or ");
        text_add(&all, it->name);
    }
    return !setting || section_fail(section, setting, "%s must be %s", name, text_string(&all));
}

bool section_flag(const struct section *section, const char *name, int *is_set)
{
    static const struct value_name ANSWERS[] = {
        {true, "yes"}, {false, "no"}, {true, "true"}, {false, "false"}, {0}};

    return section_choice(section, name, ANSWERS, is_set);
}

bool section_name(const struct section *section, const char **name)
{
    const struct setting *setting = section_find(section, "name");
    struct text printable = {.arena = &declared.arena};

    if (!setting)
        return true;
    unicode_add_printable(&printable, setting->value);
    if (!printable.size || printable.size > NAME_LIMIT || strchr(printable.data, '/'))
        return section_fail(section, setting, "a name has from 1 to %d characters, and no /",
                            NAME_LIMIT);
    *name = printable.data;
    return true;
}
