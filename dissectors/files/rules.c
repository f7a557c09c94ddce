#include "dissectors/files/rules.h"

#include "decode/tlv.h"
#include "dissectors/core/commands.h"
#include "dissectors/pin/pin.h"

#define PROPRIETARY_MODES 0x80
#define ALL_CONDITIONS 0x80
#define DIRECTORY_STRUCTURE 0x38
#define NEVER 0xff
#define NESTING_LIMIT 4

enum rule_tag {
    MODE_BYTE = 0x80,
    KEY_REFERENCE = 0x83,
    BY_INSTRUCTION = 0x84,
    LAST_MODE = 0x8f,
    ALWAYS_TAG = 0x90,
    NEVER_TAG = 0x97,
    CONDITION_BYTE = 0x9e,
    ANY_OF = 0xa0,
    AUTHENTICATION = 0xa4,
    ALL_OF = 0xaf,
};

FIELD(RULE, "ef.rule", "Rule", FIELD_TEXT);

static bool is_in_fcp(const struct node *rules)
{
    return rules->field && strncmp(rules->field->name, "fcp.", strlen("fcp.")) == 0;
}

/* Those of EF.ARR are its row's summary. */
static bool needs_words(const struct node *rules)
{
    return node_wants(rules, DETAIL_FCP) || !is_in_fcp(rules);
}

/* An FCP says whether it is a DF's. A record of EF.ARR does not, and is worded as for an EF. */
static bool is_of_directory(const struct node *rules)
{
    const struct node *structure =
        is_in_fcp(rules) && rules->parent ? node_find(rules->parent, "fcp.structure") : NULL;

    return structure && (structure->number & 0xbf) == DIRECTORY_STRUCTURE;
}

static void add_modes(const struct node *rules, uint8_t modes, struct text *out)
{
    static const char *const NAMES[] = {"read",     "update",    "write", "deactivate",
                                        "activate", "terminate", "delete"};
    static const char *const IN_DIRECTORY[] = {"delete a child", "create an EF", "create a DF"};

    for (size_t bit = 0; bit < (modes & PROPRIETARY_MODES ? 3 : COUNT(NAMES)); bit++) {
        if (modes >> bit & 1) {
            text_separate(out, "/");
            text_add(out, bit < COUNT(IN_DIRECTORY) && is_of_directory(rules) ? IN_DIRECTORY[bit]
                                                                              : NAMES[bit]);
        }
    }
    if (!out->size || (modes & PROPRIETARY_MODES))
        text_format(out, "%smodes %02X", out->size ? "/" : "", modes);
}

static void add_condition_byte(uint8_t condition, struct text *out)
{
    static const struct value_name NEEDS[] = {{0x10, "user authentication"},
                                              {0x20, "external authentication"},
                                              {0x40, "secure messaging"},
                                              {0}};
    const char *separator = "";

    if (condition == 0 || condition == NEVER)
        text_add(out, condition ? "never" : "always");
    else if (!(condition & 0x70))
        text_format(out, "condition %02X", condition);
    for (const struct value_name *need = NEEDS; need->name && condition != NEVER; need++) {
        if (condition & need->value) {
            text_format(out, "%s%s", separator, need->name);
            separator = condition & ALL_CONDITIONS ? " and " : " or ";
        }
    }
}

static bool is_whole_compact(struct cursor in)
{
    while (cursor_left(&in) && !(cursor_peek(in) & PROPRIETARY_MODES))
        cursor_skip(&in, (size_t)__builtin_popcount(cursor_u8(&in)));
    return !in.failed;
}

void rules_dissect_compact(struct node *node, struct cursor *in)
{
    if (!needs_words(node) && is_whole_compact(*in)) {
        cursor_take_rest(in);
        return;
    }

    /* With proprietary modes, cards differ even in the number of conditions that follow. */
    while (cursor_left(in) && !(cursor_peek(*in) & PROPRIETARY_MODES)) {
        uint8_t modes = cursor_u8(in);

        for (uint8_t bit = PROPRIETARY_MODES >> 1; bit; bit >>= 1) {
            struct cursor condition = cursor_take(in, (modes & bit) != 0);
            struct text rule = node_text(node);

            if (!cursor_left(&condition))
                continue;
            add_modes(node, bit, &rule);
            text_add(&rule, ": ");
            add_condition_byte(cursor_peek(condition), &rule);
            add_text(node, &RULE, condition, rule.data);
        }
    }
}

