/* TS 31.102, 7.1; TS 31.103, 7.1; TS 51.011, 9.2.16. */
#include "dissectors/auth/authenticate.h"

#include "decode/codecs.h"
#include "decode/tlv.h"
#include "dissectors/auth/verify.h"

#define CONTEXT_MASK 0x07
#define BLOCK_KIND 0xe0
#define FIRST_BLOCK 0x80
#define FIRST_RESPONSE_BLOCK 0xa0
#define LOCAL_KEY_TAG 0x73
#define CONTROL_OBJECT 0x8001 /* its tag and length */

enum context_code {
    GSM_CONTEXT = 0,
    AKA_CONTEXT = 1,
    GROUP_CONTEXT = 2, /* in an ISIM, HTTP digest */
    GBA_CONTEXT = 4,
    MBMS_CONTEXT = 5,
    LOCAL_KEY_CONTEXT = 6,
};

enum auth_tag {
    SUCCESS = 0xdb,
    OUT_OF_STEP = 0xdc,
    BOOTSTRAPPING = 0xdd,
    NAF_DERIVATION = 0xde,
};

RULE(RESYNC, "auth.resync", SEVERITY_NOTE, BLAME_NOBODY, "TS 33.102, 6.3.5",
     "The card asks to resynchronise");

FIELD(CONTEXT, "auth.context", "Context", FIELD_CODE, .mask = CONTEXT_MASK,
      NAMES({GSM_CONTEXT, "GSM"}, {AKA_CONTEXT, "3G/EPS/5G"}, {GROUP_CONTEXT, "VGCS/VBS"},
            {GBA_CONTEXT, "GBA"}, {MBMS_CONTEXT, "MBMS"}, {LOCAL_KEY_CONTEXT, "local key"}));
FIELD(CHALLENGE, "auth.challenge", "Challenge", FIELD_BYTES, PERSONAL);

/* TS 33.102, annex H. */
static void describe_amf(const struct node *node, struct text *out)
{
    text_add(out, node->number & AMF_SEPARATION_BIT ? "for EPS or 5G"
                                                    : "separation bit 0, so not for EPS or 5G");
}

FIELD(MAC, "auth.mac", "MAC", FIELD_BYTES, PERSONAL);
FIELD(RESYNC_MAC, "auth.mac_s", "MAC-S", FIELD_BYTES, PERSONAL);

/* TUAK may make 16 or 32 bytes. */
static void add_mac(struct node *parent, struct cursor *in)
{
    size_t size = cursor_left(in);

    add_bytes(parent, node_is(parent, "auth.autn") ? &MAC : &RESYNC_MAC, in,
              size == 16 || size == 32 ? size : 8);
}

#define LIST(name, ...)                                    \
    static const struct field name[] = {__VA_ARGS__, {0}}; \
    FIELD_TABLE(name)
#define RAND(size) BYTES("auth.rand", "RAND", size, PERSONAL)
#define KEY(name, label, ...) BYTES("auth." name, label, __VA_ARGS__, SECRET)
#define NAME(name, label) TEXT("auth." name, label, AFTER_LENGTH, PERSONAL, .decode = codec_utf8)
#define AUTN                                                                               \
    BYTES("auth.autn", "AUTN", AFTER_LENGTH,                                               \
          MEMBERS(BYTES("auth.masked_sqn", "SQN xor AK", 6, PERSONAL),                     \
                  CODE("auth.amf", "AMF", 2, .describe = describe_amf), REST_BY(add_mac)), \
          PERSONAL)

LIST(SIM_REQUEST, RAND(16));
LIST(SIM_ANSWER, BYTES("auth.sres", "SRES", 4, PERSONAL), KEY("kc", "Kc", 8));
LIST(GSM_REQUEST, RAND(AFTER_LENGTH));
LIST(GSM_ANSWER, BYTES("auth.sres", "SRES", AFTER_LENGTH, PERSONAL), KEY("kc", "Kc", AFTER_LENGTH));
LIST(AKA_REQUEST, RAND(AFTER_LENGTH), AUTN);
LIST(AKA_ANSWER, SPARE(1), BYTES("auth.res", "RES", AFTER_LENGTH, PERSONAL),
     KEY("ck", "CK", AFTER_LENGTH, .is_optional = true), KEY("ik", "IK", AFTER_LENGTH),
     KEY("kc", "Kc", AFTER_LENGTH, .is_optional = true));
LIST(RESYNC_ANSWER, SPARE(1),
     BYTES("auth.auts", "AUTS", AFTER_LENGTH,
           MEMBERS(BYTES("auth.masked_sqn", "SQN xor AK", 6, PERSONAL), REST_BY(add_mac)),
           PERSONAL));
LIST(GROUP_REQUEST, BYTES("auth.group", "Group or broadcast", AFTER_LENGTH, PERSONAL),
     NUMBER("auth.group_key", "Group key", AFTER_LENGTH),
     BYTES("auth.challenge", "VSTK_RAND", AFTER_LENGTH, PERSONAL));
