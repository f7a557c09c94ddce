#include "capture/gsmtap_writer.h"

#include "capture/connection.h"
#include "decode/iso7816.h"

#define FIRST_SOURCE_PORT 50000

static const char *const SPLIT = "The card's response is moved to the next packet, as T=0 sends it";
static const char *const INVENTED = "Not on the line: this GET RESPONSE stands for a response that "
                                    "came with its command";
static const char *const RESHAPED = "The length bytes are written as T=0 would send them";

struct shaper {
    const struct frame *frame;
    struct arena *arena;
    struct gsmtap_packets packets;
};

struct datagram gsmtap_sender(uint16_t tap)
{
    static const uint8_t LOOPBACK[] = {127, 0, 0, 1};

    return (struct datagram){.source_address = {LOOPBACK, sizeof LOOPBACK},
                             .source_port = (uint16_t)(FIRST_SOURCE_PORT + tap),
                             .destination_port = GSMTAP_PORT};
}

static void add_packet(struct shaper *shaper, enum gsmtap_sub_type sub_type, struct bytes body,
                       const char *note)
{
    const uint8_t header[GSMTAP_HEADER_SIZE] = {GSMTAP_VERSION, GSMTAP_HEADER_SIZE / 4,
                                                GSMTAP_TYPE_SIM, [12] = (uint8_t)sub_type};
    struct datagram sender = gsmtap_sender(shaper->frame->tap);
    struct connection flow = {
        .address_size = sender.source_address.size,
        .ends = {{.port = sender.source_port}, {.port = sender.destination_port}}};
    struct text packet = {.arena = shaper->arena};

    for (size_t i = 0; i < COUNT(flow.ends); i++)
        memcpy(flow.ends[i].address, sender.source_address.data, flow.address_size);
    if (body.size > GSMTAP_BODY_LIMIT) {
        body.size = GSMTAP_BODY_LIMIT;
        note = "Cut to the size of a UDP datagram";
    }

    struct bytes pieces[] = {{header, sizeof header}, body};

    connection_add_packet(&flow, 0, 0, arena_join_bytes(shaper->arena, pieces, COUNT(pieces)),
                          &packet);
    shaper->packets.items[shaper->packets.count++] =
        (struct gsmtap_packet){text_bytes(&packet), note};
}

/* Ends a TPDU with the card's status, or with the one that announces what is left of the data. */
static void end_tpdu(struct shaper *shaper, struct text *tpdu, size_t left, uint16_t sw,
                     const char *note)
{
    bool is_gsm = cursor_peek(cursor_over(shaper->frame->bytes)) == CLA_GSM;
    size_t announced = size_min(left, SHORT_RESPONSE_LIMIT) & 0xff;

    text_add_big_endian(tpdu, left ? (is_gsm ? 0x9f00U : 0x6100U) | announced : sw, STATUS_SIZE);
    if (!note && !bytes_equal(text_bytes(tpdu), shaper->frame->bytes))
        note = left ? SPLIT : RESHAPED;
    add_packet(shaper, GSMTAP_EXCHANGE, text_bytes(tpdu), note);
}

static void add_response_data(struct text *tpdu, struct cursor *response)
{
    size_t size = size_min(cursor_left(response), SHORT_RESPONSE_LIMIT);

    text_add_big_endian(tpdu, size, 1);
    text_add_bytes(tpdu, cursor_bytes(cursor_take(response, size)));
}

static bool shape_apdu(struct shaper *shaper)
{
    struct cursor response = cursor_over(shaper->frame->bytes);
    struct cursor command = cursor_take(&response, shaper->frame->command_size);
    struct cursor header = cursor_take(&command, HEADER_SIZE);
    struct cursor status = cursor_take_last(&response, STATUS_SIZE);
    uint16_t sw = cursor_u16(&status);
    struct text tpdu = {.arena = shaper->arena};
    struct command_body body;

    if (shaper->frame->damage || !status_is_possible(sw) || !command_body_read(command, &body))
        return false;
    text_add_bytes(&tpdu, cursor_bytes(header));
    if (cursor_left(&body.data)) {
        text_add_bytes(&tpdu, cursor_bytes(body.lc));
        text_add_bytes(&tpdu, cursor_bytes(body.data));
    } else if (cursor_left(&response)) {
        add_response_data(&tpdu, &response);
    } else {
        text_add_big_endian(&tpdu, cursor_left(&body.le) == 1 ? cursor_peek(body.le) : 0, 1);
    }
    end_tpdu(shaper, &tpdu, cursor_left(&response), sw, NULL);
    while (cursor_left(&response)) {
        text_cut(&tpdu, 0);
        text_add_big_endian(&tpdu, class_for_get_response(cursor_peek(header)), 1);
        text_add_big_endian(&tpdu, INS_GET_RESPONSE << 16, 3);
        add_response_data(&tpdu, &response);
        end_tpdu(shaper, &tpdu, cursor_left(&response), sw, INVENTED);
    }
    return true;
}

struct gsmtap_packets gsmtap_packets_of(const struct frame *frame, struct arena *arena)
{
    static const enum gsmtap_sub_type SUB_TYPES[FRAME_KINDS] = {
        [FRAME_ATR] = GSMTAP_ATR,
        [FRAME_PPS_REQUEST] = GSMTAP_PPS_REQUEST,
        [FRAME_PPS_RESPONSE] = GSMTAP_PPS_RESPONSE,
    };
    size_t most = frame->bytes.size / SHORT_RESPONSE_LIMIT + 2;
    struct shaper shaper = {
        frame, arena, .packets.items = arena_take(arena, most * sizeof(struct gsmtap_packet))};

    if (gsmtap_can_hold(frame) && (frame->kind != FRAME_APDU || !shape_apdu(&shaper)))
        add_packet(&shaper, SUB_TYPES[frame->kind], frame->bytes, NULL);
    return shaper.packets;
}

void gsmtap_number_frame(struct frame *frame, uint32_t first, uint16_t count, struct arena *arena)
{
    uint32_t *numbers = arena_take(arena, count * sizeof *numbers);

    frame->number = count ? first : 0;
    frame->more_numbers = numbers;
    frame->more_count = 0;
    for (uint16_t i = 1; i < count; i++)
        numbers[frame->more_count++] = first + i;
}
