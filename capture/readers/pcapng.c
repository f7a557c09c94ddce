#include "capture/readers/pcapng.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

#include "capture/frame_block.h"
#include "capture/gsmtap_writer.h"
#include "capture/pcapng.h"
#include "capture/readers/packets.h"
#include "decode/cursor.h"

#define BLOCK_LIMIT ((size_t)16 * 1024 * 1024)
#define INTERFACE_LIMIT 65536
#define MICROSECONDS 6
#define RESOLUTION_IS_BINARY 0x80

struct interface {
    uint32_t identity; /* the same for the same index and name in a later section */
    uint32_t link_type;
    uint32_t snap_length;
    uint64_t base;       /* of the resolution: 10 or 2 */
    uint64_t per_second; /* ticks; zero if there are too many to count */
    int64_t offset;
};

struct pcapng_reader {
    struct source *source;
    struct input *input;
    struct packet_reader *packets;
    bool little_endian;
    struct interface *interfaces;
    size_t interface_count;
    size_t interface_capacity;
    uint32_t number;
    uint32_t stand_ins; /* coming packets whose frame has been read from a frame block */
    struct text comment;
    struct arena arena;
};

struct option {
    uint64_t code;
    struct cursor value;
};

bool pcapng_recognises(const struct preview *preview)
{
    struct cursor in = cursor_over(preview->start);

    return cursor_number(&in, 4) == PCAPNG_SECTION;
}

static uint64_t read_number(const struct pcapng_reader *reader, struct cursor *in, size_t size)
{
    return reader->little_endian ? cursor_little(in, size) : cursor_number(in, size);
}

static uint32_t read_u32(const struct pcapng_reader *reader, struct cursor *in)
{
    return (uint32_t)read_number(reader, in, 4);
}

static struct cursor take_padded(struct cursor *in, size_t size)
{
    struct cursor value = cursor_take(in, size);

    cursor_skip(in, size_min(PCAPNG_PADDING(size), cursor_left(in)));
    return value;
}

static bool next_option(const struct pcapng_reader *reader, struct cursor *in,
                        struct option *option)
{
    option->code = read_number(reader, in, 2);
    option->value = take_padded(in, (size_t)read_number(reader, in, 2));
    return !in->failed && option->code != PCAPNG_END_OF_OPTIONS;
}

/* A tick is 10 or 2 to the minus `resolution` seconds. */
static void set_resolution(struct interface *interface, uint8_t resolution)
{
    interface->base = resolution & RESOLUTION_IS_BINARY ? 2 : 10;
    interface->per_second = 1;
    for (unsigned i = 0; i < (resolution & 0x7fU); i++)
        if (__builtin_mul_overflow(interface->per_second, interface->base, &interface->per_second))
            interface->per_second = 0;
}

static void read_interface(struct pcapng_reader *reader, struct cursor in)
{
    struct interface interface = {.identity = (uint32_t)reader->interface_count};
    struct option option;

    if (reader->interface_count == INTERFACE_LIMIT)
        return;
    set_resolution(&interface, MICROSECONDS);
    interface.link_type = (uint32_t)read_number(reader, &in, 2);
    cursor_skip(&in, 2);
    interface.snap_length = read_u32(reader, &in);
    while (next_option(reader, &in, &option)) {
        struct bytes value = cursor_bytes(option.value);

        if (option.code == PCAPNG_INTERFACE_NAME)
            interface.identity = (uint32_t)crc32_z(interface.identity, value.data, value.size);
        else if (option.code == PCAPNG_TIME_RESOLUTION)
            set_resolution(&interface, cursor_u8(&option.value));
        else if (option.code == PCAPNG_TIME_OFFSET)
            interface.offset = (int64_t)read_number(reader, &option.value, 8);
    }
    reader->interfaces = memory_grow(reader->interfaces, reader->interface_count,
                                     &reader->interface_capacity, sizeof interface);
    reader->interfaces[reader->interface_count++] = interface;
}