LIST(GROUP_ANSWER, SPARE(1), KEY("derived_key", "VSTK", AFTER_LENGTH));
LIST(BOOTSTRAP_REQUEST, SPARE(1), RAND(AFTER_LENGTH), AUTN);
LIST(NAF_REQUEST, SPARE(1),
     GROUP("auth.naf", "NAF", AFTER_LENGTH,
           MEMBERS(TEXT("auth.naf.name", "Name", REST, .decode = codec_utf8),
                   BYTES("auth.naf.protocol", "Protocol", 5))),
     TEXT("auth.impi", "IMPI", AFTER_LENGTH, PERSONAL, .is_optional = true, .decode = codec_utf8));
LIST(NAF_ANSWER, SPARE(1), KEY("derived_key", "Ks_ext_NAF", AFTER_LENGTH));
LIST(DIGEST_REQUEST, NAME("realm", "Realm"), NAME("nonce", "Nonce"),
     NAME("cnonce", "Client's nonce"));

static void add_exchange(struct apdu *apdu, const struct field *request, const struct field *answer)
{
    struct cursor data = apdu->data;
    struct cursor response = apdu->response;

    if (cursor_left(&data))
        layout_add_members(apdu->data_node, request, &data);
    finding_if_short(apdu->data_node, &data);
    if (answer == AKA_ANSWER && cursor_peek(response) == OUT_OF_STEP) {
        layout_add_members(apdu->response_node, RESYNC_ANSWER, &response);
        text_add(&apdu->detail, ": out of step");
        finding_add(apdu->response_node, &RESYNC,
                    "the card does not take the network's SQN, and asks to resynchronise");
    } else if (cursor_left(&response)) {
        apdu_hide(apdu->response_node);
        if (answer && (*answer->name || cursor_peek(response) == SUCCESS))
            layout_add_members(apdu->response_node, answer, &response);
    }
    finding_if_short(apdu->response_node, &response);
    authentication_verify(apdu);
}

void authenticate_dissect_gsm(struct apdu *apdu)
{
    text_add(apdu_detail(apdu), "GSM");
    add_exchange(apdu, SIM_REQUEST, SIM_ANSWER);
}

/* Other applications use the instruction in their own ways. */
void authenticate_dissect(struct apdu *apdu)
{
    const struct card_file *application = apdu_selection(apdu)->application;
    bool is_isim = application == &ADF_ISIM;
    uint8_t mode = cursor_peek(apdu->data);

    if (application == &ADF_OTHER || (apdu->header.p2 & ~CONTEXT_MASK) != 0x80)
        return;

    struct node *context = add_node(apdu->node, &CONTEXT, apdu->p2->range);

    if (is_isim && (context->number == AKA_CONTEXT || context->number == GROUP_CONTEXT))
        context->meaning = context->number == AKA_CONTEXT ? "IMS AKA" : "HTTP digest";
    apdu_mention(apdu, context);
    if (context->number == GSM_CONTEXT) {
        add_exchange(apdu, GSM_REQUEST, GSM_ANSWER);
    } else if (context->number == AKA_CONTEXT) {
        add_exchange(apdu, AKA_REQUEST, AKA_ANSWER);
    } else if (context->number == GROUP_CONTEXT) {
        add_exchange(apdu, is_isim ? DIGEST_REQUEST : GROUP_REQUEST, is_isim ? NULL : GROUP_ANSWER);
    } else if (context->number == GBA_CONTEXT && mode == BOOTSTRAPPING) {
        text_add(apdu_detail(apdu), "bootstrapping");
        add_exchange(apdu, BOOTSTRAP_REQUEST, AKA_ANSWER);
    } else if (context->number == GBA_CONTEXT && mode == NAF_DERIVATION) {
        add_exchange(apdu, NAF_REQUEST, NAF_ANSWER);
        text_add(apdu_detail(apdu), "key for");
        apdu_mention(apdu, node_find(apdu->data_node, "auth.naf.name"));
    } else {
        apdu_hide(apdu->response_node);
    }
}

enum mbms_mode {
    MSK_UPDATE = 1,
    MTK_GENERATION,
    MSK_DELETION,
    MUK_DELETION
};

FIELD(MBMS_MODE, "auth.mode", "Mode", FIELD_CODE,
      NAMES({MSK_UPDATE, "MSK update"}, {MTK_GENERATION, "MTK generation"},
            {MSK_DELETION, "MSK deletion"}, {MUK_DELETION, "MUK deletion"}));
FIELD(LOCAL_KEY_MODE, "auth.mode", "Mode", FIELD_CODE,
      NAMES({1, "key derivation"}, {2, "key availability check"}));

#define RESULT(size) CODE("auth.result", "Result", size, NAMES({SUCCESS, "successful"}))

