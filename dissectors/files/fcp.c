#include "dissectors/files/fcp.h"

#include "decode/tlv.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/files/rules.h"
#include "dissectors/interface/interface.h"
#include "dissectors/pin/pin.h"

enum fcp_tag {
    FCI_TEMPLATE = 0x6f,
    FILE_SIZE = 0x80,
    DESCRIPTOR = 0x82,
    IDENTIFIER = 0x83,
    DF_NAME = 0x84,
    SHORT_IDENTIFIER = 0x88,
    COMPACT_RULES = 0x8c,
    FIRST_CONSTRUCTED = 0xa0,
    PROPRIETARY = 0xa5,
    POWER = 0x81,
    PIN_STATES = 0x90,
    KEY_REFERENCE = 0x83,
    USAGE_QUALIFIER = 0x95,
};

#define DESCRIPTOR_TYPE 0xbf /* without the bit for "shareable" */
#define CONSTRUCTED 0x20
#define DESCRIPTOR_CYCLIC 0x06
#define DESCRIPTOR_DF 0x38
#define DESCRIPTOR_BER_TLV 0x39

static const char *structure_name(uint8_t descriptor)
{
    static const struct value_name STRUCTURES[] = {
        {1, "transparent"},
        {2, "linear fixed"},
        {6, "cyclic"},
        {0},
    };

    if ((descriptor & DESCRIPTOR_TYPE) == DESCRIPTOR_DF)
        return "directory";
    if ((descriptor & DESCRIPTOR_TYPE) == DESCRIPTOR_BER_TLV)
        return "BER-TLV";
    return value_name(STRUCTURES, descriptor & 0x87, "unknown structure");
}

static void describe_descriptor(const struct node *node, struct text *out)
{
    text_add(out, structure_name((uint8_t)node->number));
    text_add(out, node->number & 0x40 ? ", shareable" : ", not shareable");
}

/* TS 102 221, table 11.7b. */
static void describe_life_cycle(const struct node *node, struct text *out)
{
    static const struct value_name STATES[] = {
        {0x00, "no information"}, {0x01, "creation"},   {0x03, "initialisation"},
        {0x04, "deactivated"},    {0x05, "activated"},  {0x06, "deactivated"},
        {0x07, "activated"},      {0x0c, "terminated"}, {0x0d, "terminated"},
        {0x0e, "terminated"},     {0x0f, "terminated"}, {0},
    };

    text_add(out,
             value_name(STATES, node->number, node->number > 0x0f ? "proprietary" : "reserved"));
}

FIELD(STRUCTURE, "fcp.structure", "Structure", FIELD_CODE, .describe = describe_descriptor);
FIELD(RECORD_LENGTH, "fcp.record_length", "Record length", FIELD_NUMBER, .unit = "bytes");
FIELD(RECORD_COUNT, "fcp.records", "Records", FIELD_NUMBER);
FIELD(RULE_FILE, "fcp.arr_file", "EF.ARR", FIELD_CODE);
FIELD(RULE_ENVIRONMENT, "fcp.arr_environment", "Security environment", FIELD_NUMBER);
FIELD(RULE_RECORD, "fcp.arr_record", "Record", FIELD_NUMBER);
FIELD(PIN, "fcp.pin", "Key reference", FIELD_CODE, .describe = pin_describe_reference);
FIELD(PIN_USAGE, "fcp.pin_usage", "The next key", FIELD_CODE,
      NAMES({0x00, "is not used"}, {0x08, "is used for verification"}));
FIELD(PIN_ENABLED, "fcp.pin_enabled", "Enabled", FIELD_FLAG);

static void dissect_descriptor(struct node *node, struct cursor *in)
{
    add_byte(node, &STRUCTURE, in);
    if (cursor_left(in) > 1) {
        cursor_skip(in, 1);
        add_number(node, &RECORD_LENGTH, in, size_min(cursor_left(in), 2));
        add_node(node, &RECORD_COUNT, cursor_take_rest(in));
    }
}

