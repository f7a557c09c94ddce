#include "dissectors/pin/pin.h"

#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/core/event.h"

#define LOCAL 0x80
#define SW_TRIES_LEFT 0x63c0
#define SW_CHV_BLOCKED 0x9840

const struct field PIN_VALUE = {"pin.value", "PIN", .type = FIELD_BYTES, .privacy = FIELD_SECRET};
FIELD_REGISTER(PIN_VALUE, &PIN_VALUE, 1);

/* UNBLOCK CHV names CHV1 as 00 (TS 51.011, 9.2.13). */
static const struct value_name CHVS[] = {{0, "CHV1"}, {1, "CHV1"}, {2, "CHV2"}, {0}};

FIELD(REFERENCE, "pin.reference", "Key reference", FIELD_CODE, .describe = pin_describe_reference);
FIELD(CHV, "pin.chv", "CHV number", FIELD_CODE, .names = CHVS);

FIELD(CODE, "pin.code", "Code", FIELD_TEXT, SECRET, .decode = codec_utf8);
FIELD(UNBLOCKING_CODE, "pin.puk", "Unblocking code", FIELD_TEXT, SECRET, .decode = codec_utf8);
FIELD(NEW_CODE, "pin.new_code", "New code", FIELD_TEXT, SECRET, .decode = codec_utf8);
FIELD(REPLACEMENT, "pin.replacement", "Replaced by", FIELD_CODE, .mask = 0x1f,
      .describe = pin_describe_reference);
FIELD(PINPAD, "pin.pinpad", "Not seen", FIELD_FLAG);
FIELD(TRIES, "pin.tries_left", "Tries left", FIELD_NUMBER);

void pin_add_name(uint8_t reference, struct text *out)
{
    static const char *const ADMINISTRATIVE_KEYS[] = {"ADM1", "ADM2", "ADM3", "ADM4", "ADM5",
                                                      "ADM6", "ADM7", "ADM8", "ADM9", "ADM10"};
    bool is_local = reference & LOCAL;
    unsigned number = reference & 0x7f;

    if (reference == UNIVERSAL_PIN)
        text_add(out, "universal PIN");
    else if (number == 1)
        text_add(out, is_local ? "PIN2" : "PIN1");
    else if (number >= 2 && number <= 8)
        text_format(out, "%s of application %u", is_local ? "PIN2" : "PIN1", number);
    else if (number >= 0x0a && number <= 0x0e)
        text_add(out, ADMINISTRATIVE_KEYS[number - 0x0a + (is_local ? 5 : 0)]);
    else
        text_format(out, "key %02X", reference);
}

void pin_describe_reference(const struct node *node, struct text *out)
{
    pin_add_name((uint8_t)node->number, out);
}

static bool is_same_tries(struct pin_tries a, struct pin_tries b)
{
    return a.is_known == b.is_known && a.left == b.left;
}

/* Takes what the news knows, and keeps the rest. */
static void note(const struct apdu *apdu, struct pin_state news)
{
    struct map *map = apdu_map(apdu, MAP_PINS);
    const struct pin_state *found = map_find(*map, news.reference);
    struct pin_state old = found ? *found : (struct pin_state){0};

    news.enabled = news.enabled ? news.enabled : old.enabled;
    news.resets = news.verified ? apdu->context->card->resets : old.resets;
    news.verified = news.verified ? news.verified : old.verified;
    news.tries = news.tries.is_known || news.voids_tries ? news.tries : old.tries;
    news.unblock_tries = news.unblock_tries.is_known || news.voids_unblock_tries
                             ? news.unblock_tries
                             : old.unblock_tries;
    news.row = apdu->context->row;
    if (!found || news.enabled != old.enabled || news.verified != old.verified ||
        news.resets != old.resets || !is_same_tries(news.tries, old.tries) ||
        !is_same_tries(news.unblock_tries, old.unblock_tries))
        *(struct pin_state *)map_edit(map, news.reference, sizeof news) = news;
}

