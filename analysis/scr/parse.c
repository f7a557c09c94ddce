#include "analysis/scr/parse.h"

#include <ctype.h>

#include "analysis/scr/pattern.h"
#include "decode/cursor.h"
#include "decode/lines.h"
#include "decode/unicode.h"

#define BLANKS " \t"
#define TAR_DIGITS 6
#define HEX_OR_X "0123456789abcdefABCDEFxX"
#define NESTING_LIMIT 32

struct reader {
    const char *path;
    struct test_case *test; /* that is being read */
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
    return error_set(reader->error, "%s:%u: %s", reader->path, reader->line, cause);
}

static bool take_sign(const char **at, char sign)
{
    *at += strspn(*at, BLANKS);
    return **at == sign && ++*at;
}

/* Digits and runs up to the next sign. Returns null if one of its words is not whole bytes. */
static const char *take_digits(const struct reader *reader, const char **at)
{
    struct text digits = {.arena = reader->arena};

    for (size_t size;
         *at += strspn(*at, BLANKS), (size = strspn(*at, **at == '.' ? "." : HEX_OR_X));) {
        if (**at == '.' ? size < 2 : size % 2)
            return NULL;
        if (**at == '.' && !(digits.size && digits.data[digits.size - 1] == '.'))
            text_add(&digits, "..");
        for (size_t i = 0; i < size && **at != '.'; i++)
            text_add_char(&digits, (char)toupper((unsigned char)(*at)[i]));
        *at += size;
    }
    return text_string(&digits);
}

/* Each has so many digits, and is filled up to four. */
static const char *take_statuses(const struct reader *reader, const char **at, size_t size)
{
    struct text all = {.arena = reader->arena};

    do {
        const char *status = take_digits(reader, at);

        if (!status || strlen(status) != size || strchr(status, '.'))
            return NULL;
        text_add_n(&all, "00", STATUS_DIGITS - size);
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

static bool read_statuses(struct reader *reader, struct statement *step, const char **at)
{
    bool is_packet = step->kind == STATEMENT_PACKET;

    step->forbids_por = is_packet && take_sign(at, ')');
    if (step->forbids_por ||
        ((step->statuses = take_statuses(reader, at, is_packet ? 2 : STATUS_DIGITS)) &&
         take_sign(at, ')')))
        return true;
    return fail(reader,
                is_packet
                    ? "a PoR's statuses must be one byte each, parted by commas, between ( and )"
                    : "the status words must be two bytes each, parted by commas, between ( and )");
}

static bool read_expectations(struct reader *reader, struct statement *step, const char *at)
{
    if (take_sign(&at, '[') &&
        (!(step->response = take_digits(reader, &at)) || !take_sign(&at, ']')))
        return fail(reader, "the response must be whole bytes of hex, XX or .. between [ and ]");
    if (take_sign(&at, '(') && !read_statuses(reader, step, &at))
        return false;
    if (step->forbids_por && step->response)
        return fail(reader, "() says that no PoR may come, so it can have no data");
    return !at[strspn(at, BLANKS)] ||
           fail(reader, "there is something here that is not hex, [response] or (status)");
}

static bool take_tar(struct reader *reader, struct statement *packet)
{
    struct text tar = {.arena = reader->arena};

    if (strcspn(packet->data, ".") < TAR_DIGITS)
        return fail(reader, "OTA must start with a TAR of three bytes, or with XXXXXX for any");
    text_add_n(&tar, packet->data, TAR_DIGITS);
    packet->tar = tar.data;
    packet->data += TAR_DIGITS;
    return true;
}

static bool read_data(struct reader *reader, enum statement_kind kind, const char *at)
{
    struct statement *statement = add(reader, kind);

    statement->data = take_digits(reader, &at);
    if (!statement->data)
        return fail(reader, "the data must be whole bytes of hex, XX or ..");
    if (!read_expectations(reader, statement, at))
        return false;
    if (kind == STATEMENT_PACKET)
        return take_tar(reader, statement);
    return kind != STATEMENT_COMMAND || strlen(statement->data) >= 8 ||
           strchr(statement->data, '.') ||
           fail(reader, "a command needs at least its four header bytes");
}

/* A case that has no step yet is only named anew. */
static bool begin_test(struct reader *reader, const char *name)
{
    struct text words = {.arena = reader->arena};
    struct text printable = {.arena = reader->arena};

    if (reader->parent)
        return fail(reader, "a TEST cannot start inside SWI");
    if (reader->test->first) {
        reader->test->next = arena_take(reader->arena, sizeof *reader->test);
        reader->test = reader->test->next;
    }
    text_format(&words, "%s ", name + strspn(name, BLANKS ":"));
    unicode_add_printable(&printable, lines_trim(words.data));
    if (!printable.size)
        text_format(&printable, "line %u", reader->line);
    *reader->test = (struct test_case){printable.data, .path = reader->path};
    reader->end = &reader->test->first;
    reader->last = NULL;
    return true;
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
    const char *label = reader->parent ? take_statuses(reader, &at, STATUS_DIGITS) : NULL;
    bool acts = is_keyword(line, "RST") || is_keyword(line, "INI") || is_keyword(line, "CMD") ||
                is_keyword(line, "SWI") || is_keyword(line, "OTA");

    if (label && take_sign(&at, ':'))
        return read_label(reader, label) && read_statement(reader, at);
    if (*line == '}')
        return close_switch(reader);

    /* The annex's own example has expectations on a line of their own. */
    if ((*line == '(' || *line == '[') && reader->last &&
        (reader->last->kind == STATEMENT_COMMAND || reader->last->kind == STATEMENT_PACKET))
        return read_expectations(reader, reader->last, line);
    if (acts && reader->parent && reader->parent->kind == STATEMENT_SWITCH)
        return fail(reader, "a statement in SWI must come after a label, such as 61 XX:");
    if (is_keyword(line, "TEST"))
        return begin_test(reader, line + strlen("TEST"));
    if (is_keyword(line, "OTA"))
        return read_data(reader, STATEMENT_PACKET, line + 3);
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
    return true;
}

struct test_case *test_script_read(const char *path, struct arena *arena, struct error *error)
{
    struct input *input = input_open(path, error);
    struct test_case *first = arena_take(arena, sizeof *first);

    *first = (struct test_case){.path = path};
    if (!input)
        return NULL;

    struct lines lines = lines_over(input, arena);
    struct reader reader = {path, first, arena, error, .end = &first->first};
    bool is_whole = read_lines(&reader, &lines);

    input_close(input);
    for (struct test_case *it = first; it; it = it->next)
        it->next = it->next && it->next->first ? it->next : NULL;
    reader.line = 1;
    return is_whole && (first->first ||
                        fail(&reader,
                             "the file holds no RST, INI, CMD or OTA, so it is no test script"))
               ? first
               : NULL;
}
