#include "dissectors/sms/tpdu.h"

#include "decode/finding.h"
#include "decode/layout.h"

#define TYPE_MASK 0x03
#define HAS_HEADER 0x40
#define VALIDITY_FORMAT 0x18
#define TIME_SIZE 7
#define RECORD_USED 0x01
#define RECORD_OUTGOING 0x04

enum parameter {
    HAS_PROTOCOL = 1,
    HAS_CODING = 2,
    HAS_USER_DATA = 4,
    MORE_PARAMETERS = 0x80,
};

RULE(LENGTH, "sms.length", SEVERITY_WARNING, BLAME_SPEAKER, "TS 23.040, 9.2.3.16",
     "TP-UDL disagrees with the user data");

/* TS 23.040, 9.2.3.15. */
static void describe_status(const struct node *node, struct text *out)
{
    static const char *const GROUPS[] = {"delivered", "delayed, and still tried", "failed for good",
                                         "delayed, and given up"};

    text_add(out, node->number < 0x80 ? GROUPS[node->number >> 5] : "reserved");
}

static const struct value_name FAILURES[] = {
    {0x80, "no telematic interworking"},
    {0x81, "type 0 not supported"},
    {0x82, "cannot replace the message"},
    {0x8f, "error in TP-PID"},
    {0x90, "alphabet not supported"},
    {0x91, "class not supported"},
    {0x9f, "error in TP-DCS"},
    {0xa0, "the command cannot be done"},
    {0xa1, "command not supported"},
    {0xaf, "error in the command"},
    {0xb0, "TPDU not supported"},
    {0xc0, "service centre busy"},
    {0xc1, "no subscription"},
    {0xc2, "service centre failure"},
    {0xc3, "invalid address"},
    {0xc4, "destination barred"},
    {0xc5, "duplicate"},
    {0xc6, "validity format not supported"},
    {0xc7, "validity period not supported"},
    {0xd0, "the card's store is full"},
    {0xd1, "the card cannot store messages"},
    {0xd2, "error in the phone"},
    {0xd3, "memory full"},
    {0xd4, "toolkit busy"},
    {0xd5, "data download error"},
    {0xff, "unspecified"},
    {0},
};

#define UDHI BIT("sms.udhi", "Has a header (UDHI)", HAS_HEADER)
#define NO_MORE BIT("sms.no_more_waiting", "No more messages waiting", 0x04)
#define STATUS_REPORT BIT("sms.status_report", "Status report", 0x20)
#define REPLY_PATH BIT("sms.reply_path", "Reply path", 0x80)
#define TYPE(...) CODE("sms.type", "Type", 1, .mask = TYPE_MASK, PARTS(__VA_ARGS__))

FIELD(SMS, "sms", "Short message", FIELD_GROUP, .folded = true, PAYLOAD);
FIELD(SENDER, "sms.sender", "Sender", FIELD_TEXT, PERSONAL, .decode = codec_address);
FIELD(RECIPIENT, "sms.recipient", "Recipient", FIELD_TEXT, PERSONAL, .decode = codec_address);
FIELD(NUMBER, "sms.number", "Message reference", FIELD_NUMBER);
FIELD(PROTOCOL, "sms.pid", "Protocol identifier", FIELD_CODE, .describe = sms_describe_protocol);
FIELD(CODING, "sms.dcs", "Data coding scheme", FIELD_CODE, .describe = sms_describe_coding);
FIELD(TIME, "sms.time", "Service centre time", FIELD_TEXT, .decode = codec_time);
FIELD(DISCHARGE, "sms.discharge_time", "Time of the outcome", FIELD_TEXT, .decode = codec_time);
FIELD(STATUS, "sms.status", "Status", FIELD_CODE, .describe = describe_status);
FIELD(FAILURE, "sms.failure", "Failure cause", FIELD_CODE, .names = FAILURES);
FIELD(VALID_FOR, "sms.valid_for", "Valid for", FIELD_CODE, .describe = sms_describe_validity);
FIELD(VALID_UNTIL, "sms.valid_until", "Valid until", FIELD_TEXT, .decode = codec_time);
FIELD(VALIDITY, "sms.validity", "Validity, in the enhanced format", FIELD_BYTES);
FIELD(COMMAND, "sms.command", "Command", FIELD_CODE,
      NAMES({0, "enquire"}, {1, "cancel the status report"}, {2, "delete"},
            {3, "ask for a status report"}));
