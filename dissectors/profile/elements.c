/* The elements of a profile package, but for those that make files. */
#include "decode/codecs.h"
#include "decode/summary.h"
#include "dissectors/gp/cap.h"
#include "dissectors/gp/gp.h"
#include "dissectors/ota/security.h"
#include "dissectors/pin/pin.h"
#include "dissectors/profile/profile.h"

#define FILE_COMMANDS 0xa1
#define SEQUENCE 0x30
#define OCTETS 0x04

static void describe_level(const struct node *node, struct text *out)
{
    ota_describe_first_spi((uint8_t)node->number, out);
}

static void dissect_load_file(struct node *node, struct cursor *in)
{
    if (cap_is_file(*in))
        cap_dissect(node, *in, 0);
}

/* clang-format off */
#define QUIET .is_quiet = true
#define IN(tag, name, label, ...) \
    TAG(tag, GROUP("saip." name, label, REST, .is_ordered = true, OBJECTS(__VA_ARGS__)))
#define BLOB(tag, name, label) TAG(tag, BYTES("saip." name, label, REST, QUIET))
#define HIDDEN(tag, name, label) TAG(tag, BYTES("saip." name, label, REST, SECRET))
#define COUNTED(tag, name, label) TAG(tag, NUMBER("saip." name, label, REST, QUIET))
#define NEEDS(tag, label) TAG(tag, GROUP("saip.service", label, REST))
#define OID(tag, name, label) TAG(tag, TEXT("saip." name, label, REST, .decode = codec_object_identifier))
#define NAMED(name, label) TAG(0x4f, AID(name, label, REST, QUIET))
#define HEAD \
    TAG(0xa0, GROUP("saip.head", "Element's header", REST, QUIET, .describe = summary_add_children, \
                    OBJECTS(TAG(0x80, GROUP("saip.mandated", "Mandated", REST)), \
                            TAG(0x81, NUMBER("saip.number", "Number", REST)))))
#define ELEMENT(tag, label, ...) IN(tag, "element", label, __VA_ARGS__)
#define REFERENCE(tag, name, label) \
    TAG(tag, CODE("saip." name, label, REST, .mask = 0xff, .describe = pin_describe_reference))
#define TRIES(tag) \
    TAG(tag, CODE("saip.tries", "Tries", REST, .mask = 0xff, QUIET, \
                  PARTS(BITS_NUMBER("saip.tries.most", "At most", 0xf0), \
                        BITS_NUMBER("saip.tries.left", "Left", 0x0f))))

static const struct tlv_kind INSTANCE[] = {
    NAMED("gp.load_file", "Load file"), NAMED("gp.module", "Module"),
    TAG(0x4f, AID("gp.aid", "AID", REST)), NAMED("gp.domain", "Security domain"),
    TAG(0x82, BYTES("gp.privileges", "Privileges", REST, QUIET, .describe = gp_describe_privileges)),
    BLOB(0x83, "life_cycle", "Life cycle"),
    HIDDEN(0xc9, "parameters", "The application's own parameters"),
    TAG(0xef, GROUP("gp.system", "System parameters", REST, QUIET, .objects = SYSTEM_PARAMETERS)),
    TAG(0xea, GROUP("gp.uicc", "UICC parameters", REST, QUIET, .objects = UICC_PARAMETERS)),
    IN(SEQUENCE, "personalisation", "Personalisation", HIDDEN(OCTETS, "data", "Data")),
    BLOB(0xb0, "provider", "Application provider"),
    END_OF_TAGS,
};

#define AN_INSTANCE(tag) \
    TAG(tag, GROUP("saip.instance", "Instance", REST, .is_ordered = true, .objects = INSTANCE))

