/* What a card says of its make: recognition data (GlobalPlatform, H.2), CPLC, and a domain's FCI.
 */
#include "decode/codecs.h"
#include "decode/summary.h"
#include "dissectors/gp/gp.h"

#define OF_GLOBALPLATFORM "\x2a\x86\x48\x86\xfc\x6b"
#define PROPRIETARY 0xa5
#define LONGEST_BLOCK 0x9f65

enum arc {
    RECOGNITION = 1,
    VERSION,
    IDENTIFICATION,
    SECURE_CHANNEL,
};

/* An arc from 128 on takes two bytes, but many cards write SCP80 and its option as one each. */
static unsigned take_arc(struct cursor *in, size_t arcs_left)
{
    unsigned first = cursor_u8(in);

    return first & 0x80 && cursor_left(in) >= arcs_left ? (first & 0x7f) << 7 | cursor_u8(in)
                                                        : first;
}

static void describe_identifier(const struct node *node, struct text *out)
{
    struct cursor in = node->range;
    struct bytes start = string_bytes(OF_GLOBALPLATFORM);
    uint8_t arc =
        bytes_equal(cursor_bytes(cursor_take(&in, start.size)), start) ? cursor_u8(&in) : 0;

    if (arc == RECOGNITION || arc == IDENTIFICATION) {
        text_add(out, arc == RECOGNITION ? "GlobalPlatform" : "by issuer and card image number");
    } else if (arc == VERSION && cursor_left(&in)) {
        text_add(out, "GlobalPlatform ");
        codec_version(in, out);
    } else if (arc == SECURE_CHANNEL && cursor_left(&in)) {
        text_format(out, "SCP%02X", take_arc(&in, 2));
        if (cursor_left(&in))
            text_format(out, " with option %02X", take_arc(&in, 1));
    }
}

static void describe_identified(const struct node *node, struct text *out)
{
    for (const struct node *it = node->first_child; it; it = it->next) {
        text_add(out, it == node->first_child ? "" : ", ");
        node_add_meaning_or_value(it, out);
    }
}

#define IDENTIFIER(...)                                                                    \
    TAG(0x06, TEXT("gp.oid", "Object identifier", REST, .decode = codec_object_identifier, \
                   .describe = describe_identifier, .is_quiet = __VA_ARGS__))
#define IDENTIFIED(tag, name, label) \
    TAG(tag, GROUP(name, label, REST, .describe = describe_identified, OBJECTS(IDENTIFIER(false))))

const struct tlv_kind RECOGNITION_DATA[] = {
    IDENTIFIER(true),
    IDENTIFIED(0x60, "gp.card.version", "Card management version"),
    IDENTIFIED(0x63, "gp.card.identification", "Card identification scheme"),
    IDENTIFIED(0x64, "gp.card.channel", "Secure channel protocol and option"),
    IDENTIFIED(0x65, "gp.card.configuration", "Card configuration"),
    IDENTIFIED(0x66, "gp.card.chip", "Card and chip"),
    END_OF_TAGS,
};

/* The last digit of the year, and the day in it. */
static void describe_day(const struct node *node, struct text *out)
{
    unsigned day = (unsigned)node->number & 0xfff;

    if (day && day <= 0x366 && (day & 0xf0) <= 0x90 && (day & 0x0f) <= 9 && node->number < 0xa000)
        text_format(out, "day %X of a year that ends in %u", day, (unsigned)(node->number >> 12));
}

static void describe_fabricator(const struct node *node, struct text *out)
{
    static const struct value_name FABRICATORS[] = {{0x3060, "Renesas"},
                                                    {0x4070, "NXP"},
                                                    {0x4090, "Infineon"},
                                                    {0x4180, "Atmel"},
                                                    {0x4250, "Samsung"},
                                                    {0x4790, "NXP"},
                                                    {0}};

    text_add(out, value_name(FABRICATORS, node->number, ""));
}

