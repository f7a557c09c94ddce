/* One section of a card description, and the values that several kinds of section take. */
#pragma once

#include "decode/error.h"
#include "dissectors/core/declared.h"

struct setting {
    struct setting *next;
    const char *name;
    const char *value;
    unsigned line;
};

struct section {
    struct section *next;
    const struct section_kind *kind;
    const char *label;
    const char *file;
    unsigned line;
    struct setting *settings;
    struct error *error;
};

struct section_kind {
    const char *name;
    const char *example;         /* of its label */
    const char *const *settings; /* ends with null */
    bool (*declare)(const struct section *section);
};

extern const struct section_kind APPLICATION_SECTION, FILE_SECTION, COMMAND_SECTION, TAR_SECTION,
    KEY_SET_SECTION, PIN_SECTION;

#define SETTINGS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Zeroed memory that lives as long as the declarations. */
void *section_new(size_t size);

/* Null if the section lacks it. */
const struct setting *section_find(const struct section *section, const char *name);

/* Gives the place of the setting, or of the section if that is null. Always returns false. */
bool section_fail(const struct section *section, const struct setting *setting, const char *format,
                  ...) PRINTF_LIKE(3);

/* Whatever their case, and the blanks, hyphens and underscores in them. */
bool is_same_word(const char *a, const char *b);

/* From `least` to `most` bytes of hex; empty if the text is anything else. */
struct bytes hex_in(const char *text, size_t least, size_t most);

/* Whether the text is a decimal number, or one in hex after 0x, of at most `most`. */
bool number_in(const char *text, uint64_t most, uint64_t *number);

/* Each leaves the result as it is if the section lacks the setting. */
bool section_choice(const struct section *section, const char *name,
                    const struct value_name *choices, int *chosen);
bool section_flag(const struct section *section, const char *name, int *is_set);
bool section_name(const struct section *section, const char **name);

/* layouts.c. The fields are named PREFIX.OWNER.MEMBER, and are personal unless the section says. */
bool section_layout(const struct section *section, const char *name, const char *prefix,
                    const char *owner, const struct field **members);

/* Fails if `public` or `secret` names a member that neither list has. Either may be null. */
bool section_check_members(const struct section *section, const struct field *first,
                           const struct field *second);

/* files.c. The AID that the text is, or that of the application which it names; else empty. */
struct aid application_in(const char *text);

/* Goes to the directory that the setting's value names. */
bool section_directory(const struct section *section, const struct setting *setting,
                       struct selection *place);

/* "PIN1", "CHV2", "ADM1" or two hex digits, as a key reference; else zero. */
uint8_t pin_in(const char *text);
