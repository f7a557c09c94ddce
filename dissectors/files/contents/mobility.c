/* The files in which a phone keeps its place and its security contexts (TS 31.102, 4.2 and 4.4). */
#include "dissectors/files/contents/codings.h"

#define ARFCN_MASK 0x3ff
#define IS_EMPTY 0x8000

static void describe_key_set(const struct node *node, struct text *out)
{
    if (node->number == 7)
        text_add(out, "no key");
}

static void describe_carrier(const struct node *node, struct text *out)
{
    struct cursor in = node->range;
    unsigned carrier = (unsigned)cursor_little(&in, 2);

    if (carrier & IS_EMPTY)
        text_add(out, "empty");
    else
        text_format(out, "ARFCN %u", carrier & ARFCN_MASK);
}

/* In the form "bit map 0" of TS 44.018, 10.5.2.1b; the range forms are left as bytes. */
static void describe_neighbours(const struct node *node, struct text *out)
{
    struct cursor in = node->range;
    const char *separator = "ARFCN ";
    uint8_t byte = 0;

    for (unsigned arfcn = 128; arfcn > 0 && !(cursor_peek(node->range) & 0xc0); arfcn--) {
        byte = arfcn % 8 ? byte : cursor_u8(&in);
        if (arfcn <= 124 && (byte >> (arfcn - 1) % 8 & 1)) {
            text_format(out, "%s%u", separator, arfcn);
            separator = ", ";
        }
    }
}

#define UPDATE_STATUS(...)                              \
    CODE("ef.update_status", "Status", 1, .mask = 0x07, \
         NAMES({0, "updated"}, {1, "not updated"}, __VA_ARGS__))
#define AREA_STATUS UPDATE_STATUS({2, "PLMN not allowed"}, {3, "area not allowed"})
#define TRACKING_STATUS UPDATE_STATUS({2, "roaming not allowed"})
#define TEMPORARY(name, label) BYTES(name, label, 4, PERSONAL, UNLESS_FF, QUIET)
#define KEY(name, label, size) BYTES("ef.key." name, label, size, SECRET, UNLESS_FF)
#define KEY_SET(label, size) \
    NUMBER("ef.key_set", label, size, .mask = 0x07, .describe = describe_key_set)

BODY(EF_LOCI, TEMPORARY("ef.tmsi", "TMSI"), EF_PLMN, CODE("ef.lac", "LAC", 2, PERSONAL), SPARE(1),
     AREA_STATUS);
BODY(EF_PSLOCI, TEMPORARY("ef.p_tmsi", "P-TMSI"),
     BYTES("ef.p_tmsi_signature", "Its signature", 3, PERSONAL, UNLESS_FF, QUIET), EF_PLMN,
     CODE("ef.lac", "LAC", 2, PERSONAL), CODE("ef.rac", "RAC", 1, PERSONAL), AREA_STATUS);

/* TS 24.301, 9.9.3.12, and TS 24.501, 9.11.3.4: each after its length and its type. */
BODY(EF_EPSLOCI,
     GROUP("ef.guti", "GUTI", 12, UNLESS_FF, QUIET,
           MEMBERS(SPARE(2), EF_PLMN, CODE("ef.mme_group", "MME group", 2, PERSONAL),
                   CODE("ef.mme_code", "MME code", 1, PERSONAL), TEMPORARY("ef.tmsi", "M-TMSI"))),
     EF_PLMN, CODE("ef.tac", "TAC", 2, PERSONAL), TRACKING_STATUS);
BODY(EF_5GSLOCI,
     GROUP("ef.guti", "5G-GUTI", 13, UNLESS_FF, QUIET,
           MEMBERS(SPARE(3), EF_PLMN,
                   CODE("ef.amf", "AMF", 3, PERSONAL,
                        PARTS(BITS_NUMBER("ef.amf.region", "Region", 0xff0000),
                              BITS_NUMBER("ef.amf.set", "Set", 0x00ffc0),
                              BITS_NUMBER("ef.amf.pointer", "Pointer", 0x00003f))),
                   TEMPORARY("ef.tmsi", "5G-TMSI"))),
     EF_PLMN, CODE("ef.tac", "TAC", 3, PERSONAL), TRACKING_STATUS);

BODY(EF_KEYS, KEY_SET("KSI", 1), KEY("ck", "CK", 16), KEY("ik", "IK", 16));
BODY(EF_KC, KEY("kc", "Kc", 8), KEY_SET("CKSN", 1));

#define ALGORITHMS(name, label)                                           \
    CODE(name, label, REST, QUIET,                                        \
         PARTS(BITS_NUMBER("ef.nas.cipher", "Ciphering algorithm", 0x70), \
               BITS_NUMBER("ef.nas.integrity", "Integrity algorithm", 0x07)))
