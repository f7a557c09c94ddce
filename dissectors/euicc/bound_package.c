/* The bound profile package, as the terminal cuts it into sequences of STORE DATA (SGP.22, 2.5.5).
 */
#include "dissectors/euicc/download.h"
#include "dissectors/euicc/objects.h"

#define LONGEST_SEGMENT 1020
#define LONGEST_OBJECT 65535
#define NAMES_LISTED 3

RULE(BAD_CUT, "euicc.segment-cut", SEVERITY_ERROR, BLAME_TERMINAL, "SGP.22, 2.5.5",
     "The terminal cuts a bound profile package at the wrong place");
RULE(BAD_ORDER, "euicc.segment-order", SEVERITY_ERROR, BLAME_NOBODY, "SGP.22, 2.5.4",
     "The parts of a bound profile package are out of order, or do not add up to their lengths");
RULE(TOO_LONG, "euicc.segment-size", SEVERITY_WARNING, BLAME_SENDER, "SGP.22, 2.5.3",
     "A segment of a bound profile package has more than 1,020 bytes");

FIELD(FIRST_ROW, "esim.first_row", "Download begun in row", FIELD_NUMBER, .is_link = true);
FIELD(REST_OF_PART, "esim.unread", "Not yet whole", FIELD_BYTES, CIPHERTEXT);

/* clang-format off */
static const struct part {
    struct field field;
    uint32_t tag;
    uint32_t holds;   /* the tag of what it is a list of */
    bool goes_alone;  /* its head is a sequence of its own, as against going with what it holds */
} PARTS[] = {
    {GROUP("euicc.function", "InitialiseSecureChannel", REST), ES10_BOUND_PACKAGE, ES10_INITIALISE, false},
    {GROUP("euicc.function", "ConfigureISDP", REST), 0xa0, SEGMENT_CIPHERED, false},
    {GROUP("euicc.function", "StoreMetadata", REST), 0xa1, SEGMENT_CLEAR, true},
    {GROUP("euicc.function", "ReplaceSessionKeys", REST), 0xa2, SEGMENT_CIPHERED, false},
    {GROUP("euicc.function", "LoadProfileElements", REST), 0xa3, SEGMENT_ELEMENTS, true},
};
FIELD_TABLE(PARTS);

static const struct tlv_kind CHANNEL[] = {
    IN(ES10_INITIALISE, "channel", "Secure channel", BLOB(0x82, "operation", "Operation"), TRANSACTION(0x80),
       PRIVATE(0xa6, "key_parameters", "Key parameters",
               OBJECTS(CHOSEN(0x80, "key_type", "Key type", {0x88, "AES"}), COUNTED(0x81, "key_length", "Key length"),
                       BLOB(0x84, "host", "Host identifier"))),
       ONE_TIME_KEY, SIGNATURE),
    END_OF_TAGS,
};
FIELD_TABLE(CHANNEL);
/* clang-format on */

enum {
    OPTIONAL_PART = 3
};

struct reading {
    struct apdu *apdu;
    struct download download;
    struct node *first;
    struct node *node; /* of the current part */
    enum integrity worst;
    size_t heads, objects;
    const char *bad_cut;
};

static const struct part *part_of(uint32_t tag)
{
    for (size_t i = 0; i < COUNT(PARTS); i++)
        if (PARTS[i].tag == tag)
            return &PARTS[i];
    return NULL;
}

/* The current part if it holds such objects, and else the first that does. */
static const struct part *part_holding(const struct framing *framing, uint32_t tag)
{
    const struct part *part = part_of(framing->part);

    for (size_t i = 0; (!part || part->holds != tag) && i <= COUNT(PARTS); i++)
        part = i < COUNT(PARTS) ? &PARTS[i] : NULL;
    return part;
}

bool bound_package_claims(const struct apdu *apdu, struct cursor sequence, bool is_certain)
{
    struct map map = *apdu_map(apdu, MAP_DOWNLOAD);
    uint32_t tag = tlv_ber_tag(&sequence);

    return tag == ES10_BOUND_PACKAGE || map_tail(map, HELD_FRAMING, 0).size ||
           ((is_certain || map_count(map)) &&
            (part_of(tag) || part_holding(&(struct framing){0}, tag)));
}

static void enter(struct reading *it, const struct part *part, struct cursor rest)
{
    if (it->node && it->node->field == &part->field)
        return;
    if (it->node)
        it->node->range = cursor_between(it->node->range, rest);
    it->node = add_node(it->apdu->data_node, &part->field, rest);
    it->node->meaning = part->field.label;
    if (!it->first)
        text_add(apdu_detail(it->apdu), part->field.label);
    it->first = it->first ? it->first : it->node;
}

