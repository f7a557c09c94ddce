/* LOAD (GlobalPlatform, 11.6), and the Java Card CAP file in it (JCVM specification, 6). */
#include "dissectors/gp/blocks.h"
#include "dissectors/gp/gp.h"

#define HEADER_COMPONENT 1
#define CAP_MAGIC 0xdecaffed

static void decode_version(struct cursor in, struct text *out)
{
    unsigned minor = cursor_u8(&in);

    text_format(out, "%u.%u", cursor_u8(&in), minor);
}

#define VERSION(name, label) TEXT(name, label, 2, .decode = decode_version)
#define NAMED(tag, label) TAG(tag, GROUP("cap.component", label, REST, .folded = true))

static const struct tlv_kind COMPONENTS[] = {
    TAG(HEADER_COMPONENT,
        GROUP("cap.header", "Header component", REST, .owns_gaps = true,
              MEMBERS(SPARE(4), VERSION("cap.format", "CAP format"),
                      CODE("cap.flags", "Flags", 1,
                           BIT_NAMES({1, "uses int"}, {2, "exports"}, {4, "has applets"})),
                      VERSION("cap.version", "Version"),
                      AID("cap.package", "Package", AFTER_LENGTH)))),
    NAMED(2, "Directory component"),
    TAG(3, GROUP("cap.applets", "Applet component", REST,
                 MEMBERS(SPARE(1),
                         GROUP("cap.applet", "Applet", AS_MEMBERS, .repeats = true,
                               MEMBERS(AID("cap.applet.aid", "AID", AFTER_LENGTH), SPARE(2)))))),
    TAG(4, GROUP("cap.imports", "Import component", REST,
                 MEMBERS(SPARE(1), GROUP("cap.import", "Package", AS_MEMBERS, .repeats = true,
                                         MEMBERS(VERSION("cap.import.version", "Version"),
                                                 AID("cap.import.aid", "AID", AFTER_LENGTH)))))),
    NAMED(5, "Constant pool component"),
    NAMED(6, "Class component"),
    NAMED(7, "Method component"),
    NAMED(8, "Static field component"),
    NAMED(9, "Reference location component"),
    NAMED(10, "Export component"),
    NAMED(11, "Descriptor component"),
    NAMED(12, "Debug component"),
    END_OF_TAGS,
};
FIELD_TABLE(COMPONENTS);

FIELD(CONTENTS, "cap.data", "Contents", FIELD_BYTES, PAYLOAD);

static bool is_cap(struct cursor in)
{
    bool has_header = cursor_u8(&in) == HEADER_COMPONENT;

    cursor_skip(&in, 2);
    return has_header && cursor_number(&in, 4) == CAP_MAGIC;
}

static void dissect_components(struct node *node, struct cursor *in)
{
    if (!is_cap(*in))
        return;
    while (cursor_left(in)) {
        struct cursor start = *in;
        struct tlv component = {cursor_u8(in), .form = TLV_SIMPLE};
        struct text size = node_text(node);

        component.value = cursor_take(in, cursor_u16(in));
        component.whole = cursor_between(start, *in);
        if (in->failed)
            return;

        struct node *added = tlv_add(node, &component, COMPONENTS);

        text_add_count(&size, cursor_left(&component.value), "byte");
        if (added->first_child)
            continue;
        added->meaning = text_string(&size);
        add_node(added, &CONTENTS, component.value);
    }
}

static const struct tlv_kind LOAD_FILE[] = {
    TAG(0xe2, GROUP("gp.dap", "DAP block", REST,
                    OBJECTS(TAG(0x4f, AID("gp.domain", "Security domain", REST)),
                            TAG(0xc3, BYTES("gp.dap.signature", "Signature", REST))))),
    TAG(0xc4, GROUP("cap", "Load file data", REST, .dissect = dissect_components)),
    TAG(0xd3, BYTES("gp.load_icv", "Initial chaining value", REST)),
    TAG(0xd4, BYTES("gp.ciphered_load_file", "Ciphered load file data", REST, CIPHERTEXT)),
    END_OF_TAGS,
};
FIELD_TABLE(LOAD_FILE);

void load_dissect(struct apdu *apdu)
{
    struct cursor whole = blocks_join(apdu, "Load file");

    gp_add_confirmation(apdu);
    if (!cursor_left(&whole))
        return;
    tlv_add_all(apdu->data_node, whole, TLV_BER, LOAD_FILE);
    text_add(&apdu->detail, apdu->detail.size ? ":" : "");
    text_add_count(apdu_detail(apdu), cursor_left(&whole), "byte");
    if (node_find(apdu->data_node, "cap.package"))
        text_add(&apdu->detail, ",");
    apdu_mention(apdu, node_find(apdu->data_node, "cap.package"));
}
