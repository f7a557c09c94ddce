#include "capture/readers/pcap.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "capture/packet.h"
#include "capture/readers/packets.h"
#include "decode/cursor.h"

#define FILE_HEADER_SIZE 24
#define RECORD_HEADER_SIZE 16
#define PACKET_LIMIT ((size_t)16 * 1024 * 1024)

#define MAGIC_MICROSECONDS 0xa1b2c3d4
#define MAGIC_NANOSECONDS 0xa1b23c4d

/*
 * libpcap reads from a FILE, and blocks on half a record. So it is given a stream of our own,
 * which offers one record at a time, once the whole of it has arrived.
 */
struct pcap_reader {
    struct source *source;
    struct input *input;
    pcap_t *pcap;
    size_t offered;
    bool little_endian;
    uint32_t number;
    struct packet_reader *packets;
};

static bool is_magic(uint64_t number)
{
    return number == MAGIC_MICROSECONDS || number == MAGIC_NANOSECONDS;
}

static bool is_little_endian(struct bytes start)
{
    struct cursor in = cursor_over(start);

    return is_magic(cursor_little(&in, 4));
}

bool pcap_recognises(const struct preview *preview)
{
    struct cursor in = cursor_over(preview->start);

    return is_magic(cursor_number(&in, 4)) || is_little_endian(preview->start);
}

static ssize_t read_offered(void *self, char *buffer, size_t size)
{
    struct pcap_reader *reader = self;

    size = size_min(size, reader->offered);
    if (size)
        memcpy(buffer, input_bytes(reader->input).data, size);
    input_skip(reader->input, size);
    reader->offered -= size;
    return (ssize_t)size;
}

static enum source_status finish(struct pcap_reader *reader)
{
    char place[32];

    snprintf(place, sizeof place, "after packet %" PRIu32, reader->number);
    file_report_end(reader->source, reader->input, place);
    packet_reader_finish(reader->packets);
    return SOURCE_END;
}

static enum source_status give_up(struct pcap_reader *reader, const char *cause)
{
    source_stop(reader->source, "packet %" PRIu32 " is damaged: %s; everything before it was read",
                reader->number + 1, cause);
    packet_reader_finish(reader->packets);
    return SOURCE_END;
}

static size_t captured_length(const struct pcap_reader *reader)
{
    struct cursor in = cursor_over(input_bytes(reader->input));

    cursor_skip(&in, 8);
    return (size_t)(reader->little_endian ? cursor_little(&in, 4) : cursor_number(&in, 4));
}

static enum source_status take_record(struct pcap_reader *reader)
{
    struct pcap_pkthdr *header = NULL;
    const uint8_t *data = NULL;

    if (pcap_next_ex(reader->pcap, &header, &data) != 1)
        return give_up(reader, pcap_geterr(reader->pcap));

    /* libpcap reads the seconds as signed, which would end in 2038. */
    struct packet packet = {
        .time = packet_time((uint32_t)header->ts.tv_sec, header->ts.tv_usec),
        .number = ++reader->number,
        .link_type = (uint32_t)pcap_datalink(reader->pcap),
        .bytes = {data, header->caplen},
        .big_endian = HOST_IS_BIG_ENDIAN, /* libpcap has swapped them */
    };

    packet_reader_take(reader->packets, &packet);
    return SOURCE_MORE;
}

static enum source_status read_record(void *self)
{
    struct pcap_reader *reader = self;
    enum input_status status = input_need(reader->input, RECORD_HEADER_SIZE);
    size_t length = captured_length(reader);

    if (status == INPUT_READY && length > PACKET_LIMIT)
        return give_up(reader, "its length is impossible");
    if (status == INPUT_READY)
        status = input_need(reader->input, RECORD_HEADER_SIZE + length);
    if (status != INPUT_READY)
        return status == INPUT_WAIT ? SOURCE_WAIT : finish(reader);
    reader->offered = RECORD_HEADER_SIZE + length;
    return take_record(reader);
}

static void close_reader(void *self)
{
    struct pcap_reader *reader = self;

    pcap_close(reader->pcap);
    packet_reader_free(reader->packets);
    input_close(reader->input);
    free(reader);
}

static const struct source_methods METHODS = {read_record, .close = close_reader};

bool pcap_start(struct source *source, struct input *input, const struct file_options *options,
                struct error *error)
{
    if (!input_await(input, FILE_HEADER_SIZE))
        return error_set(error, "%s: the file is cut off inside its pcap header", source->name);

    struct pcap_reader *reader = memory_new(sizeof *reader);
    char cause[PCAP_ERRBUF_SIZE] = "out of memory";
    FILE *stream = fopencookie(reader, "r", (cookie_io_functions_t){.read = read_offered});

    *reader = (struct pcap_reader){source, input, .offered = FILE_HEADER_SIZE,
                                   .little_endian = is_little_endian(input_bytes(input))};
    if (stream)
        reader->pcap =
            pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, cause);
    if (!reader->pcap) {
        if (stream)
            fclose(stream);
        free(reader);
        return error_set(error, "%s: %s", source->name, cause);
    }
    reader->packets = packet_reader_new(source, options);
    source->methods = &METHODS;
    source->self = reader;
    return true;
}
