#include "dissectors/cat_tp/cat_tp.h"

#include "decode/layout.h"
#include "decode/summary.h"
#include "dissectors/bip/protocols.h"

#define FIXED_HEADER_SIZE 18
#define LINK_LIMIT 8
#define WINDOW 256 /* how far ahead of a missing PDU others are kept */

enum flag {
    SYN = 0x80,
    ACK = 0x40,
    EACK = 0x20,
    RST = 0x10,
    NUL = 0x08,
    SEG = 0x04,
};

RULE(CHECKSUM, "cat_tp.checksum", SEVERITY_WARNING, BLAME_NOBODY, "TS 102 127",
     "A PDU has a wrong checksum, so its receiver drops it");
RULE(RESET, "cat_tp.reset", SEVERITY_ERROR, BLAME_NOBODY, "TS 102 127",
     "A link is reset for another reason than its normal end");

FIELD(PDU, "cat_tp", "CAT_TP", FIELD_GROUP);
FIELD(FLAGS, "cat_tp.flags", "Flags", FIELD_CODE,
      BIT_NAMES({SYN, "SYN"}, {ACK, "ACK"}, {EACK, "EACK"}, {RST, "RST"}, {NUL, "NUL"},
                {SEG, "SEG"}),
      PARTS(BITS_NUMBER("cat_tp.version", "Version", 0x03, .is_quiet = true)));
FIELD(HEADER_LENGTH, "cat_tp.header_length", "Header length", FIELD_NUMBER);
FIELD(SOURCE, "cat_tp.source_port", "Source port", FIELD_NUMBER);
FIELD(DESTINATION, "cat_tp.destination_port", "Destination port", FIELD_NUMBER);
FIELD(DATA_LENGTH, "cat_tp.data_length", "Data length", FIELD_NUMBER);
FIELD(SEQUENCE, "cat_tp.sequence", "Sequence number", FIELD_NUMBER);
FIELD(ACKNOWLEDGED, "cat_tp.acknowledged", "Acknowledges", FIELD_NUMBER);
FIELD(WINDOW_SIZE, "cat_tp.window", "Window", FIELD_NUMBER);
FIELD(SUM, "cat_tp.checksum", "Checksum", FIELD_CODE);
FIELD(REASON, "cat_tp.reason", "Reason", FIELD_CODE,
      NAMES({0, "normal end"}, {1, "illegal parameters"}, {2, "no link is possible for now"},
            {3, "the port is not available"}, {4, "unexpected PDU"}, {5, "too many retries"},
            {6, "unsupported version"}));
FIELD(EXTENDED, "cat_tp.also_acknowledged", "Also acknowledges", FIELD_NUMBER);
FIELD(DATA, "cat_tp.data", "Data", FIELD_BYTES, PAYLOAD);
FIELD(REPEAT, "cat_tp.repeat", "Sent before", FIELD_FLAG);
FIELD(EARLY, "cat_tp.early", "Out of order", FIELD_FLAG);

static const struct field OF_SYN[] = {
    NUMBER("cat_tp.largest_pdu", "Largest PDU", 2),
    NUMBER("cat_tp.largest_sdu", "Largest SDU", 2),
    BYTES("cat_tp.identity", "Identification", AFTER_LENGTH, PERSONAL),
    {0},
};
FIELD_TABLE(OF_SYN);

struct links {
    struct link {
        uint16_t ports[WAYS]; /* that each way comes from */
        uint16_t first[WAYS]; /* the number of its SYN */
        uint16_t next[WAYS];
        bool has_next[WAYS];
        uint32_t serial;
    } items[LINK_LIMIT];
    uint32_t count; /* of all that there have been; the oldest are overwritten */
};

struct pdu {
    struct node *node;
    uint8_t flags;
    uint16_t source;
    uint16_t destination;
    uint16_t sequence;
    uint16_t acknowledged;
    struct cursor data;
};

/* Zero if the header is not one. */
static size_t size_of(struct cursor in)
{
    cursor_skip(&in, 3);

    size_t header = cursor_u8(&in);

    cursor_skip(&in, 4);

    size_t data = cursor_u16(&in);

    return header >= FIXED_HEADER_SIZE && !in.failed ? header + data : 0;
}

bool cat_tp_fits(struct cursor datagram)
{
    size_t size = size_of(datagram);
    struct cursor reserved = datagram;

    cursor_skip(&reserved, 1);
    return size && size == cursor_left(&datagram) && cursor_u16(&reserved) == 0;
}

