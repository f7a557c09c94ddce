#include "capture/readers/packets.h"

#include <stdlib.h>

#include "capture/exported_pdu.h"
#include "capture/usb/usb.h"

struct packet_reader {
    struct source *source;
    uint16_t port;
    struct skipped skipped;
    struct gsmtap_reader *gsmtap;
    struct usb_reader *usb;
    struct exported_pdu_reader pdus;
};

struct packet_reader *packet_reader_new(struct source *source, const struct file_options *options)
{
    struct packet_reader *reader = memory_new(sizeof *reader);

    reader->source = source;
    reader->port = options->port ? options->port : GSMTAP_PORT;
    reader->gsmtap = gsmtap_reader_new(source, &reader->skipped);
    reader->usb = usb_reader_new(source, options->direction_of);
    return reader;
}

void packet_reader_free(struct packet_reader *reader)
{
    gsmtap_reader_free(reader->gsmtap);
    usb_reader_free(reader->usb);
    text_free(&reader->pdus.command);
    free(reader);
}

static bool uses_port(const struct datagram *datagram, uint16_t port)
{
    return datagram->destination_port == port || datagram->source_port == port;
}

void packet_reader_take(struct packet_reader *reader, const struct packet *packet)
{
    struct datagram datagram;

    if (usb_is_link_type(packet->link_type)) {
        skipped_add(&reader->skipped, TRAFFIC_USB, 0);
        usb_reader_take(reader->usb, packet);
        return;
    }
    if (packet->link_type == LINK_EXPORTED_PDU &&
        exported_pdu_take(&reader->pdus, reader->source, packet))
        return;
    if (!network_find_datagram(packet, &datagram, &reader->skipped))
        return;
    if (uses_port(&datagram, GSMTAP_PORT) || uses_port(&datagram, reader->port))
        gsmtap_reader_take(reader->gsmtap, packet, &datagram);
    else if (gsmtap_is_sim(datagram.payload))
        skipped_add(&reader->skipped, TRAFFIC_SIM_ON_OTHER_PORT, datagram.destination_port);
    else
        skipped_add(&reader->skipped, TRAFFIC_UDP_PORT,
                    (uint32_t)size_min(datagram.source_port, datagram.destination_port));
}

void packet_reader_finish(struct packet_reader *reader)
{
    struct text held = {0};

    gsmtap_reader_finish(reader->gsmtap);
    usb_reader_finish(reader->usb);
    if (reader->source->frame_count)
        return;
    skipped_describe(&reader->skipped, &held);
    source_stop(reader->source, "no card traffic; the capture holds %s", text_string(&held));
    text_free(&held);
}