/* It is said once, as every length after it is off too. */
static PRINTF_LIKE(2) void report_order(struct reading *it, const char *format, ...)
{
    va_list arguments;

    if (!it->download.framing.knows_lengths)
        return;
    va_start(arguments, format);
    download_fault(it->apdu, &it->download, finding_vadd(it->node, &BAD_ORDER, format, arguments));
    va_end(arguments);
    it->download.framing.knows_lengths = false;
}

static void count(struct reading *it, size_t size, bool is_in_part)
{
    struct framing *framing = &it->download.framing;

    if (size > framing->package_left || (is_in_part && size > framing->part_left))
        report_order(it, "%s brings %zu bytes, where its head leaves room for %zu",
                     it->node->meaning, size,
                     is_in_part ? size_min(framing->part_left, framing->package_left)
                                : framing->package_left);
    framing->package_left -= size_min(size, framing->package_left);
    framing->part_left -= is_in_part ? size_min(size, framing->part_left) : 0;
}

static void take_head(struct reading *it, const struct part *part, size_t head_size, size_t length)
{
    struct framing *framing = &it->download.framing;
    const struct part *before = part_of(framing->part);

    it->bad_cut = it->heads++ + it->objects ? "it joins two parts of the package" : it->bad_cut;
    if (part == PARTS) {
        it->download = download_begin(it->apdu);
        *framing = (struct framing){true, part->tag, length, length};
        return;
    }
    if (before && part != before + 1 &&
        !(part == before + 2 && before + 1 == PARTS + OPTIONAL_PART))
        report_order(it, "%s comes after %s", part->field.label, before->field.label);
    else if (before && before != PARTS && framing->part_left)
        report_order(it, "%s begins while %zu bytes of %s are missing", part->field.label,
                     framing->part_left, before->field.label);
    count(it, head_size, false);
    framing->part = part->tag;
    framing->part_left = length;
    download_hold(it->apdu, HELD_PLAIN, NO_RANGE);
}

static void take_channel(struct reading *it, const struct tlv *object)
{
    struct cursor parameters = tlv_find(object->value, TLV_BER, 0xa6);
    struct bytes host = cursor_bytes(tlv_find(parameters, TLV_BER, 0x84));
    struct bytes key = cursor_bytes(tlv_find(object->value, TLV_BER, ES10_ONE_TIME_KEY));
    struct download *download = &it->download;
    uint8_t start[] = {cursor_peek(tlv_find(parameters, TLV_BER, 0x80)),
                       cursor_peek(tlv_find(parameters, TLV_BER, 0x81)), (uint8_t)host.size};

    tlv_add(it->node, object, CHANNEL);
    if (!host.size || sizeof start + host.size > sizeof download->info ||
        key.size > sizeof download->server_key)
        return;
    memcpy(download->info, start, sizeof start);
    memcpy(download->info + sizeof start, host.data, host.size);
    download->info_size = (uint8_t)(sizeof start + host.size);
    download->server_key_size = (uint8_t)key.size;
    if (key.size)
        memcpy(download->server_key, key.data, key.size);
}

static void take_object(struct reading *it, const struct part *part, const struct tlv *object)
{
    struct framing *framing = &it->download.framing;
    size_t size = cursor_left(&object->whole);

    if (object->tag == ES10_INITIALISE && !it->heads) {
        it->download = download_begin(it->apdu);
        it->bad_cut = "the package's own tag and length must come before it";
    }
    if (part->goes_alone && it->heads + it->objects && !it->bad_cut)
        it->bad_cut = it->objects ? "it joins two segments" : "the head of the list must go alone";
    it->objects++;
    if (framing->part != part->tag)
        report_order(it, "a segment of %s comes without the head of its list", part->field.label);
    framing->part = part->tag;
    count(it, size, true);
    if (object->tag == ES10_INITIALISE) {
        take_channel(it, object);
        return;
    }
    if (size > LONGEST_SEGMENT && !it->download.fault_row)
        download_fault(it->apdu, &it->download,
                       finding_add(it->node, &TOO_LONG,
                                   "the segment has %zu bytes, and may have %d", size,
                                   LONGEST_SEGMENT));

    enum integrity integrity = segment_add(it->apdu, &it->download, it->node, object);

    if (it->worst != INTEGRITY_MISMATCH && (integrity != INTEGRITY_VERIFIED || !it->worst))
        it->worst = integrity;
}