static const struct tlv_kind ELEMENTS[] = {
    ELEMENT(PROFILE_HEADER, "header",
        COUNTED(0x80, "major", "Major version"), COUNTED(0x81, "minor", "Minor version"),
        TAG(0x82, TEXT("saip.type", "Profile type", REST, .is_quoted = true, .decode = codec_utf8)),
        TAG(0x83, TEXT("saip.iccid", "ICCID", REST, PERSONAL, .decode = codec_plain_digits)),
        BLOB(0x84, "policy", "Policy rules"),
        TAG(0xa5, GROUP("saip.services", "Needs", REST, QUIET, .describe = summary_add_children,
            OBJECTS(NEEDS(0x80, "Contactless"), NEEDS(0x81, "USIM"), NEEDS(0x82, "ISIM"),
                    NEEDS(0x83, "CSIM"), NEEDS(0x84, "MILENAGE"), NEEDS(0x85, "TUAK-128"),
                    NEEDS(0x86, "CAVE"), NEEDS(0x87, "GBA in the USIM"), NEEDS(0x88, "GBA in the ISIM"),
                    NEEDS(0x89, "MBMS"), NEEDS(0x8a, "EAP"), NEEDS(0x8b, "Java Card"),
                    NEEDS(0x8c, "MULTOS"), NEEDS(0x8d, "Several USIMs"), NEEDS(0x8e, "Several ISIMs"),
                    NEEDS(0x8f, "Several CSIMs"), NEEDS(0x90, "TUAK-256"),
                    NEEDS(0x91, "Test algorithm"), NEEDS(0x92, "BER-TLV files"),
                    NEEDS(0x93, "Linked DFs"), NEEDS(0x94, "CAT_TP"), NEEDS(0x95, "GET IDENTITY"),
                    NEEDS(0x96, "SUCI profile A"), NEEDS(0x97, "SUCI profile B"),
                    NEEDS(0x98, "SUCI calculator API"), NEEDS(0x99, "DNS"), NEEDS(0x9a, "SCP11a and c"),
                    NEEDS(0x9b, "SCP11c authorisation"), NEEDS(0x9c, "S16 mode"),
                    NEEDS(0x9d, "Enhanced AKA")))),
        TAG(0xa6, GROUP("saip.templates", "Needs the templates", REST, QUIET,
                        OBJECTS(OID(0x06, "template", "Template")))),
        HIDDEN(0x87, "connectivity", "Connectivity parameters"),
        IN(0xa8, "libraries", "Needs the libraries",
           IN(SEQUENCE, "library", "Library", BLOB(0x80, "aid", "AID"),
              TAG(0x81, TEXT("saip.version", "Version", REST, QUIET, .decode = codec_version)))),
        IN(0xa9, "iot", "IoT options", BLOB(0x80, "pix", "PIX of the USIM's AID"))),
    ELEMENT(0xa2, "PINs", HEAD,
        IN(0xa1, "codes", "Codes",
           IN(0xa0, "codes", "Codes",
              IN(SEQUENCE, "pin", "PIN", REFERENCE(0x80, "pin.reference", "Key reference"),
                 HIDDEN(0x81, "pin.value", "Value"), COUNTED(0x82, "pin.puk", "Unblocked by"),
                 TAG(0x83, CODE("saip.pin.attributes", "Attributes", REST, QUIET)), TRIES(0x84))),
           TAG(0x81, TEXT("saip.path", "Shared with", REST, .decode = codec_path)))),
    ELEMENT(0xa3, "PUKs", HEAD,
        IN(0xa1, "codes", "Codes",
           IN(SEQUENCE, "puk", "PUK", REFERENCE(0x80, "puk.reference", "For"),
              HIDDEN(0x81, "puk.value", "Value"), TRIES(0x82)))),
    ELEMENT(0xa4, "AKA parameters", HEAD,
        IN(0xa1, "aka", "Algorithm",
           IN(0xa0, "aka.mapping", "Shared with another application",
              BLOB(0x80, "aka.options", "Options"), TAG(0x81, AID("saip.aid", "Source", REST))),
           IN(0xa1, "aka.parameters", "Parameters",
              TAG(0x80, CODE("saip.aka.algorithm", "Algorithm", REST,
                             NAMES({1, "MILENAGE"}, {2, "TUAK"}, {3, "XOR test algorithm"}))),
              BLOB(0x81, "aka.options", "Options"), HIDDEN(0x82, "aka.k", "K"),
              HIDDEN(0x83, "aka.opc", "OPc or TOPc"), HIDDEN(0x84, "aka.rotations", "r1 to r5"),
              HIDDEN(0x85, "aka.constants", "c1 to c5"),
              COUNTED(0x86, "aka.most", "Most authentications"),
              COUNTED(0x87, "aka.iterations", "Iterations of Keccak"))),
        BLOB(0x82, "sqn.options", "SQN options"), COUNTED(0x83, "sqn.delta", "SQN's largest step"),
        COUNTED(0x84, "sqn.age", "SQN's age limit"),
        TAG(0xa5, GROUP("saip.sqn", "First SQNs", REST, QUIET, .folded = true,
                        OBJECTS(COUNTED(OCTETS, "sqn.first", "SQN"))))),
    ELEMENT(0xa5, "CDMA parameters", HEAD, HIDDEN(0x81, "cdma.secret", "A-key"),
        HIDDEN(0x82, "cdma.secret", "Shared secret data"), HIDDEN(0x83, "cdma.secret", "HRPD access"),
        HIDDEN(0x84, "cdma.secret", "Simple IP"), HIDDEN(0x85, "cdma.secret", "Mobile IP")),
    ELEMENT(0xa6, "security domain", HEAD, AN_INSTANCE(0xa1),
        TAG(0xa2, GROUP("saip.keys", "Keys", REST, QUIET, OBJECTS(
            TAG(SEQUENCE, GROUP("saip.key", "Key", REST, .describe = summary_add_children, OBJECTS(
                BLOB(0x95, "key.usage", "Usage"), BLOB(0x96, "key.access", "Access"),
                TAG(0x82, NUMBER("saip.key.id", "Key", REST)),
                TAG(0x83, NUMBER("saip.key.version", "Key version", REST)),
                COUNTED(0x85, "key.counter", "Counter"),
                IN(SEQUENCE, "key.components", "Components",
                   IN(SEQUENCE, "key.component", "Component",
                      TAG(0x80, CODE("saip.key.type", "Type", REST, .names = KEY_TYPES)),
                      HIDDEN(0x86, "key.value", "Value"),
                      COUNTED(0x87, "key.mac_length", "MAC's length"))))))))),
        IN(0xa3, "personalisation", "Personalisation", HIDDEN(OCTETS, "data", "Data")),
        IN(0xa4, "open", "For the OPEN", BLOB(0xd9, "restrictions", "Restrictions"),
           BLOB(OCTETS, "contactless", "Contactless parameters")),
        IN(0xa5, "cat_tp", "CAT_TP", COUNTED(0x80, "cat_tp.sdu", "Largest SDU"),
           COUNTED(0x81, "cat_tp.pdu", "Largest PDU"))),
    ELEMENT(0xa7, "remote file management", HEAD, NAMED("gp.aid", "AID"),
        NAMED("gp.domain", "Security domain"),
        IN(0xa0, "tars", "TARs", TAG(OCTETS, BYTES("saip.tar", "TAR", REST))),
        TAG(0x81, CODE("saip.minimum", "Minimum security level", REST, QUIET, .describe = describe_level)),
        BLOB(OCTETS, "access", "Access domain"), BLOB(OCTETS, "access", "Administrative access domain"),
        IN(SEQUENCE, "adf", "Starts in an ADF", TAG(0x80, AID("saip.adf.aid", "AID", REST)),
           BLOB(0x81, "access", "Access domain"), BLOB(0x82, "access", "Administrative access domain"))),
    ELEMENT(0xa8, "application", HEAD,
        IN(0xa1, "load", "Load file", TAG(0x4f, AID("gp.load_file", "Load file", REST)),
           NAMED("gp.domain", "Security domain"), COUNTED(0xc6, "memory", "Non-volatile code space"),
           COUNTED(0xc7, "memory", "Volatile data space"), COUNTED(0xc8, "memory", "Non-volatile data space"),
           BLOB(0xc1, "hash", "Hash"),
           TAG(0xc4, BYTES("saip.code", "Code", REST, SECRET, .dissect = dissect_load_file))),
        IN(0xa2, "instances", "Instances", AN_INSTANCE(SEQUENCE))),
    ELEMENT(0xa9, "non-standard", HEAD, OID(0x81, "issuer", "Issuer"), HIDDEN(0x82, "data", "Data")),
    ELEMENT(PROFILE_END, "end", HEAD),
    END_OF_TAGS,
};
FIELD_TABLE(ELEMENTS);

