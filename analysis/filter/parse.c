/* Turns a filter's text into a tree of tests. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "analysis/filter/tests.h"
#include "decode/hex.h"

#define DEPTH_LIMIT 64
#define ENDS_A_WORD " \t\r\n()!<>=&|{},\"'~"

struct parser {
    const char *text;
    const char *at;
    struct filter *filter;
    struct filter_error *error;
    unsigned depth;
};

/* The longer of two that start alike comes first. */
static const struct value_name OPERATORS[] = {
    {TEST_ANY_UNEQUAL, "!=="}, {TEST_EQUAL, "=="},          {TEST_ALL_UNEQUAL, "!="},
    {TEST_AT_MOST, "<="},      {TEST_AT_LEAST, ">="},       {TEST_LESS, "<"},
    {TEST_MORE, ">"},          {TEST_EQUAL, "="},           {TEST_MATCHES, "~"},
    {TEST_EQUAL, "eq"},        {TEST_ALL_UNEQUAL, "ne"},    {TEST_AT_MOST, "le"},
    {TEST_AT_LEAST, "ge"},     {TEST_LESS, "lt"},           {TEST_MORE, "gt"},
    {TEST_MATCHES, "matches"}, {TEST_CONTAINS, "contains"}, {0},
};

static void *fail(struct parser *parser, const char *place, const char *format, ...) PRINTF_LIKE(3);

static void *fail(struct parser *parser, const char *place, const char *format, ...)
{
    va_list arguments;

    parser->error->place = (size_t)(place - parser->text);
    va_start(arguments, format);
    vsnprintf(parser->error->message, sizeof parser->error->message, format, arguments);
    va_end(arguments);
    return NULL;
}

static const char *next_place(struct parser *parser)
{
    return parser->at += strspn(parser->at, " \t\r\n");
}

static bool take(struct parser *parser, const char *token)
{
    const char *at = next_place(parser);
    size_t size = strlen(token);
    bool fits = strncasecmp(at, token, size) == 0 &&
                (!isalpha((unsigned char)*token) || strcspn(at, ENDS_A_WORD) == size);

    parser->at += fits ? size : 0;
    return fits;
}

static const char *take_word(struct parser *parser)
{
    struct text word = {.arena = &parser->filter->arena};
    size_t size = strcspn(next_place(parser), ENDS_A_WORD);

    text_add_n(&word, parser->at, size);
    parser->at += size;
    return text_string(&word);
}

/* A backslash is special only before the quote or another one, so patterns need no doubling. */
static const char *take_quoted(struct parser *parser)
{
    struct text text = {.arena = &parser->filter->arena};
    const char *start = parser->at++;

    for (; *parser->at != *start; parser->at++) {
        if (!*parser->at)
            return fail(parser, start, "this quote is never closed");
        parser->at += *parser->at == '\\' && (parser->at[1] == *start || parser->at[1] == '\\');
        text_add_char(&text, *parser->at);
    }
    parser->at++;
    return text_string(&text);
}

static void read_forms(struct literal *literal, struct arena *arena)
{
    static const struct value_name FLAGS[] = {
        {1, "true"}, {1, "yes"}, {0, "false"}, {0, "no"}, {0}};
    struct text hex = {.arena = arena};
    bool has_digit = isxdigit((unsigned char)*literal->text);
    char *end = NULL;

    if (!hex_parse(literal->text, &hex))
        literal->hex = text_bytes(&hex);
    errno = 0;
    literal->code = strtoull(literal->text, &end, 16);
    literal->is_code = has_digit && !*end && !errno;
    literal->number = strtod(literal->text, &end);
    literal->is_number = isdigit((unsigned char)*literal->text) && !*end;
    for (const struct value_name *flag = FLAGS; flag->name; flag++)
        if (strcasecmp(flag->name, literal->text) == 0)
            literal->number = flag->value;
}

static bool is_flag(const struct literal *literal)
{
    static const char *const WORDS[] = {"true", "false", "yes", "no", "1", "0"};

    for (size_t i = 0; i < COUNT(WORDS); i++)
        if (strcasecmp(WORDS[i], literal->text) == 0)
            return true;
    return false;
}

/* What the literal should have been, or null if it suits. A quoted one may be a value's name. */
static const char *wanted_form(const struct test *test, const struct field *field,
                               const struct literal *literal)
{
    bool is_ordered = test->kind >= TEST_LESS && test->kind <= TEST_AT_LEAST;
    bool may_be_name =
        !is_ordered && (literal->is_quoted || isalpha((unsigned char)*literal->text));

    if (test->kind >= TEST_CONTAINS)
        return NULL;
    if (test->column && strcmp(test->name, "severity") == 0)
        return severity_by_name(literal->text) ? NULL : "error, warning or note";
    if (test->column)
        return test->column->is_number && !literal->is_number ? "a number" : NULL;
    switch (field->type) {
    case FIELD_NUMBER:
        may_be_name &= literal->is_quoted || field->names || field->describe;
        return literal->is_number || may_be_name ? NULL : "a number, in decimal or after 0x";
    case FIELD_CODE:
        return literal->is_code || may_be_name ? NULL : "hex, or a value's name";
    case FIELD_BYTES:
        return literal->hex.size || (may_be_name && literal->is_quoted) ? NULL
                                                                        : "whole bytes of hex";
    case FIELD_FLAG:
        return is_flag(literal) ? NULL : "true or false";
    default:
        return NULL;
    }
}

