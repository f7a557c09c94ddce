/* TS 102 221, 11.1.19, 11.1.22 and 11.1.25. */
#include "dissectors/interface/interface.h"

#include "decode/summary.h"
#include "decode/tlv.h"
#include "dissectors/atr/atr.h"

#define CAPABILITY_TEMPLATE 0xa9
#define RESUME 0x01
#define FIRST_OBJECT 0x80

enum lsi_function {
    SELECT_LSI,
    RESET_ELEMENT,
    ASSIGN_SWP,
    RETRIEVE_SWP,
    CONFIGURE,
};

static void describe_clock(const struct node *node, struct text *out)
{
    text_format(out, "%u.%u MHz", (unsigned)node->number / 10, (unsigned)node->number % 10);
}

const struct field POWER_SUPPLY[] = {
    CODE("power.voltage", "Voltage", 1, .mask = 0x3f, .describe = atr_describe_voltages),
    NUMBER("power.current", "Current", 1, .unit = "mA"),
    NUMBER("power.clock", "Clock", 1, .skips_filler = true, .describe = describe_clock),
    {0},
};

static const struct tlv_kind CAPABILITIES[] = {
    TAG(0x80, GROUP("capability.power", "Power supply", REST, .members = POWER_SUPPLY)),
    TAG(0x81, GROUP("capability.channels", "Extended logical channels", REST)),
    TAG(0x82,
        CODE("capability.interfaces", "Further interfaces", REST, BIT_NAMES({1, "UICC-CLF"}))),
    TAG(0x83, CODE("capability.euicc", "eUICC functions", REST,
                   BIT_NAMES({1, "LUId"}, {2, "LPDd"}, {4, "LDSd"}, {8, "LUIe by SCWS"}))),
    TAG(0x84, CODE("capability.iot_euicc", "eUICC functions for IoT", REST)),
    END_OF_TAGS,
};
FIELD_TABLE(CAPABILITIES);

void capability_dissect(struct apdu *apdu)
{
    struct cursor template = tlv_find(apdu->data, TLV_BER, CAPABILITY_TEMPLATE);

    if (cursor_left(&template))
        tlv_add_all(apdu->data_node, template, TLV_BER, CAPABILITIES);
    summary_add_children(apdu->data_node, &apdu->detail);
}

static void describe_duration(const struct node *node, struct text *out)
{
    static const char *const UNITS[] = {"second", "minute", "hour", "day", "day"};
    size_t unit = (size_t)node->number >> 8;

    if (unit < COUNT(UNITS))
        text_add_count(out, (size_t)(node->number & 0xff) * (unit == 4 ? 10 : 1), UNITS[unit]);
}

FIELD(SHORTEST, "suspend.shortest", "At least", FIELD_CODE, .describe = describe_duration);
FIELD(LONGEST, "suspend.longest", "At most", FIELD_CODE, .describe = describe_duration);
FIELD(GRANTED, "suspend.granted", "Granted", FIELD_CODE, .describe = describe_duration);
FIELD(TOKEN, "suspend.token", "Resume token", FIELD_BYTES, SECRET);

static void keep_session(struct map *map, uint64_t key, const struct card_session *session)
{
    *(struct card_session *)map_edit(map, key, sizeof *session) = *session;
}

/* The card keeps its selections over the power-off, and has them again on resuming. */
void suspend_dissect(struct apdu *apdu)
{
    struct card_session *session = &apdu->context->card->session;
    struct map *map = apdu_map(apdu, MAP_SUSPENDED);
    const struct card_session *kept = map_find(*map, 0);
    struct cursor data = apdu->data;
    struct cursor response = apdu->response;

    apdu->p1->meaning = apdu->header.p1 == RESUME ? "resume" : "suspend";
    text_add(apdu_detail(apdu), apdu->p1->meaning);
    if (apdu->header.p1 == RESUME) {
        add_node(apdu->data_node, &TOKEN, data);
        apdu_hide(apdu->data_node);
        if (apdu->done)
            *session = kept ? *kept : (struct card_session){0};
        map_drop(map, 0);
        return;
    }
    add_number(apdu->data_node, &SHORTEST, &data, 2);
    add_number(apdu->data_node, &LONGEST, &data, 2);
    if (cursor_left(&response) > 2) {
        text_add(apdu_detail(apdu), "for up to");
        apdu_mention(apdu, add_node(apdu->response_node, &GRANTED, cursor_take(&response, 2)));
        add_node(apdu->response_node, &TOKEN, response);
        apdu_hide(apdu->response_node);
    }
    if (apdu->done)
        keep_session(map, 0, session);
}

FIELD(FUNCTION, "lsi.function", "Function", FIELD_CODE,
      NAMES({SELECT_LSI, "select"}, {RESET_ELEMENT, "reset"}, {ASSIGN_SWP, "assign SWP to"},
            {RETRIEVE_SWP, "retrieve SWP"}, {CONFIGURE, "configure"}));
FIELD(LSI, "lsi.number", "LSI", FIELD_NUMBER);

static const struct tlv_kind CONFIGURATION[] = {
    TAG(0x80, NUMBER("lsi.highest", "Highest LSI", REST)),
    TAG(0x81, CODE("lsi.options", "Options", REST, BIT_NAMES({1, "by the NAD byte"}))),
    END_OF_TAGS,
};
FIELD_TABLE(CONFIGURATION);

/* Each logical element is a card of its own. Its selections are kept, and nothing else. */
static void switch_element(struct apdu *apdu, bool resets)
{
    struct card_state *card = apdu->context->card;
    struct map *map = apdu_map(apdu, MAP_ELEMENTS);
    uint8_t next = apdu->header.p2;

    keep_session(map, card->session.element, &card->session);
    if (next != card->session.element)
        state_forget_card(card);

    const struct card_session *kept = resets ? NULL : map_find(*map, next);

    card->session = kept ? *kept : (struct card_session){.element = next};
    card->session.iccid_was_read &= *card->iccid != '\0';
    if (!kept)
        selection_assume_usim(&card->session.channels[0]);
    if (resets)
        selection_enter_master(&card->session.channels[0]);
}

void lsi_dissect(struct apdu *apdu)
{
    enum lsi_function function = (enum lsi_function)apdu->header.p1;
    struct cursor answer = tlv_find(apdu->response, TLV_BER, FIRST_OBJECT);
    struct text unused = node_text(apdu->node);

    apdu_mention(apdu, add_node(apdu->node, &FUNCTION, apdu->p1->range));
    if (function == CONFIGURE) {
        tlv_add_all(apdu->data_node, apdu->data, TLV_BER, CONFIGURATION);
        tlv_add_all(apdu->response_node, apdu->response, TLV_BER, CONFIGURATION);
        apdu_mention(apdu, apdu->response_node->first_child);
    } else if (function == RETRIEVE_SWP && cursor_left(&answer)) {
        apdu_mention(apdu, add_node(apdu->response_node, &LSI, answer));
    } else if (function < RETRIEVE_SWP) {
        apdu_mention(apdu, add_node(apdu->node, &LSI, apdu->p2->range));
        if (cursor_left(&answer))
            atr_dissect(apdu->response_node, answer, &unused);
        if (apdu->done && !apdu->context->remote)
            switch_element(apdu, function != SELECT_LSI);
    }
}
