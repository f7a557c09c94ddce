/* The ARA-M's rules, by GlobalPlatform's Secure Element Access Control and with Android's
 * additions. */
#include "decode/codecs.h"
#include "decode/summary.h"
#include "dissectors/gp/gp.h"

#define ALL_RULES 0xff40
#define NEXT_RULES 0xff60
#define REFERENCE 0xe1
#define RULE_TAG 0xe2
#define SENDER_LIMIT 4
#define LONGEST_LIST 65535

static void describe_applet(const struct node *node, struct text *out)
{
    struct cursor rest = cursor_trimmed(node->range, 0xff);

    if (cursor_left(&rest))
        file_describe_aid(node, out);
    else
        text_add(out, "no applet");
}

static void describe_permissions(const struct node *node, struct text *out)
{
    const struct node *rule = node->parent->parent;
    const struct node *applet = rule ? node_find(rule, "ara.aid") : NULL;
    struct cursor rest = applet ? cursor_trimmed(applet->range, 0xff) : NO_RANGE;

    text_add(out, cursor_left(&rest) ? "" : "carrier privileges");
}

FIELD(ALLOWED, "ara.apdu", "APDUs", FIELD_CODE, NAMES({0, "APDUs never"}, {1, "APDUs always"}));
FIELD(FILTER, "ara.filter", "APDUs that fit", FIELD_GROUP,
      MEMBERS(BYTES("ara.filter.header", "Header", 4), BYTES("ara.filter.mask", "Mask", 4)));
FIELD(APPLET, "ara.aid", "Applet", FIELD_BYTES, .describe = describe_applet);
FIELD(HASH, "ara.hash", "Certificate's hash", FIELD_BYTES);

static void dissect_commands(struct node *node, struct cursor *in)
{
    if (cursor_left(in) == 1)
        add_byte(node, &ALLOWED, in);
    while (cursor_left(in))
        add_structure(node, &FILTER, cursor_take(in, 8));
}

/* An empty one stands for all. */
static void dissect_applet(struct node *node, struct cursor *in)
{
    add_node(node, &APPLET, *in);
}

static void dissect_application(struct node *node, struct cursor *in)
{
    add_node(node, &HASH, *in);
}

static void describe_choice(const struct node *node, struct text *out)
{
    if (node->first_child)
        summary_add_children(node, out);
    else
        text_add(out, node_is(node, "ara.applet") ? "any applet" : "any application");
}

/* clang-format off */
#define IN(tag, name, label, ...) \
    TAG(tag, GROUP("ara." name, label, REST, .describe = summary_add_children, OBJECTS(__VA_ARGS__)))
#define MARK(tag, name, label) TAG(tag, GROUP("ara." name, label, REST))
#define APPLETS \
    TAG(0x4f, GROUP("ara.applet", "For", REST, .describe = describe_choice, .dissect = dissect_applet)), \
    MARK(0xc0, "applet", "The default applet")
#define WHO \
    IN(REFERENCE, "reference", "Who", APPLETS, \
       TAG(0xc1, GROUP("ara.application", "By", REST, .describe = describe_choice, .dissect = dissect_application)), \
       TAG(0xca, TEXT("ara.package", "Android package", REST, .decode = codec_utf8)))
#define RIGHTS \
    IN(0xe3, "rights", "Rights", TAG(0xd0, GROUP("ara.commands", "APDUs", REST, .dissect = dissect_commands)), \
       TAG(0xd1, CODE("ara.nfc", "NFC events", REST, NAMES({0, "NFC events never"}, {1, "NFC events always"}))), \
       TAG(0xdb, BYTES("ara.permissions", "Android's permissions", REST, .describe = describe_permissions)))
#define A_RULE IN(RULE_TAG, "rule", "Access rule", WHO, RIGHTS)
#define VERSION TAG(0xe6, TEXT("ara.version", "Interface version", REST, .decode = codec_version))
#define DEVICE IN(0xe4, "configuration", "The device's configuration", VERSION)

const struct tlv_kind ACCESS_RULES[] = {A_RULE, END_OF_TAGS};

static const struct tlv_kind ANSWERS[] = {
    IN(ALL_RULES, "rules", "All access rules", A_RULE), MARK(NEXT_RULES, "rules", "More access rules"),
    IN(0xff50, "rules", "One access rule", RIGHTS),
    TAG(0xdf20, BYTES("ara.refresh", "Access rules' refresh tag", REST)),
    IN(0xdf21, "configuration", "ARA-M's configuration", IN(0xe5, "configuration", "Configuration", VERSION)),
    IN(0xff70, "clients", "ARA-Cs", APPLETS), IN(0xff7f, "configuration", "Devices' configurations", DEVICE),
    END_OF_TAGS,
};
FIELD_TABLE(ANSWERS);

