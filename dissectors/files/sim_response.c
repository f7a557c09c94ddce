/* What a SIM returns to SELECT and STATUS (TS 51.011, 9.2.1 and 9.3). */
#include "decode/layout.h"
#include "dissectors/files/fcp.h"
#include "dissectors/pin/pin.h"

#define STRUCTURE_CYCLIC 3
#define CHV1_DISABLED 0x80
#define IS_INITIALISED 0x80
#define TRIES 0x0f

enum sim_file_type {
    SIM_MF = 1,
    SIM_DF = 2,
    SIM_EF = 4,
};

static void describe_condition(const struct node *node, struct text *out)
{
    static const struct value_name CONDITIONS[] = {{0, "always"},   {1, "CHV1"},   {2, "CHV2"},
                                                   {3, "reserved"}, {15, "never"}, {0}};

    text_add(out, value_name(CONDITIONS, node->number, "ADM"));
}

static void describe_code(const struct node *node, struct text *out)
{
    if (!(node->number & IS_INITIALISED))
        text_add(out, "not initialised");
    else if (node->number & TRIES)
        text_format(out, "tries left: %u", (unsigned)node->number & TRIES);
    else
        text_add(out, "blocked");
}

FIELD(SIZE, "sim.size", "Size", FIELD_NUMBER, .unit = "bytes");
FIELD(FREE, "sim.free_memory", "Available memory", FIELD_NUMBER, .unit = "bytes");
FIELD(ID, "sim.id", "File identifier", FIELD_CODE);
FIELD(TYPE, "sim.type", "Type", FIELD_CODE, NAMES({SIM_MF, "MF"}, {SIM_DF, "DF"}, {SIM_EF, "EF"}));
FIELD(STRUCTURE, "sim.structure", "Structure", FIELD_CODE,
      NAMES({0, "transparent"}, {1, "linear fixed"}, {STRUCTURE_CYCLIC, "cyclic"}));
FIELD(RECORD_LENGTH, "sim.record_length", "Record length", FIELD_NUMBER, .unit = "bytes");
FIELD(TAKES_INCREASE, "sim.takes_increase", "Takes INCREASE", FIELD_FLAG, .mask = 0x40);

#define CONDITION(name, label, bits) \
    BITS_CODE("sim.access." name, label, bits, .describe = describe_condition)

static const struct field OF_EF[] = {
    CODE("sim.access", "Access conditions", 3,
         PARTS(CONDITION("read", "Read, seek", 0xf00000), CONDITION("update", "Update", 0x0f0000),
               CONDITION("increase", "Increase", 0x00f000),
               CONDITION("rehabilitate", "Rehabilitate", 0x0000f0),
               CONDITION("invalidate", "Invalidate", 0x00000f))),
    CODE("sim.status", "Status", 1,
         PARTS(BIT("sim.valid", "Valid", 0x01),
               BIT("sim.usable_when_invalid", "Usable when invalidated", 0x04))),
    SPARE(1),
    {0},
};
FIELD_TABLE(OF_EF);

static const struct field OF_DIRECTORY[] = {
    SPARE(6),
    CODE("sim.characteristics", "File characteristics", 1,
         PARTS(BITS_CODE("sim.clock_stop", "Clock stop", 0x0d,
                         NAMES({0, "not allowed"}, {1, "allowed"}, {4, "at high level only"},
                               {5, "high level preferred"}, {8, "at low level only"},
                               {9, "low level preferred"})),
               BITS_CODE("sim.clock", "Clock for authentication", 0x02,
                         NAMES({0, "13/8 MHz"}, {1, "13/4 MHz"})),
               BITS_CODE("sim.voltage", "Lowest voltage", 0x70,
                         NAMES({0, "5 V"}, {1, "3 V"}, {3, "1.8 V"})),
               BIT("sim.chv1_disabled", "CHV1 disabled", CHV1_DISABLED))),
    NUMBER("sim.directories", "Child DFs", 1),
    NUMBER("sim.files", "Child EFs", 1),
    NUMBER("sim.codes", "Secret codes", 1),
    SPARE(1),
    CODE("sim.chv1", "CHV1", 1, .describe = describe_code),
    CODE("sim.unblock_chv1", "UNBLOCK CHV1", 1, .describe = describe_code),
    CODE("sim.chv2", "CHV2", 1, .describe = describe_code),
    CODE("sim.unblock_chv2", "UNBLOCK CHV2", 1, .describe = describe_code),
    {0},
};
FIELD_TABLE(OF_DIRECTORY);

static struct pin_tries tries_in(const struct node *parent, const char *name)
{
    const struct node *code = node_child(parent, name);

    return (struct pin_tries){code && (code->number & IS_INITIALISED),
                              (uint8_t)(code ? code->number & TRIES : 0)};
}

/* On a card of several applications, the MF need not have the codes' states (TS 51.011, 9.2.1). */
static void note_codes(struct apdu *apdu)
{
    const struct node *node = apdu->response_node;
    const struct node *disabled = node_find(node, "sim.chv1_disabled");

    if (disabled)
        pin_take_report(apdu,
                        (struct pin_state){PIN_1, disabled->number ? PIN_NO : PIN_YES,
                                           .tries = tries_in(node, "sim.chv1"),
                                           .unblock_tries = tries_in(node, "sim.unblock_chv1")});
    if (tries_in(node, "sim.chv2").is_known)
        pin_take_report(apdu,
                        (struct pin_state){PIN_2, .tries = tries_in(node, "sim.chv2"),
                                           .unblock_tries = tries_in(node, "sim.unblock_chv2")});
}

static void dissect_ef(struct node *node, struct cursor in, size_t size, struct file_facts *facts)
{
    struct cursor options = cursor_take(&in, 1);

    layout_add_members(node, OF_EF, &in);

    uint8_t structure = add_byte(node, &STRUCTURE, &in);
    size_t record_length = structure ? add_byte(node, &RECORD_LENGTH, &in) : 0;

    if (structure == STRUCTURE_CYCLIC)
        add_node(node, &TAKES_INCREASE, options);
    facts_set_shape(facts, (struct file_shape){size, record_length,
                                               record_length ? size / record_length : 0,
                                               structure == STRUCTURE_CYCLIC});
}

void sim_response_dissect(struct apdu *apdu, struct file_facts *facts)
{
    struct node *node = apdu->response_node;
    struct cursor in = apdu->response;

    cursor_skip(&in, 2);

    struct cursor amount = cursor_take(&in, 2);
    struct cursor id = cursor_take(&in, 2);
    struct cursor type = cursor_take(&in, 1);

    if (!value_name(TYPE.names, cursor_peek(type), NULL))
        return;
    facts->kind = cursor_peek(type) == SIM_EF ? KIND_EF : KIND_DF;

    size_t size = (size_t)add_node(node, facts->kind == KIND_EF ? &SIZE : &FREE, amount)->number;

    facts->id = (uint16_t)add_node(node, &ID, id)->number;
    add_node(node, &TYPE, type);
    if (facts->kind == KIND_EF)
        dissect_ef(node, in, size, facts);
    else
        layout_add_members(node, OF_DIRECTORY, &in);
    if (cursor_peek(type) == SIM_DF || tries_in(node, "sim.chv1").is_known)
        note_codes(apdu);
}
