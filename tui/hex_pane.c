/* The selected row's bytes, a tab for each buffer, with the selected field's bytes marked. */
#include "tui/ui.h"

#define FULL_LINE_WIDTH 73

struct marks {
    size_t start;
    size_t end;
    const bool *hidden;
};

static size_t line_count(const struct hex_pane *pane)
{
    if (!pane->buffer || !pane->per_line)
        return 0;
    return (pane->buffer->bytes.size + pane->per_line - 1) / pane->per_line;
}

/* While the user is only reading the list, no field is selected. */
static const struct node *selected_node(const struct ui *ui)
{
    const struct node *node = tree_pane_node(ui);

    if (!node || !node_buffer(node))
        return NULL;
    return ui->focus != &LIST_PANE || ui->tree.scroller.cursor ? node : NULL;
}

static void follow(struct hex_pane *pane, const struct node *node)
{
    if (node == pane->followed)
        return;
    pane->followed = node;
    if (!node)
        return;

    size_t first = render_offset(node) / pane->per_line;
    size_t last = (render_offset(node) + cursor_left(&node->range) - 1) / pane->per_line;

    if (pane->buffer != node_buffer(node))
        pane->scroller.top = 0;
    pane->buffer = node_buffer(node);
    if (first < pane->scroller.top || last >= pane->scroller.top + pane->scroller.height)
        pane->scroller.top = first;
}

/* Where the tabs do not all fit, the ones before the current one give way. */
static void draw_tabs(const struct ui *ui, struct pen *pen)
{
    const struct buffer *first = ui->row.dissection.tree ? ui->row.dissection.tree->buffers : NULL;
    size_t needed = 1;

    for (const struct buffer *it = first; it && it != ui->hex.buffer->next; it = it->next)
        needed += strlen(it->name) + 2;
    for (; first && first != ui->hex.buffer && pen->x + needed > pen->end; first = first->next)
        needed -= strlen(first->name) + 2;
    for (const struct buffer *it = first; it; it = it->next) {
        bool is_shown = it == ui->hex.buffer;

        pen_write(pen, STYLE_BOLD, is_shown ? "[" : " ");
        pen_write(pen, is_shown ? STYLE_BOLD : STYLE_DIM, it->name);
        pen_write(pen, STYLE_BOLD, is_shown ? "]" : " ");
    }
    pen_write(pen, STYLE_PLAIN, " ");
    pen_rule_to(pen, pen->end);
}

static void draw_line(const struct hex_pane *pane, size_t offset, const struct marks *marks,
                      struct pen pen, struct text *cell)
{
    struct cursor in = cursor_over(pane->buffer->bytes);
    struct pen characters = pen;

    cursor_skip(&in, offset);
    text_cut(cell, 0);
    text_format(cell, " %04zx ", offset);
    pen_write(&pen, STYLE_DIM, text_string(cell));
    characters.x = pen.x + 3 * pane->per_line + pane->per_line / 8 + 1;
    for (size_t at = offset; at < offset + pane->per_line && cursor_left(&in); at++) {
        uint8_t byte = cursor_u8(&in);
        bool is_marked = at >= marks->start && at < marks->end;
        enum style style = is_marked ? STYLE_CURSOR : STYLE_PLAIN;
        bool is_hidden = marks->hidden[at];
        char character[] = {(char)(is_hidden ? '*' : byte >= ' ' && byte <= '~' ? byte : '.'), 0};

        text_cut(cell, 0);
        text_format(cell, is_hidden ? "**" : "%02x", byte);
        pen_write(&pen, at > marks->start && at > offset ? style : STYLE_PLAIN,
                  at == offset + 8 ? "  " : " ");
        pen_write(&pen, style, text_string(cell));
        pen_write(&characters, is_marked ? STYLE_CURSOR : STYLE_DIM, character);
    }
}

static void draw(struct ui *ui, struct area area)
{
    struct hex_pane *pane = &ui->hex;
    const struct node *node = selected_node(ui);
    struct arena arena = {0};
    struct text cell = {.arena = &arena};
    struct marks marks = {0};
    struct pen heading;

    area = ui_begin_pane(ui, &HEX_PANE, "Bytes", area, &heading);
    pane->per_line = area.width >= FULL_LINE_WIDTH ? 16 : 8;
    pane->scroller.height = area.height;
    pane->scroller.area = area;
    follow(pane, node);
    draw_tabs(ui, &heading);
    if (!pane->buffer)
        return;
    if (node && node_buffer(node) == pane->buffer)
        marks = (struct marks){render_offset(node),
                               .end = render_offset(node) + cursor_left(&node->range)};
    marks.hidden = render_hidden_bytes(ui->row.dissection.tree, pane->buffer, &ui->how, &arena);
    pane->scroller.cursor = pane->scroller.top;
    scroller_fit(&pane->scroller, line_count(pane), area.height);
    for (size_t i = 0; i < area.height && pane->scroller.top + i < line_count(pane); i++)
        draw_line(pane, (pane->scroller.top + i) * pane->per_line, &marks,
                  pen_at(area, i, STYLE_PLAIN), &cell);
    arena_free(&arena);
}

static bool act(struct ui *ui, enum action action)
{
    struct hex_pane *pane = &ui->hex;

    if (!pane->buffer || (action != ACTION_LEFT && action != ACTION_RIGHT))
        return scroller_scroll(&pane->scroller, action, line_count(pane));

    const struct buffer *first = ui->row.dissection.tree->buffers;
    const struct buffer *before = first;

    while (before->next && before->next != pane->buffer)
        before = before->next;
    pane->buffer = action == ACTION_LEFT ? before : pane->buffer->next ? pane->buffer->next : first;
    pane->followed = selected_node(ui);
    pane->scroller.top = 0;
    return true;
}

const struct view HEX_PANE = {draw, act, .title = "Bytes"};
