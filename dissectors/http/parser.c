#include "dissectors/http/parser.h"

#include <assert.h>
#include <http_parser.h>

static_assert(sizeof(struct http_parser) <= sizeof(struct parser), "the library's state must fit");

struct call {
    const struct parser_client *client;
    struct parsed result;
};

static struct cursor cursor_at(const char *at, size_t size)
{
    return cursor_over((struct bytes){(const uint8_t *)at, size});
}

static const struct parser_client *client_of(const struct http_parser *parser)
{
    return ((const struct call *)parser->data)->client;
}

static int pass_on(void (*take)(void *, struct cursor), void *self, const char *at, size_t size)
{
    if (take)
        take(self, cursor_at(at, size));
    return 0;
}

static int take_uri(struct http_parser *parser, const char *at, size_t size)
{
    const struct parser_client *client = client_of(parser);

    if (client->take_uri)
        client->take_uri(client->self, http_method_str(parser->method), cursor_at(at, size));
    return 0;
}

static int take_name(struct http_parser *parser, const char *at, size_t size)
{
    return pass_on(client_of(parser)->take_name, client_of(parser)->self, at, size);
}

static int take_value(struct http_parser *parser, const char *at, size_t size)
{
    return pass_on(client_of(parser)->take_value, client_of(parser)->self, at, size);
}

static int take_body(struct http_parser *parser, const char *at, size_t size)
{
    return pass_on(client_of(parser)->take_body, client_of(parser)->self, at, size);
}

static int end_head(struct http_parser *parser)
{
    ((struct call *)parser->data)->result.ends_head = true;
    http_parser_pause(parser, true);
    return 0;
}

static int end_message(struct http_parser *parser)
{
    ((struct call *)parser->data)->result.ends_message = true;
    http_parser_pause(parser, true);
    return 0;
}

void parser_begin(struct parser *parser)
{
    struct http_parser own = {0};

    http_parser_init(&own, HTTP_BOTH);
    memcpy(parser, &own, sizeof own);
}

struct parsed parser_take(struct parser *parser, const struct parser_client *client,
                          struct cursor in)
{
    static const struct http_parser_settings SETTINGS = {.on_url = take_uri,
                                                         .on_header_field = take_name,
                                                         .on_header_value = take_value,
                                                         .on_headers_complete = end_head,
                                                         .on_body = take_body,
                                                         .on_message_complete = end_message};
    struct call call = {.client = client};
    struct http_parser own;

    memcpy(&own, parser, sizeof own);
    own.data = &call;
    call.result.size = size_min(
        http_parser_execute(&own, &SETTINGS, (const char *)cursor_bytes(in).data, cursor_left(&in)),
        cursor_left(&in));
    own.data = NULL;

    enum http_errno fault = HTTP_PARSER_ERRNO(&own);

    if (fault == HPE_OK || fault == HPE_PAUSED)
        http_parser_pause(&own, false);
    else
        call.result.fault = http_errno_description(fault);
    memcpy(parser, &own, sizeof own);
    return call.result;
}

struct parser_head parser_head(const struct parser *parser)
{
    struct http_parser own;

    memcpy(&own, parser, sizeof own);

    const char *name = http_status_str((enum http_status)own.status_code);

    return (struct parser_head){own.status_code, *name == '<' ? NULL : name,
                                http_method_str(own.method), own.flags & F_CHUNKED,
                                own.flags & F_CONTENTLENGTH};
}
