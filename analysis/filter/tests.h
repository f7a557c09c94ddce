/* A parsed filter, between the parser and the evaluator. */
#pragma once

#include <regex.h>

#include "analysis/columns.h"
#include "analysis/filter/filter.h"

enum test_kind {
    TEST_OR,
    TEST_AND,
    TEST_NOT,
    TEST_PRESENT,
    TEST_EQUAL, /* to any of the literals */
    TEST_ALL_UNEQUAL,
    TEST_ANY_UNEQUAL,
    TEST_LESS,
    TEST_AT_MOST,
    TEST_MORE,
    TEST_AT_LEAST,
    TEST_CONTAINS,
    TEST_MATCHES,
};

/* A literal in each of the forms that it can be read in. */
struct literal {
    struct literal *next;
    const char *text;
    bool is_quoted;
    struct bytes hex; /* empty if it is not hex */
    bool is_code;
    uint64_t code;
    bool is_number;
    double number;
};

struct test {
    enum test_kind kind;
    struct test *first; /* of its operands */
    struct test *next;
    const char *name;
    const struct row_column *column;
    struct literal *literals;
    regex_t *pattern;
    struct test *next_with_pattern;
};

struct filter {
    struct arena arena;
    struct test *root; /* null if there is no test */
    struct test *with_pattern;
};

/* Whether the name is the prefix, or starts with it and a dot. */
static inline bool name_is_within(const char *name, const char *prefix)
{
    size_t size = strlen(prefix);

    return strncmp(name, prefix, size) == 0 && (!name[size] || name[size] == '.');
}

/* SEVERITY_NONE if the word names none. */
enum severity severity_by_name(const char *word);