void pin_take_report(struct apdu *apdu, struct pin_state report)
{
    ANNOUNCE(apdu, EVENT_PIN_STATUS, .pin_status = &report);
    note(apdu, report);
}

const struct pin_state *pin_at(const struct card_state *card, size_t position)
{
    return map_at(card->maps[MAP_PINS], position);
}

/* An administrative key may be any bytes, which the data's own field shows. */
static void add_code(struct node *parent, const struct field *field, struct cursor *in)
{
    struct cursor code = cursor_take(in, PIN_CODE_SIZE);
    struct cursor digits = cursor_trimmed(code, 0xff);

    while (cursor_peek(digits) >= '0' && cursor_peek(digits) <= '9')
        cursor_skip(&digits, 1);
    if (!cursor_left(&digits))
        add_node(parent, field, code);
}

struct pin_tries pin_tries_told(const struct apdu *apdu)
{
    bool is_blocked = apdu->sw == SW_BLOCKED || apdu->sw == SW_CHV_BLOCKED;

    return (struct pin_tries){is_blocked || (apdu->sw & 0xfff0) == SW_TRIES_LEFT,
                              (uint8_t)(is_blocked ? 0 : apdu->sw & 0x0f)};
}

/* A right code sets the count back to a number that the line does not show. */
static void note_result(struct apdu *apdu, uint8_t reference)
{
    uint8_t ins = apdu->header.ins;
    bool is_query = !pin_is_presented(apdu);
    struct pin_tries tries = pin_tries_told(apdu);
    bool is_right = apdu->done && !is_query;
    bool is_wrong = !is_query && (tries.is_known || apdu->sw == SW_WRONG_CHV);
    struct pin_state news = {.reference = reference};

    ANNOUNCE(apdu, EVENT_PIN, .pin_reference = reference);
    if (!is_right && !is_wrong && !tries.is_known)
        return;
    if (tries.is_known)
        add_value(apdu->node, &TRIES, NO_RANGE, tries.left);
    *(ins == PIN_UNBLOCK ? &news.unblock_tries : &news.tries) = tries;
    news.voids_tries = is_right || (is_wrong && ins != PIN_UNBLOCK);
    news.voids_unblock_tries = !is_query && ins == PIN_UNBLOCK;
    if (is_right && (ins == PIN_DISABLE || ins == PIN_ENABLE || ins == PIN_UNBLOCK))
        news.enabled = ins == PIN_DISABLE ? PIN_NO : PIN_YES;
    if (is_right && !apdu->context->remote)
        news.verified = PIN_YES;
    note(apdu, news);
}

/* TS 102 221, 11.1.9 to 11.1.13. */
void pin_dissect(struct apdu *apdu)
{
    bool is_chv = apdu_is_gsm(apdu) && apdu->header.p2 <= 2;
    struct cursor in = apdu->data;

    node_meaning(add_node(apdu->node, is_chv ? &CHV : &REFERENCE, apdu->p2->range),
                 apdu_detail(apdu));
    if (apdu->is_from_pinpad)
        text_add(apdu_detail(apdu),
                 add_value(apdu->node, &PINPAD, NO_RANGE, true)->meaning = "entered on the pinpad");
    else if (!is_chv && !cursor_left(&apdu->data))
        text_add(apdu_detail(apdu), "status query");
    if (apdu->header.ins == PIN_DISABLE && (apdu->header.p1 & LOCAL)) {
        text_add(apdu_detail(apdu), "in favour of");
        apdu_mention(apdu, add_node(apdu->node, &REPLACEMENT, apdu->p1->range));
    }
    add_code(apdu->data_node, apdu->header.ins == PIN_UNBLOCK ? &UNBLOCKING_CODE : &CODE, &in);
    if (apdu->header.ins == PIN_CHANGE || apdu->header.ins == PIN_UNBLOCK)
        add_code(apdu->data_node, &NEW_CODE, &in);
    note_result(apdu, !is_chv ? apdu->header.p2 : apdu->header.p2 == 2 ? PIN_2 : PIN_1);
}
