/*
 * Fields: what a node of the tree can be. A field is declared once, beside the dissector that
 * uses it, and the tree, the JSON, `-e` and `apduscope fields` all work from that declaration.
 *
 *     FIELD(COUNTER, "ota.counter", "Counter", FIELD_NUMBER);
 */
#pragma once

#include "decode/cursor.h"
#include "decode/text.h"

struct node;
struct tlv_kind;

enum tlv_form {
    TLV_BER,
    TLV_COMPREHENSION, /* the tag is given without its comprehension-required bit */
    TLV_SIMPLE,        /* one byte each for tag and length */
};

enum field_type {
    FIELD_GROUP,  /* no value, only children */
    FIELD_BYTES,  /* hex */
    FIELD_CODE,   /* a coded value, in hex */
    FIELD_NUMBER, /* a quantity */
    FIELD_FLAG,
    FIELD_TEXT,
};

/* `export --redact` works from these (analysis/redact/redact.h). */
enum field_privacy {
    FIELD_PUBLIC,
    FIELD_PERSONAL,   /* tells who the subscriber is, or what they wrote */
    FIELD_SECRET,     /* masked unless the user asks */
    FIELD_PAYLOAD,    /* may hold anything, beside what other fields account for */
    FIELD_CIPHERTEXT, /* whoever has the key would read what a redaction replaced */
};

/* A table of these ends with a null name. */
struct value_name {
    uint32_t value;
    const char *name;
};

struct field {
    const char *name;
    const char *label;
    enum field_type type;
    enum field_privacy privacy;
    uint32_t mask;  /* the bits that hold the value; zero for all */
    uint8_t size;   /* as a member, or the width of a code that does not stand in the bytes */
    uint8_t digits; /* of a code that is no whole number of bytes */
    bool folded;    /* the UI hides its children until asked */
    bool is_link;   /* its value is the number of an earlier row */
    bool is_quiet;  /* a summary leaves it out */
    bool is_quoted; /* a summary puts it in quotes */
    bool owns_gaps; /* what lies between its children is its own syntax, and no data */
    const char *unit;
    const struct value_name *names;
    const struct value_name *bit_names; /* by mask; a mask of zero names the value zero */
    const struct field *parts; /* masked fields that become its children; ends with a null name */

    /* What lies inside it, in this order (decode/layout.h). Both lists end with a null name. */
    const struct field *members;
    const struct tlv_kind *objects;
    void (*dissect)(struct node *node, struct cursor *value);
    enum tlv_form form; /* of the objects */
    bool is_ordered;    /* a tag that stands twice among them means each in turn */

    /* As a member. */
    bool is_optional;  /* the structure may end before it */
    bool repeats;      /* any number of times, up to the structure's end */
    bool skips_filler; /* it is absent if all its bytes are FF */
    bool skips_unused; /* it is absent if all the bytes of its own first member are FF */

    /* Adds what the value means. It runs only when someone looks. */
    void (*describe)(const struct node *node, struct text *out);

    /* Makes a text field's value from its bytes. */
    void (*decode)(struct cursor range, struct text *out);
};

/* Returns `otherwise` for a value that the table lacks. */
const char *value_name(const struct value_name *names, uint64_t value, const char *otherwise);

/*
 * Every field of the program, sorted by name and ended by null. A name may stand in several
 * structures, with one type, and is listed once. The array is made once, and is shared.
 */
const struct field *const *field_list(void);

/* Adds fields that the user declares, up to a null name. The other takes all of them out. */
void field_list_extend(const struct field *members);
void field_list_restore(void);

/* A table whose rows each start with a field. The linker gathers these into the registry. */
struct field_table {
    const void *rows;
    size_t count;
    size_t row_size;
};

#define FIELD_REGISTER(id, rows, count)                             \
    static const struct field_table id##_REGISTERED __attribute__(( \
        used, section("field_registry"), aligned(sizeof(void *)))) = {rows, count, sizeof *(rows)}

/* Declares a field: its C name, its public name, its label, its type, then any other members. */
#define FIELD(id, field_name, field_label, ...)                         \
    static const struct field id = {                                    \
        .name = field_name, .label = field_label, .type = __VA_ARGS__}; \
    FIELD_REGISTER(id, &id, 1)

/* Registers a table whose rows start with a field. What a field lists is registered with it. */
#define FIELD_TABLE(table) FIELD_REGISTER(table, table, COUNT(table))
