/* The result of a proactive command, and its cause (TS 102 223 and TS 31.111, 8.12). */
#include "decode/summary.h"
#include "dissectors/codings/network.h"
#include "dissectors/toolkit/names.h"
#include "dissectors/toolkit/objects.h"

#define NETWORK_PROBLEM 0x21

static const struct value_name TERMINAL_CAUSES[] = {
    {0x01, "the screen is busy"},
    {0x02, "busy on a call"},
    {0x03, "busy on an SS transaction"},
    {0x04, "no service"},
    {0x05, "access class barred"},
    {0x06, "no radio resource"},
    {0x07, "not in a speech call"},
    {0x08, "busy on a USSD transaction"},
    {0x09, "busy sending DTMF"},
    {0x0a, "no application active"},
    {0},
};

static const struct value_name CONTROL_CAUSES[] = {
    {1, "not allowed"},
    {2, "the type of request changed"},
    {0},
};

static const struct value_name READER_CAUSES[] = {
    {1, "no reader"},          {2, "no card"},
    {3, "the reader is busy"}, {4, "the card is off"},
    {5, "malformed C-APDU"},   {6, "the card is mute"},
    {7, "transmission error"}, {8, "protocol not supported"},
    {9, "invalid reader"},     {0},
};

static const struct value_name BROWSER_CAUSES[] = {
    {1, "no bearer"},
    {2, "no browser"},
    {3, "the provisioning data cannot be read"},
    {4, "no default URL"},
    {0},
};

static const struct value_name CHANNEL_CAUSES[] = {
    {0x01, "no channel is free"},
    {0x02, "the channel is closed"},
    {0x03, "invalid channel"},
    {0x04, "buffer size not available"},
    {0x05, "authentication failed"},
    {0x06, "transport not available"},
    {0x07, "the remote device is out of reach"},
    {0x08, "service not available"},
    {0x09, "unknown service"},
    {0x10, "port not available"},
    {0x11, "wrong launch parameters"},
    {0x12, "the application did not start"},
    {0x13, "the channel can never be opened"},
    {0x14, "IPv4 only"},
    {0x15, "IPv6 only"},
    {0x16, "IPv6 failed"},
    {0},
};

static const struct value_name FRAME_CAUSES[] = {
    {1, "invalid frame"},      {2, "too many frames"},       {3, "no frame defined"},
    {4, "size not supported"}, {5, "invalid default frame"}, {0},
};

static const struct value_name NO_CAUSES[] = {{0}};

static const struct value_name *const CAUSES[] = {
    [0x20] = TERMINAL_CAUSES, [NETWORK_PROBLEM] = CALL_CAUSES,
    [0x26] = BROWSER_CAUSES,  [0x34] = SERVICE_ERRORS,
    [0x35] = RELAY_CAUSES,    [0x37] = SERVICE_ERRORS,
    [0x38] = READER_CAUSES,   [0x39] = CONTROL_CAUSES,
    [0x3a] = CHANNEL_CAUSES,  [0x3c] = FRAME_CAUSES,
    [0x3d] = NO_CAUSES,
};

FIELD(RESULT, "cat.result", "General result", FIELD_CODE, .names = GENERAL_RESULTS);
FIELD(CAUSE, "cat.result_cause", "Cause", FIELD_CODE);
FIELD(MORE, "cat.result_information", "Additional information", FIELD_BYTES,
      .privacy = FIELD_PAYLOAD);

void result_dissect(struct node *node, struct cursor *value)
{
    uint8_t result = add_byte(node, &RESULT, value);
    const struct value_name *causes = result < COUNT(CAUSES) ? CAUSES[result] : NULL;
    struct node *more = add_node(node, &MORE, *value);
    struct text meaning = node_text(node);

    summary_add(node->first_child, &meaning);
    if (causes && cursor_left(value)) {
        struct node *cause = add_node(more, &CAUSE, cursor_take(value, 1));
        uint64_t code = cause->number & (result == NETWORK_PROBLEM ? 0x7f : 0xff);

        cause->meaning = value_name(causes, code, code ? "unknown cause" : "no cause given");
        text_format(&meaning, ": %s", cause->meaning);
    }
    node->meaning = text_string(&meaning);
}
