/* A network or usbmon interface, through libpcap. */
#include <pcap/pcap.h>
#include <poll.h>
#include <stdlib.h>

#include "capture/live/live.h"
#include "capture/packet.h"
#include "capture/readers/packets.h"
#include "capture/usb/usb.h"

#define BUFFER_SIZE (32 * 1024 * 1024)
#define STATISTICS_MILLISECONDS 200

/* Immediate mode would give every packet a buffer of the snap length, and so hold few of them. */
#define BATCH_MILLISECONDS 10

struct interface {
    struct source *source;
    pcap_t *pcap;
    struct packet_reader *packets;
    unsigned drops;
    int64_t last_asked;
};

static void take_packet(u_char *self, const struct pcap_pkthdr *header, const u_char *data)
{
    struct interface *interface = (struct interface *)self;
    bool is_nano = pcap_get_tstamp_precision(interface->pcap) == PCAP_TSTAMP_PRECISION_NANO;
    struct packet packet = {
        .time = packet_time(header->ts.tv_sec, header->ts.tv_usec * (is_nano ? 1 : 1000)),
        .link_type = (uint32_t)pcap_datalink(interface->pcap),
        .bytes = {data, header->caplen},
        .big_endian = HOST_IS_BIG_ENDIAN,
    };

    packet_reader_take(interface->packets, &packet);
}

static void report_drops(struct interface *interface)
{
    struct pcap_stat statistics;

    interface->last_asked = time_steady_milliseconds();
    if (pcap_stats(interface->pcap, &statistics) != 0 || statistics.ps_drop == interface->drops)
        return;
    source_emit_gap(interface->source, statistics.ps_drop - interface->drops, "packet",
                    "the kernel's buffer was full");
    interface->drops = statistics.ps_drop;
}

static void finish(struct interface *interface)
{
    report_drops(interface);
    packet_reader_finish(interface->packets);
    source_tell(interface->source, "the kernel dropped %u packets", interface->drops);
}

/* A device that cannot be polled, or an interface that is down, says how often to read it. */
static int longest_wait(pcap_t *pcap)
{
    const struct timeval *required = pcap_get_required_select_timeout(pcap);

    if (!required || required->tv_sec)
        return STATISTICS_MILLISECONDS;
    return (int)size_min((size_t)required->tv_usec / 1000, STATISTICS_MILLISECONDS);
}

static enum source_status read_packets(void *self)
{
    struct interface *interface = self;
    int count = pcap_dispatch(interface->pcap, -1, take_packet, self);

    if (count < 0) {
        source_stop(interface->source, "%s", pcap_geterr(interface->pcap));
        finish(interface);
        return SOURCE_END;
    }
    interface->source->interval = longest_wait(interface->pcap);
    if (time_steady_milliseconds() - interface->last_asked >= STATISTICS_MILLISECONDS)
        report_drops(interface);
    return count ? SOURCE_MORE : SOURCE_WAIT;
}

/* The last batch is still with the kernel. */
static void stop(void *self)
{
    struct interface *interface = self;

    poll(NULL, 0, 3 * BATCH_MILLISECONDS);
    pcap_dispatch(interface->pcap, -1, take_packet, self);
    finish(interface);
}

static void close_interface(void *self)
{
    struct interface *interface = self;

    pcap_close(interface->pcap);
    packet_reader_free(interface->packets);
    free(interface);
}

static const struct source_methods METHODS = {read_packets, close_interface, .stop = stop};

static void explain(const char *name, pcap_t *pcap, int status, struct error *error)
{
    bool is_usb = strncmp(name, "usbmon", strlen("usbmon")) == 0;

    if (status == PCAP_ERROR_PERM_DENIED)
        error_set(error, "no permission to capture; run as root, or %s",
                  is_usb ? "give your user read access to /dev/usbmon*"
                         : "give the program the right with: setcap cap_net_raw=ep PATH");
    else if (status == PCAP_ERROR_NO_SUCH_DEVICE)
        error_set(error, "no such interface; %s",
                  is_usb ? "load the module with: modprobe usbmon"
                         : "'apduscope sources' lists them");
    else
        error_set(error, "%s", *pcap_geterr(pcap) ? pcap_geterr(pcap) : pcap_statustostr(status));
}

