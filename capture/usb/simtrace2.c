#include "capture/usb/simtrace2.h"

#include "decode/iso7816.h"

#define MESSAGE_HEADER_SIZE 8
#define MESSAGE_LIMIT 1024
#define DATA_OVERHEAD (MESSAGE_HEADER_SIZE + 4 + 2)
#define STATUS_MESSAGE_SIZE (MESSAGE_HEADER_SIZE + 13)

/* One in the USB controller, and the newest three in the firmware's queue (usb_buf.c). */
#define OLD_MESSAGE_LIMIT 4

enum message_class {
    CLASS_EMULATION = 1,
    CLASS_SNIFFER = 3,
};

enum sniffer_type {
    SNIFFED_CHANGE,
    SNIFFED_RATES,
    SNIFFED_ATR,
    SNIFFED_PPS,
    SNIFFED_TPDU,
};

enum emulation_type {
    EMULATION_SEND = 1,
    EMULATION_SET_ATR = 2,
    EMULATION_STATUS = 4,
    EMULATION_RECEIVED = 6,
    EMULATION_PPS = 7,
    EMULATION_LAST_TYPE = 8,
};

enum emulation_flag {
    IS_TPDU_HEADER = 0x01,
    IS_LAST = 0x02,
};

enum emulation_status {
    HAS_POWER = 0x01,
    IS_IN_RESET = 0x10,
};

struct header {
    uint8_t class;
    uint8_t type;
    size_t size;
};

static struct header read_header(struct cursor *in)
{
    struct header header = {.class = cursor_u8(in)};

    header.type = cursor_u8(in);
    cursor_skip(in, 4);
    header.size = (size_t)cursor_little(in, 2);
    return header;
}

static bool has_data(struct header header)
{
    if (header.class == CLASS_SNIFFER)
        return header.type >= SNIFFED_ATR && header.type <= SNIFFED_TPDU;
    return header.class == CLASS_EMULATION &&
           (header.type == EMULATION_SEND || header.type == EMULATION_RECEIVED);
}

/* The stream has no marker to find its way back by, so all that a message says twice is checked. */
static bool could_start_message(struct cursor in)
{
    struct cursor reserved = in;
    struct header header = read_header(&in);

    cursor_skip(&reserved, 4);
    if (header.size < MESSAGE_HEADER_SIZE || header.size > MESSAGE_LIMIT ||
        header.class > CLASS_SNIFFER || header.type > EMULATION_LAST_TYPE || cursor_u16(&reserved))
        return false;
    if (has_data(header)) {
        cursor_skip(&in, 4);

        size_t size = (size_t)cursor_little(&in, 2);

        return header.size >= DATA_OVERHEAD && (in.failed || header.size == DATA_OVERHEAD + size);
    }
    if (header.class == CLASS_SNIFFER && header.type <= SNIFFED_RATES)
        return header.size == MESSAGE_HEADER_SIZE + (header.type == SNIFFED_CHANGE ? 4U : 1U);
    return true;
}

bool simtrace2_recognises(struct bytes bytes)
{
    struct cursor in = cursor_over(bytes);
    struct header header = read_header(&in);

    if (in.failed || !could_start_message(cursor_over(bytes)))
        return false;
    if (header.class == CLASS_EMULATION && header.type == EMULATION_SET_ATR)
        return header.size == MESSAGE_HEADER_SIZE + 1U + cursor_peek(in);
    if (header.class == CLASS_EMULATION && header.type == EMULATION_STATUS)
        return header.size == STATUS_MESSAGE_SIZE && bytes.size == header.size;
    return has_data(header) ? bytes.size >= DATA_OVERHEAD
                            : header.class == CLASS_SNIFFER && header.type <= SNIFFED_RATES;
}

void simtrace2_expect_old_messages(struct simtrace2 *device)
{
    device->expects_old = true;
    device->old_count = 0;
}

void simtrace2_end_old_messages(struct simtrace2 *device)
{
    device->follows_old |= device->expects_old && device->old_count;
    device->expects_old = false;
}

/* Any amount of traffic may be missing after the first old message, and after the last. */
static void mark_old_messages(struct simtrace2 *device, uint8_t type, uint32_t flags,
                              struct frame *frame)
{
    uint32_t resets = SNIFFER_RESET_ASSERTED | SNIFFER_RESET_RELEASED;

    if (type == SNIFFED_TPDU && device->follows_old)
        source_emit_sentence(device->source,
                             (struct frame){frame->time, .kind = FRAME_CONNECT, .tap = frame->tap},
                             "traffic may be missing after what the sniffer held from earlier");
    if (type == SNIFFED_TPDU || type == SNIFFED_ATR || (type == SNIFFED_CHANGE && (flags & resets)))
        device->follows_old = false;
    if (!device->expects_old)
        return;
    frame->comment = "The sniffer may have held this from before the capture began";
    device->follows_old |= ++device->old_count == 1;
    if (device->old_count == OLD_MESSAGE_LIMIT)
        simtrace2_end_old_messages(device);
}

static void take_sniffed(struct simtrace2 *device, uint8_t type, struct cursor in,
                         struct frame frame)
{
    static const enum frame_kind KINDS[] = {[SNIFFED_RATES] = FRAME_RATES,
                                            [SNIFFED_ATR] = FRAME_ATR,
                                            [SNIFFED_PPS] = FRAME_PPS_REQUEST,
                                            [SNIFFED_TPDU] = FRAME_TPDU};
    uint32_t flags = type == SNIFFED_RATES ? 0 : (uint32_t)cursor_little(&in, 4);

