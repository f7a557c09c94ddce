#include "analysis/scr/traffic.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "decode/map.h"
#include "dissectors/core/commands.h"
#include "dissectors/ota/command_packet.h"

#define FIRST_CHANNEL_COMMAND 0x40
#define LAST_CHANNEL_COMMAND 0x44
#define DATA_AVAILABLE 0x09
#define CHANNEL_STATUS 0x0a

/* How far back the message is looked for that a row answers. */
#define MESSAGES_BACK 4096

struct gathering {
    struct messages traffic;
    const struct row *row;
    struct map of_channels; /* the rows of data channels */
    bool is_on_channel;     /* a packet has come by one */
};

static struct message *add(struct gathering *it, struct message message)
{
    struct messages *traffic = &it->traffic;

    traffic->items =
        memory_grow(traffic->items, traffic->count, &traffic->capacity, sizeof message);
    traffic->items[traffic->count] = message;
    return &traffic->items[traffic->count++];
}

static void add_frames(struct gathering *it, struct trace *trace, size_t index)
{
    struct exchange exchange = trace_exchange(trace, index);
    struct messages *traffic = &it->traffic;

    for (size_t i = 0; i < exchange.frame_count; i++) {
        const struct frame *frame = &exchange.frames[i];
        const struct message *last = traffic->count ? &traffic->items[traffic->count - 1] : NULL;
        struct message message = {MESSAGE_FRAME, .row = (uint32_t)index + 1, .frame = (uint16_t)i};

        if (frame->kind == FRAME_ATR && last && last->kind == MESSAGE_RESET &&
            trace_exchange(trace, last->row - 1).frames->kind == FRAME_RESET)
            traffic->count--;
        if (frame_is_command(frame))
            message.transfer = transfer_read(frame, command_direction);
        else if (frame->kind == FRAME_RESET || frame->kind == FRAME_ATR)
            message.kind = MESSAGE_RESET;
        else
            continue;
        message.is_wrapper = message.transfer.header.ins == INS_TRANSACT_DATA;
        add(it, message);
    }
}

/* The last message of this kind in that row or, with zero, in any; null if there is none. */
static struct message *find(struct gathering *it, enum message_kind kind, uint64_t row)
{
    struct messages *traffic = &it->traffic;
    struct message *found = NULL;

    for (size_t i = traffic->count;
         i-- > 0 && traffic->count - i <= MESSAGES_BACK && traffic->items[i].row >= row;) {
        struct message *message = &traffic->items[i];

        /* Of several packets in a row, the first that still waits. */
        if (message->kind == kind && (!row || message->row == row) &&
            (!found || (row && !message->answer_row)))
            found = message;
    }
    return found;
}

static void mark_frames(struct gathering *it, uint64_t row, bool is_wrapper)
{
    struct messages *traffic = &it->traffic;

    for (size_t i = traffic->count;
         i-- > 0 && traffic->count - i <= MESSAGES_BACK && traffic->items[i].row >= row;)
        if (traffic->items[i].row == row && traffic->items[i].kind == MESSAGE_FRAME)
            *(is_wrapper ? &traffic->items[i].is_wrapper : &traffic->items[i].is_carrier) = true;
}

static uint8_t mark_of(const struct node *node)
{
    if (node->field->privacy == FIELD_SECRET)
        return MARK_SECRET;
    return node->field->privacy == FIELD_CIPHERTEXT || node_is(node, "gp.key.check") ||
                   node_is(node, "scp.mac") || node_is(node, "scp.host_cryptogram") ||
                   node_is(node, "scp.card_cryptogram")
               ? MARK_OF_KEYS
               : 0;
}

/* Keeps the node's bytes after `start`, and marks each by the fields from this node on that hold
 * it. */
static struct bytes keep(struct gathering *it, struct bytes start, const struct node *node,
                         const uint8_t **marks)
{
    struct bytes own = node ? cursor_bytes(node->range) : (struct bytes){0};
    struct bytes all = arena_join_bytes(&it->traffic.arena, (struct bytes[]){start, own}, 2);
    uint8_t *kept = memset(arena_take(&it->traffic.arena, all.size + 1), 0, all.size + 1);

    for (const struct node *field = node; field && own.size; field = node_following(field)) {
        struct bytes held = cursor_bytes(field->range);
        size_t offset = (size_t)((uintptr_t)held.data - (uintptr_t)own.data);

        for (size_t i = 0; offset < own.size && i < size_min(held.size, own.size - offset); i++)
            kept[start.size + offset + i] |= mark_of(field);
    }
    *marks = kept;
    return all;
}