static const struct tlv_kind OF_FILES[] = {HEAD, OID(0x81, "template", "Template"), END_OF_TAGS};
FIELD_TABLE(OF_FILES);

const struct tlv_kind PROFILE_RESPONSE[] = {
    IN(SEQUENCE, "response", "Response",
       IN(0xa0, "statuses", "Statuses",
          IN(SEQUENCE, "status", "Status",
             TAG(0x80, CODE("saip.status.code", "Status", REST,
                            NAMES({0, "ok"}, {1, "element not supported"}, {2, "memory failure"},
                                  {3, "bad values"}, {4, "not enough memory"}, {5, "invalid format"},
                                  {6, "invalid parameter"}, {7, "runtime not supported"},
                                  {8, "library not supported"}, {9, "template not supported"},
                                  {10, "feature not supported"}, {11, "PIN missing"},
                                  {31, "profile version not supported"}))),
             TAG(0x81, NUMBER("saip.status.element", "Element", REST)),
             TAG(0x82, NUMBER("saip.status.more", "Further information", REST)),
             TAG(0x83, NUMBER("saip.status.offset", "Offset", REST)))),
       TAG(0x81, GROUP("saip.aborted", "Aborted", REST)),
       TAG(0x82, TEXT("saip.message", "Message", REST, .is_quoted = true, .decode = codec_utf8))),
    END_OF_TAGS,
};
FIELD_TABLE(PROFILE_RESPONSE);
/* clang-format on */

