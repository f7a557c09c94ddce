/* "mode:u8, network:plmn", as a list of members (decode/layout.h). */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "decode/codecs.h"
#include "decode/layout.h"
#include "decode/lines.h"
#include "decode/tlv.h"
#include "dissectors/codings/network.h"
#include "dissectors/description/section.h"

#define MEMBER_LIMIT 64
#define LARGEST_MEMBER (EACH_SET_BIT - 1)

static void dissect_objects(struct node *node, struct cursor *in)
{
    tlv_add_if_structured(node, cursor_take_rest(in));
}

/* Each is a member under its type's name. One without a size takes any. */
static const struct field TYPES[] = {
    NUMBER("u8", "", 1),
    NUMBER("u16", "", 2),
    NUMBER("u24", "", 3),
    NUMBER("u32", "", 4),
    PLMN("plmn", ""),
    BYTES("bytes", "", REST),
    BYTES("hex", "", REST),
    BYTES("tlv", "", REST, .dissect = dissect_objects),
    TEXT("text", "", REST, .decode = codec_alpha, .is_quoted = true),
    TEXT("utf8", "", REST, .decode = codec_utf8, .is_quoted = true),
    TEXT("digits", "", REST, .decode = codec_digits),
    TEXT("address", "", REST, .decode = codec_address),
    TEXT("ip", "", REST, .decode = codec_ip_address),
};

struct layout {
    const struct section *section;
    const struct setting *setting;
    const char *stem; /* "ef.steering." */
    struct field *members;
    size_t count;
    bool has_rest;
};

/* In lower case, with one underscore for each run of anything but letters and digits. */
static void add_word(const char *words, struct text *out)
{
    size_t start = out->size;

    for (bool is_parted = false; *words; words++) {
        bool is_kept = isalnum((unsigned char)*words) && !(*words & 0x80);

        text_add(out, is_kept && is_parted && out->size > start ? "_" : "");
        if (is_kept)
            text_add_char(out, (char)tolower((unsigned char)*words));
        is_parted = !is_kept;
    }
}

static char *copy_of(const char *text)
{
    return memcpy(section_new(strlen(text) + 1), text, strlen(text) + 1);
}

static bool means_all(const char *list)
{
    return is_same_word(list, "yes") || is_same_word(list, "true") || is_same_word(list, "all");
}

static bool is_listed(const struct section *section, const char *name, const char *member)
{
    const struct setting *setting = section_find(section, name);
    char *rest = setting ? copy_of(setting->value) : NULL;

    for (const char *word = NULL; (word = strsep(&rest, ","));)
        if (is_same_word(word, member) || means_all(word))
            return true;
    return false;
}

static const struct field *type_named(const char *word, size_t size)
{
    for (size_t i = 0; i < COUNT(TYPES); i++)
        if (strlen(TYPES[i].name) == size && strncasecmp(word, TYPES[i].name, size) == 0)
            return &TYPES[i];
    return NULL;
}

static bool report_unknown_type(const struct layout *it, const char *label)
{
    struct text all = {.arena = &declared.arena};

    for (size_t i = 0; i < COUNT(TYPES); i++)
        text_format(&all, "%s%s", !i ? "" : i + 1 < COUNT(TYPES) ? ", " : " or ", TYPES[i].name);
    return section_fail(it->section, it->setting, "the type of '%s' must be %s", label, all.data);
}

