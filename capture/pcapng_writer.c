/* pcapng, with an interface for each tap, so that Wireshark keeps the cards apart. */
#include "capture/frame_block.h"
#include "capture/gsmtap_writer.h"
#include "capture/pcapng.h"
#include "capture/writer.h"

#define NANOSECONDS 9
#define OPTION_LIMIT 65535
#define TLS_KEY_LOG 0x544c534b

static void add_padding(struct text *body)
{
    text_add_little_endian(body, 0, PCAPNG_PADDING(body->size));
}

static void add_option(struct text *body, enum pcapng_option code, struct bytes value)
{
    value.size = size_min(value.size, OPTION_LIMIT);
    text_add_little_endian(body, code, 2);
    text_add_little_endian(body, value.size, 2);
    text_add_bytes(body, value);
    add_padding(body);
}

static void add_string_option(struct text *body, enum pcapng_option code, const char *prefix,
                              const char *string)
{
    struct text value = {.arena = body->arena};

    if (!string)
        return;
    text_add(&value, prefix);
    text_add(&value, string);
    add_option(body, code, text_bytes(&value));
}

static void end_options(struct text *body)
{
    add_option(body, PCAPNG_END_OF_OPTIONS, (struct bytes){0});
}

static void write_block(struct writer *writer, uint32_t type, struct text *body)
{
    struct text block = {.arena = &writer->arena};

    add_padding(body);
    text_add_little_endian(&block, type, 4);
    text_add_little_endian(&block, body->size + PCAPNG_BLOCK_OVERHEAD, 4);
    text_add_bytes(&block, text_bytes(body));
    text_add_little_endian(&block, body->size + PCAPNG_BLOCK_OVERHEAD, 4);
    fwrite(block.data, 1, block.size, writer->stream);
}

static void write_interface(struct writer *writer)
{
    static const uint8_t RESOLUTION[] = {NANOSECONDS};
    struct text body = {.arena = &writer->arena};
    struct text tap = {.arena = &writer->arena};

    text_add_number(&tap, writer->taps++);
    text_add_little_endian(&body, writer_link_type(writer), 4);
    text_add_little_endian(&body, 0, 4); /* no snap length */
    add_string_option(&body, PCAPNG_INTERFACE_NAME, "tap ", text_string(&tap));
    add_option(&body, PCAPNG_TIME_RESOLUTION, (struct bytes){RESOLUTION, sizeof RESOLUTION});
    end_options(&body);
    write_block(writer, PCAPNG_INTERFACE, &body);
}

/* The first interface comes at once, because libpcap refuses a file without one. */
static void begin(struct writer *writer)
{
    struct text body = {.arena = &writer->arena};

    text_add_little_endian(&body, PCAPNG_BYTE_ORDER, 4);
    text_add_little_endian(&body, 1, 4);          /* version 1.0 */
    text_add_little_endian(&body, UINT64_MAX, 8); /* the section's length is not given */
    add_string_option(&body, PCAPNG_APPLICATION, "apduscope ", APDUSCOPE_VERSION);
    end_options(&body);
    write_block(writer, PCAPNG_SECTION, &body);
    write_interface(writer);
}

static void write_packet(struct writer *writer, const struct frame *frame,
                         const struct gsmtap_packet *packet, const char *comment,
                         const char *summary)
{
    struct text body = {.arena = &writer->arena};
    uint64_t time = frame->time == TIME_UNKNOWN ? 0 : (uint64_t)frame->time;

    text_add_little_endian(&body, frame->tap, 4);
    text_add_little_endian(&body, time >> 32, 4);
    text_add_little_endian(&body, time, 4);
    text_add_little_endian(&body, packet->bytes.size, 4);
    text_add_little_endian(&body, packet->bytes.size, 4);
    text_add_bytes(&body, packet->bytes);
    add_padding(&body);
    add_string_option(&body, PCAPNG_COMMENT, "", comment);
    add_string_option(&body, PCAPNG_COMMENT, COMMENT_MARK, summary);
    add_string_option(&body, PCAPNG_COMMENT, "", packet->note);
    add_string_option(&body, PCAPNG_COMMENT, "Damaged: ", frame->damage);
    end_options(&body);
    write_block(writer, PCAPNG_PACKET, &body);
}

static void write_frame(struct writer *writer, const struct frame *frame, const char *summary)
{
    struct gsmtap_packets packets = writer_packets_of(writer, frame);

    while (writer->taps <= frame->tap)
        write_interface(writer);
    if (frame_block_is_needed(frame) || !packets.count) {
        struct text body = {.arena = &writer->arena};

        frame_block_write(frame, packets.count, &body);
        write_block(writer, PCAPNG_FRAME, &body);
    }
    for (size_t i = 0; i < packets.count; i++)
        write_packet(writer, frame, &packets.items[i], i ? NULL : frame->comment, summary);
}

static void write_other_packet(struct writer *writer, const struct frame *frame,
                               struct bytes packet, const char *summary)
{
    while (writer->taps <= frame->tap)
        write_interface(writer);
    write_packet(writer, &(struct frame){frame->time, .tap = frame->tap},
                 &(struct gsmtap_packet){.bytes = packet}, NULL, summary);
}

static void write_secrets(struct writer *writer, struct bytes key_log)
{
    struct text body = {.arena = &writer->arena};

    text_add_little_endian(&body, TLS_KEY_LOG, 4);
    text_add_little_endian(&body, key_log.size, 4);
    text_add_bytes(&body, key_log);
    write_block(writer, PCAPNG_SECRETS, &body);
}

const struct writer_format PCAPNG_WRITER = {".pcapng", begin, write_frame,
                                            .write_packet = write_other_packet,
                                            .write_secrets = write_secrets};
