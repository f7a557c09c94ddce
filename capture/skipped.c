#include "capture/skipped.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "decode/field.h"

#define ENTRIES_NAMED 6

static const struct value_name IP_PROTOCOLS[] = {
    {1, "ICMP"}, {2, "IGMP"}, {6, "TCP"}, {58, "ICMPv6"}, {132, "SCTP"}, {0},
};

static const struct value_name GSMTAP_TYPES[] = {
    {0x01, "GSM radio"},   {0x02, "Abis"},
    {0x03, "GSM bursts"},  {0x0c, "UMTS RRC"},
    {0x0d, "LTE RRC"},     {0x0e, "LTE MAC"},
    {0x10, "Osmocom log"}, {0x11, "Qualcomm DIAG"},
    {0x12, "LTE NAS"},     {0},
};

bool skipped_add(struct skipped *skipped, enum traffic traffic, uint32_t number)
{
    struct skipped_kind *entry = skipped->entries;
    const struct skipped_kind *end = entry + skipped->size;

    skipped->total++;
    while (entry < end && (entry->traffic != traffic || entry->number != number))
        entry++;
    if (entry < end)
        entry->count++;
    else if (skipped->size < COUNT(skipped->entries))
        skipped->entries[skipped->size++] = (struct skipped_kind){traffic, number, 1};
    return false;
}

static void add_named(struct text *out, const char *name, const char *kind, unsigned number)
{
    if (name)
        text_add(out, name);
    else
        text_format(out, "%s %u", kind, number);
}

static void describe_entry(const struct skipped_kind *entry, struct text *out)
{
    unsigned number = entry->number;

    switch (entry->traffic) {
    case TRAFFIC_SHORT:
        text_add(out, "too short or malformed");
        break;
    case TRAFFIC_LINK_TYPE:
        add_named(out, pcap_datalink_val_to_description((int)number), "of link type", number);
        break;
    case TRAFFIC_USB:
        text_add(out, "USB, with no exchange of a card reader or a SIMtrace");
        break;
    case TRAFFIC_ETHER_TYPE:
        text_add(out, number == 0x0806 ? "ARP" : "not IP");
        break;
    case TRAFFIC_IP_PROTOCOL:
        add_named(out, value_name(IP_PROTOCOLS, number, NULL), "of IP protocol", number);
        break;
    case TRAFFIC_FRAGMENT:
        text_add(out, "IP fragments");
        break;
    case TRAFFIC_UDP_PORT:
        text_format(out, "UDP port %u", number);
        break;
    case TRAFFIC_SIM_ON_OTHER_PORT:
        text_format(out, "GSMTAP SIM on UDP port %u (read them with --port %u)", number, number);
        break;
    case TRAFFIC_GSMTAP_VERSION:
        text_format(out, "GSMTAP version %u", number);
        break;
    case TRAFFIC_GSMTAP_TYPE:
        text_add(out, "GSMTAP ");
        add_named(out, value_name(GSMTAP_TYPES, number, NULL), "type", number);
        break;
    case TRAFFIC_GSMTAP_SUB_TYPE:
        text_format(out, "GSMTAP SIM of unknown sub-type %u", number);
        break;
    }
}

static int most_first(const void *a, const void *b)
{
    const struct skipped_kind *first = a;
    const struct skipped_kind *second = b;

    return (first->count < second->count) - (first->count > second->count);
}

void skipped_describe(struct skipped *skipped, struct text *out)
{
    uint64_t rest = skipped->total;

    qsort(skipped->entries, skipped->size, sizeof *skipped->entries, most_first);
    text_add_count(out, skipped->total, "packet");
    for (size_t i = 0; i < size_min(skipped->size, ENTRIES_NAMED); i++) {
        text_format(out, "%s %" PRIu64 " ", i ? "," : ":", skipped->entries[i].count);
        describe_entry(&skipped->entries[i], out);
        rest -= skipped->entries[i].count;
    }
    if (rest)
        text_format(out, ", %" PRIu64 " other", rest);
}