    mark_old_messages(device, type, flags, &frame);
    if (type == SNIFFED_CHANGE) {
        sniffer_emit_change(device->source, &device->line, frame, flags);
    } else if (type <= SNIFFED_TPDU) {
        cursor_skip(&in, type == SNIFFED_RATES ? 0 : 2);
        frame.kind = KINDS[type];
        frame.bytes = cursor_bytes(in);
        sniffer_emit_data(device->source, &device->line, frame, flags);
    }
}

static void emit_tpdu(struct simtrace2 *device, const char *damage)
{
    struct frame frame = device->tpdu_stamp;

    frame.bytes = text_bytes(&device->tpdu);
    frame.damage = damage;
    if (frame.bytes.size)
        source_emit(device->source, &frame);
    text_cut(&device->tpdu, 0);
}

/* What the host sends starts with a procedure byte, except for the closing status word. */
static void take_emulated_data(struct simtrace2 *device, bool is_sent, struct cursor in,
                               struct frame stamp)
{
    uint32_t flags = (uint32_t)cursor_little(&in, 4);
    bool is_status = is_sent && (flags & IS_LAST) && cursor_left(&in) == 2 + STATUS_SIZE;

    cursor_skip(&in, is_sent && !is_status ? 3 : 2);
    if ((!is_sent && (flags & IS_TPDU_HEADER)) || device->tpdu.size > MESSAGE_LIMIT)
        emit_tpdu(device, "no status word followed it");
    if (!device->tpdu.size)
        device->tpdu_stamp = stamp;
    device->is_inactive &= is_sent;
    text_add_bytes(&device->tpdu, cursor_bytes(in));
    if (is_status)
        emit_tpdu(device, NULL);
}

/* Each change of power, clock or reset is a message (card_emu.c). A clock may stop at any time. */
static void take_emulated_status(struct simtrace2 *device, struct cursor in, struct frame frame)
{
    uint64_t flags = cursor_little(&in, 4);
    bool was_inactive = device->is_inactive;

    if (in.failed)
        return;
    device->is_inactive = !(flags & HAS_POWER) || (flags & IS_IN_RESET);
    if (was_inactive || !device->is_inactive)
        return;
    emit_tpdu(device, "a reset came before its status word");
    frame.kind = FRAME_RESET;
    source_emit(device->source, &frame);
}

static void take_emulated(struct simtrace2 *device, uint8_t type, struct cursor in,
                          struct frame frame)
{
    if (type == EMULATION_SEND || type == EMULATION_RECEIVED) {
        take_emulated_data(device, type == EMULATION_SEND, in, frame);
        return;
    }
    if (type == EMULATION_STATUS)
        take_emulated_status(device, in, frame);

    size_t size = cursor_u8(&in);

    for (int half = 0; type == EMULATION_PPS && half < 2; half++) {
        struct cursor pps = cursor_take(&in, 6);

        frame.kind = half ? FRAME_PPS_RESPONSE : FRAME_PPS_REQUEST;
        frame.bytes = cursor_bytes(cursor_take(&pps, size));
        source_emit(device->source, &frame);
    }
    if (type == EMULATION_SET_ATR) {
        frame.kind = FRAME_ATR;
        frame.bytes = cursor_bytes(cursor_take(&in, size));
        source_emit(device->source, &frame);
    }
}

void simtrace2_take_interrupt(struct simtrace2 *device, struct bytes bytes, struct frame stamp)
{
    struct cursor in = cursor_over(bytes);
    struct header header = read_header(&in);

    if (header.class == CLASS_EMULATION && header.type == EMULATION_STATUS)
        take_emulated_status(device, in, stamp);
}

static void report_loss(struct simtrace2 *device, struct simtrace2_stream *stream,
                        struct frame stamp)
{
    stamp.kind = FRAME_GAP;
    if (!stream->is_lost)
        source_emit_sentence(device->source, stamp,
                             "part of a message from the SIMtrace2 was lost");
    stream->is_lost = true;
}

void simtrace2_feed(struct simtrace2 *device, struct bytes bytes, bool from_device,
                    struct frame stamp)
{
    struct simtrace2_stream *stream = from_device ? &device->from_device : &device->to_device;

    text_add_bytes(&stream->pending, bytes);

    struct cursor in = cursor_over(text_bytes(&stream->pending));

    while (cursor_left(&in) >= MESSAGE_HEADER_SIZE) {
        struct cursor ahead = in;
        struct header header = read_header(&ahead);
        bool is_traffic = header.class == CLASS_SNIFFER || header.class == CLASS_EMULATION;

        if (!could_start_message(in) || (stream->is_lost && !is_traffic)) {
            report_loss(device, stream, stamp);
            cursor_skip(&in, 1);
            continue;
        }
        if (header.size > cursor_left(&in))
            break;
        stream->is_lost = false;
        ahead = cursor_take(&ahead, header.size - MESSAGE_HEADER_SIZE);
        cursor_skip(&in, header.size);
        if (header.class == CLASS_SNIFFER)
            take_sniffed(device, header.type, ahead, stamp);
        else if (header.class == CLASS_EMULATION)
            take_emulated(device, header.type, ahead, stamp);
    }
    text_drop_start(&stream->pending, stream->pending.size - cursor_left(&in));
}

void simtrace2_finish(struct simtrace2 *device, struct frame stamp)
{
    emit_tpdu(device, "no status word followed it");
    if (device->from_device.pending.size)
        report_loss(device, &device->from_device, stamp);
    simtrace2_free(device);
}

void simtrace2_free(struct simtrace2 *device)
{
    text_free(&device->from_device.pending);
    text_free(&device->to_device.pending);
    text_free(&device->tpdu);
    *device = (struct simtrace2){.source = device->source};
}
