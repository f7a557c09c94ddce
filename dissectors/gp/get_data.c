/* GET DATA (GlobalPlatform, 11.3 and appendix H; TS 102 226, 8.2.1.7). */
#include "decode/codecs.h"
#include "decode/summary.h"
#include "dissectors/codings/certificate.h"
#include "dissectors/gp/gp.h"
#include "dissectors/gp_scp/scp.h"

#define LIST_OF_APPLICATIONS 0x2f00
#define EID 0x5a
#define EID_SIZE 16
#define PRODUCTION_DATA 0x9f7f
#define CERTIFICATE_STORE 0xbf21
#define EXTENDED_KEY_TYPE 0xff

FIELD(KEY_TYPE, "gp.key.type", "Type", FIELD_CODE, .mask = 0xff, .names = KEY_TYPES);
FIELD(KEY_LENGTH, "gp.key.length", "Length", FIELD_NUMBER, .unit = "bytes");
FIELD(KEY_RIGHTS, "gp.key.rights", "Usage and access", FIELD_BYTES);

/* Tables 11-28 and 11-29. */
static void dissect_key_components(struct node *node, struct cursor *in)
{
    size_t size = cursor_peek(*in) == EXTENDED_KEY_TYPE ? 2 : 1;

    while (cursor_left(in) && (size == 1 || cursor_peek(*in) == EXTENDED_KEY_TYPE)) {
        add_number(node, &KEY_TYPE, in, size);
        add_number(node, &KEY_LENGTH, in, size);
    }
    add_node(node, &KEY_RIGHTS, cursor_take_rest(in));
}

static void dissect_certificate(struct node *node, struct cursor *in)
{
    tlv_add_all(node, *in, TLV_BER, tlv_field(CERTIFICATES, TAG_GP_CERTIFICATE)->objects);
}

static void dissect_certificates(struct node *node, struct cursor *in)
{
    tlv_add_all(node, *in, TLV_BER, CERTIFICATES);
    certificate_check_chain(node);
}

static void dissect_of_ecasd(struct node *node, struct cursor *in)
{
    if (!tlv_is_too_deep(node))
        tlv_add_all(node, *in, TLV_BER, DATA_OBJECTS);
}

#define OF_CARD(tag, name, label) TAG(tag, BYTES(name, label, REST))

const struct tlv_kind DATA_OBJECTS[] = {
    OF_CARD(0x42, "gp.issuer", "Issuer identification number"),
    TAG(0x45, BYTES("gp.image", "Card image number", REST, PERSONAL)),
    TAG(0x4f, AID("gp.aid", "AID", REST)),
    TAG(0x5c, BYTES("gp.tags", "Tag list", REST)),
    TAG(0x61, GROUP("gp.application", "Application", REST, .describe = summary_add_children,
                    OBJECTS(TAG(0x4f, AID("gp.aid", "AID", REST))))),
    TAG(0x66, GROUP("gp.card", "Card data", REST,
                    OBJECTS(TAG(0x73, GROUP("gp.card.recognition", "Recognition data", REST,
                                            .objects = RECOGNITION_DATA))))),
    TAG(0x67,
        GROUP("gp.capabilities", "Card capabilities", REST,
              OBJECTS(TAG(
                  0xa0, GROUP("gp.capabilities.channel", "Secure channel", REST,
                              OBJECTS(TAG(0x80, CODE("gp.capabilities.protocol", "Protocol", REST)),
                                      OF_CARD(0x81, "gp.capabilities.options", "Options"))))))),
    TAG(0x5f50, TEXT("gp.url", "Manager's URL", REST, PERSONAL, .decode = codec_utf8)),
    TAG(PRODUCTION_DATA, BYTES("gp.cplc", "Production life cycle", REST, PERSONAL,
                               .dissect = gp_dissect_production)),
    TAG(0x7f21, GROUP("gp.certificates", "Certificate", REST, .dissect = dissect_certificate)),
    TAG(CERTIFICATE_STORE,
        GROUP("gp.certificates", "Certificates", REST, .dissect = dissect_certificates)),
    TAG(0xa6,
        GROUP("gp.key.reference", "Key", REST,
              OBJECTS(TAG(0x83, GROUP("gp.key", "Key", REST,
                                      MEMBERS(NUMBER("gp.key.id", "Key", 1),
                                              NUMBER("gp.key.version", "Key version", 1))))))),
    TAG(0xbf30, GROUP("gp.ecasd", "The ECASD's data", REST, .dissect = dissect_of_ecasd)),
    TAG(0xbe, GROUP("gp.forbidden", "Forbidden load files, after their domain", REST,
                    OBJECTS(TAG(0x4f, AID("gp.aid", "AID", REST))))),
    TAG(0xc1, NUMBER("gp.sequence", "Sequence counter", REST)),
    TAG(0xc2, NUMBER("gp.confirmation.counter", "Confirmation counter", REST)),
    TAG(0xcf, BYTES("gp.diversification", "Key diversification data", REST, PERSONAL)),
    TAG(0xd3, CODE("gp.security_level", "Current security level", REST)),
    TAG(0xd5, NUMBER("gp.key.version", "Default key version", REST)),
    TAG(0xe0, GROUP("gp.keys", "Key information", REST,
                    OBJECTS(TAG(0xc0, GROUP("gp.key", "Key", REST, .folded = true,
                                            MEMBERS(NUMBER("gp.key.id", "Key", 1),
                                                    NUMBER("gp.key.version", "Key version", 1)),
                                            .dissect = dissect_key_components))))),
    TAG(0xff1f, GROUP("gp.menu", "Menu parameters", REST,
                      MEMBERS(GROUP("gp.menu.entry", "Entry", 2, .repeats = true,
                                    MEMBERS(NUMBER("gp.menu.position", "Position", 1),
                                            NUMBER("gp.menu.id", "Identifier", 1)))))),
    TAG(0xff20, GROUP("gp.resources", "Card resources", REST,
                      MEMBERS(NUMBER("gp.resources.memory", "Free memory", 2, .unit = "bytes"),
                              NUMBER("gp.resources.applications", "Applications", 1)))),
    TAG(0xff21,
        GROUP(
            "gp.resources", "Extended card resources", REST, .describe = summary_add_children,
            OBJECTS(TAG(0x81, NUMBER("gp.resources.applications", "Applications", REST)),
                    TAG(0x82, NUMBER("gp.resources.memory", "Free memory", REST, .unit = "bytes")),
                    TAG(0x83, NUMBER("gp.resources.volatile", "Free volatile memory", REST,
                                     .unit = "bytes"))))),
    END_OF_TAGS,
};
FIELD_TABLE(DATA_OBJECTS);

