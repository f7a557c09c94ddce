#include "capture/exported_pdu.h"

#include "decode/iso7816.h"

#define ATR "iso7816.atr"
#define EXCHANGE "gsm_sim"
#define COMMAND "gsm_sim.command"
#define RESPONSE "gsm_sim.response"

enum tag {
    END_OF_TAGS = 0,
    DISSECTOR = 12,
    SOURCE_PORT = 25, /* keeps the taps apart, as in GSMTAP */
};

static struct bytes wrap(const char *dissector, uint16_t port, struct bytes payload,
                         struct arena *arena)
{
    struct text packet = {.arena = arena};
    size_t size = strlen(dissector);
    size_t padding = 4 - size % 4;

    text_add_big_endian(&packet, DISSECTOR << 16 | (size + padding), 4);
    text_add(&packet, dissector);
    text_add_big_endian(&packet, 0, padding);
    if (port)
        text_add_big_endian(&packet, (uint64_t)SOURCE_PORT << 48 | UINT64_C(4) << 32 | port, 8);
    text_add_big_endian(&packet, END_OF_TAGS, 4);
    text_add_bytes(&packet, payload);
    return text_bytes(&packet);
}

struct bytes exported_pdu_of_packet(struct bytes packet, struct arena *arena)
{
    return wrap("ip", 0, packet, arena);
}

struct gsmtap_packets exported_pdus_of(const struct frame *frame, struct arena *arena)
{
    struct gsmtap_packets packets = {.items = arena_take(arena, 2 * sizeof *packets.items)};
    uint16_t port = gsmtap_sender(frame->tap).source_port;
    struct cursor rest = cursor_over(frame->bytes);
    bool is_short = frame->command_size == HEADER_SIZE + 1 ||
                    frame->bytes.size == frame->command_size + STATUS_SIZE;
    const char *name = frame->kind == FRAME_ATR ? ATR : EXCHANGE;

    if (frame->kind != FRAME_ATR && !frame_is_command(frame))
        return packets;
    if (frame->kind == FRAME_APDU &&
        (!is_short || frame->bytes.size > HEADER_SIZE + 1 + SHORT_RESPONSE_LIMIT + STATUS_SIZE)) {
        packets.items[packets.count++] = (struct gsmtap_packet){
            .bytes =
                wrap(COMMAND, port, cursor_bytes(cursor_take(&rest, frame->command_size)), arena)};
        name = RESPONSE;
    }
    packets.items[packets.count++] =
        (struct gsmtap_packet){.bytes = wrap(name, port, cursor_bytes(rest), arena)};
    return packets;
}

bool exported_pdu_take(struct exported_pdu_reader *reader, struct source *source,
                       const struct packet *packet)
{
    struct cursor in = cursor_over(packet->bytes);
    struct frame frame = {packet->time, .comment = packet->comment, .number = packet->number};
    struct datagram sender = gsmtap_sender(0);
    struct bytes name = {0};

    for (uint16_t tag; (tag = cursor_u16(&in)) != END_OF_TAGS;) {
        struct cursor value = cursor_take(&in, cursor_u16(&in));

        if (tag == DISSECTOR)
            name = cursor_bytes(cursor_trimmed(value, 0));
        else if (tag == SOURCE_PORT)
            sender.source_port = (uint16_t)cursor_number(&value, 4);
    }
    cursor_skip(&in, 2);
    frame.bytes = cursor_bytes(in);
    if (in.failed || frame.bytes.size > COMMAND_LIMIT)
        return false;
    if (bytes_equal(name, string_bytes(COMMAND))) {
        text_cut(&reader->command, 0);
        text_add_bytes(&reader->command, frame.bytes);
        return true;
    }
    if (bytes_equal(name, string_bytes(RESPONSE))) {
        frame.kind = FRAME_APDU;
        frame.command_size = (uint32_t)reader->command.size;
        text_add_bytes(&reader->command, frame.bytes);
        frame.bytes = text_bytes(&reader->command);
    } else if (bytes_equal(name, string_bytes(ATR))) {
        frame.kind = FRAME_ATR;
    } else if (!bytes_equal(name, string_bytes(EXCHANGE))) {
        return false;
    }
    if (gsmtap_tap(source, packet->interface, &sender, &frame.tap))
        source_emit(source, &frame);
    text_cut(&reader->command, 0);
    return true;
}
