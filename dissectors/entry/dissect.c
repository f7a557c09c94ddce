#include "dissectors/entry/dissect.h"

#include "dissectors/core/apdu.h"
#include "dissectors/core/event.h"
#include "dissectors/core/loss.h"
#include "dissectors/entry/line.h"
#include "dissectors/entry/timing.h"
#include "dissectors/script/script.h"

#define PREVIEW_SIZE 12

static void describe_frame(const struct node *node, struct text *out)
{
    struct cursor in = node->range;

    text_add_count(out, cursor_left(&in), "byte");
}

FIELD(FRAME, "frame", "Frame", FIELD_GROUP, .folded = true);
FIELD(FRAME_NUMBER, "frame.number", "Number", FIELD_NUMBER);
FIELD(FRAME_LENGTH, "frame.length", "Length", FIELD_NUMBER, .unit = "bytes");
FIELD(FRAME_DURATION, "frame.duration", "Answered in", FIELD_NUMBER, .unit = "microseconds");
FIELD(FRAME_HEADER, "frame.header", "Command header", FIELD_BYTES);
FIELD(FRAME_STATUS, "frame.sw", "Status word", FIELD_CODE, .size = 2);
FIELD(FRAME_COMMENT, "frame.comment", "Comment", FIELD_TEXT, .privacy = FIELD_PERSONAL);
FIELD(SCRIPT, "frame.script", "Script", FIELD_BYTES, .privacy = FIELD_PAYLOAD);
FIELD(SCRIPT_RESPONSE, "frame.script_response", "Its response", FIELD_BYTES,
      .privacy = FIELD_PAYLOAD);
FIELD(DAMAGED, "frame.damaged", "Damaged frame", FIELD_GROUP, .describe = describe_frame);
FIELD(DAMAGED_BYTES, "frame.bytes", "Bytes", FIELD_BYTES, .privacy = FIELD_PAYLOAD);

static void add_comments(struct node *parent, const char *comment)
{
    for (const char *line = comment; line && *line;) {
        struct text text = node_text(parent);
        size_t size = strcspn(line, "\n");

        text_add_n(&text, line, size);
        add_text(parent, &FRAME_COMMENT, NO_RANGE, text_string(&text));
        line += size + (line[size] == '\n');
    }
}

static void add_frame(struct node *root, const struct frame *frame, bool is_joined)
{
    struct node *node = add_node(root, &FRAME, NO_RANGE);
    struct text meaning = node_text(node);

    if (frame->number) {
        text_add_number(&meaning, frame->number);
        add_value(node, &FRAME_NUMBER, NO_RANGE, frame->number);
    }
    for (size_t i = 0; i < frame->more_count; i++)
        add_value(node, &FRAME_NUMBER, NO_RANGE, frame->more_numbers[i]);
    add_value(node, &FRAME_LENGTH, NO_RANGE, frame->bytes.size);
    if (frame->duration)
        add_value(node, &FRAME_DURATION, NO_RANGE, frame->duration);
    if (is_joined) {
        struct cursor in = cursor_over(frame->bytes);
        struct cursor status = cursor_take_last(&in, STATUS_SIZE);
        struct cursor header = add_bytes(node, &FRAME_HEADER, &in, HEADER_SIZE);

        add_value(node, &FRAME_STATUS, NO_RANGE, cursor_u16(&status));
        text_separate(&meaning, ", ");
        command_add_name(command_header_read(&header), &meaning);
    }
    node->meaning = text_string(&meaning);
    add_comments(root, frame->comment);
}