OBJECT_BODY(
    EF_NAS_CONTEXT,
    TAG(0xa0,
        GROUP("ef.nas.context", "Security context", REST,
              OBJECTS(TAG(0x80, KEY_SET("KSI", REST)), TAG(0x81, KEY("nas", "KASME or KAMF", REST)),
                      TAG(0x82, NUMBER("ef.nas.uplink", "Uplink count", REST, UNLESS_FF)),
                      TAG(0x83, NUMBER("ef.nas.downlink", "Downlink count", REST, UNLESS_FF)),
                      TAG(0x84, ALGORITHMS("ef.nas.algorithms", "Algorithms")),
                      TAG(0x85, ALGORITHMS("ef.nas.eps_algorithms", "In EPS")),
                      TAG(0x86, EF_PLMN)))));
OBJECT_BODY(EF_5GAUTHKEYS, TAG(0x80, KEY("kausf", "KAUSF", REST)),
            TAG(0x81, KEY("kseaf", "KSEAF", REST)),
            TAG(0x82, KEY("kseaf_non_3gpp", "KSEAF for other access", REST)),
            TAG(0x83, NUMBER("ef.sor_counter", "Steering counter", REST)),
            TAG(0x84, NUMBER("ef.upu_counter", "Parameter update counter", REST)));

#define START(name, label) NUMBER(name, label, 3, .mask = 0x0fffff)
BODY(EF_START_HFN, START("ef.start.cs", "CS"), START("ef.start.ps", "PS"));
BODY(EF_THRESHOLD, START("ef.start.limit", "Highest START"));

/* TS 31.102, 4.2.57, leaves the frequencies in the codings of the radio specifications. */
#define CARRIER(tag, label)                                                       \
    TAG(tag, GROUP("ef.netpar.carrier", label, REST,                              \
                   MEMBERS(CODE("ef.netpar.frequency", "Frequency", 2, PERSONAL), \
                           CODE("ef.netpar.cell", "Cell", 2, EACH, QUIET, PERSONAL))))
#define UTRA_CELLS(tag, label)                    \
    TAG(tag, GROUP("ef.netpar.utra", label, REST, \
                   OBJECTS(CARRIER(0x80, "Own frequency"), CARRIER(0x81, "Other frequency"))))
OBJECT_BODY(EF_NETPAR,
            TAG(0xa0,
                GROUP("ef.netpar.gsm", "GSM cells", REST,
                      OBJECTS(TAG(0x80, CODE("ef.netpar.frequency", "Frequency", REST, PERSONAL)),
                              TAG(0x81, GROUP("ef.netpar.neighbours", "Neighbours", REST,
                                              MEMBERS(CODE("ef.netpar.frequency", "Frequency", 2,
                                                           EACH, PERSONAL))))))),
            UTRA_CELLS(0xa1, "FDD cells"), UTRA_CELLS(0xa2, "TDD cells"));
BODY(EF_BCCH, BYTES("ef.bcch", "Neighbour cells", 16, .describe = describe_neighbours, PERSONAL));
BODY(EF_CPBCCH,
     CODE("ef.cpbcch", "Carrier", 2, EACH, UNLESS_FF, PERSONAL, .describe = describe_carrier));

OBJECT_BODY(EF_SUCI_CALC,
            TAG(0xa0,
                GROUP("ef.suci.schemes", "Protection schemes", REST,
                      MEMBERS(GROUP("ef.suci.scheme", "Scheme", 2, EACH,
                                    MEMBERS(CODE("ef.suci.scheme_id", "Scheme", 1, .mask = 0x0f,
                                                 .names = PROTECTION_SCHEMES),
                                            NUMBER("ef.suci.key_index", "Key index", 1, QUIET)))))),
            TAG(0xa1, GROUP("ef.suci.keys", "Home network keys", REST,
                            OBJECTS(TAG(0x80, NUMBER("ef.suci.key_id", "Key", REST)),
                                    TAG(0x81, BYTES("ef.suci.key", "Public key", REST, QUIET))))));
OBJECT_BODY(EF_SUPI_NAI, TAG(0x80, UTF8("ef.supi", "Network specific identifier", REST, PERSONAL)),
            TAG(0x81, UTF8("ef.supi", "Global line identifier", REST, PERSONAL)),
            TAG(0x82, UTF8("ef.supi", "Global cable identifier", REST, PERSONAL)));
BODY(EF_ROUTING, DIGITS("ef.routing_indicator", "Routing indicator", 2));
BODY(EF_KAUSF_DERIVATION, CODE("ef.kausf_source", "Derived from", 1, .mask = 1,
                               NAMES({0, "KAUSF from EMSK"}, {1, "KAUSF from MSK"})));
