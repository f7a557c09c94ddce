#include "capture/hex_runs.h"

#include <ctype.h>
#include <strings.h>

#define JAVA_CAST "(byte)"
#define WIDEST_DUMP 32
#define LONGEST_LABEL 12
#define LEAST_CUT_DIGITS 8
#define LEAST_GLUED_DIGITS 4

struct word {
    const char *start;
    const char *digits;
    size_t width; /* zero if it is no hex */
};

static size_t hex_width(const char *at)
{
    return strspn(at, "0123456789abcdefABCDEF");
}

static bool is_word_character(char character)
{
    return isalnum((unsigned char)character) || character == '_';
}

static struct word word_at(const char *at)
{
    struct word word = {at, at, 0};

    if (strncmp(at, JAVA_CAST, strlen(JAVA_CAST)) == 0)
        word.digits += strlen(JAVA_CAST) + (at[strlen(JAVA_CAST)] == ' ');
    if (strncasecmp(word.digits, "0x", 2) == 0)
        word.digits += 2;

    size_t width = hex_width(word.digits);

    if (!is_word_character(word.digits[width]) && (width == 1 || width % 2 == 0))
        word.width = width;
    return word;
}

/* Hex straight after a label, as in "request00b0000009". The label may end in a letter of hex. */
static struct word word_behind_label(const char *at)
{
    const char *end = at;

    while (is_word_character(*end))
        end++;

    const char *digits = end;

    while (digits > at && isxdigit((unsigned char)digits[-1]))
        digits--;
    digits += (end - digits) % 2 && isalpha((unsigned char)*digits);

    size_t width = (size_t)(end - digits);
    const char *letters = at;

    while (letters < digits && isalpha((unsigned char)*letters))
        letters++;

    bool fits = letters == digits && digits - at >= 3 && digits - at <= LONGEST_LABEL &&
                width % 2 == 0 && width >= LEAST_GLUED_DIGITS;

    return fits ? (struct word){digits, digits, width} : (struct word){end, end, 0};
}

static void add_word(struct word word, struct text *out)
{
    for (size_t i = 0, value = 0; i < word.width; i++) {
        int digit = tolower((unsigned char)word.digits[i]);

        value = value << 4 | (size_t)(isdigit(digit) ? digit - '0' : digit - 'a' + 10);
        if ((word.width - i) % 2)
            text_add_char(out, (char)value);
    }
}

/* Whether the rest of the line spells the bytes as characters. Blanks at its ends are lost. */
static bool is_text_column(const char *rest, struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);

    if (*rest != ' ' || bytes.size > WIDEST_DUMP)
        return false;
    rest += strspn(rest, " ");
    while (cursor_peek(in) == ' ')
        cursor_skip(&in, 1);
    for (; *rest && cursor_left(&in); rest++) {
        uint8_t byte = cursor_u8(&in);

        if (*rest != (byte >= ' ' && byte <= '~' ? (char)byte : '.'))
            return false;
    }
    in = cursor_trimmed(in, ' ');
    return !*rest && !cursor_left(&in);
}

/* The word that goes on with the run, or one of no width. `count` words are in the run so far. */
static struct word next_word(const char *at, struct word last, size_t count)
{
    size_t blanks = strspn(at, " ");
    bool is_byte = last.width <= 2;
    struct word word = {0};

    if (is_byte && count > 1 && at[0] == ']' && at[1] == ' ')
        word = word_at(at + 2);
    else if (is_byte && (at[0] == ':' || at[0] == '-' || at[0] == ','))
        word = word_at(at + 1 + (at[0] == ',' && at[1] == ' '));
    else if (is_byte && count == 8 && strncmp(at, " - ", 3) == 0)
        word = word_at(at + 3);
    else if (blanks == 1 || (blanks == 2 && (count % 8 == 0 || count == 1)))
        word = word_at(at + blanks);
    if (!word.width || (*at != ' ' && word.width > 2) || (word.width == 1 && !is_byte))
        return (struct word){0};

    /* The "a" of a remark. */
    const char *after = word.digits + word.width;

    if (word.width == 1 && *word.digits == 'a' && *after == ' ' &&
        isalpha((unsigned char)after[1]) && !word_at(after + 1).width)
        return (struct word){0};
    return word;
}

static bool is_offset(struct word word, struct word next, struct bytes bytes, size_t offset)
{
    struct cursor in = cursor_over(bytes);
    uint64_t value = cursor_number(&in, size_min(bytes.size, sizeof value));

    return word.width >= 4 && word.width <= 8 && next.width == 2 && (!value || value == offset);
}

static bool is_in_prose(const char *line, const struct hex_run *run)
{
    const char *before = run->start;

    while (before > line && strchr(" [", before[-1]))
        before--;

    bool is_marked = before > line && (strchr("<>:=", before[-1]) || (before[-1] & 0x80));
    const char *after = run->end + strspn(run->end, "]:");
    bool has_words = after[0] == ' ' && isalpha((unsigned char)after[1]);
    bool is_number = run->end[0] == '.' && isdigit((unsigned char)run->end[1]);
    bool has_unit = strncmp(run->end, " ms", 3) == 0 || strncmp(run->end, " us", 3) == 0 ||
                    strncmp(run->end, " bytes", 6) == 0;

    return is_number || has_unit || (has_words && !is_marked);
}

