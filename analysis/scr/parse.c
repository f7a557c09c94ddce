#include "analysis/scr/parse.h"

#include <ctype.h>

#include "decode/cursor.h"
#include "decode/lines.h"

#define BLANKS " \t"
#define STATUS_DIGITS 4
#define NESTING_LIMIT 32

struct reader {
    struct test_script *script;
    struct arena *arena;
    struct error *error;
    unsigned line;
    struct statement *parent; /* the open switch, or its open label */
    struct statement **end;   /* of the list that is being read */
    struct statement *last;
    unsigned depth;
};

static bool fail(const struct reader *reader, const char *cause)
{
    return error_set(reader->error, "%s:%u: %s", reader->script->path, reader->line, cause);
}

static bool take_sign(const char **at, char sign)
{
    *at += strspn(*at, BLANKS);
    return **at == sign && ++*at;
}

/* Digits up to the next sign. Returns null if one of its words is not whole bytes. */
static const char *take_digits(const struct reader *reader, const char **at)
{
    struct text digits = {.arena = reader->arena};

    for (size_t size;
         *at += strspn(*at, BLANKS), (size = strspn(*at, "0123456789abcdefABCDEFxX"));) {
        if (size % 2)
            return NULL;
        while (size--)
            text_add_char(&digits, (char)toupper((unsigned char)*(*at)++));
    }
    return text_string(&digits);
}

static const char *take_statuses(const struct reader *reader, const char **at)
{
    struct text all = {.arena = reader->arena};

    do {
        const char *status = take_digits(reader, at);

        if (!status || strlen(status) != STATUS_DIGITS)
            return NULL;
        text_add(&all, status);
    } while (take_sign(at, ','));
    return all.data;
}

static struct statement *add(struct reader *reader, enum statement_kind kind)
{
    struct statement *statement = arena_take(reader->arena, sizeof *statement);

    *statement =
        (struct statement){kind, reader->line, "", .statuses = "", .parent = reader->parent};
    *reader->end = reader->last = statement;
    reader->end = &statement->next;
    return statement;
}

static void enter(struct reader *reader, struct statement *parent)
{
    reader->parent = parent;
    reader->end = &parent->first;
}

static void leave(struct reader *reader)
{
    reader->end = &reader->parent->next;
    reader->parent = reader->parent->parent;
}

static bool read_expectations(struct reader *reader, struct statement *command, const char *at)
{
    if (take_sign(&at, '[') &&
        (!(command->response = take_digits(reader, &at)) || !take_sign(&at, ']')))
        return fail(reader, "the response must be whole bytes of hex or XX between [ and ]");
    if (take_sign(&at, '(') &&
        (!(command->statuses = take_statuses(reader, &at)) || !take_sign(&at, ')')))
        return fail(reader,
                    "the status words must be two bytes each, parted by commas, between ( and )");
    return !at[strspn(at, BLANKS)] ||
           fail(reader, "there is something here that is not hex, [response] or (status)");
}

static bool read_data(struct reader *reader, enum statement_kind kind, const char *at)
{
    struct statement *statement = add(reader, kind);

    statement->data = take_digits(reader, &at);
    if (!statement->data)
        return fail(reader, "the data must be whole bytes of hex");
    if (!read_expectations(reader, statement, at))
        return false;
    return kind != STATEMENT_COMMAND || strlen(statement->data) >= 8 ||
           fail(reader, "a command needs at least its four header bytes");
}

static bool read_label(struct reader *reader, const char *statuses)
{
    if (reader->parent->kind == STATEMENT_LABEL)
        leave(reader);
    enter(reader, add(reader, STATEMENT_LABEL));
    reader->parent->data = statuses;
    return true;
}

static bool read_statement(struct reader *reader, const char *line);

static bool read_switch(struct reader *reader, const char *at)
{
    if (++reader->depth > NESTING_LIMIT)
        return fail(reader, "the switches are nested too deeply");
    take_sign(&at, '{');
    enter(reader, add(reader, STATEMENT_SWITCH));
    return read_statement(reader, at);
}