static void add_condition(const struct tlv *object, unsigned depth, struct text *out)
{
    struct cursor key = tlv_find(object->value, TLV_BER, KEY_REFERENCE);
    struct cursor inner = object->value;
    struct tlv part;

    if (object->tag == ALWAYS_TAG || object->tag == NEVER_TAG) {
        text_add(out, object->tag == ALWAYS_TAG ? "always" : "never");
    } else if (object->tag == CONDITION_BYTE) {
        add_condition_byte(cursor_peek(inner), out);
    } else if (object->tag == AUTHENTICATION && cursor_left(&key) == 1) {
        pin_add_name(cursor_peek(key), out);
    } else if ((object->tag == ANY_OF || object->tag == ALL_OF) && depth < NESTING_LIMIT) {
        text_add(out, "(");
        for (bool is_first = true; tlv_next(&inner, TLV_BER, &part); is_first = false) {
            text_add(out, is_first ? "" : object->tag == ANY_OF ? " or " : " and ");
            add_condition(&part, depth + 1, out);
        }
        text_add(out, ")");
    } else {
        text_format(out, "condition %02X", object->tag);
    }
}

static void add_subject(const struct node *rules, const struct tlv *object, struct text *out)
{
    uint8_t first = cursor_peek(object->value);
    const struct command *command = command_find((struct command_header){.ins = first});

    command = command ? command : command_find((struct command_header){0x80, .ins = first});
    if (object->tag == MODE_BYTE) {
        add_modes(rules, first, out);
    } else if (object->tag == BY_INSTRUCTION && cursor_left(&object->value) == 1 && command) {
        text_add(out, command->name);
    } else {
        text_add(out, "commands ");
        text_add_hex(out, cursor_bytes(object->whole));
    }
}

static bool is_subject(uint8_t tag)
{
    return tag >= MODE_BYTE && tag <= LAST_MODE;
}

/* Conditions in a row must all be met (E.3.2). */
void rules_dissect_expanded(struct node *node, struct cursor *in)
{
    struct tlv object;

    if (!needs_words(node) && tlv_is_list(*in, TLV_BER)) {
        cursor_take_rest(in);
        return;
    }
    for (struct cursor start = *in; tlv_next_padded(in, &object); start = *in) {
        struct text rule = node_text(node);

        add_subject(node, &object, &rule);
        for (const char *separator = ": ";
             !is_subject(cursor_peek(*in)) && tlv_next_padded(in, &object); separator = " and ") {
            text_add(&rule, separator);
            add_condition(&object, 0, &rule);
        }
        add_text(node, &RULE, cursor_between(start, *in), rule.data);
    }
}

static uint16_t need_in(const struct tlv *condition)
{
    struct cursor key = tlv_find(condition->value, TLV_BER, KEY_REFERENCE);

    if (condition->tag == AUTHENTICATION && cursor_left(&key) == 1)
        return cursor_peek(key);
    return condition->tag == ALWAYS_TAG  ? NEED_NOTHING
           : condition->tag == NEVER_TAG ? NEED_NEVER
                                         : NEED_UNKNOWN;
}

uint16_t rules_need(struct cursor expanded, uint8_t mode)
{
    uint16_t need = NEED_UNKNOWN;
    size_t conditions = 0;
    bool applies = false;
    struct tlv object;

    while (tlv_next_padded(&expanded, &object)) {
        if (is_subject((uint8_t)object.tag)) {
            applies = object.tag == MODE_BYTE && (cursor_peek(object.value) & mode);
        } else if (applies) {
            need = need_in(&object);
            conditions++;
        }
    }
    return conditions == 1 && !expanded.failed ? need : NEED_UNKNOWN;
}