static pcap_t *activate(const char *name, int buffer_size, struct error *error)
{
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = pcap_create(name, cause);

    if (!pcap) {
        error_set(error, "%s", cause);
        return NULL;
    }
    pcap_set_timeout(pcap, BATCH_MILLISECONDS);
    pcap_set_buffer_size(pcap, buffer_size);
    pcap_set_tstamp_precision(pcap, PCAP_TSTAMP_PRECISION_NANO);

    int status = pcap_activate(pcap);

    if (status >= 0 && pcap_setnonblock(pcap, 1, cause) == 0)
        return pcap;
    explain(name, pcap, status, error);
    pcap_close(pcap);
    return NULL;
}

/* It only spares the work of skipping other traffic, so a link that refuses it goes without. */
static void filter_for_gsmtap(pcap_t *pcap, unsigned port)
{
    struct bpf_program program;
    char filter[128];

    snprintf(filter, sizeof filter, "udp port (%u or %u)%s", GSMTAP_PORT, port ? port : GSMTAP_PORT,
             pcap_datalink(pcap) == DLT_EN10MB ? " or vlan" : "");
    if (pcap_compile(pcap, &program, filter, 1, PCAP_NETMASK_UNKNOWN) != 0)
        return;
    pcap_setfilter(pcap, &program);
    pcap_freecode(&program);
}

struct source *interface_open(const char *argument, const struct file_options *options,
                              struct error *error)
{
    struct error cause = {"it needs an interface, as in pcap:lo; 'apduscope sources' lists them"};
    pcap_t *pcap = argument ? activate(argument, BUFFER_SIZE, &cause) : NULL;
    char name[64];

    snprintf(name, sizeof name, "pcap:%s", argument ? argument : "");
    if (!pcap) {
        error_set(error, "%s: %s", name, cause.message);
        return NULL;
    }
    if (!usb_is_link_type((uint32_t)pcap_datalink(pcap)))
        filter_for_gsmtap(pcap, options->port);

    struct source *source = source_new(name, pcap_get_selectable_fd(pcap));
    struct interface *interface = memory_new(sizeof *interface);

    *interface = (struct interface){source, pcap, .packets = packet_reader_new(source, options)};
    source->interval = STATISTICS_MILLISECONDS;
    source->methods = &METHODS;
    source->self = interface;
    source_tell(source, "listening");
    return source;
}

static bool can_carry_cards(const char *name)
{
    static const char *const OTHERS[] = {"bluetooth", "dbus", "nflog", "nfqueue"};

    for (size_t i = 0; i < COUNT(OTHERS); i++)
        if (strncmp(name, OTHERS[i], strlen(OTHERS[i])) == 0)
            return false;
    return true;
}

bool interface_list(live_offer_taker *take, void *context, struct error *error)
{
    char cause[PCAP_ERRBUF_SIZE];
    pcap_if_t *all = NULL;

    if (pcap_findalldevs(&all, cause) != 0)
        return error_set(error, "%s", cause);
    for (const pcap_if_t *it = all; it; it = it->next) {
        struct error obstacle;
        char name[64];

        if (!can_carry_cards(it->name))
            continue;

        pcap_t *pcap = activate(it->name, 0, &obstacle);
        const char *kind = it->flags & PCAP_IF_LOOPBACK ? "loopback" : "network";

        snprintf(name, sizeof name, "pcap:%s", it->name);
        take(context, &(struct live_offer){name, it->description ? it->description : kind,
                                           pcap ? NULL : obstacle.message});
        if (pcap)
            pcap_close(pcap);
    }
    pcap_freealldevs(all);
    return true;
}