static struct message *add_inner(struct gathering *it, enum message_kind kind,
                                 struct inner_details details, struct bytes start,
                                 const struct node *data)
{
    struct inner_details *inner = arena_take(&it->traffic.arena, sizeof *inner);
    struct message message = {kind, .row = (uint32_t)it->row->number, .inner = inner};

    *inner = details;
    message.transfer.command = keep(it, start, data, &inner->command_marks);
    message.transfer.unanswered = true;

    struct cursor in = cursor_over(message.transfer.command);

    message.transfer.header =
        kind == MESSAGE_INNER ? command_header_read(&in) : (struct command_header){0};
    return add(it, message);
}

static void answer(struct gathering *it, struct message *message, const struct node *data,
                   uint16_t sw)
{
    message->transfer.response = keep(it, (struct bytes){0}, data, &message->inner->response_marks);
    message->transfer.sw = sw;
    message->transfer.unanswered = false;
    message->answer_row = (uint32_t)it->row->number;
}

static uint64_t number_in(const struct node *parent, const char *name, uint64_t otherwise)
{
    const struct node *node = node_find(parent, name);

    return node ? node->number : otherwise;
}

static void take_packet(struct gathering *it, const struct node *packet)
{
    const struct node *tar = node_child(packet, "ota.tar");
    const struct node *integrity = node_child(packet, "ota.integrity");
    struct cursor in = tar ? tar->range : NO_RANGE;

    add_inner(it, MESSAGE_PACKET,
              (struct inner_details){.tar = (uint32_t)cursor_number(&in, TAR_SIZE),
                                     .has_tar = true,
                                     .is_unread = !node_child(packet, "ota.padding"),
                                     .is_forged =
                                         !integrity || strcmp(integrity->value, "mismatch") == 0},
              (struct bytes){0}, node_child(packet, "ota.data"));
}

static void take_por(struct gathering *it, const struct node *por)
{
    struct message *packet =
        find(it, MESSAGE_PACKET, number_in(por, "por.packet_row", it->row->number));
    const struct node *status = node_child(por, "por.status");

    if (!packet)
        return;
    answer(it, packet, node_child(por, "por.data"), status ? (uint16_t)status->number : 0);
    packet->inner->is_answer_unread = !status;
}

/* The statuses of GlobalPlatform Amendment B, as the nearest of a PoR. */
static void take_script_status(struct gathering *it, const char *status)
{
    struct message *script = find(it, MESSAGE_PACKET, 0);

    if (script && !script->inner->has_tar)
        answer(it, script, NULL,
               strcasecmp(status, "ok") == 0               ? POR_OK
               : strcasecmp(status, "security-error") == 0 ? POR_SECURITY_ERROR
                                                           : POR_UNKNOWN_TAR);
}

static void take_body(struct gathering *it, const struct node *body)
{
    uint64_t row = number_in(&body->tree->root, "http.script_row", 0);
    struct message *script = row ? find(it, MESSAGE_PACKET, row) : NULL;

    if (script)
        answer(it, script, body, script->transfer.sw);
    else if (node_child(body, "script.format"))
        add_inner(it, MESSAGE_PACKET, (struct inner_details){0}, (struct bytes){0}, body);
}

static void take_blob_response(struct gathering *it, const struct node *node)
{
    uint64_t row = number_in(&node->tree->root, "sc.command_row", 0);
    struct message *command = row ? find(it, MESSAGE_INNER, row) : NULL;
    struct cursor in = node->range;
    struct cursor status = cursor_take_last(&in, STATUS_SIZE);

    if (!command || status.failed)
        return;
    answer(it, command, node, cursor_u16(&status));
    command->transfer.response.size -= STATUS_SIZE;
}

/* A command of GlobalPlatform, as it would be without its secure messaging. */
static void take_unwrapped(struct gathering *it, const struct node *apdu, struct transfer outer)
{
    const struct node *data = node_find(apdu, "scp.command_data");
    const struct node *response = node_find(apdu, "scp.response_data");
    const struct node *integrity = node_find(apdu, "scp.integrity");
    const struct node *status = node_child(apdu, "apdu.sw");
    size_t size = data ? cursor_left(&data->range) : 0;
    uint8_t start[] = {class_without_secure_messaging(outer.header.cla), outer.header.ins,
                       outer.header.p1, outer.header.p2, (uint8_t)size};

    if (outer.header.ins == INS_EXTERNAL_AUTHENTICATE || size > UINT8_MAX ||
        (!data && (!integrity || strcmp(integrity->value, "verified") != 0)))
        return;
    mark_frames(it, it->row->number, true);

    struct message *command = add_inner(it, MESSAGE_INNER, (struct inner_details){0},
                                        (struct bytes){start, sizeof start}, data);

    if (status)
        answer(it, command,
               response || node_find(apdu, "scp.response_mac") ? response
                                                               : node_child(apdu, "apdu.response"),
               (uint16_t)status->number);
}

