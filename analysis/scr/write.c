#include "analysis/scr/write.h"

#include <string.h>

#include "analysis/scr/traffic.h"
#include "decode/unicode.h"

#define BYTES_A_LINE 20
#define INS_INITIALIZE_UPDATE 0x50
#define INS_MANAGE_SECURE_CHANNEL 0x73

struct writing {
    const struct render_options *how;
    bool is_plain;
    const struct row *row;
    struct text out;
};

/* From `open` on, and where a mark says so, a byte is written as XX. */
static void add_digits(struct writing *it, struct bytes bytes, size_t open, const uint8_t *marks)
{
    struct cursor in = cursor_over(bytes);
    unsigned closed = it->how->show_secrets ? MARK_OF_KEYS : MARK_OF_KEYS | MARK_SECRET;

    for (size_t i = 0; cursor_left(&in); i++) {
        uint8_t byte = cursor_u8(&in);

        text_add(&it->out, !i ? "" : i % BYTES_A_LINE ? " " : " \\\n    ");
        text_format(&it->out, i < open && !(marks && (marks[i] & closed)) ? "%02X" : "XX", byte);
    }
}

static void add_response(struct writing *it, struct bytes bytes, size_t open, const uint8_t *marks)
{
    if (!bytes.size)
        return;
    text_add(&it->out, " \\\n   [");
    add_digits(it, bytes, open, marks);
    text_add_char(&it->out, ']');
}

/* In a plain script, whether the card then has a PoR to send depends on the bearer. */
static void add_status(struct writing *it, uint16_t sw)
{
    if (it->is_plain && sw >> 8 == SW1_PROACTIVE)
        text_add(&it->out, " (91 XX, 90 00)\n");
    else
        text_format(&it->out, " (%02X %02X)\n", sw >> 8, sw & 0xff);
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

/* It holds a challenge, a MAC or ciphertext. */
static bool is_of_session(const struct row *row)
{
    const struct node *ins = node_find(&row->dissection.tree->root, "apdu.ins");
    const struct node *cla = node_find(&row->dissection.tree->root, "apdu.cla");

    return ins &&
           (ins->number == INS_INITIALIZE_UPDATE || ins->number == INS_MANAGE_SECURE_CHANNEL ||
            ins->number == INS_TRANSACT_DATA || class_has_secure_messaging((uint8_t)cla->number));
}

static void add_frame(struct writing *it, const struct transfer *transfer)
{
    struct command_header header = transfer->header;

    if (transfer->damage || transfer->unanswered) {
        text_add(&it->out, "REM a frame here was not captured whole\n");
        return;
    }
    text_add(&it->out, "CMD ");
    if (it->is_plain && is_of_session(it->row)) {
        text_format(&it->out, "%02X %02X ", header.cla, header.ins);
        text_format(&it->out, header.ins == INS_MANAGE_SECURE_CHANNEL ? "%02X %02X .." : "..",
                    header.p1, header.p2);
    } else {
        add_digits(it, transfer->command,
                   hides(it->row, false, it->how) ? HEADER_SIZE + 1 : SIZE_MAX, NULL);
        add_response(it, transfer->response, hides(it->row, true, it->how) ? 0 : SIZE_MAX, NULL);
    }
    add_status(it, transfer->sw);
}

static void add_inner_command(struct writing *it, const struct message *message)
{
    text_add(&it->out, "CMD ");
    add_digits(it, message->transfer.command, SIZE_MAX, message->inner->command_marks);
    add_response(it, message->transfer.response, SIZE_MAX, message->inner->response_marks);
    if (message->transfer.unanswered)
        text_add_char(&it->out, '\n');
    else
        add_status(it, message->transfer.sw);
}

static void add_packet(struct writing *it, const struct message *packet)
{
    const struct inner_details *inner = packet->inner;

    text_format(&it->out, inner->has_tar ? "OTA %06X " : "OTA XXXXXX ", inner->tar);
    text_add(&it->out, inner->is_unread ? ".." : "");
    add_digits(it, packet->transfer.command, SIZE_MAX, inner->command_marks);
    add_response(it, packet->transfer.response, SIZE_MAX, inner->response_marks);
    if (packet->transfer.unanswered)
        text_add(&it->out, " ()");
    else if (!inner->is_answer_unread)
        text_format(&it->out, " (%02X)", packet->transfer.sw);
    text_add_char(&it->out, '\n');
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

static bool is_written(const struct writing *it, const struct message *message,
                       bool has_inner_commands)
{
    if (message->inner)
        return it->is_plain;

    /* A command that the channel itself refuses has no answer inside it. */
    bool is_told_inside =
        message->is_wrapper && has_inner_commands &&
        !(message->transfer.header.ins == INS_TRANSACT_DATA && message->transfer.sw >> 12 == 0x6);

    return !row_is_poll(it->row) && !(it->is_plain && (message->is_carrier || is_told_inside));
}

void test_script_write(struct trace *trace, const struct render_options *how, bool is_plain,
                       FILE *stream)
{
    struct messages traffic = traffic_of(trace, is_plain);
    struct arena arena = {0};
    struct row row = {0};
    uint64_t remarked_row = 0;
    bool has_inner_commands = false;

    for (size_t i = 0; i < traffic.count; i++)
        has_inner_commands |= traffic.items[i].kind == MESSAGE_INNER;
    for (size_t i = 0; i < traffic.count; i++) {
        const struct message *message = &traffic.items[i];
        struct writing it = {how, is_plain, &row, {.arena = &arena}};

        if (message->row != row.number) {
            arena_clear(&arena);
            row = trace_row(trace, message->row - 1, &arena);
        }
        if (!is_written(&it, message, has_inner_commands))
            continue;
        if (message->kind != MESSAGE_RESET && remarked_row != row.number)
            add_remark(&row, &it.out);
        remarked_row = row.number;
        if (message->kind == MESSAGE_RESET)
            text_add(&it.out, "\nRST\n");
        else if (message->kind == MESSAGE_FRAME)
            add_frame(&it, &message->transfer);
        else
            (message->kind == MESSAGE_INNER ? add_inner_command : add_packet)(&it, message);
        fputs(it.out.data, stream);
    }
    arena_free(&arena);
    traffic_free(&traffic);
}