LIST(MIKEY_REQUEST, BYTES("auth.mikey", "MIKEY message", REST, PERSONAL));
LIST(MSK_DELETION_REQUEST, BYTES("auth.key_domain", "Key domain", 3),
     CODE("auth.key_group", "Key group", 2));
LIST(MUK_DELETION_REQUEST, BYTES("auth.muk_id", "MUK identifier", REST, PERSONAL));
/* A response block does not say its mode, so what may be an MTK is treated as one. */
LIST(MBMS_ANSWER, RESULT(1),
     KEY("derived_key", "MTK and salt, or MIKEY message", REST, .is_optional = true));

static const struct tlv_kind LOCAL_KEY_OBJECTS[] = {
    TAG(0x80, RESULT(REST)),
    TAG(0x81, BYTES("auth.counter_limit", "Counter limit", REST)),
    TAG(0x82, BYTES("auth.mac", "MAC", REST, PERSONAL)),
    TAG(0xa0,
        GROUP("auth.key_id", "Key identifier", REST,
              OBJECTS(TAG(0x83, BYTES("auth.naf_id", "NAF", REST, PERSONAL)),
                      TAG(0x84, BYTES("auth.terminal", "Terminal", REST, PERSONAL)),
                      TAG(0x85, BYTES("auth.terminal_application", "Terminal application", REST)),
                      TAG(0x86, BYTES("auth.card_application", "UICC application", REST)),
                      TAG(0x87, BYTES("auth.challenge", "RANDx", REST, PERSONAL))))),
    END_OF_TAGS,
};
FIELD_TABLE(LOCAL_KEY_OBJECTS);

/* TS 31.102, 7.1.2.5 and 7.1.2.6. Of a request that spans blocks, only the mode is read. */
static void add_block_request(struct apdu *apdu, bool is_mbms)
{
    struct cursor in = apdu->data;

    tlv_ber_tag(&in);

    size_t size = tlv_length(&in);
    bool is_whole = size == cursor_left(&in);

    if ((!is_mbms && cursor_u16(&in) != CONTROL_OBJECT) || !cursor_left(&in))
        return;

    const struct node *mode =
        add_node(apdu->data_node, is_mbms ? &MBMS_MODE : &LOCAL_KEY_MODE, cursor_take(&in, 1));

    apdu_mention(apdu, mode);
    if (!is_whole)
        return;
    if (!is_mbms)
        tlv_add_all(apdu->data_node, in, TLV_BER, LOCAL_KEY_OBJECTS);
    else if (mode->number == MSK_UPDATE || mode->number == MTK_GENERATION)
        layout_add_members(apdu->data_node, MIKEY_REQUEST, &in);
    else if (mode->number == MSK_DELETION)
        layout_add_members(apdu->data_node, MSK_DELETION_REQUEST, &in);
    else if (mode->number == MUK_DELETION)
        layout_add_members(apdu->data_node, MUK_DELETION_REQUEST, &in);
    finding_if_short(apdu->data_node, &in);
}

static void add_block_answer(struct apdu *apdu, bool is_mbms)
{
    struct cursor in = apdu->response;
    struct tlv answer;

    if (!tlv_next(&in, TLV_BER, &answer))
        return;
    if (is_mbms && cursor_peek(answer.value) == SUCCESS)
        layout_add_members(apdu->response_node, MBMS_ANSWER, &answer.value);
    else if (!is_mbms && answer.tag == LOCAL_KEY_TAG)
        tlv_add_all(apdu->response_node, answer.value, TLV_BER, LOCAL_KEY_OBJECTS);
}

void authenticate_dissect_blocks(struct apdu *apdu)
{
    static const struct value_name BLOCKS[] = {{FIRST_BLOCK, "first block"},
                                               {0x00, "next block"},
                                               {0x40, "block again"},
                                               {FIRST_RESPONSE_BLOCK, "first response block"},
                                               {0x20, "next response block"},
                                               {0x60, "response block again"},
                                               {0}};
    struct node *context = add_node(apdu->node, &CONTEXT, apdu->p2->range);
    bool is_mbms = context->number == MBMS_CONTEXT;
    bool is_known = is_mbms || context->number == LOCAL_KEY_CONTEXT;
    uint8_t block = apdu->header.p1 & BLOCK_KIND;

    apdu->p1->meaning = value_name(BLOCKS, block, "unknown");
    apdu_mention(apdu, context);
    apdu_hide(apdu->response_node);
    if (is_known && block == FIRST_BLOCK)
        add_block_request(apdu, is_mbms);
    if (is_known && block == FIRST_RESPONSE_BLOCK)
        add_block_answer(apdu, is_mbms);
    text_format(&apdu->detail, ", %s", apdu->p1->meaning);
}

void challenge_dissect(struct apdu *apdu)
{
    add_node(apdu->response_node, &CHALLENGE, apdu->response);
}