static bool close_switch(struct reader *reader)
{
    if (!reader->parent)
        return fail(reader, "this } closes no SWI");
    if (reader->parent->kind == STATEMENT_LABEL)
        leave(reader);
    leave(reader);
    reader->depth--;
    reader->last = NULL;
    return true;
}

static bool is_keyword(const char *line, const char *word)
{
    return strncasecmp(line, word, strlen(word)) == 0 &&
           !isalnum((unsigned char)line[strlen(word)]);
}

/* Annex B has a parser ignore what it does not define. SIM and USIM only tell a rig how to reset.
 */
static bool read_statement(struct reader *reader, const char *line)
{
    const char *at = line += strspn(line, BLANKS);
    const char *label = reader->parent ? take_statuses(reader, &at) : NULL;
    bool acts = is_keyword(line, "RST") || is_keyword(line, "INI") || is_keyword(line, "CMD") ||
                is_keyword(line, "SWI");

    if (label && take_sign(&at, ':'))
        return read_label(reader, label) && read_statement(reader, at);
    if (*line == '}')
        return close_switch(reader);

    /* The annex's own example has expectations on a line of their own. */
    if ((*line == '(' || *line == '[') && reader->last && reader->last->kind == STATEMENT_COMMAND)
        return read_expectations(reader, reader->last, line);
    if (acts && reader->parent && reader->parent->kind == STATEMENT_SWITCH)
        return fail(reader, "a statement in SWI must come after a label, such as 61 XX:");
    if (is_keyword(line, "RST"))
        return add(reader, STATEMENT_RESET);
    if (is_keyword(line, "SWI"))
        return read_switch(reader, line + 3);
    return !acts || read_data(reader, is_keyword(line, "INI") ? STATEMENT_INIT : STATEMENT_COMMAND,
                              line + 3);
}

static bool read_lines(struct reader *reader, struct lines *lines)
{
    struct text statement = {.arena = reader->arena};

    for (char *line = NULL; lines_await(lines, &line);) {
        size_t size = strlen(line);
        bool goes_on = size && line[size - 1] == '\\';

        reader->line = statement.size ? reader->line : lines->number;
        if (lines->too_long)
            return fail(reader, "the line is too long");
        text_add_n(&statement, line, size - goes_on);
        text_add_char(&statement, ' ');
        if (goes_on)
            continue;
        if (!read_statement(reader, statement.data))
            return false;
        text_cut(&statement, 0);
    }
    if (!read_statement(reader, text_string(&statement)))
        return false;
    if (reader->parent) {
        reader->line =
            (reader->parent->kind == STATEMENT_LABEL ? reader->parent->parent : reader->parent)
                ->line;
        return fail(reader, "this SWI is never closed with }");
    }
    reader->line = 1;
    return reader->script->first ||
           fail(reader, "the file holds no RST, INI or CMD, so it is no test script");
}

bool test_script_read(struct test_script *script, const char *path, struct arena *arena,
                      struct error *error)
{
    struct input *input = input_open(path, error);

    *script = (struct test_script){.path = path};
    if (!input)
        return false;

    struct lines lines = lines_over(input, arena);
    bool is_whole =
        read_lines(&(struct reader){script, arena, error, .end = &script->first}, &lines);

    input_close(input);
    return is_whole;
}

static bool digits_fit(const char *pattern, struct cursor in)
{
    static const char DIGITS[] = "0123456789ABCDEF";

    for (; cursor_left(&in); pattern += 2) {
        uint8_t byte = cursor_u8(&in);

        if ((pattern[0] != 'X' && pattern[0] != DIGITS[byte >> 4]) ||
            (pattern[1] != 'X' && pattern[1] != DIGITS[byte & 0x0f]))
            return false;
    }
    return true;
}

bool pattern_fits(const char *pattern, struct bytes bytes)
{
    return strlen(pattern) == 2 * bytes.size && digits_fit(pattern, cursor_over(bytes));
}

bool statuses_fit(const char *statuses, uint16_t sw)
{
    uint8_t bytes[] = {(uint8_t)(sw >> 8), (uint8_t)sw};

    for (; *statuses; statuses += STATUS_DIGITS)
        if (digits_fit(statuses, cursor_over((struct bytes){bytes, sizeof bytes})))
            return true;
    return false;
}
