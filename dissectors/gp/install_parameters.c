/* The parameters of INSTALL (GlobalPlatform, 11.5.2.3.7; TS 102 226, 8.2.1.3.2). */
#include "decode/summary.h"
#include "dissectors/core/tar.h"
#include "dissectors/gp/gp.h"
#include "dissectors/ota/security.h"

#define APDU_MECHANISM 0x01
#define UICC_MECHANISM 0x02

static void describe_level(const struct node *node, struct text *out)
{
    ota_describe_first_spi((uint8_t)node->number, out);
}

FIELD(MECHANISM, "gp.access.kind", "Kind", FIELD_CODE,
      NAMES({0x00, "full access"}, {APDU_MECHANISM, "by access conditions"},
            {UICC_MECHANISM, "by key references"}, {0xff, "no access"}));
FIELD(CONDITIONS, "gp.access.conditions", "Conditions", FIELD_CODE,
      BIT_NAMES({0x0001, "ALWAYS"}, {0x0002, "CHV1"}, {0x0004, "CHV2"}, {0x0010, "ADM0"},
                {0x0020, "ADM1"}, {0x0040, "ADM2"}, {0x0080, "ADM3"}, {0x0100, "ADM4"},
                {0x0200, "ADM5"}, {0x0400, "ADM6"}, {0x0800, "ADM7"}, {0x1000, "ADM8"},
                {0x2000, "ADM9"}, {0x4000, "ADM10"}, {0, "none"}));
FIELD(REFERENCES, "gp.access.references", "Key references", FIELD_CODE,
      BIT_NAMES({0x010000, "PIN 1"}, {0x020000, "PIN 2"}, {0x040000, "PIN 3"}, {0x080000, "PIN 4"},
                {0x100000, "PIN 5"}, {0x200000, "PIN 6"}, {0x400000, "PIN 7"}, {0x800000, "PIN 8"},
                {0x0100, "ADM1"}, {0x0200, "ADM2"}, {0x0400, "ADM3"}, {0x0800, "ADM4"},
                {0x1000, "ADM5"}, {0x2000, "ADM6"}, {0x4000, "ADM7"}, {0x8000, "ADM8"},
                {0x01, "ADM9"}, {0x02, "ADM10"}, {0x04, "ALWAYS"}, {0x08, "local PIN"},
                {0, "none"}));
FIELD(ACCESS_DATA, "gp.access.data", "Data", FIELD_BYTES);

static void dissect_access_domain(struct node *node, struct cursor *in)
{
    uint8_t mechanism = add_byte(node, &MECHANISM, in);

    if (mechanism == APDU_MECHANISM && cursor_left(in) == 2)
        add_number(node, &CONDITIONS, in, 2);
    else if (mechanism == UICC_MECHANISM && cursor_left(in) == 3)
        add_number(node, &REFERENCES, in, 3);
    add_node(node, &ACCESS_DATA, cursor_take_rest(in));
}

#define ACCESS_DOMAIN                                                                   \
    GROUP("gp.access", "Access domain", AFTER_LENGTH, .describe = summary_add_children, \
          .dissect = dissect_access_domain)

static const struct field BEFORE_MENU[] = {
    NUMBER("gp.toolkit.priority", "Priority", 1),
    NUMBER("gp.toolkit.timers", "Timers", 1),
    NUMBER("gp.toolkit.text_length", "Longest menu text", 1),
    {0},
};
FIELD_TABLE(BEFORE_MENU);

/* Release 99 ends before these, and Release 5 before the TARs. */
static const struct field AFTER_MENU[] = {
    NUMBER("gp.toolkit.channels", "Channels", 1, .is_optional = true),
    GROUP("gp.minimum", "Minimum security level", AFTER_LENGTH, .is_optional = true,
          MEMBERS(CODE("gp.minimum.kind", "Kind", 1, .is_quiet = true, NAMES({1, "minimum SPI"})),
                  CODE("gp.minimum.spi", "First SPI byte", 1, .is_optional = true,
                       .describe = describe_level))),
    GROUP("gp.tars", "TARs", AFTER_LENGTH, .is_optional = true,
          MEMBERS(BYTES("gp.tar", "TAR", 3, .repeats = true, .describe = tar_describe))),
    NUMBER("gp.toolkit.services", "Services", 1, .is_optional = true),
    {0},
};
FIELD_TABLE(AFTER_MENU);

FIELD(MENU_SIZE, "gp.toolkit.entries", "Menu entries", FIELD_NUMBER);
FIELD(MENU_ENTRY, "gp.menu.entry", "Entry", FIELD_GROUP,
      MEMBERS(NUMBER("gp.menu.position", "Position", 1), NUMBER("gp.menu.id", "Identifier", 1)));

static void dissect_toolkit(struct node *node, struct cursor *in)
{
    layout_add_members(node, BEFORE_MENU, in);
    for (size_t left = add_byte(node, &MENU_SIZE, in); left > 0; left--)
        add_structure(node, &MENU_ENTRY, cursor_take(in, 2));
    layout_add_members(node, AFTER_MENU, in);
}