/* Other applications have an account number under this tag. */
static const struct tlv_kind OF_EUICC[] = {
    TAG(EID, TEXT("euicc.eid", "EID", REST, PERSONAL, .decode = codec_plain_digits)),
    END_OF_TAGS,
};
FIELD_TABLE(OF_EUICC);

FIELD(WANTED, "gp.tag", "Object", FIELD_CODE, .size = 2);

/* With the interindustry class, and for the objects of TS 23.048, the value comes without its tag.
 */
static void add_answer(struct apdu *apdu, uint32_t tag, const struct tlv_kind *kinds)
{
    struct cursor in = apdu->response;
    struct tlv object = {tag, TLV_BER, apdu->response, apdu->response};
    struct tlv tagged;

    if (tag == LIST_OF_APPLICATIONS) {
        tlv_add_all(apdu->response_node, in, TLV_BER, DATA_OBJECTS);
    } else if (tlv_next(&in, TLV_BER, &tagged) && tagged.tag == tag && !cursor_left(&in)) {
        tlv_add(apdu->response_node, &tagged, kinds);
        if (tag == CERTIFICATE_STORE)
            scp11_note_certificates(apdu, tagged.value);
        if (kinds == OF_EUICC && cursor_left(&tagged.value) == EID_SIZE)
            apdu->context->card->eid = aid_of(cursor_bytes(tagged.value));
    } else if ((tag >> 8 == 0xff ||
                (tag == PRODUCTION_DATA && cursor_left(&apdu->response) == PRODUCTION_DATA_SIZE)) &&
               tlv_field(DATA_OBJECTS, tag) && cursor_left(&apdu->response)) {
        tlv_add(apdu->response_node, &object, DATA_OBJECTS);
    }
}

void get_data_dissect(struct apdu *apdu)
{
    uint32_t tag = (uint32_t)apdu->header.p1 << 8 | apdu->header.p2;
    struct bytes aid = aid_bytes(&apdu_selection(apdu)->aid);
    const struct tlv_kind *kinds =
        tag == EID && (!aid.size || application_holds_eid(aid)) ? OF_EUICC : DATA_OBJECTS;
    const struct field *known = tlv_field(kinds, tag);
    struct node *wanted = add_value(apdu->node, &WANTED, NO_RANGE, tag);
    struct text value = node_text(wanted);

    if (access_rules_dissect_get(apdu, wanted))
        return;
    wanted->meaning = known ? known->label : tag == LIST_OF_APPLICATIONS ? "Applications" : NULL;
    apdu_mention(apdu, wanted);
    if (tlv_is_list(apdu->data, TLV_BER))
        tlv_add_all(apdu->data_node, apdu->data, TLV_BER, DATA_OBJECTS);
    add_answer(apdu, tag, kinds);
    if (known && apdu->response_node->first_child)
        node_add_meaning_or_value(apdu->response_node->first_child, &value);
    if (value.size)
        text_format(&apdu->detail, ": %s", value.data);
}