/* TS 102 221, 11.1.1.4.7.3. */
static void dissect_rule_reference(struct node *node, struct cursor *in)
{
    if (cursor_left(in) > 1)
        add_number(node, &RULE_FILE, in, 2);
    while (cursor_left(in)) {
        if (cursor_left(in) > 1)
            add_byte(node, &RULE_ENVIRONMENT, in);
        add_byte(node, &RULE_RECORD, in);
    }
}

/* TS 102 221, 9.5.2: one bit for each key reference that follows, from the highest bit down. */
static void dissect_pin_states(struct node *node, struct cursor *in)
{
    struct cursor states = tlv_find(*in, TLV_BER, PIN_STATES);
    struct cursor byte = states;
    struct tlv object;

    for (unsigned index = 0; tlv_next(in, TLV_BER, &object);) {
        if (object.tag == USAGE_QUALIFIER)
            add_node(node, &PIN_USAGE, object.value);
        if (object.tag != KEY_REFERENCE)
            continue;
        if (index % 8 == 0)
            byte = cursor_take(&states, 1);
        add_value(add_node(node, &PIN, object.value), &PIN_ENABLED, byte,
                  cursor_peek(byte) >> (7 - index++ % 8) & 1);
    }
}

static const struct field CHARACTERISTICS[] = {
    {"fcp.clock_stop", "Clock stop allowed", FIELD_FLAG, .mask = 0x01},
    {"fcp.clock_level", "Level of a stopped clock", FIELD_CODE, .mask = 0x0c,
     NAMES({0, "no preference"}, {1, "high"}, {2, "low"})},
    {"fcp.class_a", "Class A (5 V)", FIELD_FLAG, .mask = 0x10},
    {"fcp.class_b", "Class B (3 V)", FIELD_FLAG, .mask = 0x20},
    {"fcp.class_c", "Class C (1.8 V)", FIELD_FLAG, .mask = 0x40},
    {"fcp.class_d", "Class D (1.2 V)", FIELD_FLAG, .mask = 0x80},
    {0},
};

/* TS 102 221, 11.1.1.4.6. */
static const struct tlv_kind PROPRIETARY_OBJECTS[] = {
    {{"fcp.characteristics", "UICC characteristics", FIELD_CODE, .parts = CHARACTERISTICS},
     .tag = 0x80},
    {{"fcp.power", "Power consumption", FIELD_BYTES, .members = POWER_SUPPLY}, .tag = POWER},
    {{"fcp.minimum_clock", "Minimum clock", FIELD_NUMBER, .unit = "x 0.1 MHz"}, .tag = 0x82},
    {{"fcp.free_memory", "Available memory", FIELD_NUMBER, .unit = "bytes"}, .tag = 0x83},
    {{"fcp.file_details", "File details", .type = FIELD_CODE}, .tag = 0x84},
    {{"fcp.reserved_size", "Reserved size", FIELD_NUMBER, .unit = "bytes"}, .tag = 0x85},
    {{"fcp.maximum_size", "Maximum size", FIELD_NUMBER, .unit = "bytes"}, .tag = 0x86},
    {{"fcp.terminal_capability", "Takes TERMINAL CAPABILITY", FIELD_FLAG, .mask = 1}, .tag = 0x87},
    {{"fcp.environment", "Environmental conditions", .type = FIELD_CODE}, .tag = 0x88},
    {{"fcp.secured_apdu", "Wants a secure channel", FIELD_FLAG, .mask = 1}, .tag = 0x89},

    /* TS 102 222, 6.3.2.2.2. */
    {{"fcp.special", "Special file information", FIELD_CODE,
      BIT_NAMES({0x80, "high update activity"}, {0x40, "readable and updatable when deactivated"},
                {0, "none"})},
     .tag = 0xc0},
    {{"fcp.fill_pattern", "Filling pattern", FIELD_BYTES, PAYLOAD}, .tag = 0xc1},
    {{"fcp.repeat_pattern", "Repeat pattern", FIELD_BYTES, PAYLOAD}, .tag = 0xc2},
    {.tag = 0},
};