static int64_t time_of(const struct interface *interface, uint64_t ticks)
{
    uint64_t per_second = interface->per_second;
    int64_t seconds;

    /* The usual units need no division by a variable, which is slow. */
    if (!interface->offset && ticks <= INT64_MAX / 1000 && per_second == 1000000)
        return (int64_t)ticks * 1000;
    if (!interface->offset && ticks <= INT64_MAX && per_second == NANOSECONDS_PER_SECOND)
        return (int64_t)ticks;
    if (!per_second || __builtin_add_overflow(ticks / per_second, interface->offset, &seconds))
        return TIME_UNKNOWN;

    uint64_t fraction = ticks % per_second;

    for (; per_second > UINT64_MAX / NANOSECONDS_PER_SECOND; per_second /= interface->base)
        fraction /= interface->base;
    return packet_time(seconds, (int64_t)(fraction * NANOSECONDS_PER_SECOND / per_second));
}

static const char *read_comments(struct pcapng_reader *reader, struct cursor in)
{
    struct option option;

    text_cut(&reader->comment, 0);
    while (next_option(reader, &in, &option)) {
        if (option.code != PCAPNG_COMMENT)
            continue;
        text_separate(&reader->comment, "\n");
        text_add_bytes(&reader->comment, cursor_bytes(cursor_trimmed(option.value, 0)));
    }
    return reader->comment.size ? reader->comment.data : NULL;
}

/* A simple packet block has no interface, time or options, and only the original length. */
static bool read_packet_body(struct pcapng_reader *reader, uint32_t type, struct cursor in,
                             struct packet *packet)
{
    bool is_simple = type == PCAPNG_SIMPLE_PACKET;
    size_t index = is_simple ? 0 : (size_t)read_number(reader, &in, type == PCAPNG_PACKET ? 4 : 2);

    if (index >= reader->interface_count)
        return false;

    const struct interface *interface = &reader->interfaces[index];

    packet->interface = interface->identity;
    packet->link_type = interface->link_type;
    if (is_simple) {
        size_t size = read_u32(reader, &in);

        size = size_min(size, interface->snap_length ? interface->snap_length : size);
        packet->bytes = cursor_bytes(cursor_take(&in, size_min(size, cursor_left(&in))));
        return !in.failed;
    }
    cursor_skip(&in, type == PCAPNG_OLD_PACKET ? 2 : 0);

    uint64_t high = read_u32(reader, &in);
    uint64_t ticks = high << 32 | read_u32(reader, &in);
    size_t size = read_u32(reader, &in);

    cursor_skip(&in, 4);
    packet->time = time_of(interface, ticks);
    packet->bytes = cursor_bytes(take_padded(&in, size));
    packet->comment = read_comments(reader, in);
    return !in.failed;
}

static void read_packet(struct pcapng_reader *reader, uint32_t type, struct cursor in)
{
    struct packet packet = {
        .time = TIME_UNKNOWN, .number = ++reader->number, .big_endian = !reader->little_endian};

    if (reader->stand_ins > 0)
        reader->stand_ins--;
    else if (read_packet_body(reader, type, in, &packet))
        packet_reader_take(reader->packets, &packet);
    else
        source_notice(reader->source,
                      "packet %" PRIu32 " is skipped: its length or its interface is wrong",
                      packet.number);
}

static void read_frame_block(struct pcapng_reader *reader, struct cursor in)
{
    struct frame frame;
    uint16_t stand_ins = 0;

    arena_clear(&reader->arena);
    if (!frame_block_read(in, &frame, &stand_ins, &reader->arena) ||
        frame.tap >= reader->interface_count)
        return;

    struct datagram sender = gsmtap_sender(frame.tap);

    if (!gsmtap_tap(reader->source, reader->interfaces[frame.tap].identity, &sender, &frame.tap))
        return;
    gsmtap_number_frame(&frame, reader->number + 1, stand_ins, &reader->arena);
    reader->stand_ins = stand_ins;
    source_emit(reader->source, &frame);
}