static void add_variable_header(struct carriage *it, const struct pdu *pdu, struct cursor in)
{
    if (pdu->flags & SYN) {
        layout_add_members(pdu->node, OF_SYN, &in);
    } else if (pdu->flags & RST) {
        struct node *reason = add_node(pdu->node, &REASON, cursor_take(&in, 1));
        const char *words = value_name(REASON.names, reason->number, "an unknown reason");

        text_format(&it->apdu->detail, " (%s)", words);
        if (reason->number)
            finding_add(reason, &RESET, "%s resets the link: %s", carriage_speaker(it), words);
    }
    while ((pdu->flags & EACK) && cursor_left(&in))
        add_number(pdu->node, &EXTENDED, &in, 2);
    finding_if_short(pdu->node, &in);
}

static struct pdu read_pdu(struct carriage *it, struct cursor in)
{
    struct pdu pdu = {.node = add_node(it->node, &PDU, in)};
    struct text *words = carriage_say(it, "CAT_TP");

    pdu.flags = add_byte(pdu.node, &FLAGS, &in);
    cursor_skip(&in, 2);

    size_t header_size = add_byte(pdu.node, &HEADER_LENGTH, &in);

    pdu.source = (uint16_t)add_number(pdu.node, &SOURCE, &in, 2);
    pdu.destination = (uint16_t)add_number(pdu.node, &DESTINATION, &in, 2);

    bool has_data = add_number(pdu.node, &DATA_LENGTH, &in, 2);

    pdu.sequence = (uint16_t)add_number(pdu.node, &SEQUENCE, &in, 2);
    pdu.acknowledged = (uint16_t)add_number(pdu.node, &ACKNOWLEDGED, &in, 2);
    add_number(pdu.node, &WINDOW_SIZE, &in, 2);
    add_number(pdu.node, &SUM, &in, 2);
    if (has_data)
        text_format(words, "%s %u", pdu.flags & SEG ? "segment" : "data", pdu.sequence);
    else
        summary_add_bits(FLAGS.bit_names, pdu.flags, words);
    add_variable_header(it, &pdu, cursor_take(&in, header_size - FIXED_HEADER_SIZE));
    pdu.data = add_node(pdu.node, &DATA, in)->range;
    return pdu;
}

static uint64_t key_of(const struct carriage *it, const struct link *link, enum slot slot)
{
    return carriage_key(it, slot) | (uint64_t)(link->serial % LINK_LIMIT) << 16;
}

static uint64_t early_key(const struct carriage *it, const struct link *link, unsigned sequence)
{
    return key_of(it, link, SLOT_EARLY_PDUS) | (uint16_t)sequence;
}

/* The PDUs that wait go with the old numbering. */
static void start_at(const struct carriage *it, struct link *link, uint16_t next)
{
    for (unsigned ahead = 0; ahead < WINDOW && link->has_next[it->way]; ahead++)
        map_drop(carriage_map(it), early_key(it, link, link->next[it->way] + ahead));
    map_drop(carriage_map(it), key_of(it, link, SLOT_SEGMENTS));
    link->next[it->way] = next;
    link->has_next[it->way] = true;
}

static struct link *link_of(const struct carriage *it, struct links *links, const struct pdu *pdu)
{
    for (size_t i = 0; i < size_min(links->count, LINK_LIMIT); i++)
        if (links->items[i].ports[it->way] == pdu->source &&
            links->items[i].ports[!it->way] == pdu->destination)
            return &links->items[i];

    struct link *link = &links->items[links->count % LINK_LIMIT];

    for (struct carriage each = {it->apdu, it->node, .channel = it->channel}; each.way < WAYS;
         each.way++)
        start_at(&each, link, 0);
    *link = (struct link){.serial = links->count++};
    link->ports[it->way] = pdu->source;
    link->ports[!it->way] = pdu->destination;
    return link;
}

static void take_in_order(struct carriage *it, struct link *link, uint8_t flags, struct cursor data)
{
    uint64_t key = key_of(it, link, SLOT_SEGMENTS);

    link->next[it->way]++;
    if (flags & SEG) {
        carriage_hold(it, key, data, HELD_LIMIT);
        return;
    }
    if (!cursor_left(&data))
        return;

    const struct carried_protocol *inner = &CARRIED[CARRIES_PACKETS];
    struct cursor sdu = carriage_show(it, "Joined SDU", carriage_take(it, key, data));

    if (inner->unit_size(sdu, it->way) == cursor_left(&sdu) || inner->starts_unit(sdu, it->way))
        inner->take_unit(it, sdu);
    else
        protocols_add_unknown(it, sdu);
}