static bool add_literal(struct parser *parser, struct test *test, const struct field *field)
{
    const char *start = next_place(parser);
    struct literal *literal = arena_take(&parser->filter->arena, sizeof *literal);

    *literal = (struct literal){test->literals, .is_quoted = *start == '"' || *start == '\''};
    literal->text = literal->is_quoted ? take_quoted(parser) : take_word(parser);
    if (!literal->text)
        return false;
    if (parser->at == start)
        return fail(parser, start, "a value is missing here");
    read_forms(literal, &parser->filter->arena);
    if (wanted_form(test, field, literal))
        return fail(parser, start, "%s takes %s", test->name, wanted_form(test, field, literal));
    test->literals = literal;
    return true;
}

static struct test *add_set(struct parser *parser, struct test *test, const struct field *field)
{
    const char *start = next_place(parser);

    if (!take(parser, "{"))
        return fail(parser, start, "'in' takes values in braces, as in {b0 b2}");
    do {
        if (!*next_place(parser))
            return fail(parser, start, "this brace is never closed");
        if (!add_literal(parser, test, field))
            return NULL;
        take(parser, ",");
    } while (!take(parser, "}"));
    return test;
}

static struct test *add_pattern(struct parser *parser, struct test *test, const char *place)
{
    regex_t *pattern = arena_take(&parser->filter->arena, sizeof *pattern);
    int fault = regcomp(pattern, test->literals->text, REG_EXTENDED | REG_ICASE | REG_NOSUB);
    char words[128];

    if (fault) {
        regerror(fault, pattern, words, sizeof words);
        return fail(parser, place, "this is no regular expression: %s", words);
    }
    test->pattern = pattern;
    test->next_with_pattern = parser->filter->with_pattern;
    return parser->filter->with_pattern = test;
}

static struct test *new_test(struct parser *parser, enum test_kind kind, struct test *first)
{
    struct test *test = arena_take(&parser->filter->arena, sizeof *test);

    *test = (struct test){kind, .first = first};
    return test;
}

/* The field of that name, or else one below it; the list is sorted, so the first is the best. */
static const struct field *find_field(const char *name)
{
    const struct field *const *field = field_list();

    while (*field && !name_is_within((*field)->name, name))
        field++;
    return *field;
}

static struct test *parse_comparison(struct parser *parser, struct test *test,
                                     const struct field *field)
{
    const char *place = next_place(parser);
    const struct value_name *sign = OPERATORS;
    bool is_set = take(parser, "in");

    while (!is_set && sign->name && !take(parser, sign->name))
        sign++;
    if (!is_set && !sign->name)
        return test;
    if (!test->column && strcmp(field->name, test->name) != 0)
        return fail(parser, place, "%s has no value; compare one of its fields, such as %s",
                    test->name, field->name);
    test->kind = is_set ? TEST_EQUAL : (enum test_kind)sign->value;
    if (is_set)
        return add_set(parser, test, field);
    place = next_place(parser);
    if (!add_literal(parser, test, field))
        return NULL;
    return test->kind == TEST_MATCHES ? add_pattern(parser, test, place) : test;
}

static struct test *parse_field(struct parser *parser)
{
    const char *start = next_place(parser);
    struct test *test = new_test(parser, TEST_PRESENT, NULL);
    char *name = (char *)arena_copy_string(&parser->filter->arena, take_word(parser));

    for (char *letter = name; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    test->name = name;
    test->column = row_column(name);

    const struct field *field = find_field(name);

    if (!*name)
        return fail(parser, start, "a field's name is missing here");
    if (field || test->column)
        return parse_comparison(parser, test, field);

    const char *nearest = column_nearest(name);

    return nearest
               ? fail(parser, start, "unknown field '%.40s'; did you mean '%s'?", name, nearest)
               : fail(parser, start, "unknown field '%.40s'; 'apduscope fields' lists them", name);
}

static struct test *parse_chain(struct parser *parser, enum test_kind kind);

static struct test *parse_operand(struct parser *parser)
{
    const char *start = next_place(parser);
    struct test *test = NULL;

    if (++parser->depth > DEPTH_LIMIT)
        return fail(parser, start, "the filter is nested too deeply");
    if (take(parser, "!") || take(parser, "not")) {
        test = parse_operand(parser);
        test = test ? new_test(parser, TEST_NOT, test) : NULL;
    } else if (!take(parser, "(")) {
        test = parse_field(parser);
    } else if ((test = parse_chain(parser, TEST_OR)) && !take(parser, ")")) {
        test = *parser->at ? fail(parser, parser->at, "'and', 'or' or ')' is missing here")
                           : fail(parser, start, "this parenthesis is never closed");
    }
    parser->depth--;
    return test;
}

static struct test *parse_chain(struct parser *parser, enum test_kind kind)
{
    bool is_or = kind == TEST_OR;
    struct test *chain = new_test(parser, kind, NULL);
    struct test **last = &chain->first;

    do {
        *last = is_or ? parse_chain(parser, TEST_AND) : parse_operand(parser);
        if (!*last)
            return NULL;
        last = &(*last)->next;
    } while (take(parser, is_or ? "||" : "&&") || take(parser, is_or ? "or" : "and"));
    return chain;
}

struct filter *filter_parse(const char *text, struct filter_error *error)
{
    struct filter *filter = memory_new(sizeof *filter);
    struct parser parser = {text, text, filter, .error = error};
    bool is_whole = !*next_place(&parser) || (filter->root = parse_chain(&parser, TEST_OR));

    if (is_whole && *next_place(&parser))
        is_whole = fail(&parser, parser.at,
                        *parser.at == ')'
                            ? "this parenthesis was never opened"
                            : "an operator is missing here; a value with spaces needs quotes");
    if (!is_whole)
        filter_free(filter);
    return is_whole ? filter : NULL;
}

void filter_free(struct filter *filter)
{
    if (!filter)
        return;
    for (const struct test *test = filter->with_pattern; test; test = test->next_with_pattern)
        regfree(test->pattern);
    arena_free(&filter->arena);
    free(filter);
}