static const struct tlv_kind FCP_OBJECTS[] = {
    {{"fcp.descriptor", "Descriptor", .type = FIELD_BYTES, .dissect = dissect_descriptor},
     .tag = DESCRIPTOR},
    {{"fcp.id", "File identifier", .type = FIELD_CODE}, .tag = IDENTIFIER},
    {{"fcp.aid", "Application identifier", FIELD_BYTES, .describe = file_describe_aid},
     .tag = DF_NAME},
    {{"fcp.size", "Size", FIELD_NUMBER, .unit = "bytes"}, .tag = FILE_SIZE},
    {{"fcp.total_size", "Total size", FIELD_NUMBER, .unit = "bytes"}, .tag = 0x81},
    {{"fcp.sfi", "Short file identifier", FIELD_CODE, .mask = 0xf8}, .tag = SHORT_IDENTIFIER},
    {{"fcp.life_cycle", "Life cycle", FIELD_CODE, .describe = describe_life_cycle}, .tag = 0x8a},
    {{"fcp.arr", "Access rule reference", FIELD_BYTES, .folded = true,
      .dissect = dissect_rule_reference},
     .tag = 0x8b},
    {{"fcp.compact_rules", "Access rules, compact", FIELD_BYTES, .dissect = rules_dissect_compact},
     .tag = COMPACT_RULES},
    {{"fcp.expanded_rules", "Access rules, expanded", FIELD_BYTES,
      .dissect = rules_dissect_expanded},
     .tag = 0xab},
    {{"fcp.proprietary", "Proprietary information", FIELD_GROUP, .folded = true,
      .objects = PROPRIETARY_OBJECTS},
     .tag = PROPRIETARY},
    {{"fcp.pins", "PIN status", .type = FIELD_GROUP, .dissect = dissect_pin_states}, .tag = 0xc6},
    {.tag = 0},
};

/* An applet's FCI has proprietary objects of its own, so only its name is decoded. */
static const struct tlv_kind FCI_OBJECTS[] = {
    {{"fci.aid", "Application identifier", FIELD_BYTES, .describe = file_describe_aid},
     .tag = DF_NAME},
    {.tag = 0},
};

static const struct tlv_kind RESPONSES[] = {
    {{"fcp", "File control parameters", .type = FIELD_GROUP, .objects = FCP_OBJECTS},
     .tag = FCP_TEMPLATE},
    {{"fci", "File control information", .type = FIELD_GROUP, .objects = FCI_OBJECTS},
     .tag = FCI_TEMPLATE},
    {{"status.aid", "Current application", .type = FIELD_BYTES}, .tag = DF_NAME},
    {.tag = 0},
};
FIELD_TABLE(RESPONSES);

void facts_set_shape(struct file_facts *facts, struct file_shape shape)
{
    facts->shape = shape;
    shape_describe(shape, &facts->summary);
}

static uint64_t number_in(struct cursor value)
{
    return cursor_number(&value, size_min(cursor_left(&value), 8));
}

static void gather_facts(struct cursor list, struct file_facts *facts)
{
    struct cursor values[SHORT_IDENTIFIER - FILE_SIZE + 1];

    tlv_find_each(list, FILE_SIZE, values, COUNT(values));

    struct cursor descriptor = values[DESCRIPTOR - FILE_SIZE];
    struct cursor size = values[0];
    struct cursor sfi = values[SHORT_IDENTIFIER - FILE_SIZE];
    uint8_t type = cursor_u8(&descriptor) & DESCRIPTOR_TYPE;

    facts->aid = values[DF_NAME - FILE_SIZE];
    facts->id = (uint16_t)number_in(values[IDENTIFIER - FILE_SIZE]);
    if (descriptor.failed) {
        if (!size.failed)
            facts_set_shape(facts, (struct file_shape){.size = (size_t)number_in(size)});
        return;
    }
    facts->kind = type == DESCRIPTOR_DF ? KIND_DF : KIND_EF;
    if (facts->kind == KIND_DF)
        return;

    /* TS 102 221, 11.1.1.4.8. */
    facts->sfi_is_given = !sfi.failed;
    facts->sfi = sfi.failed ? facts->id & 0x1f : cursor_peek(sfi) >> 3;
    cursor_skip(&descriptor, 1);

    /* CREATE FILE gives the size in place of the number of records. */
    size_t record_length = cursor_u16(&descriptor);
    size_t records = cursor_left(&descriptor) || !record_length
                         ? cursor_peek(descriptor)
                         : (size_t)number_in(size) / record_length;

    if (!descriptor.failed || !size.failed)
        facts_set_shape(facts, (struct file_shape){(size_t)number_in(size),
                                                   descriptor.failed ? 0 : record_length, records,
                                                   (type & 0x07) == DESCRIPTOR_CYCLIC});
}

