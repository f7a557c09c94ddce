/* Classic pcap, through libpcap. It has no place for comments, resets or damage. */
#include <pcap/pcap.h>

#include "capture/gsmtap_writer.h"
#include "capture/writer.h"

#define SNAP_LENGTH 262144
#define NANOSECONDS_PER_MICROSECOND 1000

static ssize_t pass_on(void *stream, const char *bytes, size_t size)
{
    fwrite(bytes, 1, size, stream);
    return (ssize_t)size;
}

/*
 * Microseconds, because older tools know no other kind of pcap. libpcap closes the stream that it
 * is given, so it gets one of its own.
 */
static void begin(struct writer *writer)
{
    pcap_t *pcap = memory_checked(
        pcap_open_dead(writer->exports_pdus ? DLT_WIRESHARK_UPPER_PDU : DLT_RAW, SNAP_LENGTH));
    FILE *own =
        memory_checked(fopencookie(writer->stream, "w", (cookie_io_functions_t){.write = pass_on}));

    setvbuf(own, NULL, _IONBF, 0);
    writer->library = memory_checked(pcap_dump_fopen(pcap, own));
    pcap_close(pcap);
}

static void end(struct writer *writer)
{
    pcap_dump_close(writer->library);
}

static void write_packet(struct writer *writer, const struct frame *frame, struct bytes packet,
                         const char *summary)
{
    int64_t time = frame->time == TIME_UNKNOWN ? 0 : frame->time;
    struct pcap_pkthdr header = {
        .ts.tv_sec = (time_t)(time / NANOSECONDS_PER_SECOND),
        .ts.tv_usec = (suseconds_t)(time % NANOSECONDS_PER_SECOND / NANOSECONDS_PER_MICROSECOND),
        .caplen = (bpf_u_int32)packet.size,
        .len = (bpf_u_int32)packet.size,
    };

    (void)summary;
    pcap_dump(writer->library, &header, packet.data);
}

static void write_frame(struct writer *writer, const struct frame *frame, const char *summary)
{
    struct gsmtap_packets packets = writer_packets_of(writer, frame);

    for (size_t i = 0; i < packets.count; i++)
        write_packet(writer, frame, packets.items[i].bytes, summary);
}

const struct writer_format PCAP_WRITER = {".pcap", begin, write_frame, end,
                                          .write_packet = write_packet};