/* Returns where the search goes on. */
static const char *take_run(struct hex_runs *runs, const char *line, struct word word,
                            size_t offset)
{
    struct text *storage = &runs->storage;
    struct hex_run run = {.start = word.start};
    size_t first = storage->size;
    bool has_column = false;

    for (size_t count = 1; word.width && !has_column; count++) {
        add_word(word, storage);
        run.end = word.digits + word.width;
        run.bytes = (struct bytes){(const uint8_t *)storage->data + first, storage->size - first};
        has_column = word.width == 2 && is_text_column(run.end, run.bytes);

        struct word next = next_word(run.end, word, count);

        if (count == 1 && is_offset(word, next, run.bytes, offset)) {
            first = storage->size;
            count = 0;
        } else if (count <= LEAD_LIMIT && next.width && next.width != word.width) {
            run.leads[run.lead_count++] = run.bytes.size;
        }
        word = next;
    }
    run.is_in_prose = !has_column && is_in_prose(line, &run);
    if (runs->count == RUN_LIMIT)
        memmove(runs->items, runs->items + 1, --runs->count * sizeof run);
    runs->items[runs->count++] = run;
    return has_column ? run.end + strlen(run.end) : run.end;
}

void hex_runs_find(struct hex_runs *runs, const char *line, size_t offset)
{
    /* The runs point into the storage, so it gets all its room at once. */
    text_cut(&runs->storage, 0);
    text_extend(&runs->storage, strlen(line));
    text_cut(&runs->storage, 0);
    runs->count = 0;
    for (const char *at = line;
         *at && (*at != '#' || isdigit((unsigned char)at[1])) && strncmp(at, "// ", 3) != 0;) {
        struct word word = word_at(at);

        if (!word.width && is_word_character(*at))
            word = word_behind_label(at);
        if (word.width)
            at = take_run(runs, line, word, offset);
        else
            at = word.start > at ? word.start : at + 1;
    }
}

bool hex_is_all_of(const char *line)
{
    return *line && !line[hex_width(line)];
}

bool hex_ends_inside_byte(const char *line, size_t size)
{
    size_t start = size;

    while (start && isxdigit((unsigned char)line[start - 1]))
        start--;
    return (size - start) % 2 && size - start > LEAST_CUT_DIGITS &&
           (!start || !is_word_character(line[start - 1]));
}

/* ISO/IEC 7816-4, 5.4.1 and 5.5. FF is for PC/SC readers. */
static bool is_possible(struct command_header header)
{
    unsigned group = header.ins >> 4;

    return (header.cla < 0x20 || header.cla >= 0x40) && group != 0x6 && group != 0x9 && header.ins;
}

enum command_fit command_fit_of(struct bytes bytes, direction_lookup *direction_of)
{
    struct cursor in = cursor_over(bytes);
    struct command_header header = command_header_read(&in);
    struct cursor length = in;
    struct command_body body;

    if (in.failed || !is_possible(header))
        return NO_COMMAND;

    enum direction direction = direction_of(header);
    size_t size = cursor_u8(&length);

    if (cursor_left(&in) == 1 && size && direction >= DIRECTION_TO_CARD)
        return COMMAND_START;
    if (command_body_read(in, &body))
        return cursor_left(&body.data) && direction == DIRECTION_FROM_CARD ? NO_COMMAND
                                                                           : WHOLE_COMMAND;
    size = size ? size : cursor_u16(&length);
    return size > cursor_left(&length) && direction != DIRECTION_FROM_CARD ? COMMAND_START
                                                                           : NO_COMMAND;
}

bool is_known_command(struct bytes bytes, direction_lookup *direction_of)
{
    struct cursor in = cursor_over(bytes);

    return command_fit_of(bytes, direction_of) &&
           direction_of(command_header_read(&in)) != DIRECTION_UNKNOWN;
}

bool ends_with_status(struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);
    struct cursor status = cursor_take_last(&in, STATUS_SIZE);

    return status_is_possible(cursor_u16(&status));
}

bool has_usual_class(struct bytes command)
{
    uint8_t cla = cursor_peek(cursor_over(command));

    return (cla & 0x78) == 0 || cla == CLA_GSM || cla == 0xff;
}

bool ends_with_usual_status(struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);
    struct cursor status = cursor_take_last(&in, STATUS_SIZE);
    uint8_t sw1 = cursor_u8(&status);
    uint8_t sw2 = cursor_u8(&status);
    bool gives_length = sw1 == 0x61 || sw1 == 0x6c || sw1 == 0x91 || sw1 == 0x9f;

    return ends_with_status(bytes) &&
           (gives_length || sw2 == 0 ||
            (sw1 < 0x70 ? (sw2 & 0xb0) == 0x80 : sw1 == 0x94 || sw1 == 0x98));
}
