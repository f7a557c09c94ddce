#include "dissectors/http/http.h"

#include <strings.h>

#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/bip/protocols.h"
#include "dissectors/http/admin.h"
#include "dissectors/http/parser.h"

#define HEAD_LIMIT ((size_t)64 * 1024)
#define BODY_LIMIT ((size_t)1024 * 1024)
#define FIRST_ERROR 400

RULE(STATUS, "http.status", SEVERITY_ERROR, BLAME_NOBODY, "RFC 9110, 15",
     "An HTTP response has an error status");
RULE(MALFORMED, "http.malformed", SEVERITY_ERROR, BLAME_SPEAKER, "RFC 9112",
     "A message is not valid HTTP");

FIELD(MESSAGE, "http", "HTTP", FIELD_GROUP, .owns_gaps = true);
FIELD(METHOD, "http.method", "Method", FIELD_TEXT);
FIELD(URI, "http.uri", "URI", FIELD_TEXT, PERSONAL, .decode = codec_utf8);
FIELD(STATUS_CODE, "http.status", "Status", FIELD_NUMBER);
FIELD(HEADER, "http.header", "Header", FIELD_TEXT, PERSONAL, .decode = codec_utf8);
FIELD(FRAMING, "http.framing", "Between chunks", FIELD_BYTES, .is_quiet = true);
FIELD(BODY, "http.body", "Body", FIELD_BYTES, PAYLOAD);
FIELD(HEAD_ROW, "http.head_row", "Headers in row", FIELD_NUMBER, .is_link = true);

#define VALUE(name, label, ...) TEXT(name, label, REST, .decode = codec_utf8, __VA_ARGS__)

/* A label is the header's name. */
static const struct field HEADERS[] = {
    VALUE("http.host", "Host", ),
    VALUE("http.content_type", "Content-Type", ),
    VALUE("http.content_length", "Content-Length", ),
    VALUE("http.transfer_encoding", "Transfer-Encoding", ),
    VALUE("http.connection", "Connection", ),
    VALUE("http.authorization", "Authorization", SECRET),
    VALUE("http.admin.protocol", "X-Admin-Protocol", ),
    VALUE("http.admin.from", "X-Admin-From", PERSONAL),
    VALUE("http.admin.next_uri", "X-Admin-Next-URI", PERSONAL),
    VALUE("http.admin.target", "X-Admin-Targeted-Application", ),
    VALUE("http.admin.script_status", "X-Admin-Script-Status", ),
    VALUE("http.admin.resume", "X-Admin-Resume", ),
};
FIELD_TABLE(HEADERS);

struct message {
    struct parser parser;
    bool has_begun;
    bool has_head;
    bool is_lost; /* the stream is passed over up to the start of a message */
    bool is_too_long;
    uint64_t head_row;
    struct admin_head admin;
};

struct reading {
    struct carriage *carriage;
    struct message *message;
    struct node *node;
    struct cursor name;   /* of the header */
    struct cursor unread; /* what follows the last piece of a body */
};

static void take_uri(void *self, const char *method, struct cursor uri)
{
    struct reading *it = self;

    add_text(it->node, &METHOD, NO_RANGE, method);
    add_node(it->node, &URI, uri);
}

static void take_name(void *self, struct cursor name)
{
    ((struct reading *)self)->name = name;
}

static void take_value(void *self, struct cursor padded)
{
    struct reading *it = self;
    struct bytes name = cursor_bytes(it->name);
    struct cursor value = cursor_trimmed(padded, ' ');
    struct text words = node_text(it->node);

    text_add_bytes(&words, name);
    for (size_t i = 0; i < COUNT(HEADERS); i++) {
        if (strcasecmp(text_string(&words), HEADERS[i].label) == 0) {
            add_node(it->node, &HEADERS[i], value);
            return;
        }
    }
    text_add(&words, ": ");
    codec_utf8(value, &words);
    add_text(it->node, &HEADER, value, words.data);
}

/* The head is read a second time, in one piece, so that each value has its bytes. */
static void add_head(struct reading *it)
{
    struct carriage *carriage = it->carriage;
    struct cursor head = carriage_take(carriage, carriage_key(carriage, SLOT_HEAD), NO_RANGE);
    struct parser_head said = parser_head(&it->message->parser);
    unsigned status = said.status;
    struct parser parser;

    it->node = add_node(carriage->node, &MESSAGE, carriage_show(carriage, "HTTP head", head));
    if (status)
        add_value(it->node, &STATUS_CODE, NO_RANGE, status)->meaning = said.status_name;
    parser_begin(&parser);
    parser_take(&parser, &(struct parser_client){take_uri, take_name, take_value, .self = it},
                head);

    const struct node *uri = node_child(it->node, "http.uri");

    if (status)
        text_format(carriage_say(carriage, "HTTP"), "%u", status);
    else
        text_format(carriage_say(carriage, "HTTP"), "%s %s", said.method, uri ? uri->value : "");
    if (status >= FIRST_ERROR) {
        finding_add(it->node, &STATUS, "%s answers %u %s", carriage_speaker(carriage), status,
                    said.status_name ? said.status_name : "");
        carriage->apdu->failed = true;
    }
    carriage->channel->has_http = true;
    it->message->head_row = carriage->apdu->context->row;
    it->message->admin = admin_read_head(carriage, it->node, status);
}