#define MAKER(name, label) CODE("gp.cplc." name, label, 2, .is_quiet = true)
#define DAY(name, label) \
    CODE("gp.cplc." name, label, 2, PERSONAL, .is_quiet = true, .describe = describe_day)
#define SERIAL(name, label, size) BYTES("gp.cplc." name, label, size, PERSONAL, .is_quiet = true)

static const struct field PRODUCTION[] = {
    CODE("gp.cplc.fabricator", "IC fabricator", 2, .describe = describe_fabricator),
    CODE("gp.cplc.type", "IC type", 2),
    CODE("gp.cplc.system", "Operating system", 2),
    DAY("system_date", "Operating system's release date"),
    MAKER("system_level", "Operating system's release level"),
    DAY("fabrication_date", "IC fabrication date"),
    SERIAL("serial", "IC serial number", 4),
    SERIAL("batch", "IC batch", 2),
    MAKER("module_fabricator", "IC module fabricator"),
    DAY("packaging_date", "IC module packaging date"),
    MAKER("manufacturer", "ICC manufacturer"),
    DAY("embedding_date", "IC embedding date"),
    MAKER("prepersonalizer", "IC pre-personalizer"),
    DAY("prepersonalization_date", "IC pre-personalization date"),
    SERIAL("prepersonalization_equipment", "IC pre-personalization equipment", 4),
    MAKER("personalizer", "IC personalizer"),
    DAY("personalization_date", "IC personalization date"),
    SERIAL("personalization_equipment", "IC personalization equipment", 4),
    {0},
};
FIELD_TABLE(PRODUCTION);

void gp_dissect_production(struct node *node, struct cursor *in)
{
    struct text words = node_text(node);

    if (cursor_left(in) != PRODUCTION_DATA_SIZE)
        return;
    layout_add_members(node, PRODUCTION, in);
    summary_add_children(node, &words);
    node->meaning = words.data;
}

/* Table 11-82; E0 is of SGP.22, and E1 of SGP.32. */
FIELD(FCI, "fci", "File control information", FIELD_GROUP,
      OBJECTS(TAG(0x84, AID("fci.aid", "Application identifier", REST)),
              TAG(PROPRIETARY,
                  GROUP("fci.domain", "Security domain", REST,
                        OBJECTS(TAG(0x73, GROUP("gp.card.recognition", "Management data", REST,
                                                .objects = RECOGNITION_DATA)),
                                TAG(0x9f6e,
                                    BYTES("fci.production", "Application's production data", REST)),
                                TAG(LONGEST_BLOCK, NUMBER("fci.longest", "Longest command data",
                                                          REST, .unit = "bytes"))))),
              TAG(0xe0, GROUP("fci.isd_r", "ISD-R", REST,
                              OBJECTS(TAG(0x82, TEXT("euicc.version", "SGP.22 version", REST,
                                                     .decode = codec_version)),
                                      TAG(0x03, BYTES("fci.features", "Features", REST,
                                                      .describe = tlv_describe_bits,
                                                      NAMES({0, "LPA by the toolkit"},
                                                            {1, "LPA by the web server"},
                                                            {2, "a profile is enabled"},
                                                            {3, "LPA by E4E"})))))),
              TAG(0xe1, GROUP("fci.isd_r", "ISD-R for IoT", REST,
                              OBJECTS(TAG(0x80, BYTES("fci.features", "Features", REST,
                                                      .describe = tlv_describe_bits,
                                                      NAMES({0, "IPA in the eUICC"},
                                                            {1, "a profile is enabled"}))))))));

bool gp_add_domain_information(struct node *parent, const struct tlv *fci)
{
    bool is_of_domain =
        !tlv_find(tlv_find(fci->value, TLV_BER, PROPRIETARY), TLV_BER, LONGEST_BLOCK).failed ||
        application_holds_eid(cursor_bytes(tlv_find(fci->value, TLV_BER, 0x84)));

    if (is_of_domain)
        layout_fill(add_node(parent, &FCI, fci->whole), fci->value);
    return is_of_domain;
}
