#include "decode/lines.h"

#include "decode/unicode.h"

#define BYTE_ORDER_MARK 0xfeff
#define NO_BREAK_SPACE 0xa0
#define DOS_END_OF_FILE 0x1a

/* Without a mark, UTF-16 shows by the zero half of its first character, which is ASCII. */
static void notice_encoding(struct lines *lines, struct bytes start)
{
    struct cursor in = cursor_over(start);
    uint8_t first = cursor_u8(&in);
    uint8_t second = cursor_u8(&in);

    lines->little_endian = (first == 0xff && second == 0xfe) || (first && !second && !in.failed);
    lines->unit =
        lines->little_endian || (first == 0xfe && second == 0xff) || (!first && second) ? 2 : 1;
}

struct lines lines_over(struct input *input, struct arena *arena)
{
    struct lines lines = {.input = input, .line.arena = arena};

    notice_encoding(&lines, input_bytes(input));
    return lines;
}

void lines_free(struct lines *lines)
{
    text_free(&lines->line);
}

static uint32_t next_unit(const struct lines *lines, struct cursor *in)
{
    return (uint32_t)(lines->little_endian ? cursor_little(in, 2) : cursor_number(in, lines->unit));
}

/* A byte that is no UTF-8 is taken as Windows-1252, which has Latin-1's letters. */
static uint32_t next_character(struct cursor *in)
{
    static const uint16_t PUNCTUATION[0x20] = {
        0x20ac, [0x02] = 0x201a, [0x04] = 0x201e, 0x2026, [0x11] = 0x2018, 0x2019,
        0x201c, 0x201d,          0x2022,          0x2013, 0x2014};
    size_t place = (size_t)cursor_peek(*in) - 0x80;
    uint32_t character = unicode_next(in);

    return place < COUNT(PUNCTUATION) && PUNCTUATION[place] ? PUNCTUATION[place] : character;
}

/* Marks may stand anywhere in files that were joined with cat. */
static void add_cleaned(struct cursor in, struct text *out)
{
    while (cursor_left(&in)) {
        uint32_t character = next_character(&in);

        if (character == NO_BREAK_SPACE)
            text_add_char(out, ' ');
        else if (character != BYTE_ORDER_MARK && character != DOS_END_OF_FILE)
            unicode_add(out, character);
    }
}

static bool is_plain_ascii(struct cursor in)
{
    while (cursor_left(&in)) {
        uint8_t byte = cursor_u8(&in);

        if (byte < ' ' || byte > '~')
            return false;
    }
    return true;
}

static void add_converted(const struct lines *lines, struct cursor range, struct text *out)
{
    if (lines->unit == 2) {
        struct text utf8 = {.arena = out->arena};

        unicode_add_utf16(&utf8, range, lines->little_endian);
        add_cleaned(cursor_over(text_bytes(&utf8)), out);
        text_free(&utf8);
    } else if (is_plain_ascii(range)) {
        text_add_bytes(out, cursor_bytes(range));
    } else {
        add_cleaned(range, out);
    }
}

void lines_preview(struct bytes start, struct text *out)
{
    struct lines lines = {0};

    notice_encoding(&lines, start);
    add_converted(&lines, cursor_over(start), out);
}

/* Searches on from where the last call stopped. Returns the line end that it found, or zero. */
static uint32_t search_line_end(struct lines *lines)
{
    struct cursor in = cursor_over(input_bytes(lines->input));

    cursor_skip(&in, lines->searched);
    for (; cursor_left(&in) >= lines->unit; lines->searched += lines->unit) {
        uint32_t unit = next_unit(lines, &in);

        if (unit == '\n' || unit == '\r')
            return unit;
    }
    return 0;
}

/* Uses up the bytes searched and their line end. Returns whether they are a line to give out. */
static bool take_line(struct lines *lines, uint32_t end, bool cut)
{
    struct cursor in = cursor_over(input_bytes(lines->input));
    bool is_rest_of_crlf = lines->after_cr && end == '\n' && lines->searched == 0;
    bool is_line = !is_rest_of_crlf && !lines->discarding;

    if (is_line) {
        text_cut(&lines->line, 0);
        add_converted(lines, cursor_take(&in, lines->searched), &lines->line);
        text_add_char(&lines->line, ' '); /* so that an empty line has storage too */
        lines->number++;
        lines->too_long = cut || lines->searched > LINE_LIMIT;
    }
    input_skip(lines->input, lines->searched + (cut ? 0 : lines->unit));
    lines->searched = 0;
    lines->after_cr = end == '\r';
    lines->discarding = cut;
    return is_line;
}

enum input_status lines_next(struct lines *lines, char **line)
{
    for (;;) {
        uint32_t end = search_line_end(lines);
        bool cut = !end && lines->searched > LINE_LIMIT;

        if (!end && !cut) {
            enum input_status status = input_need(lines->input, lines->searched + lines->unit);

            if (status == INPUT_READY)
                continue;
            if (status == INPUT_WAIT || lines->searched == 0)
                return status;
        }
        if (take_line(lines, end, cut)) {
            *line = lines->keeps_tabs ? lines->line.data + strspn(lines->line.data, " ")
                                      : lines_trim(lines->line.data);
            return INPUT_READY;
        }
    }
}

char *lines_trim(char *line)
{
    static const char BLANKS[] = " \t\f\v";

    line += strspn(line, BLANKS);

    size_t size = strlen(line);

    while (size > 0 && strchr(BLANKS, line[size - 1]))
        size--;
    line[size] = '\0';
    return line;
}

bool lines_await(struct lines *lines, char **line)
{
    enum input_status status;

    while ((status = lines_next(lines, line)) == INPUT_WAIT)
        input_await(lines->input, input_bytes(lines->input).size + 1);
    return status == INPUT_READY;
}