/* Shows what can be told of a command that is not whole, and decodes none of it. */
static void dissect_damaged(struct dissection *row, const struct context *context,
                            const struct frame *frame, const char *damage)
{
    struct cursor in = tree_add_captured(row->tree, "Frame", frame->bytes);
    struct node *node = add_node(&row->tree->root, &DAMAGED, in);
    struct cursor ahead = in;
    struct command_header header = command_header_read(&ahead);
    bool has_header = frame_is_command(frame) && frame->bytes.size >= 2 &&
                      (frame->kind != FRAME_APDU || frame->command_size >= 2);
    const struct command *command = has_header ? command_find(header) : NULL;
    struct text detail = node_text(node);
    size_t open = command && command->data_field ? HEADER_SIZE + 1 : SIZE_MAX;
    struct cursor shown = add_bytes(node, &DAMAGED_BYTES, &in, size_min(open, cursor_left(&in)));

    if (command && command->data_field)
        add_node(node, command->data_field, in);
    text_add(&detail, command ? command->name : "");
    text_separate(&detail, " ");
    text_add_hex(&detail,
                 cursor_bytes(cursor_take(&shown, size_min(cursor_left(&shown), PREVIEW_SIZE))));
    text_add(&detail, cursor_left(&shown) || cursor_left(&in) ? ".." : "");
    finding_add(node, &RULE_DAMAGED, "the frame cannot be decoded: %s", damage);
    if (command)
        loss_of_command(context, command->selects ? &header : NULL);
    else if (frame_is_command(frame))
        loss_of_traffic(context);
    else if (frame->kind == FRAME_ATR)
        line_reset(&row->tree->root, context, RESET_DAMAGED);
    row->title = "DAMAGED";
    row->detail = text_string(&detail);
}

static const struct apdu *dissect_command(struct tree *tree, struct context *context,
                                          const struct transfer *transfer, struct bytes response,
                                          const struct exchange *exchange)
{
    struct apdu_bytes bytes = {.own_sw = transfer->sw,
                               .direction_unknown = transfer->direction_unknown,
                               .is_from_pinpad = exchange->frames->is_from_pinpad,
                               .is_withheld =
                                   exchange->frames[exchange->frame_count - 1].is_withheld,
                               .is_on_line = true,
                               .has_many_frames = exchange->frame_count > 1};

    struct cursor last = cursor_over(exchange->frames[exchange->frame_count - 1].bytes);

    bytes.last_cla = command_header_read(&last).cla;
    bytes.last_p3 = cursor_u8(&last);
    bytes.command = tree_add_captured(tree, "Command", transfer->command);
    bytes.response = tree_add_captured(tree, "Response", response);
    if (!transfer->unanswered) {
        bytes.status = cursor_take_last(&bytes.response, STATUS_SIZE);
        context->card->session.has_announced = cursor_peek(bytes.status) == SW1_PROACTIVE;
    }
    return apdu_dissect(&tree->root, context, &bytes);
}

static void end_row(struct tree *tree, const struct context *context,
                    const struct exchange *exchange)
{
    for (size_t i = 0; i < exchange->frame_count && exchange->frames[i].timing; i++)
        timing_dissect(&tree->root, context, &exchange->frames[i]);
    if (node_wants(&tree->root, DETAIL_FRAMES) && exchange->frames->kind != FRAME_END)
        for (size_t i = 0; i < exchange->frame_count; i++)
            add_frame(&tree->root, &exchange->frames[i], exchange->frame_count > 1);
    if (tree->findings)
        ANNOUNCE_IN(context, EVENT_ROW_END, .node = &tree->root,
                    .is_end_of_trace = exchange->frames->kind == FRAME_END);
}

/* Some tools log a compact script as if it were one command, with its response after it. */
static bool is_script(const struct frame *frame)
{
    struct cursor in = cursor_over(frame->bytes);
    struct cursor script = cursor_take(&in, frame->command_size);

    /* The response is a count, a status word, and any data. */
    cursor_skip(&in, 1);
    return frame->kind == FRAME_APDU && !frame->damage && status_is_possible(cursor_u16(&in)) &&
           script_is_flawless(script);
}

