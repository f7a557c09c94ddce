#include "dissectors/euicc/download.h"

#include <inttypes.h>
#include <stdio.h>

#include "dissectors/euicc/objects.h"

#define HELD_LIMIT ((size_t)4 * 1024 * 1024)
#define LONGEST_HEAD 8 /* of a tag and a length */
#define OWN_KEY 0
#define FIRST_ELEMENT_KEY 0x10000
#define ELEMENT_LIMIT 1024
#define REPLACE_KEYS 0xbf26
#define METADATA 0xbf25

RULE(OTHER_ICCID, "euicc.iccid-mismatch", SEVERITY_ERROR, BLAME_SENDER, "SGP.22, 5.5.5",
     "A profile's header has another ICCID than its metadata");

/* clang-format off */
static const struct tlv_kind NEW_KEYS[] = {
    TAG(0x80, BYTES("esim.key.mcv", "Chaining value", REST, SECRET)),
    TAG(0x81, BYTES("esim.key.enc", "ENC", REST, SECRET)), TAG(0x82, BYTES("esim.key.mac", "MAC", REST, SECRET)),
    TAG(0x83, BYTES("esim.key.rmac", "R-MAC", REST, SECRET)), END_OF_TAGS,
};

static const struct tlv_kind COMMANDS[] = {
    IN(0xbf24, "configure", "ConfigureISDP",
       IN(0xb8, "server_data", "The server's own data", OID(0x80, "server", "SM-DP+"))),
    OF(METADATA, "metadata", "Metadata", PROFILE), OF(REPLACE_KEYS, "new_keys", "New session keys", NEW_KEYS),
    END_OF_TAGS,
};
FIELD_TABLE(COMMANDS);
/* clang-format on */

FIELD(JOINED, "esim.joined", "Joined with the segments before", FIELD_BYTES, SECRET);

struct download download_load(const struct apdu *apdu)
{
    const struct download *found = map_find(*apdu_map(apdu, MAP_DOWNLOAD), OWN_KEY);
    unsigned losses = apdu->context->card->losses;
    struct download it = found ? *found : (struct download){.losses = losses};

    if (it.losses != losses) {
        it.losses = losses;
        it.is_broken = true;
        it.framing.knows_lengths = false;
        download_hold(apdu, HELD_FRAMING, NO_RANGE);
    }
    return it;
}

void download_store(const struct apdu *apdu, struct download *it)
{
    memcpy(map_edit(apdu_map(apdu, MAP_DOWNLOAD), OWN_KEY, sizeof *it), it, sizeof *it);
    explicit_bzero(it, sizeof *it);
}

void download_drop(const struct apdu *apdu)
{
    map_clear(apdu_map(apdu, MAP_DOWNLOAD));
}

struct download download_begin(const struct apdu *apdu)
{
    download_drop(apdu);
    return (struct download){apdu->context->row, .losses = apdu->context->card->losses};
}

struct cursor download_join(const struct apdu *apdu, enum download_slot slot, struct cursor more,
                            const char *buffer_name)
{
    struct bytes pieces[] = {map_tail(*apdu_map(apdu, MAP_DOWNLOAD), slot, 0), cursor_bytes(more)};
    struct tree *tree = apdu->node->tree;

    if (!pieces[0].size)
        return more;
    return tree_add_buffer(tree, buffer_name, arena_join_bytes(tree->arena, pieces, COUNT(pieces)));
}

void download_hold(const struct apdu *apdu, enum download_slot slot, struct cursor rest)
{
    map_drop(apdu_map(apdu, MAP_DOWNLOAD), slot);
    if (cursor_left(&rest))
        map_append(apdu_map(apdu, MAP_DOWNLOAD), slot, cursor_bytes(rest));
}

struct finding *download_fault(const struct apdu *apdu, struct download *it,
                               struct finding *finding)
{
    it->fault_row = it->fault_row ? it->fault_row : apdu->context->row;
    return finding;
}

static void replace_keys(struct download *it, struct cursor objects)
{
    struct cursor values[COUNT(NEW_KEYS) - 1];

    tlv_find_each(objects, NEW_KEYS->tag, values, COUNT(values));
    it->keys = (struct segment_keys){
        scp_value_of(cursor_bytes(values[1])), scp_value_of(cursor_bytes(values[2])),
        scp_value_of(cursor_bytes(values[3])), .chain = scp_value_of(cursor_bytes(values[0]))};
}

static void keep_text(char *to, size_t size, const struct node *node)
{
    if (node && strlen(node->value) < size)
        snprintf(to, size, "%s", node->value);
}

static void add_command(struct apdu *apdu, struct download *it, struct node *parent,
                        const struct tlv *command)
{
    struct node *node = tlv_add(parent, command, COMMANDS);
    struct profile *learned = &it->reader.learned;

    if (command->tag == METADATA) {
        apdu_mention(apdu, node);
        keep_text(learned->iccid, sizeof learned->iccid, node_child(node, "euicc.iccid"));
        keep_text(learned->name, sizeof learned->name, node_child(node, "euicc.name"));
        return;
    }
    tlv_hide_unknown(node);
    if (command->tag == REPLACE_KEYS)
        replace_keys(it, command->value);
}