/* Returns whether the node shows its row to carry a packet or a PoR. */
static bool take_node(struct gathering *it, const struct node *node)
{
    if (node_is(node, "sc.command"))
        add_inner(it, MESSAGE_INNER, (struct inner_details){0}, (struct bytes){0}, node);
    else if (node_is(node, "sc.response"))
        take_blob_response(it, node);
    else if (node_is(node, "http.admin.script_status"))
        take_script_status(it, node->value);
    else if (node_is(node, "http.body"))
        take_body(it, node);
    else if (node_is(node, "ota") && number_in(&node->tree->root, "apdu.sw", 0) != SW_BUSY)
        take_packet(it, node);
    else if (node_is(node, "por"))
        take_por(it, node);
    return node_is(node, "ota") || node_is(node, "por") ||
           (node_is(node, "http.body") && node_child(node, "script.format"));
}

static bool is_of_channel(const struct node *root)
{
    uint64_t type = number_in(root, "cat.type", 0);
    uint64_t event = node_find(root, "cat.envelope") ? number_in(root, "cat.event", 0) : 0;

    return (type >= FIRST_CHANNEL_COMMAND && type <= LAST_CHANNEL_COMMAND &&
            !node_find(root, "sms")) ||
           event == DATA_AVAILABLE || event == CHANNEL_STATUS;
}

static void take_row(struct gathering *it, struct transfer outer)
{
    const struct node *root = &it->row->dissection.tree->root;
    const struct message *fetch =
        find(it, MESSAGE_FRAME, number_in(root, "cat.command_row", UINT64_MAX));
    bool is_carrier = fetch && fetch->is_carrier;

    if (class_has_secure_messaging(outer.header.cla) && node_child(root, "apdu"))
        take_unwrapped(it, node_child(root, "apdu"), outer);
    for (const struct node *node = root->first_child; node; node = node_following(node))
        is_carrier |= take_node(it, node);
    if (is_of_channel(root)) {
        map_edit(&it->of_channels, it->row->number, 1);
        it->is_on_channel |= is_carrier;
    }
    if (is_carrier)
        mark_frames(it, it->row->number, false);

    /* The earlier parts of a message, each with the terminal response to it. */
    for (const struct node *node = is_carrier ? root->first_child : NULL; node;
         node = node_following(node)) {
        const struct message *next =
            node_is(node, "sms.part_row") ? find(it, MESSAGE_FRAME, node->number + 1) : NULL;

        if (next && next->transfer.header.ins == INS_TERMINAL_RESPONSE)
            mark_frames(it, next->row, false);
        if (node_is(node, "sms.part_row"))
            mark_frames(it, node->number, false);
    }
}

static bool may_hold_message(struct command_header header, bool has_packets)
{
    static const uint8_t CARRIERS[] = {INS_ENVELOPE, INS_FETCH, INS_TERMINAL_RESPONSE,
                                       INS_UPDATE_RECORD};

    return header.ins == INS_TRANSACT_DATA || class_has_secure_messaging(header.cla) ||
           (has_packets && memchr(CARRIERS, header.ins, sizeof CARRIERS));
}

struct messages traffic_of(struct trace *trace, bool has_packets)
{
    struct gathering it = {0};
    struct arena arena = {0};
    uint16_t tap = trace_first_busy_tap(trace);

    for (size_t index = 0; index < trace_row_count(trace); index++, arena_clear(&arena)) {
        size_t first = it.traffic.count;

        if (trace_exchange(trace, index).frames->tap == tap)
            add_frames(&it, trace, index);
        if (first < it.traffic.count && it.traffic.items[first].kind == MESSAGE_FRAME &&
            may_hold_message(it.traffic.items[first].transfer.header, has_packets)) {
            struct row row = trace_row(trace, index, &arena);

            it.row = &row;
            take_row(&it, it.traffic.items[first].transfer);
            it.row = NULL;
        }
    }
    for (size_t i = 0; i < it.traffic.count && it.is_on_channel; i++)
        if (it.traffic.items[i].kind == MESSAGE_FRAME &&
            map_find(it.of_channels, it.traffic.items[i].row))
            it.traffic.items[i].is_carrier = true;
    map_clear(&it.of_channels);
    arena_free(&arena);
    return it.traffic;
}

void traffic_free(struct messages *traffic)
{
    free(traffic->items);
    arena_free(&traffic->arena);
}