static struct apdu add_script(struct tree *tree, struct context *context, const uint32_t *tar,
                              struct cursor bytes, struct cursor response)
{
    struct node *node = add_node(&tree->root, &SCRIPT, bytes);
    struct script script = script_of_unknown_receiver(bytes);
    struct apdu carrier = apdu_stand_in(node, context);

    script.tar = tar ? *tar : script.tar;
    script_dissect(&script, node, context, &carrier.detail);
    if (cursor_left(&response))
        script_dissect_response(&script, add_node(&tree->root, &SCRIPT_RESPONSE, response),
                                &carrier);
    return carrier;
}

void dissect_plain_script(struct tree *tree, const uint32_t *tar, struct bytes script,
                          struct bytes response)
{
    static const struct key_ring NO_KEYS;
    struct context context = {state_new(), &NO_KEYS, .time = TIME_UNKNOWN};

    add_script(tree, &context, tar, tree_add_buffer(tree, "Script", script),
               tree_add_buffer(tree, "Response", response));
    state_free(context.card);
}

static void dissect_script(struct dissection *row, struct context *context,
                           const struct frame *frame)
{
    struct cursor in = tree_add_captured(row->tree, "Frame", frame->bytes);
    struct cursor bytes = cursor_take(&in, frame->command_size);
    struct apdu carrier = add_script(row->tree, context, NULL, bytes, in);

    row->title = "SCRIPT";
    row->detail = text_string(&carrier.detail);
    row->outcome = text_string(&carrier.outcome);
    row->failed = carrier.failed;
    row->layer = LAYER_COMMAND;
}

/* A frame that is no command, or is damaged. */
static struct dissection dissect_other(struct tree *tree, struct context *context,
                                       const struct exchange *exchange, const char *damage)
{
    struct dissection row = {
        tree, "", "", "", .channel = NO_CHANNEL, .used_keys = context->used_keys};

    if (damage && is_script(exchange->frames))
        dissect_script(&row, context, exchange->frames);
    else if (damage)
        dissect_damaged(&row, context, exchange->frames, damage);
    else
        line_dissect(&row, context, exchange->frames);
    end_row(tree, context, exchange);
    return row;
}

struct dissection dissect_exchange(struct card_state *card, const struct key_ring *keys,
                                   const struct listener *listener, const struct exchange *exchange,
                                   uint64_t number, struct tree *tree)
{
    const struct frame *first = exchange->frames;
    struct used_keys *used_keys = arena_take(tree->arena, sizeof *used_keys);
    struct context context = {
        card, keys, number, first->time, .used_keys = used_keys, .listener = listener};
    struct transfer transfer;

    used_keys->count = 0;
    tree->row = number;
    if (!frame_is_command(first))
        return dissect_other(tree, &context, exchange, first->damage);
    card->session.pps_request = 0;

    struct bytes response = exchange_join(&transfer, exchange, command_direction, tree->arena);

    if (transfer.damage && !transfer.unanswered && (!transfer.has_wrong_lc || is_script(first)))
        return dissect_other(tree, &context, exchange, transfer.damage);

    const struct apdu *apdu = dissect_command(tree, &context, &transfer, response, exchange);

    end_row(tree, &context, exchange);
    return (struct dissection){tree,
                               apdu->name,
                               text_string(&apdu->detail),
                               text_string(&apdu->outcome),
                               apdu->failed,
                               (int)class_channel(apdu->header.cla),
                               apdu->layer,
                               used_keys};
}

bool dissect_has_loose_ends(const struct card_state *card, const struct key_ring *keys,
                            const struct listener *listener)
{
    struct card_state *copy = state_copy(card);
    struct arena arena = {0};
    struct frame end = {TIME_UNKNOWN, .kind = FRAME_END};
    struct exchange exchange = {&end, .frame_count = 1};
    bool has_findings =
        dissect_exchange(copy, keys, listener, &exchange, 0, tree_new(&arena)).tree->findings;

    arena_free(&arena);
    state_free(copy);
    return has_findings;
}