static const struct field FILE_SYSTEMS[] = {
    GROUP("gp.file_system", "File system", AS_MEMBERS, .repeats = true,
          MEMBERS(AID("gp.file_system.aid", "ADF", AFTER_LENGTH), ACCESS_DOMAIN,
                  BYTES("gp.access.dap", "DAP", AFTER_LENGTH))),
    {0},
};

const struct tlv_kind UICC_PARAMETERS[] = {
    TAG(0x80, GROUP("gp.toolkit", "Toolkit parameters", REST, .dissect = dissect_toolkit)),
    TAG(0xc3, BYTES("gp.toolkit.dap", "Toolkit parameters' DAP", REST)),
    TAG(0x81, GROUP("gp.file_access", "File access", REST, .members = FILE_SYSTEMS)),
    TAG(0x82,
        GROUP("gp.administrative_access", "Administrative access", REST, .members = FILE_SYSTEMS)),
    END_OF_TAGS,
};

static const struct tlv_kind READER_PARAMETERS[] = {
    TAG(0x86, CODE("gp.reader.type_a_rate", "Type A, highest data rate", REST)),
    TAG(0x87, GROUP("gp.reader.type_b", "Type B", REST,
                    MEMBERS(CODE("gp.reader.afi", "AFI", 1),
                            BYTES("gp.reader.data", "Higher layer data", AFTER_LENGTH, PAYLOAD)))),
    TAG(0x88, BIT("gp.reader.observes_clt", "Observes CLT activity", 0x01)),
    END_OF_TAGS,
};

/* Amendment C was not at hand; TS 103 481, 6.5.3.2.40, shows the template with tags 80 and A5. */
static const struct tlv_kind EMULATION_PARAMETERS[] = {
    TAG(0x80, BYTES("gp.contactless.protocols", "Protocols for implicit selection", REST)),
    TAG(0x81, CODE("gp.contactless.initial_state", "Initial activation state", REST)),
    TAG(0xa5, GROUP("gp.contactless.interfaces", "Interfaces", REST,
                    OBJECTS(TAG(0x82, CODE("gp.contactless.access", "Access", REST,
                                           BIT_NAMES({0x80, "contact"}, {0x40, "contactless"})))))),
    END_OF_TAGS,
};

#define MEMORY(name, label) NUMBER(name, label, REST, .unit = "bytes")
#define TOKEN \
    TAG(0xb6, GROUP("gp.token_template", "Token's template", REST, .objects = TOKEN_OBJECTS))

const struct tlv_kind SYSTEM_PARAMETERS[] = {
    TAG(0xc6, MEMORY("gp.memory.code", "Non-volatile code space")),
    TAG(0xc7, MEMORY("gp.memory.volatile", "Volatile data space")),
    TAG(0xc8, MEMORY("gp.memory.data", "Non-volatile data space")),
    TAG(0xd7, MEMORY("gp.memory.reserved_volatile", "Reserved volatile memory")),
    TAG(0xd8, MEMORY("gp.memory.reserved", "Reserved non-volatile memory")),
    TAG(0x82, MEMORY("gp.memory.granted_volatile", "Granted volatile memory")),
    TAG(0x83, MEMORY("gp.memory.granted", "Granted non-volatile memory")),
    TAG(0xcb, BYTES("gp.global_services", "Global services", REST)),
    TAG(0xcd, CODE("gp.load_format", "Load file's format", REST)),
    TAG(0xdd, BYTES("gp.load_parameters", "Load file's parameters", REST, PAYLOAD)),
    TAG(0xcf, CODE("gp.implicit_selection", "Implicit selection", REST,
                   BIT_NAMES({0x80, "contactless"}, {0x40, "contact"}))),
    TAG(0xd9, CODE("gp.restrictions", "Forbids", REST,
                   BIT_NAMES({0x01, "delete"}, {0x02, "load"}, {0x04, "install"},
                             {0x08, "make selectable"}, {0x10, "extradition"},
                             {0x20, "personalization"}, {0x40, "registry update"}))),
    TAG(0xca, GROUP("gp.sim_toolkit", "SIM file access and toolkit parameters", REST,
                    MEMBERS(ACCESS_DOMAIN), .dissect = dissect_toolkit)),
    TAG(0xa0, GROUP("gp.contactless", "Card emulation", REST, .objects = EMULATION_PARAMETERS)),
    TAG(0xa1, BYTES("gp.user_interaction", "User interaction parameters", REST, PAYLOAD)),
    TAG(0xb0, GROUP("gp.reader", "Reader mode", REST, .objects = READER_PARAMETERS)),
    END_OF_TAGS,
};

const struct tlv_kind INSTALL_PARAMETERS[] = {
    TAG(0xc9,
        BYTES("gp.application_parameters", "The application's own parameters", REST, PAYLOAD)),
    TAG(0xef, GROUP("gp.system", "System parameters", REST, .objects = SYSTEM_PARAMETERS)),
    TAG(0xea, GROUP("gp.uicc", "UICC parameters", REST, .objects = UICC_PARAMETERS)),
    TOKEN,
    END_OF_TAGS,
};