/* Whole objects, none of which has a structure that could be wrong. */
static bool is_plain_information(struct cursor list)
{
    struct tlv object;

    while (tlv_next(&list, TLV_BER, &object))
        if (object.tag == POWER || (cursor_peek(object.whole) & CONSTRUCTED))
            return false;
    return !list.failed;
}

/* The objects that can be malformed, and the PINs' states. */
static void add_intricate_objects(struct node *parent, const struct tlv *fcp)
{
    struct node *node = add_node(parent, tlv_field(RESPONSES, FCP_TEMPLATE), fcp->whole);
    struct cursor in = fcp->value;

    for (struct tlv object; tlv_next(&in, TLV_BER, &object);)
        if (object.tag == PROPRIETARY
                ? !is_plain_information(object.value)
                : object.tag == COMPACT_RULES || object.tag >= FIRST_CONSTRUCTED ||
                      object.tag < FILE_SIZE)
            tlv_add(node, &object, FCP_OBJECTS);
    tlv_check_end(node, &in);
}

static void dissect_template(struct node *parent, struct cursor in, struct file_facts *facts)
{
    struct tlv object;

    /* An applet may answer with anything, and a terminal may get only the start of an FCP. */
    if (!tlv_next(&in, TLV_BER, &object))
        return;
    if (object.tag == FCP_TEMPLATE)
        gather_facts(object.value, facts);
    else if (object.tag == DF_NAME)
        facts->aid = object.value;
    else if (object.tag == FCI_TEMPLATE)
        facts->aid = tlv_find(object.value, TLV_BER, DF_NAME);
    if (object.tag == FCP_TEMPLATE && !node_wants(parent, DETAIL_FCP))
        add_intricate_objects(parent, &object);
    else if (object.tag == FCI_TEMPLATE && HANDOFFS.domain_information(parent, &object))
        return;
    else if (tlv_field(RESPONSES, object.tag))
        tlv_add(parent, &object, RESPONSES);
    else
        tlv_add_if_structured(parent, object.whole);
}

struct file_facts fcp_dissect_template(struct node *parent, struct cursor in)
{
    struct file_facts facts = {.summary = node_text(parent)};

    dissect_template(parent, in, &facts);
    return facts;
}

static void note_pins(struct apdu *apdu)
{
    const struct node *pins = node_find(apdu->response_node, "fcp.pins");

    for (const struct node *pin = pins ? pins->first_child : NULL; pin; pin = pin->next)
        if (pin->field == &PIN && pin->first_child)
            pin_take_report(
                apdu, (struct pin_state){(uint8_t)pin->number,
                                         .enabled = pin->first_child->number ? PIN_YES : PIN_NO});
}

struct file_facts fcp_dissect(struct apdu *apdu)
{
    struct file_facts facts = {.summary = node_text(apdu->node)};

    if (!cursor_left(&apdu->response))
        return facts;
    if (apdu_is_gsm(apdu))
        sim_response_dissect(apdu, &facts);
    else
        dissect_template(apdu->response_node, apdu->response, &facts);
    note_pins(apdu);
    return facts;
}
