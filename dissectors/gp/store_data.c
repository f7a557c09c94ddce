/* STORE DATA (GlobalPlatform, 11.11; TS 102 226, 8.2.1.8). */
#include "decode/summary.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/gp/blocks.h"
#include "dissectors/gp/gp.h"
#include "dissectors/gp/key_loading.h"

#define STRUCTURE 0x18
#define STRUCTURE_DGI 0x08
#define ENCRYPTION 0x60
#define LONG_LENGTH 0xff

enum grouping {
    OF_OBJECTS = 0x0070,
    OF_KEY_TEMPLATES = 0x00b9,
    OF_SECRET_KEY = 0x8113,
};

enum key_tag {
    COMMON_ATTRIBUTES = 0xb7,
    KEY_TEMPLATE = 0xb9,
    KEY_TYPE = 0x80,
    KEY_LENGTH = 0x81,
    KEY_IDENTIFIER = 0x82,
    KEY_VERSION = 0x83,
    KEY_CHECK = 0x84,
};

/* Table 11-92. */
static const struct tlv_kind KEY_ATTRIBUTES[] = {
    TAG(KEY_TYPE, CODE("gp.key.type", "Type", REST, .names = KEY_TYPES)),
    TAG(KEY_LENGTH, NUMBER("gp.key.length", "Length", REST, .unit = "bytes")),
    TAG(KEY_IDENTIFIER, NUMBER("gp.key.id", "Key", REST)),
    TAG(KEY_VERSION, NUMBER("gp.key.version", "Key version", REST)),
    TAG(KEY_CHECK, BYTES("gp.key.check", "Check value", REST, PERSONAL)),
    TAG(0x95, BYTES("gp.key.usage", "Usage", REST)),
    TAG(0x96, BYTES("gp.key.access", "Access", REST)),
    END_OF_TAGS,
};

static const struct tlv_kind KEY_TEMPLATES[] = {
    TAG(COMMON_ATTRIBUTES, GROUP("gp.key.common", "For all keys", REST, .objects = KEY_ATTRIBUTES)),
    TAG(KEY_TEMPLATE, GROUP("gp.key", "Key", REST, .objects = KEY_ATTRIBUTES)),
    END_OF_TAGS,
};
FIELD_TABLE(KEY_TEMPLATES);

FIELD(GROUPING, "gp.dgi", "Data grouping", FIELD_CODE);
FIELD(GROUPING_DATA, "gp.dgi.data", "Data", FIELD_BYTES, PAYLOAD);

struct templates {
    struct cursor common;
    struct cursor rest;
};

static uint64_t attribute(struct cursor own, const struct templates *templates, enum key_tag tag)
{
    struct cursor value = tlv_find(own, TLV_BER, tag);

    if (value.failed)
        value = tlv_find(templates->common, TLV_BER, tag);
    return cursor_number(&value, size_min(cursor_left(&value), 2));
}

/* Each key belongs to the next template. Returns false if none is left. */
static bool add_key(struct key_loading *loading, struct templates *templates, struct node *node,
                    struct cursor value)
{
    struct tlv next = {0};

    while (next.tag != KEY_TEMPLATE)
        if (!tlv_next(&templates->rest, TLV_BER, &next))
            return false;

    struct cursor check = tlv_find(next.value, TLV_BER, KEY_CHECK);

    loading->version = (int)attribute(next.value, templates, KEY_VERSION);
    key_loading_add(loading, &(struct loaded_key){
                                 node, (unsigned)attribute(next.value, templates, KEY_IDENTIFIER),
                                 (uint8_t)attribute(next.value, templates, KEY_TYPE),
                                 (size_t)attribute(next.value, templates, KEY_LENGTH), value,
                                 check.failed ? NO_RANGE : check});
    return true;
}

/* 11.1.12. By custom, the groupings from 8000 to 8FFF are ciphered. */
static void add_groupings(struct key_loading *loading, struct cursor in)
{
    struct apdu *apdu = loading->apdu;
    struct templates templates = {0};

    while (cursor_left(&in)) {
        struct node *node = add_node(apdu->data_node, &GROUPING, cursor_take(&in, 2));
        size_t size = cursor_u8(&in);
        struct cursor value = cursor_take(&in, size == LONG_LENGTH ? cursor_u16(&in) : size);

        if (in.failed)
            break;
        if (node->number == OF_OBJECTS || node->number == OF_KEY_TEMPLATES)
            tlv_add_all(node, value, TLV_BER,
                        node->number == OF_OBJECTS ? DATA_OBJECTS : KEY_TEMPLATES);
        else
            add_node(node, &GROUPING_DATA, value);
        if (node->number == OF_KEY_TEMPLATES)
            templates = (struct templates){tlv_find(value, TLV_BER, COMMON_ATTRIBUTES), value};
        if (node->number >> 12 == 8 &&
            !(node->number == OF_SECRET_KEY && add_key(loading, &templates, node, value)))
            key_loading_add_secret(apdu, node, value);
    }
    finding_if_short(apdu->data_node, &in);
}

static void summarise(struct apdu *apdu, size_t size)
{
    struct text words = node_text(apdu->node);

    for (const struct node *it = apdu->data_node->first_child; it && words.size < 40;
         it = it->next) {
        text_separate(&words, ", ");
        if (it->field == &GROUPING)
            text_format(&words, "DGI %04X", (unsigned)it->number);
        else
            summary_add(it, &words);
    }
    if (!words.size)
        text_add_count(&words, size, "byte");
    text_add(apdu_detail(apdu), words.data);
}

void store_data_dissect(struct apdu *apdu)
{
    uint8_t control = apdu->header.p1;
    struct cursor whole = blocks_join(apdu, "Stored data");
    struct key_loading loading = {.apdu = apdu};

    if (!cursor_left(&whole) ||
        (!(control & ENCRYPTION) &&
         (HANDOFFS.stored_data(apdu, whole) || access_rules_dissect_store(apdu, whole))))
        return;
    if ((control & STRUCTURE) == STRUCTURE_DGI)
        add_groupings(&loading, whole);
    else if ((control & ENCRYPTION) == ENCRYPTION)
        key_loading_add_secret(apdu, apdu->data_node, whole);
    else if (!(control & ENCRYPTION) && tlv_is_list(whole, TLV_BER))
        tlv_add_all(apdu->data_node, whole, TLV_BER, control & STRUCTURE ? DATA_OBJECTS : NULL);
    summarise(apdu, cursor_left(&whole));
    key_loading_report(&loading);
    key_loading_learn(&loading);
}