FIELD(TARGET, "sms.command_target", "About message", FIELD_NUMBER);
FIELD(USER_LENGTH, "sms.udl", "User data length", FIELD_NUMBER);
FIELD(TEXT, "sms.text", "Text", FIELD_TEXT, PERSONAL, .is_quoted = true);
FIELD(DATA, "sms.data", "Data", FIELD_BYTES, PAYLOAD);
FIELD(RECORD_STATUS, "ef.sms.status", "Status", FIELD_CODE, .mask = 0x07,
      NAMES({0, "free"}, {1, "read"}, {2, "free"}, {3, "unread"}, {4, "free"}, {5, "sent"},
            {6, "free"}, {7, "to be sent"}));
FIELD(CENTRE, "ef.sms.centre", "Service centre", FIELD_TEXT, .decode = codec_address, PERSONAL);

struct reader {
    struct cursor in;
    uint8_t first;
    unsigned options;
    struct sms sms;
};

static struct node *take(struct reader *it, const struct field *field, size_t size)
{
    return add_node(it->sms.node, field, cursor_take(&it->in, size));
}

static void take_address(struct reader *it, const struct field *field)
{
    size_t digits = cursor_u8(&it->in);

    it->sms.address = take(it, field, 1 + (digits + 1) / 2);
}

/* In 7-bit text the length counts septets, and the text starts at the first one past the header. */
static void add_body(struct reader *it, struct cursor user_data, size_t length,
                     enum alphabet alphabet)
{
    struct sms *sms = &it->sms;
    struct text text = node_text(sms->node);

    if (alphabet == ALPHABET_GSM_PACKED)
        codec_gsm_packed(user_data, (cursor_left(&sms->header.range) * 8 + 6) / 7, length, &text);
    else if (alphabet == ALPHABET_UCS2 || (it->options & SMS_UNPACKED))
        codec_coded_text(alphabet, sms->body, &text);
    else
        add_node(sms->node, &DATA, sms->body);

    struct node *node = add_text(sms->node, &TEXT, sms->body, text_string(&text));

    sms->text = text.size ? node : NULL;
    if (sms->header.shifts_alphabet)
        node->meaning = "shown in the default alphabet, not in the national one";
}

/* A card may leave UDHI clear in a PoR (TS 23.048, 6.1). */
static bool has_header(const struct reader *it, struct cursor user_data)
{
    return (it->first & HAS_HEADER) ||
           ((it->options & SMS_TO_NETWORK) && sms_header_guess(user_data) == SMS_RESPONSE_PACKET);
}

/* Test tools often send a wrong length, so the bytes that are there count. */
static bool take_user_data(struct reader *it)
{
    struct sms *sms = &it->sms;
    enum alphabet alphabet = codec_alphabet(sms->coding ? (uint8_t)sms->coding->number : 0);
    struct node *length = take(it, &USER_LENGTH, 1);
    size_t count = (size_t)length->number;
    size_t size = alphabet == ALPHABET_GSM_PACKED ? (count * 7 + 7) / 8 : count;
    size_t present = cursor_left(&it->in);

    if (it->in.failed)
        return false;
    if (it->options & SMS_PADDED)
        present = size_min(present, size);
    if (size != present)
        finding_add(length, &LENGTH, "TP-UDL announces %zu bytes of user data, but %zu follow",
                    size, present);

    struct cursor user_data = cursor_take(&it->in, present);

    sms->body = user_data;
    if (has_header(it, user_data) && !sms_header_dissect(sms->node, &sms->body, &sms->header))
        return false;
    if (sms->header.content == SMS_PLAIN)
        add_body(it, user_data, count, alphabet);
    return true;
}

static void take_deliver(struct reader *it)
{
    take_address(it, &SENDER);
    it->sms.protocol = take(it, &PROTOCOL, 1);
    it->sms.coding = take(it, &CODING, 1);
    take(it, &TIME, TIME_SIZE);
    it->sms.is_message = take_user_data(it);
}

static void take_submit(struct reader *it)
{
    static const struct field *const VALIDITIES[] = {NULL, &VALIDITY, &VALID_FOR, &VALID_UNTIL};
    const struct field *validity = VALIDITIES[(it->first & VALIDITY_FORMAT) >> 3];

    take(it, &NUMBER, 1);
    take_address(it, &RECIPIENT);
    it->sms.protocol = take(it, &PROTOCOL, 1);
    it->sms.coding = take(it, &CODING, 1);
    if (validity)
        take(it, validity, validity == &VALID_FOR ? 1 : TIME_SIZE);
    it->sms.is_message = take_user_data(it);
}