FIELD(ELEMENT_NODE, "saip.element", "Profile element", FIELD_GROUP);
FIELD(PACKAGE, "saip", "Profile package", FIELD_BYTES, SECRET);

bool profile_starts(struct cursor in)
{
    struct tlv header;

    return tlv_next(&in, TLV_BER, &header) && header.tag == PROFILE_HEADER &&
           cursor_peek(header.value) == 0x80 && !tlv_find(header.value, TLV_BER, 0x83).failed &&
           !tlv_find(header.value, TLV_BER, 0xa5).failed;
}

static void add_files(struct node *node, struct profile_reader *reader, const struct tlv *element)
{
    struct cursor in = element->value;
    struct tlv object;

    for (int i = element->tag == FILE_COMMANDS ? 1 : 2; i > 0 && tlv_next(&in, TLV_BER, &object);
         i--)
        tlv_add(node, &object, OF_FILES);
    if (element->tag == FILE_COMMANDS) {
        node->meaning = "file management";
        profile_add_file_commands(node, reader, tlv_find(in, TLV_BER, FILE_COMMANDS));
    } else if (!profile_add_template(node, reader, element->tag, in)) {
        node->meaning = "unknown element";
        tlv_add_all(node, in, TLV_BER, NULL);
    }
}

struct node *profile_add_element(struct node *parent, struct profile_reader *reader,
                                 const struct tlv *element)
{
    const struct field *known = tlv_field(ELEMENTS, element->tag);
    struct node *node = add_node(parent, &ELEMENT_NODE, element->whole);
    struct text title = node_text(node);
    struct text words = node_text(node);

    if (known) {
        tlv_add_in_order(node, element->value, known->objects);
        summary_add_children(node, &words);
        text_format(&title, "%s%s%s", known->label, words.size ? ": " : "", text_string(&words));
        node->meaning = title.data;
        profile_learn(&reader->learned, node, element->tag);
    } else {
        add_files(node, reader, element);
    }
    tlv_hide_unknown(node);
    return node;
}

void profile_add_package(struct node *parent, struct cursor in, struct text *summary)
{
    struct node *node = add_node(parent, &PACKAGE, in);
    struct profile_reader reader = {0};
    struct tlv element = {0};
    size_t count = 0;

    for (; tlv_next(&in, TLV_BER, &element); count++)
        profile_add_element(node, &reader, &element);
    if (in.failed || element.tag != PROFILE_END)
        finding_add(node, &RULE_MALFORMED, "the package stops after %zu elements, before its end",
                    count);
    if (*reader.learned.iccid)
        text_format(summary, "\"%s\", ICCID %s, ", reader.learned.name, reader.learned.iccid);
    text_add_count(summary, count, "element");
    explicit_bzero(&reader, sizeof reader);
}