static void add_body(struct reading *it)
{
    struct carriage *carriage = it->carriage;
    struct cursor body = carriage_take(carriage, carriage_key(carriage, SLOT_BODY), NO_RANGE);

    if (!it->node) {
        it->node = add_node(carriage->node, &MESSAGE, NO_RANGE);
        add_link(it->node, &HEAD_ROW, it->message->head_row);
        text_add(carriage_say(carriage, "HTTP"), "body");
    }
    admin_take_body(carriage, &it->message->admin,
                    add_node(it->node, &BODY, carriage_show(carriage, "HTTP body", body)));
}

static void add_framing(struct reading *it, size_t size)
{
    struct cursor framing = cursor_take(&it->unread, size);

    if (parser_head(&it->message->parser).is_chunked)
        add_node(it->carriage->node, &FRAMING, framing);
}

static void take_body(void *self, struct cursor piece)
{
    struct reading *it = self;

    add_framing(it, (size_t)(cursor_bytes(piece).data - cursor_bytes(it->unread).data));
    cursor_skip(&it->unread, cursor_left(&piece));
    it->message->is_too_long =
        it->message->is_too_long ||
        !carriage_hold(it->carriage, carriage_key(it->carriage, SLOT_BODY), piece, BODY_LIMIT);
}

static void forget(const struct carriage *it, struct message *message, bool is_lost)
{
    map_drop(carriage_map(it), carriage_key(it, SLOT_HEAD));
    map_drop(carriage_map(it), carriage_key(it, SLOT_BODY));
    *message = (struct message){.is_lost = is_lost};
}

/* TLS may carry anything, so a stream is blamed only once it has shown itself as HTTP. */
static void report_fault(const struct carriage *it, const char *fault)
{
    if (!it->channel->has_http && it->channel->protocol != CARRIES_HTTP)
        return;
    finding_add(it->node, &MALFORMED, "%s sends no valid HTTP: %s", carriage_speaker(it), fault);
    carriage_blame(it);
}

/* Reads up to the end of a head or of a message. An empty range is the end of the stream. */
static void step(struct reading *it, struct cursor *in)
{
    struct message *message = it->message;
    bool had_head = message->has_head;

    it->unread = *in;

    struct parsed parsed = parser_take(
        &message->parser, &(struct parser_client){.take_body = take_body, .self = it}, *in);
    struct cursor used = cursor_take(in, parsed.size);

    if (parsed.fault) {
        report_fault(it->carriage, parsed.fault);
        forget(it->carriage, message, true);
        return;
    }
    message->has_head |= parsed.ends_head;
    if (had_head)
        add_framing(it, cursor_left(&it->unread) - cursor_left(in));
    if (!had_head &&
        !carriage_hold(it->carriage, carriage_key(it->carriage, SLOT_HEAD), used, HEAD_LIMIT))
        forget(it->carriage, message, true);
    if (message->has_head && !had_head)
        add_head(it);
    if (!parsed.ends_message || message->is_lost)
        return;
    if (!message->is_too_long)
        add_body(it);
    it->node = NULL;
    forget(it->carriage, message, false);
}

bool http_start_fits(struct cursor in, enum way way)
{
    (void)way;

    static const char *const STARTS[] = {"HTTP/1.", "POST ", "GET ", "PUT ", "HEAD ", "DELETE "};

    for (size_t i = 0; i < COUNT(STARTS); i++)
        if (bytes_start_with(cursor_bytes(in), string_bytes(STARTS[i])))
            return true;
    return false;
}

static void find_start(struct carriage *it, struct message *message, struct cursor *in)
{
    struct cursor start = *in;

    while (cursor_left(in) && !http_start_fits(*in, it->way))
        cursor_skip(in, 1);
    protocols_add_unknown(it, cursor_between(start, *in));
    message->is_lost = !cursor_left(in);
}

void http_take(struct carriage *it, struct cursor data)
{
    struct message message;
    struct reading reading = {it, .message = &message};

    carriage_load(it, carriage_key(it, SLOT_HTTP), &message, sizeof message);
    while (cursor_left(&data)) {
        if (message.is_lost) {
            find_start(it, &message, &data);
            continue;
        }

        struct cursor before = data;

        if (!message.has_begun)
            parser_begin(&message.parser);
        message.has_begun = true;
        step(&reading, &data);
        if (message.is_lost && !http_start_fits(before, it->way))
            data = before;
        else if (message.is_lost && cursor_left(&data) == cursor_left(&before))
            cursor_skip(&data, 1);
    }
    carriage_save(it, carriage_key(it, SLOT_HTTP), &message, sizeof message);
}

void http_lose(struct carriage *it)
{
    struct message message;

    forget(it, &message, true);
    carriage_save(it, carriage_key(it, SLOT_HTTP), &message, sizeof message);
    admin_forget(it);
}

/* A response without a length ends with its connection. */
void http_end(struct carriage *it)
{
    struct message message;
    struct reading reading = {it, .message = &message};
    struct cursor nothing = NO_RANGE;

    carriage_load(it, carriage_key(it, SLOT_HTTP), &message, sizeof message);
    map_drop(carriage_map(it), carriage_key(it, SLOT_HTTP));

    struct parser_head head = parser_head(&message.parser);

    if (message.has_head && head.status && !head.is_chunked && !head.has_length)
        step(&reading, &nothing);
    else if (message.has_begun)
        finding_add(it->node, &RULE_GAP, "channel %u ends inside an HTTP message from %s",
                    it->channel->number, carriage_speaker(it));
}