static const struct tlv_kind REQUESTS[] = {
    IN(0xf0, "command", "Store the rule", A_RULE), IN(0xf1, "command", "Delete rules", APPLETS, WHO, A_RULE),
    MARK(0xf2, "command", "Renew the rules' refresh tag"), IN(0xf3, "command", "Get the rules", APPLETS),
    MARK(0xf4, "command", "Get all rules"), MARK(0xf5, "command", "Get more rules"),
    MARK(0xf6, "command", "Get the ARA-Cs"), IN(0xf7, "command", "Register ARA-Cs", APPLETS),
    MARK(0xf8, "command", "Get the devices' configurations"),
    TAG(0xe7, GROUP("ara.block", "Block", REST,
                    MEMBERS(NUMBER("ara.offset", "Offset", 2),
                            NUMBER("ara.length", "Length", REST)))),
    WHO, DEVICE, END_OF_TAGS,
};
FIELD_TABLE(REQUESTS);
/* clang-format on */

/* A long list comes in parts, of which only the first has a tag. */
static struct cursor join(struct apdu *apdu, bool goes_on)
{
    struct map *map = apdu_map(apdu, MAP_ACCESS_RULES);
    uint64_t key = apdu_sender(apdu);
    struct tree *tree = apdu->node->tree;
    struct bytes pieces[] = {map_tail(*map, key, 0), cursor_bytes(apdu->response)};
    struct cursor whole =
        !goes_on ? apdu->response
        : pieces[0].size
            ? tree_add_buffer(tree, "Joined rules", arena_join_bytes(tree->arena, pieces, 2))
            : NO_RANGE;
    struct cursor in = whole;
    bool is_list = tlv_ber_tag(&in) == ALL_RULES;
    size_t size = tlv_length(&in);

    map_drop(map, key);
    if (!is_list || size <= cursor_left(&in) || size > LONGEST_LIST)
        return whole;
    map_make_room(map, key, SENDER_LIMIT);
    map_append(map, key, cursor_bytes(whole));
    text_format(&apdu->detail, ": %zu of %zu bytes", cursor_left(&in), size);
    return NO_RANGE;
}

static void add_answer(struct apdu *apdu, bool goes_on)
{
    struct cursor in = join(apdu, goes_on);
    struct text words = node_text(apdu->node);
    struct tlv object;

    if (!tlv_next(&in, TLV_BER, &object))
        return;

    const struct node *node = tlv_add(apdu->response_node, &object, ANSWERS);

    node_add_meaning_or_value(node, &words);
    text_format(&apdu->detail, ": %s", words.size ? words.data : "none");
}

bool access_rules_dissect_get(struct apdu *apdu, struct node *wanted)
{
    const struct field *field = tlv_field(ANSWERS, (uint32_t)wanted->number);
    struct bytes aid = aid_bytes(&apdu_selection(apdu)->aid);

    /* Payment applications have other objects under the tags from DF00. */
    if (!field || (wanted->number >> 8 == 0xdf && aid.size && !application_holds_access_rules(aid)))
        return false;
    text_add(apdu_detail(apdu), wanted->meaning = field->label);
    if (tlv_is_list(apdu->data, TLV_BER))
        tlv_add_all(apdu->data_node, apdu->data, TLV_BER, REQUESTS);
    add_answer(apdu, wanted->number == NEXT_RULES);
    return true;
}

bool access_rules_dissect_store(struct apdu *apdu, struct cursor whole)
{
    struct cursor in = whole;
    struct tlv first;

    if (!tlv_next(&in, TLV_BER, &first) || first.tag < 0xf0 || !tlv_field(REQUESTS, first.tag) ||
        (cursor_peek(first.value) != RULE_TAG && cursor_peek(first.value) != REFERENCE &&
         !application_holds_access_rules(aid_bytes(&apdu_selection(apdu)->aid))))
        return false;

    struct node *node = tlv_add(apdu->data_node, &first, REQUESTS);

    tlv_add_all(apdu->data_node, in, TLV_BER, REQUESTS);
    text_format(apdu_detail(apdu), "%s%s", node->field->label, node->first_child ? ": " : "");
    summary_add_children(node, &apdu->detail);
    add_answer(apdu, first.tag == 0xf5);
    return true;
}