/* The eUICC's status names an element by the number in its header. */
static void remember_element(const struct apdu *apdu, const struct node *element, uint32_t tag)
{
    const struct node *number = node_find(element, "saip.number");
    struct map *map = apdu_map(apdu, MAP_DOWNLOAD);
    uint64_t key = FIRST_ELEMENT_KEY + (number ? (uint16_t)number->number : 0);
    struct text title = node_text(element);

    if ((!number && tag != PROFILE_HEADER) || map_count(*map) >= ELEMENT_LIMIT ||
        map_find(*map, key))
        return;
    text_format(&title, "%s, in row %" PRIu64, element->meaning, apdu->context->row);
    map_append(map, key, text_bytes(&title));
}

static void add_element(struct apdu *apdu, struct download *it, struct node *parent,
                        const struct tlv *element)
{
    struct node *node = profile_add_element(parent, &it->reader, element);
    struct node *iccid = node_child(node, "saip.iccid");

    it->elements++;
    remember_element(apdu, node, element->tag);
    if (iccid && strcmp(iccid->value, it->reader.learned.iccid) != 0 &&
        strlen(iccid->value) <= ICCID_DIGITS)
        download_fault(apdu, it,
                       finding_add(iccid, &OTHER_ICCID,
                                   "the profile's header has the ICCID %s, and its metadata %s",
                                   iccid->value, it->reader.learned.iccid));
}

/* A long element would be joined anew for each segment, so its length is read first. */
static bool completes_object(const struct apdu *apdu, struct cursor more)
{
    struct cursor held = cursor_over(map_tail(*apdu_map(apdu, MAP_DOWNLOAD), HELD_PLAIN, 0));

    tlv_ber_tag(&held);

    size_t size = tlv_length(&held);

    return held.failed || size <= cursor_left(&held) + cursor_left(&more) || size > HELD_LIMIT;
}

void download_take_plain(struct apdu *apdu, struct download *it, struct node *parent,
                         enum segment_tag tag, struct cursor plain)
{
    /* SGP.02 sends the new keys without a command around them. */
    if (tag == SEGMENT_CIPHERED && cursor_peek(plain) == NEW_KEYS->tag && !it->framing.part) {
        tlv_add_all(parent, plain, TLV_BER, NEW_KEYS);
        tlv_hide_unknown(parent);
        replace_keys(it, plain);
        return;
    }
    if (!completes_object(apdu, plain)) {
        map_append(apdu_map(apdu, MAP_DOWNLOAD), HELD_PLAIN, cursor_bytes(plain));
        return;
    }

    struct cursor in = download_join(apdu, HELD_PLAIN, plain, "Joined segments");
    struct cursor ahead = in;

    if (cursor_left(&in) > cursor_left(&plain))
        parent = add_node(parent, &JOINED, in);
    for (struct tlv object; tlv_next(&ahead, TLV_BER, &object); in = ahead)
        (tag == SEGMENT_ELEMENTS ? add_element : add_command)(apdu, it, parent, &object);
    download_hold(apdu, HELD_PLAIN, in);
    if (cursor_left(&in) > LONGEST_HEAD && completes_object(apdu, NO_RANGE)) {
        finding_add(parent, &RULE_MALFORMED, "what the segments hold is not BER-TLV from here on");
        download_hold(apdu, HELD_PLAIN, NO_RANGE);
        it->is_broken = true;
    }
}

void download_install(const struct apdu *apdu, struct download *it, struct bytes aid)
{
    struct profile *learned = &it->reader.learned;

    learned->row = apdu->context->row;
    learned->aid = aid_of(aid);
    if (*learned->iccid)
        profiles_add(apdu->context->card, learned);
}

static const struct node *last_bad_status(const struct node *top)
{
    const struct node *list = node_find(top, "saip.statuses");
    const struct node *last = NULL;

    /* The eUICC stops at an error, so those before the last were only warnings. */
    for (const struct node *it = list ? list->first_child : NULL; it; it = it->next)
        last = it->first_child && it->first_child->number ? it : last;
    return last;
}

bool download_explain(const struct apdu *apdu, struct finding *finding, const struct node *top)
{
    const struct download *it = map_find(*apdu_map(apdu, MAP_DOWNLOAD), OWN_KEY);
    const struct node *status = last_bad_status(top);
    const struct node *message = node_find(top, "saip.message");

    finding_rest_on(finding,
                    premise_seen(it && it->fault_row != apdu->context->row ? it->fault_row : 0));
    if (!status)
        return false;

    const struct node *number = node_child(status, "saip.status.element");
    const struct node *offset = node_child(status, "saip.status.offset");
    struct bytes title = map_tail(*apdu_map(apdu, MAP_DOWNLOAD),
                                  FIRST_ELEMENT_KEY + (number ? (uint16_t)number->number : 0), 0);
    struct text words = node_text(top);

    text_add(&words,
             value_name(status->first_child->field->names, status->first_child->number, ""));
    if (!words.size)
        text_format(&words, "status %04" PRIX64, status->first_child->number);
    if (number)
        text_format(&words, ", at profile element %" PRIu64, number->number);
    if (title.size && (number || (it && it->elements == 1)))
        text_format(&words, " (%.*s)", (int)title.size, (const char *)title.data);
    if (offset)
        text_format(&words, ", at offset %" PRIu64, offset->number);
    node_add_quoted(message, &words);
    finding_extend(finding, "its status is: %s", words.data);
    return true;
}