/* TS 23.040, 9.2.3.27. */
static uint8_t take_parameter_list(struct reader *it)
{
    uint8_t present = cursor_u8(&it->in);

    for (uint8_t last = present; last & MORE_PARAMETERS;)
        last = cursor_u8(&it->in);
    return present;
}

static void take_parameters(struct reader *it, uint8_t present)
{
    if (present & HAS_PROTOCOL)
        it->sms.protocol = take(it, &PROTOCOL, 1);
    if (present & HAS_CODING)
        it->sms.coding = take(it, &CODING, 1);
    if (present & HAS_USER_DATA)
        take_user_data(it);
}

/* Only the layer below says whether a report has a cause, but every cause has its top bit set. */
static void take_report(struct reader *it)
{
    if (cursor_peek(it->in) & 0x80)
        take(it, &FAILURE, 1);

    uint8_t present = take_parameter_list(it);

    if (!(it->options & SMS_TO_NETWORK))
        take(it, &TIME, TIME_SIZE);
    take_parameters(it, present);
}

static void take_status_report(struct reader *it)
{
    take(it, &NUMBER, 1);
    take_address(it, &RECIPIENT);
    take(it, &TIME, TIME_SIZE);
    take(it, &DISCHARGE, TIME_SIZE);
    take(it, &STATUS, 1);
    if (cursor_left(&it->in) && cursor_peek(it->in) != 0xff)
        take_parameters(it, take_parameter_list(it));
}

static void take_command(struct reader *it)
{
    take(it, &NUMBER, 1);
    take(it, &PROTOCOL, 1);
    take(it, &COMMAND, 1);
    take(it, &TARGET, 1);
    take_address(it, &RECIPIENT);
    take(it, &DATA, cursor_u8(&it->in));
}

struct tpdu_kind {
    struct field type;
    const char *name;
    void (*take)(struct reader *it);
};

/* By direction, then by the type bits. */
static const struct tpdu_kind KINDS[] = {
    {TYPE(NO_MORE, STATUS_REPORT, UDHI, REPLY_PATH), "SMS-DELIVER", take_deliver},
    {TYPE(UDHI), "SMS-SUBMIT-REPORT", take_report},
    {TYPE(NO_MORE, UDHI), "SMS-STATUS-REPORT", take_status_report},
    /* TS 23.040, 9.2.3.1. */
    {TYPE(NO_MORE, STATUS_REPORT, UDHI, REPLY_PATH), "reserved type, read as SMS-DELIVER",
     take_deliver},
    {TYPE(UDHI), "SMS-DELIVER-REPORT", take_report},
    {TYPE(BIT("sms.reject_duplicates", "Reject duplicates", 0x04), STATUS_REPORT, UDHI, REPLY_PATH),
     "SMS-SUBMIT", take_submit},
    {TYPE(STATUS_REPORT, UDHI), "SMS-COMMAND", take_command},
    {TYPE(UDHI), "reserved type", NULL},
};
FIELD_TABLE(KINDS);

struct sms sms_dissect(struct node *parent, struct cursor in, unsigned options)
{
    struct reader it = {in, cursor_peek(in), options, {.node = add_node(parent, &SMS, in)}};
    const struct tpdu_kind *kind = &KINDS[(options & SMS_TO_NETWORK) * 4 + (it.first & TYPE_MASK)];

    it.sms.node->meaning = take(&it, &kind->type, 1)->meaning = kind->name;
    if (kind->take)
        kind->take(&it);
    finding_if_short(it.sms.node, &it.in);
    return it.sms;
}

struct sms sms_dissect_record(struct node *parent, struct cursor in)
{
    uint8_t status = add_byte(parent, &RECORD_STATUS, &in);
    struct cursor used = cursor_trimmed(in, 0xff);

    if (!(status & RECORD_USED) || !cursor_left(&used))
        return (struct sms){0};
    add_bytes(parent, &CENTRE, &in, cursor_u8(&in));
    return sms_dissect(parent, in, SMS_PADDED | (status & RECORD_OUTGOING ? SMS_TO_NETWORK : 0));
}

void sms_add_record(struct node *parent, struct cursor in)
{
    sms_dissect_record(parent, in);
}

void sms_add_status_report(struct node *parent, struct cursor in)
{
    sms_dissect(parent, in, SMS_PADDED);
}
