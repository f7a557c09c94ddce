#include "analysis/scr/write.h"

#include "decode/unicode.h"

#define BYTES_A_LINE 20

static void add_digits(struct bytes bytes, size_t open, struct text *out)
{
    struct cursor in = cursor_over(bytes);

    for (size_t i = 0; cursor_left(&in); i++) {
        uint8_t byte = cursor_u8(&in);

        text_add(out, !i ? "" : i % BYTES_A_LINE ? " " : " \\\n    ");
        text_format(out, i < open ? "%02X" : "XX", byte);
    }
}

static bool hides(const struct row *row, bool in_response, const struct render_options *how)
{
    const struct node *apdu = node_child(&row->dissection.tree->root, "apdu");

    for (const struct node *node = apdu ? apdu->first_child : NULL; node; node = node->next)
        if (render_is_hidden(node, how) &&
            (strcmp(node->field->name, "apdu.response") == 0) == in_response)
            return true;
    return false;
}

static void add_command(const struct row *row, const struct frame *frame,
                        const struct render_options *how, struct text *out)
{
    struct transfer transfer = transfer_read(frame, command_direction);

    if (transfer.damage || transfer.unanswered) {
        text_add(out, "REM a frame here was not captured whole\n");
        return;
    }
    text_add(out, "CMD ");
    add_digits(transfer.command, hides(row, false, how) ? HEADER_SIZE + 1 : SIZE_MAX, out);
    if (transfer.response.size) {
        text_add(out, " \\\n   [");
        add_digits(transfer.response, hides(row, true, how) ? 0 : SIZE_MAX, out);
        text_add_char(out, ']');
    }
    text_format(out, " (%02X %02X)\n", transfer.sw >> 8, transfer.sw & 0xff);
}

/* A remark must not end in a backslash, which would join the next line to it. */
static void add_remark(const struct row *row, struct text *out)
{
    struct text summary = node_text(&row->dissection.tree->root);

    row_add_summary(row, &summary);
    text_add(out, "\nREM ");
    unicode_add_printable(out, summary.data);
    text_add(out, out->data[out->size - 1] == '\\' ? ".\n" : "\n");
}

void test_script_write(struct trace *trace, const struct render_options *how, FILE *stream)
{
    struct arena arena = {0};
    uint16_t tap = trace_first_busy_tap(trace);
    enum frame_kind last = FRAME_END;

    for (size_t index = 0; index < trace_row_count(trace); index++) {
        struct row row = trace_row(trace, index, &arena);
        const struct frame *frames = row.exchange.frames;
        bool is_reset = frames->kind == FRAME_RESET || frames->kind == FRAME_ATR;
        struct text out = {.arena = &arena};

        if (frames->tap == tap && (is_reset || frame_is_command(frames))) {
            if (is_reset)
                text_add(&out, last == FRAME_RESET && frames->kind == FRAME_ATR ? "" : "\nRST\n");
            else if (!row_is_poll(&row))
                add_remark(&row, &out);
            for (size_t i = 0; !is_reset && !row_is_poll(&row) && i < row.exchange.frame_count; i++)
                add_command(&row, &frames[i], how, &out);
            last = frames->kind;
        }
        fputs(text_string(&out), stream);
        arena_clear(&arena);
    }
    arena_free(&arena);
}