/* Returns false, and leaves the cursor, at something that is cut or is no part of a package. */
static bool take_next(struct reading *it, struct cursor *in)
{
    struct cursor rest = *in;
    uint32_t tag = tlv_ber_tag(&rest);
    size_t length = tlv_length(&rest);
    const struct part *head = part_of(tag);
    const struct part *part = head ? head : part_holding(&it->download.framing, tag);
    struct cursor ahead = *in;
    struct tlv object;

    if (!part)
        return false;
    enter(it, part, *in);
    if (rest.failed || (!head && !tlv_next(&ahead, TLV_BER, &object)))
        return false;
    if (head)
        take_head(it, head, cursor_left(in) - cursor_left(&rest), length);
    else
        take_object(it, part, &object);
    *in = head ? rest : ahead;
    return true;
}

static void take_rest(struct reading *it, struct cursor rest)
{
    struct cursor ahead = rest;
    uint32_t tag = tlv_ber_tag(&ahead);
    bool may_go_on = (ahead.failed || part_of(tag) || part_holding(&it->download.framing, tag)) &&
                     cursor_left(&rest) <= LONGEST_OBJECT;
    const struct part *part = part_of(it->download.framing.part);

    add_node(it->node, &REST_OF_PART, rest);
    download_hold(it->apdu, HELD_FRAMING, may_go_on ? rest : NO_RANGE);
    if (cursor_left(&rest) && !may_go_on)
        report_order(it, "an object with the tag %02X is no part of a package", tag);
    else if (cursor_left(&rest))
        it->bad_cut = "it ends inside a segment";
    else if (part && !part->goes_alone && !it->objects && !it->bad_cut)
        it->bad_cut = "the head of this part must go with its first object";
    it->download.is_broken |= cursor_left(&rest) && !may_go_on;
}

static void summarise(struct reading *it, size_t elements_before)
{
    struct apdu *apdu = it->apdu;
    size_t count = it->download.elements - elements_before;
    size_t listed = 0;

    for (const struct node *node = it->first; count && node && listed < NAMES_LISTED;
         node = node_following(node))
        if (node_is(node, "saip.element"))
            text_format(&apdu->detail, "%s%.*s", listed++ ? ", " : ": ",
                        (int)strcspn(node->meaning, ":"), node->meaning);
    if (count > listed)
        text_format(&apdu->detail, " and %zu more", count - listed);
    if (it->worst > INTEGRITY_NO_KEY || (it->worst && it->download.has_proved_keys))
        text_format(apdu_detail(apdu), "(%s)",
                    it->worst == INTEGRITY_NO_KEY ? "not verified" : integrity_word(it->worst));
}

struct node *bound_package_add(struct apdu *apdu, struct cursor sequence)
{
    struct reading it = {apdu, .download = download_load(apdu)};
    struct cursor start = sequence;
    bool is_new = tlv_ber_tag(&start) == ES10_BOUND_PACKAGE;
    struct cursor in =
        is_new ? sequence : download_join(apdu, HELD_FRAMING, sequence, "Joined sequences");
    size_t elements = is_new ? 0 : it.download.elements;
    bool goes_on_from_cut = cursor_left(&in) > cursor_left(&sequence);

    while (take_next(&it, &in))
        continue;
    if (!it.node)
        enter(&it, PARTS, in);
    take_rest(&it, in);
    summarise(&it, elements);
    if (it.download.row && it.download.row != apdu->context->row)
        add_link(it.first, &FIRST_ROW, it.download.row);
    if (!apdu->command && cursor_left(&in))
        finding_add(it.node, &RULE_MALFORMED, "the package ends inside a segment");
    else if (apdu->command && it.bad_cut && !goes_on_from_cut && !it.download.fault_row)
        download_fault(apdu, &it.download,
                       finding_add(it.first, &BAD_CUT,
                                   "this sequence of STORE DATA is cut wrongly: %s", it.bad_cut));
    download_store(apdu, &it.download);
    return it.first;
}

/* What the eUICC takes is no error yet, and a log may have lost part of it. */
static void soften(struct tree *tree)
{
    for (struct finding *it = tree->findings; it; it = it->next) {
        if (it->rule == &BAD_CUT)
            it->severity = SEVERITY_WARNING;
        if (it->rule == &BAD_ORDER ||
            (it->rule == &BAD_CUT && node_child(it->node, REST_OF_PART.name)))
            finding_rest_on(
                it, premise_doubted(0, "but the eUICC takes it, so the log may lack something"));
    }
}

void bound_package_end(const struct apdu *apdu, const struct es10_call *call)
{
    const struct node *installed =
        call->response ? node_find(call->response, "euicc.installed") : NULL;
    const struct node *aid = installed ? node_child(installed, "euicc.aid") : NULL;

    if (es10_is_accepted(apdu, call))
        soften(apdu->node->tree);
    if (installed) {
        struct download download = download_load(apdu);

        download_install(apdu, &download, aid ? cursor_bytes(aid->range) : (struct bytes){0});
        explicit_bzero(&download, sizeof download);
    }
    if (installed || apdu->failed)
        download_drop(apdu);
}
