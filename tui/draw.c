#include "tui/draw.h"

#include <curses.h>
#include <wchar.h>

#include "decode/unicode.h"

#define DEFAULT_COLOUR (-1)
#define ELLIPSIS 0x2026

struct look {
    attr_t attributes;
    short colour;
};

/* The terminal's own background is kept. Its yellow is faint on white and its blue on black, so
 * they give way to middle tones where there are 256 colours. */
#define PALETTE_SIZE 256
#define AMBER 172
#define AZURE 33

static const struct look LOOKS[STYLE_COUNT] = {
    [STYLE_PLAIN] = {A_NORMAL, DEFAULT_COLOUR},
    [STYLE_DIM] = {A_DIM, DEFAULT_COLOUR},
    [STYLE_BOLD] = {A_BOLD, DEFAULT_COLOUR},
    [STYLE_BAR] = {A_REVERSE, DEFAULT_COLOUR},
    [STYLE_LINE_EVENT] = {A_BOLD, COLOR_BLUE},
    [STYLE_TOOLKIT] = {A_BOLD, COLOR_MAGENTA},
    [STYLE_SECURE] = {A_BOLD, COLOR_CYAN},
    [STYLE_WARNING] = {A_NORMAL, COLOR_YELLOW},
    [STYLE_ERROR] = {A_NORMAL, COLOR_RED},
    [STYLE_CURSOR] = {A_REVERSE, COLOR_CYAN},
    [STYLE_IDLE_CURSOR] = {A_BOLD | A_UNDERLINE, DEFAULT_COLOUR},
};

static bool has_pairs;

/* A terminal that cannot return to its own colours gets none. */
void draw_start_colours(void)
{
    if (!has_colors() || (!tigetstr("op") && !tigetstr("oc")) || start_color() == ERR)
        return;
    has_pairs = use_default_colors() == OK && COLOR_PAIRS > STYLE_COUNT;
    for (int style = 1; has_pairs && style < STYLE_COUNT; style++) {
        short colour = LOOKS[style].colour;

        /* With more colours than that, a number is red, green and blue. */
        if (COLORS == PALETTE_SIZE && (colour == COLOR_YELLOW || colour == COLOR_BLUE))
            colour = colour == COLOR_YELLOW ? AMBER : AZURE;
        init_pair((short)style, colour, DEFAULT_COLOUR);
    }
}

static void use_style(const struct pen *pen, enum style style)
{
    if (pen->override)
        style = pen->override;
    attr_set(LOOKS[style].attributes, (short)(has_pairs ? style : 0), NULL);
}

struct pen pen_at(struct area area, size_t line, enum style override)
{
    return (struct pen){area.top + line, area.left,
                        area.left + (line < area.height ? area.width : 0), override};
}

/* A character that the locale cannot show becomes `fallback`. */
static wchar_t showable(uint32_t character, wchar_t fallback)
{
    return wcwidth((wchar_t)character) < 0 ? fallback : (wchar_t)character;
}

static size_t width_of(struct cursor in)
{
    size_t width = 0;

    while (cursor_left(&in))
        width += (size_t)wcwidth(showable(unicode_next(&in), L'?'));
    return width;
}

size_t draw_width(const char *text)
{
    struct text safe = {0};

    unicode_add_printable(&safe, text);

    size_t width = width_of(cursor_over(text_bytes(&safe)));

    text_free(&safe);
    return width;
}

static bool put(struct pen *pen, wchar_t character, size_t end)
{
    size_t width = (size_t)wcwidth(character);

    if (pen->x + width > end)
        return false;
    mvaddnwstr((int)pen->y, (int)pen->x, &character, 1);
    pen->x += width;
    return true;
}

void pen_write(struct pen *pen, enum style style, const char *text)
{
    struct text safe = {0};

    if (pen->x >= pen->end)
        return;
    unicode_add_printable(&safe, text);

    struct cursor in = cursor_over(text_bytes(&safe));
    bool fits = pen->x + width_of(in) <= pen->end;

    use_style(pen, style);
    while (cursor_left(&in))
        if (!put(pen, showable(unicode_next(&in), L'?'), fits ? pen->end : pen->end - 1))
            break;
    if (!fits)
        put(pen, showable(ELLIPSIS, L'~'), pen->end);
    text_free(&safe);
}

static void fill(struct pen *pen, size_t x, enum style style, chtype character)
{
    use_style(pen, style);
    for (; pen->x < size_min(x, pen->end); pen->x++)
        mvaddch((int)pen->y, (int)pen->x, character);
}

void pen_move_to(struct pen *pen, size_t x)
{
    fill(pen, x, STYLE_PLAIN, ' ');
}

void pen_finish(struct pen *pen)
{
    pen_move_to(pen, pen->end);
}

void pen_rule_to(struct pen *pen, size_t x)
{
    fill(pen, x, STYLE_DIM, ACS_HLINE);
}

void pen_upright(struct pen *pen)
{
    fill(pen, pen->x + 1, STYLE_DIM, ACS_VLINE);
}

void draw_vertical_rule(struct area area)
{
    for (size_t line = 0; line < area.height; line++) {
        struct pen pen = pen_at(area, line, STYLE_PLAIN);

        fill(&pen, area.left + 1, STYLE_DIM, line ? ACS_VLINE : ACS_TTEE);
    }
}
