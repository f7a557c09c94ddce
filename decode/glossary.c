#include "decode/glossary.h"

#include <assert.h>
#include <stdlib.h>

#define ENTRY_LIMIT 256
#define SLOT_COUNT 2048

extern const struct glossary *const GLOSSARIES_START[] __asm__("__start_glossary_registry");
extern const struct glossary *const GLOSSARIES_END[] __asm__("__stop_glossary_registry");

/* One for each field of each glossary, by the field's name. They are filled in before any thread
 * starts. */
static struct entry {
    const char *field; /* it ends at a space */
    size_t size;
    const struct glossary *glossary;
    const struct entry *end; /* of those of its field */
} entries[ENTRY_LIMIT];
static size_t entry_count;

/* A hash table, of the first entry of each field. Most fields have none, and must learn so fast. */
static const struct entry *slots[SLOT_COUNT];

const struct glossary *glossary_at(size_t position)
{
    size_t count = ((uintptr_t)GLOSSARIES_END - (uintptr_t)GLOSSARIES_START) / sizeof(void *);

    return position < count ? GLOSSARIES_START[position] : NULL;
}

static int compare_fields(const struct entry *a, const struct entry *b)
{
    return a->size != b->size ? (a->size > b->size) - (a->size < b->size)
                              : memcmp(a->field, b->field, a->size);
}

static int compare_entries(const void *first, const void *second)
{
    const struct entry *a = first;
    const struct entry *b = second;

    return compare_fields(a, b) ? compare_fields(a, b) : !a->glossary->fits - !b->glossary->fits;
}

/* Where the field stands, or would stand. Names differ most in their length and their end. */
static const struct entry **slot_of(const struct entry *wanted)
{
    const unsigned char *name = (const unsigned char *)wanted->field;
    size_t size = wanted->size;
    size_t at = size ? (size * 131 + name[size / 2]) * 131 + name[size - 1] : 0;

    while (slots[at % SLOT_COUNT] && compare_fields(slots[at % SLOT_COUNT], wanted) != 0)
        at++;
    return &slots[at % SLOT_COUNT];
}

__attribute__((constructor)) static void index_glossaries(void)
{
    const struct glossary *it = NULL;

    for (size_t i = 0; (it = glossary_at(i)); i++) {
        for (const char *field = it->fields; *field; field += strspn(field, " ")) {
            assert(entry_count < ENTRY_LIMIT);
            entries[entry_count] = (struct entry){field, strcspn(field, " "), it, NULL};
            field += entries[entry_count++].size;
        }
    }
    qsort(entries, entry_count, sizeof *entries, compare_entries);
    for (size_t i = entry_count; i > 0; i--) {
        struct entry *entry = &entries[i - 1];
        const struct entry **slot = slot_of(entry);

        entry->end = *slot ? (*slot)->end : entry + 1;
        *slot = entry;
    }
}

struct match {
    const char *name;
    size_t size; /* of the words that it stands for; zero if none fit */
    const char *number;
};

/* A meaning may be a list, or have a remark after it. */
static bool ends_phrase(const char *rest)
{
    return !*rest || ((*rest == ',' || *rest == ':') && rest[1] == ' ') ||
           (*rest == ' ' && rest[1] == '(');
}

static struct match match_term(const struct term *term, const char *phrase)
{
    struct match match = {term->name, 0, NULL};
    const char *at = phrase;

    for (const char *word = term->words; word && *word; word++) {
        size_t size = *word == '#' ? strspn(at, "0123456789") : *word == *at;

        if (!size)
            return match;
        match.number = *word == '#' ? at : match.number;
        at += size;
    }
    match.size = !term->words ? strlen(phrase) : ends_phrase(at) ? (size_t)(at - phrase) : 0;
    return match;
}

static bool may_match(const struct term *term, uint64_t value, char first)
{
    return (term->value == ANY_VALUE || term->value == value) &&
           (!term->words || *term->words == first || *term->words == '#');
}

static struct match longest_match(const struct node *node, const struct entry *first,
                                  const char *phrase)
{
    struct match best = {0};

    for (const struct entry *entry = first; entry < first->end; entry++) {
        if (entry->glossary->fits && !entry->glossary->fits(node))
            continue;
        for (const struct term *it = entry->glossary->terms; it->name; it++) {
            if (!may_match(it, node->number, *phrase))
                continue;

            struct match match = match_term(it, phrase);

            best = match.size > best.size ? match : best;
        }
    }
    return best;
}

static void add_name(struct match match, struct text *out)
{
    const char *place = match.number ? strchr(match.name, '#') : NULL;

    if (place) {
        text_add_n(out, match.name, (size_t)(place - match.name));
        text_add_n(out, match.number, strspn(match.number, "0123456789"));
    }
    text_add(out, place ? place + 1 : match.name);
}

const char *glossary_translate(const struct node *node, const char *meaning)
{
    const char *name = node->field->name;
    const struct entry *first = *slot_of(&(struct entry){name, .size = strlen(name)});
    struct text out = node_text(node);

    if (!first)
        return meaning;
    for (const char *rest = meaning; *rest;) {
        struct match match = longest_match(node, first, rest);

        if (rest == meaning && !meaning[match.size] && !match.number)
            return match.name;
        if (match.size)
            add_name(match, &out);
        rest += match.size;

        size_t kept = 0;

        while (!ends_phrase(rest + kept))
            kept++;
        kept += rest[kept] ? 2 : 0;
        text_add_n(&out, rest, kept);
        rest += kept;
    }
    return text_string(&out);
}