static void take_those_waiting(struct carriage *it, struct link *link)
{
    for (uint64_t key; carriage_held(it, key = early_key(it, link, link->next[it->way]));) {
        struct cursor held = carriage_take(it, key, NO_RANGE);
        uint8_t flags = cursor_u8(&held);

        take_in_order(it, link, flags, held);
    }
}

static void report_loss(const struct carriage *it, const struct link *link)
{
    finding_add(it->node, &RULE_GAP, "PDU %u from %s is not in the trace", link->next[it->way],
                carriage_speaker(it));
}

/* What the other side acknowledges it has got, so the trace has lost it. */
static void take_acknowledgement(struct carriage *it, struct link *link, uint16_t acknowledged)
{
    struct carriage other = *it;
    bool is_reported = false;

    other.way = (enum way) !it->way;
    while (link->has_next[other.way] && (uint16_t)(acknowledged - link->next[other.way]) < WINDOW) {
        if (!is_reported)
            report_loss(&other, link);
        is_reported = true;
        map_drop(carriage_map(it), key_of(&other, link, SLOT_SEGMENTS));
        link->next[other.way]++;
        take_those_waiting(&other, link);
    }
}

static void mark(struct carriage *it, const struct pdu *pdu, const struct field *field)
{
    add_value(pdu->node, field, NO_RANGE, true);
    text_add(&it->apdu->detail, field == &REPEAT ? " again" : " out of order");
}

static void take_numbered(struct carriage *it, struct link *link, const struct pdu *pdu)
{
    uint64_t key = early_key(it, link, pdu->sequence);
    uint16_t ahead = (uint16_t)(pdu->sequence - link->next[it->way]);

    if (link->has_next[it->way] && (ahead > INT16_MAX || carriage_held(it, key))) {
        mark(it, pdu, &REPEAT);
    } else if (link->has_next[it->way] && ahead && ahead < WINDOW) {
        mark(it, pdu, &EARLY);
        *(uint8_t *)map_edit(carriage_map(it), key, 1) = pdu->flags;
        carriage_hold(it, key, pdu->data, HELD_LIMIT);
    } else {
        if (link->has_next[it->way] && ahead)
            report_loss(it, link);
        if (ahead || !link->has_next[it->way])
            start_at(it, link, pdu->sequence);
        take_in_order(it, link, pdu->flags, pdu->data);
        take_those_waiting(it, link);
    }
}

/* SYN, NUL and data each use up a number. */
static void take_pdu(struct carriage *it, struct link *link, const struct pdu *pdu)
{
    bool is_same_start = link->has_next[it->way] && link->first[it->way] == pdu->sequence &&
                         link->next[it->way] == (uint16_t)(pdu->sequence + 1);

    if (pdu->flags & RST) {
        start_at(it, link, 0);
        link->has_next[FROM_CARD] = link->has_next[TO_CARD] = false;
    } else if ((pdu->flags & SYN) && is_same_start) {
        mark(it, pdu, &REPEAT);
    } else if (pdu->flags & SYN) {
        start_at(it, link, (uint16_t)(pdu->sequence + 1));
        link->first[it->way] = pdu->sequence;
    } else {
        if (pdu->flags & ACK)
            take_acknowledgement(it, link, pdu->acknowledged);
        if ((pdu->flags & NUL) || cursor_left(&pdu->data))
            take_numbered(it, link, pdu);
    }
}

/* Some terminals hand over several datagrams as one. */
void cat_tp_dissect(struct carriage *it, struct cursor datagram)
{
    uint64_t key = slot_key(it->channel, SLOT_LINKS, FROM_CARD);
    struct links links;

    carriage_load(it, key, &links, sizeof links);
    for (size_t size; (size = size_of(datagram)) && size <= cursor_left(&datagram);) {
        struct cursor whole = cursor_take(&datagram, size);
        struct pdu pdu = read_pdu(it, whole);

        if (cursor_internet_checksum(whole) == 0)
            take_pdu(it, link_of(it, &links, &pdu), &pdu);
        else
            finding_add(pdu.node, &CHECKSUM,
                        "the checksum is wrong, so the PDU must be sent again");
    }
    if (cursor_left(&datagram)) {
        protocols_add_unknown(it, datagram);
        finding_add(it->node, &RULE_MALFORMED, "%zu bytes of the datagram are no whole CAT_TP PDU",
                    cursor_left(&datagram));
    }
    carriage_save(it, key, &links, sizeof links);
}
