#include "dissectors/http/http.h"

#include <http_parser.h>
#include <strings.h>

#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/bip/protocols.h"
#include "dissectors/http/admin.h"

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

/* http-parser's state points nowhere between two calls, so it can lie in the map. */
struct message {
    struct http_parser parser;
    bool has_begun;
    bool has_head;
    bool is_whole;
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

static struct cursor cursor_at(const char *at, size_t size)
{
    return cursor_over((struct bytes){(const uint8_t *)at, size});
}

static size_t parse(struct http_parser *parser, const struct http_parser_settings *settings,
                    struct reading *reading, struct cursor in)
{
    parser->data = reading;

    size_t used = http_parser_execute(parser, settings, (const char *)cursor_bytes(in).data,
                                      cursor_left(&in));

    parser->data = NULL;
    return used;
}

static int take_uri(struct http_parser *parser, const char *at, size_t size)
{
    struct reading *it = parser->data;

    add_text(it->node, &METHOD, NO_RANGE, http_method_str(parser->method));
    add_node(it->node, &URI, cursor_at(at, size));
    return 0;
}

static int take_name(struct http_parser *parser, const char *at, size_t size)
{
    ((struct reading *)parser->data)->name = cursor_at(at, size);
    return 0;
}

static int take_value(struct http_parser *parser, const char *at, size_t size)
{
    struct reading *it = parser->data;
    struct bytes name = cursor_bytes(it->name);
    struct cursor value = cursor_trimmed(cursor_at(at, size), ' ');
    struct text words = node_text(it->node);

    text_add_bytes(&words, name);
    for (size_t i = 0; i < COUNT(HEADERS); i++) {
        if (strcasecmp(text_string(&words), HEADERS[i].label) == 0) {
            add_node(it->node, &HEADERS[i], value);
            return 0;
        }
    }
    text_add(&words, ": ");
    codec_utf8(value, &words);
    add_text(it->node, &HEADER, value, words.data);
    return 0;
}

/* The head is read a second time, in one piece, so that each value has its bytes. */
static void add_head(struct reading *it)
{
    static const struct http_parser_settings SETTINGS = {
        .on_url = take_uri, .on_header_field = take_name, .on_header_value = take_value};
    struct carriage *carriage = it->carriage;
    struct cursor head = carriage_take(carriage, carriage_key(carriage, SLOT_HEAD), NO_RANGE);
    unsigned status = it->message->parser.status_code;
    const char *meaning = http_status_str((enum http_status)status);
    struct http_parser parser;

    it->node = add_node(carriage->node, &MESSAGE, carriage_show(carriage, "HTTP head", head));
    if (status)
        add_value(it->node, &STATUS_CODE, NO_RANGE, status)->meaning =
            *meaning == '<' ? NULL : meaning;
    http_parser_init(&parser, HTTP_BOTH);
    parse(&parser, &SETTINGS, it, head);

    const struct node *uri = node_child(it->node, "http.uri");

    if (status)
        text_format(carriage_say(carriage, "HTTP"), "%u", status);
    else
        text_format(carriage_say(carriage, "HTTP"), "%s %s", http_method_str(parser.method),
                    uri ? uri->value : "");
    if (status >= FIRST_ERROR) {
        finding_add(it->node, &STATUS, "%s answers %u %s", carriage_speaker(carriage), status,
                    *meaning == '<' ? "" : meaning);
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

static int end_head(struct http_parser *parser)
{
    ((struct reading *)parser->data)->message->has_head = true;
    http_parser_pause(parser, true);
    return 0;
}

static void add_framing(struct reading *it, size_t size)
{
    struct cursor framing = cursor_take(&it->unread, size);

    if (it->message->parser.flags & F_CHUNKED)
        add_node(it->carriage->node, &FRAMING, framing);
}

static int take_body(struct http_parser *parser, const char *at, size_t size)
{
    struct reading *it = parser->data;

    add_framing(it, (size_t)((const uint8_t *)at - cursor_bytes(it->unread).data));
    cursor_skip(&it->unread, size);
    it->message->is_too_long = it->message->is_too_long ||
                               !carriage_hold(it->carriage, carriage_key(it->carriage, SLOT_BODY),
                                              cursor_at(at, size), BODY_LIMIT);
    return 0;
}

static int end_message(struct http_parser *parser)
{
    ((struct reading *)parser->data)->message->is_whole = true;
    http_parser_pause(parser, true);
    return 0;
}

static void forget(const struct carriage *it, struct message *message, bool is_lost)
{
    map_drop(carriage_map(it), carriage_key(it, SLOT_HEAD));
    map_drop(carriage_map(it), carriage_key(it, SLOT_BODY));
    *message = (struct message){.is_lost = is_lost};
}

/* TLS may carry anything, so a stream is blamed only once it has shown itself as HTTP. */
static void report_fault(const struct carriage *it, enum http_errno fault)
{
    if (!it->channel->has_http && it->channel->protocol != CARRIES_HTTP)
        return;
    finding_add(it->node, &MALFORMED, "%s sends no valid HTTP: %s", carriage_speaker(it),
                http_errno_description(fault));
    carriage_blame(it);
}

/* Reads up to the end of a head or of a message. An empty range is the end of the stream. */
static void step(struct reading *it, struct cursor *in)
{
    static const struct http_parser_settings SETTINGS = {
        .on_headers_complete = end_head, .on_body = take_body, .on_message_complete = end_message};
    struct message *message = it->message;
    bool had_head = message->has_head;

    it->unread = *in;

    struct cursor used =
        cursor_take(in, size_min(parse(&message->parser, &SETTINGS, it, *in), cursor_left(in)));
    enum http_errno fault = HTTP_PARSER_ERRNO(&message->parser);

    if (fault != HPE_OK && fault != HPE_PAUSED) {
        report_fault(it->carriage, fault);
        forget(it->carriage, message, true);
        return;
    }
    http_parser_pause(&message->parser, false);
    if (had_head)
        add_framing(it, cursor_left(&it->unread) - cursor_left(in));
    if (!had_head &&
        !carriage_hold(it->carriage, carriage_key(it->carriage, SLOT_HEAD), used, HEAD_LIMIT))
        forget(it->carriage, message, true);
    if (message->has_head && !had_head)
        add_head(it);
    if (!message->is_whole)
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
            http_parser_init(&message.parser, HTTP_BOTH);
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

    const struct http_parser *parser = &message.parser;

    if (message.has_head && parser->status_code && !(parser->flags & (F_CHUNKED | F_CONTENTLENGTH)))
        step(&reading, &nothing);
    else if (message.has_begun)
        finding_add(it->node, &RULE_GAP, "channel %u ends inside an HTTP message from %s",
                    it->channel->number, carriage_speaker(it));
}
