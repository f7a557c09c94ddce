#include "decode/field.h"

#include <stdlib.h>

#include "decode/tlv.h"

/* An ELF linker defines these around any section whose name is a C identifier. */
extern const struct field_table REGISTRY_START[] __asm__("__start_field_registry");
extern const struct field_table REGISTRY_END[] __asm__("__stop_field_registry");

const char *value_name(const struct value_name *names, uint64_t value, const char *otherwise)
{
    for (; names->name; names++)
        if (names->value == value)
            return names->name;
    return otherwise;
}

struct gathered {
    const struct field **fields;
    size_t count;
    size_t capacity;
};

static void append(struct gathered *list, const struct field *field)
{
    list->fields =
        memory_grow(list->fields, list->count, &list->capacity, sizeof(const struct field *));
    list->fields[list->count++] = field;
}

static void gather(struct gathered *list, const struct field *field)
{
    if (!field->name)
        return;
    if (*field->name)
        append(list, field);
    for (const struct field *part = field->parts; part && part->name; part++)
        gather(list, part);
    for (const struct field *member = field->members; member && member->name; member++)
        gather(list, member);
    for (const struct tlv_kind *kind = field->objects; kind && kind->field.name; kind++)
        gather(list, &kind->field);
}

static int compare(const void *a, const void *b)
{
    const struct field *first = *(const struct field *const *)a;
    const struct field *second = *(const struct field *const *)b;
    int by_name = strcmp(first->name, second->name);

    if (by_name || first->type != second->type)
        return by_name ? by_name : (int)first->type - (int)second->type;
    if (first->privacy != second->privacy)
        return (int)second->privacy - (int)first->privacy;
    return strcmp(first->label, second->label);
}

static bool is_same(const struct field *a, const struct field *b)
{
    return a->type == b->type && strcmp(a->name, b->name) == 0;
}

static void sort(struct gathered *list)
{
    size_t kept = 0;

    append(list, NULL);
    qsort(list->fields, list->count - 1, sizeof(const struct field *), compare);
    for (size_t i = 0; i + 1 < list->count; i++)
        if (!kept || !is_same(list->fields[kept - 1], list->fields[i]))
            list->fields[kept++] = list->fields[i];
    list->fields[list->count = kept] = NULL;
}

static struct gathered all_fields;

static struct gathered *registry(void)
{
    if (all_fields.fields)
        return &all_fields;
    for (const struct field_table *table = REGISTRY_START; table < REGISTRY_END; table++)
        for (size_t i = 0; i < table->count; i++)
            gather(&all_fields, (const void *)((const char *)table->rows + i * table->row_size));
    sort(&all_fields);
    return &all_fields;
}

const struct field *const *field_list(void)
{
    return registry()->fields;
}

void field_list_extend(const struct field *members)
{
    gather(registry(), &(struct field){"", .members = members});
    sort(registry());
}

void field_list_restore(void)
{
    free(all_fields.fields);
    all_fields = (struct gathered){0};
}
