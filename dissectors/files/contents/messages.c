/* The files of short, broadcast and multimedia messages (TS 31.102, 4.2). */
#include "dissectors/codings/messages.h"
#include "decode/summary.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/files/contents/codings.h"

#define PARAMETERS_SIZE 28

static void dissect_message(struct node *parent, struct cursor *in)
{
    HANDOFFS.sms.record(parent, *in);
}

void ef_take_sms(struct apdu *apdu)
{
    HANDOFFS.sms.written_record(apdu);
}

void ef_summarise_sms(const struct node *contents, struct text *out)
{
    const struct node *address = node_find(contents, "sms.sender");

    address = address ? address : node_find(contents, "sms.recipient");
    summary_add(contents->first_child, out);
    if (address)
        text_format(out, " %s", address->value);
    node_add_quoted(node_find(contents, "sms.text"), out);
}

/* Its length counts digits, and the filler ends them as well. */
static void decode_destination(struct cursor range, struct text *out)
{
    size_t digits = cursor_u8(&range);

    codec_address(cursor_take(&range, size_min(1 + (digits + 1) / 2, cursor_left(&range))), out);
}

FIELD(SET_NAME, "ef.alpha", "Name", FIELD_TEXT, PERSONAL, .decode = codec_alpha, .is_quoted = true);

static const struct field PARAMETERS[] = {
    TEXT("ef.smsp.destination", "Destination", 12, PERSONAL, .decode = decode_destination),
    TEXT("ef.sms.centre", "Service centre", 12, .decode = codec_sized_address, PERSONAL),
    CODE("ef.smsp.protocol", "Protocol identifier", 1, QUIET, .describe = sms_describe_protocol),
    CODE("ef.smsp.coding", "Data coding scheme", 1, QUIET, .describe = sms_describe_coding),
    CODE("ef.smsp.validity", "Validity period", 1, QUIET, .describe = sms_describe_validity),
};
FIELD_TABLE(PARAMETERS);

/* TS 31.102, 4.2.27: a bit that is set marks its parameter as absent. */
static void dissect_parameters(struct node *parent, struct cursor *in)
{
    struct cursor rest = cursor_take_last(in, PARAMETERS_SIZE);
    unsigned absent = cursor_u8(&rest);

    add_node(parent, &SET_NAME, *in);
    for (size_t i = 0; i < COUNT(PARAMETERS); i++) {
        struct cursor value = cursor_take(&rest, PARAMETERS[i].size);

        if (!(absent >> i & 1))
            add_node(parent, &PARAMETERS[i], value);
    }
}

FIELD(MESSAGE_RECORD, "ef.smsr.record", "Report on EF.SMS record", FIELD_NUMBER);

static void dissect_report(struct node *parent, struct cursor *in)
{
    if (cursor_peek(*in) && add_byte(parent, &MESSAGE_RECORD, in))
        HANDOFFS.sms.status_report(parent, *in);
}

BODY(EF_SMS, REST_BY(dissect_message));
BODY(EF_SMSP, REST_BY(dissect_parameters));
BODY(EF_SMSR, REST_BY(dissect_report));
BODY(EF_SMSS, NUMBER("ef.smss.reference", "Last reference", 1),
     CODE("ef.smss.memory", "Memory", 1, .mask = 1, NAMES({0, "memory full"}, {1, "memory free"})));

BODY(EF_BROADCASTS, NUMBER("ef.broadcast", "Identifier", 2, EACH, UNLESS_FF));
BODY(EF_BROADCAST_RANGES,
     GROUP("ef.broadcast.range", "Range", 4, EACH, UNLESS_FF,
           MEMBERS(NUMBER("ef.broadcast.first", "From", 2), NUMBER("ef.broadcast.last", "To", 2))));

#define IMPLEMENTATION(size) \
    CODE("ef.mms.implementation", "Implementation", size, UNLESS_FF, BIT_NAMES({1, "WAP"}))
BODY(EF_MMSN,
     CODE("ef.mms.status", "Status", 1, .mask = 0x0f,
          NAMES({0, "free"}, {1, "unread"}, {3, "read"}, {5, "unread, retrieved"}, {7, "retrieved"},
                {9, "unread, rejected"}, {11, "rejected"}, {13, "unread, forwarded"},
                {15, "forwarded"})),
     SPARE(1), IMPLEMENTATION(1),
     BYTES("ef.mms.notification", "Notification", REST, PERSONAL, UNLESS_FF),
     RECORD_OF("ef.extension_record", "Extension record"));
BODY(EF_EXT8, CODE("ef.extension.type", "Type", 1, NAMES({0, "free"}, {2, "more data"})),
     BYTES("ef.extension.data", "Data", REST, PERSONAL, UNLESS_FF),
     RECORD_OF("ef.extension_record", "Next record"));
OBJECT_BODY(
    EF_MMS_CONNECTIONS,
    TAG(0xab, GROUP("ef.mms.connection", "Connection", REST,
                    OBJECTS(TAG(0x80, IMPLEMENTATION(REST)),
                            TAG(0x81, UTF8("ef.mms.server", "Server", REST)),
                            TAG(0x82, BYTES("ef.mms.bearer", "Bearer", REST, QUIET, PAYLOAD)),
                            TAG(0x83, BYTES("ef.mms.gateway", "Gateway", REST, QUIET, PAYLOAD))))));
OBJECT_BODY(EF_MMSUP, TAG(0x80, IMPLEMENTATION(REST)),
            TAG(0x81, ALPHA("ef.alpha", "Name", REST, PERSONAL)),
            TAG(0x82, BYTES("ef.mms.preferences", "Preferences", REST, QUIET, PAYLOAD)));

FIELD(ACTION, "ef.rma", "Action", FIELD_GROUP);

/* TS 102 222, 7.2: a length, and the objects of a proactive command. */
static void dissect_action(struct node *parent, struct cursor *in)
{
    struct cursor objects = cursor_take(in, tlv_length(in));
    struct text words = node_text(parent);

    if (!cursor_left(&objects))
        return;

    struct node *node = add_node(parent, &ACTION, objects);

    HANDOFFS.action(node, objects, &words);
    node->meaning = text_string(&words);
}

BODY(EF_RMA, REST_BY(dissect_action));