/* "bytes(4)*". Any brackets will do, or none. */
static bool read_type(struct layout *it, const char *label, char *words, struct field *member)
{
    size_t size = strspn(words, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789");
    const struct field *type = type_named(words, size);

    while (!type && size && isdigit((unsigned char)words[size - 1]))
        type = type_named(words, --size);
    if (!type)
        return report_unknown_type(it, label);
    *member = *type;
    words += size + strspn(words + size, " ([:");
    if (isdigit((unsigned char)*words)) {
        unsigned long given = strtoul(words, &words, 10);

        if (type->size || !given || given > LARGEST_MEMBER)
            return section_fail(it->section, it->setting,
                                type->size ? "'%s' has a type of %d bytes, which takes no size"
                                           : "the size of '%s' must be from 1 to %d",
                                label, type->size ? type->size : LARGEST_MEMBER);
        member->size = (uint8_t)given;
    }
    words += strspn(words, " )]");
    member->repeats = *words == '*';
    if (words[member->repeats] || (member->repeats && !member->size))
        return section_fail(
            it->section, it->setting,
            "after its type, '%s' may have a size, as in bytes(4), and then * to repeat", label);
    return true;
}

static bool check_name(const struct layout *it, const struct field *member)
{
    if (strlen(member->name) == strlen(it->stem))
        return section_fail(it->section, it->setting,
                            "a member needs a name of letters or digits, as in mode:u8");
    for (size_t i = 0; i < it->count; i++)
        if (strcmp(it->members[i].name, member->name) == 0)
            return section_fail(it->section, it->setting, "'%s' stands twice", member->label);
    for (const struct field *const *other = field_list(); *other; other++)
        if (strcmp((*other)->name, member->name) == 0 && (*other)->type != member->type)
            return section_fail(it->section, it->setting,
                                "there is a field %s already, of another type", member->name);
    return true;
}

static bool add_member(struct layout *it, char *words)
{
    const char *label = lines_trim(strsep(&words, ":"));
    struct text name = {.arena = &declared.arena};
    struct field member = {0};

    if (it->count == MEMBER_LIMIT)
        return section_fail(it->section, it->setting, "a layout has at most %d members",
                            MEMBER_LIMIT);
    if (!words)
        return section_fail(it->section, it->setting,
                            "'%s' needs a type, as in mode:u8, network:plmn", label);
    if (!read_type(it, label, lines_trim(words), &member))
        return false;
    if ((it->has_rest && (!member.size || member.repeats)) ||
        (it->count && it->members[it->count - 1].repeats))
        return section_fail(it->section, it->setting,
                            "'%s' has no place: a member before it takes the rest", label);
    text_add(&name, it->stem);
    add_word(label, &name);
    member.name = text_string(&name);
    member.label = member.name + strlen(it->stem);
    member.privacy = is_listed(it->section, "secret", label)   ? FIELD_SECRET
                     : is_listed(it->section, "public", label) ? FIELD_PUBLIC
                                                               : FIELD_PERSONAL;
    if (!check_name(it, &member))
        return false;
    it->has_rest |= !member.size;
    it->members[it->count++] = member;
    return true;
}

bool section_layout(const struct section *section, const char *name, const char *prefix,
                    const char *owner, const struct field **members)
{
    struct text stem = {.arena = &declared.arena};
    struct layout it = {section, section_find(section, name), .count = 0};

    if (!it.setting)
        return true;
    text_format(&stem, "%s.", prefix);
    add_word(owner + (strncasecmp(owner, stem.data, stem.size) == 0 ? stem.size : 0), &stem);
    if (stem.size == strlen(prefix) + 1)
        return section_fail(
            section, it.setting,
            "fields are named after their section, so its name needs letters or digits");
    text_add_char(&stem, '.');
    it.stem = stem.data;
    *members = it.members = section_new((MEMBER_LIMIT + 1) * sizeof *it.members);
    for (char *rest = copy_of(it.setting->value), *words = NULL; (words = strsep(&rest, ","));)
        if ((*lines_trim(words) || !it.count) && !add_member(&it, words))
            return false;
    field_list_extend(it.members);
    return true;
}

static bool has_member(const struct field *members, const char *word)
{
    while (members && members->name && !is_same_word(members->label, word))
        members++;
    return members && members->name;
}

bool section_check_members(const struct section *section, const struct field *first,
                           const struct field *second)
{
    for (const char *const *name = SETTINGS("public", "secret"); *name; name++) {
        const struct setting *setting = section_find(section, *name);
        char *rest = setting ? copy_of(setting->value) : NULL;

        if (setting && !first && !second)
            return section_fail(section, setting,
                                "%s is about members, so this section needs a layout", *name);
        for (char *word = NULL; (word = strsep(&rest, ","));)
            if (!means_all(word) && !is_same_word(word, "no") && !has_member(first, word) &&
                !has_member(second, word))
                return section_fail(section, setting, "the layout has no member '%s'",
                                    lines_trim(word));
    }
    return true;
}