static void read_body(struct pcapng_reader *reader, uint32_t type, struct cursor body)
{
    switch (type) {
    case PCAPNG_SECTION:
        reader->interface_count = 0;
        reader->stand_ins = 0;
        break;
    case PCAPNG_INTERFACE:
        read_interface(reader, body);
        break;
    case PCAPNG_PACKET:
    case PCAPNG_OLD_PACKET:
    case PCAPNG_SIMPLE_PACKET:
        read_packet(reader, type, body);
        break;
    case PCAPNG_FRAME:
        read_frame_block(reader, body);
        break;
    default:
        break;
    }
}

/* A section's header says in which byte order its own length is written. */
static const char *read_block_header(struct pcapng_reader *reader, uint32_t *type, size_t *size)
{
    struct cursor in = cursor_over(input_bytes(reader->input));

    *type = read_u32(reader, &in);

    struct cursor length = cursor_take(&in, 4);

    if (*type == PCAPNG_SECTION) {
        struct cursor magic = in;

        reader->little_endian = cursor_little(&magic, 4) == PCAPNG_BYTE_ORDER;
        if (read_u32(reader, &in) != PCAPNG_BYTE_ORDER)
            return "its byte-order mark is wrong";
    }
    *size = read_u32(reader, &length);
    if (*size < PCAPNG_BLOCK_OVERHEAD || *size % 4 != 0)
        return "its length is impossible";
    return *size > BLOCK_LIMIT ? "it is longer than the limit of 16 MiB" : NULL;
}

static enum source_status finish(struct pcapng_reader *reader, const char *damage)
{
    char place[32];

    snprintf(place, sizeof place, "after packet %" PRIu32, reader->number);
    if (damage)
        source_stop(reader->source,
                    "the block %s (byte %" PRIu64 ") is damaged: %s; everything before it was read",
                    place, input_offset(reader->input), damage);
    else
        file_report_end(reader->source, reader->input, place);
    packet_reader_finish(reader->packets);
    return SOURCE_END;
}

static enum source_status read_block(void *self)
{
    struct pcapng_reader *reader = self;
    enum input_status status = input_need(reader->input, PCAPNG_BLOCK_OVERHEAD);
    uint32_t type = 0;
    size_t size = 0;
    const char *damage = status == INPUT_READY ? read_block_header(reader, &type, &size) : NULL;

    if (status == INPUT_READY && !damage)
        status = input_need(reader->input, size);
    if (status == INPUT_WAIT)
        return SOURCE_WAIT;
    if (status == INPUT_END || damage)
        return finish(reader, damage);

    struct cursor in = cursor_over(input_bytes(reader->input));

    cursor_skip(&in, 8);

    struct cursor body = cursor_take(&in, size - PCAPNG_BLOCK_OVERHEAD);

    if (read_u32(reader, &in) != size)
        return finish(reader, "its two lengths differ");
    read_body(reader, type, body);
    input_skip(reader->input, size);
    return SOURCE_MORE;
}

static void close_reader(void *self)
{
    struct pcapng_reader *reader = self;

    packet_reader_free(reader->packets);
    input_close(reader->input);
    text_free(&reader->comment);
    arena_free(&reader->arena);
    free(reader->interfaces);
    free(reader);
}

static const struct source_methods METHODS = {read_block, .close = close_reader};

bool pcapng_start(struct source *source, struct input *input, const struct file_options *options,
                  struct error *error)
{
    struct pcapng_reader reader = {.source = source, .input = input};
    uint32_t type = 0;
    size_t size = 0;
    const char *damage = input_await(input, PCAPNG_BLOCK_OVERHEAD)
                             ? read_block_header(&reader, &type, &size)
                             : "it is cut off";

    if (!damage && type != PCAPNG_SECTION)
        damage = "it is missing";
    if (!damage && !input_await(input, size))
        damage = "it is cut off";
    if (damage)
        return error_set(error, "%s: the pcapng header is damaged: %s", source->name, damage);
    reader.packets = packet_reader_new(source, options);
    source->methods = &METHODS;
    source->self = memcpy(memory_new(sizeof reader), &reader, sizeof reader);
    return true;
}
