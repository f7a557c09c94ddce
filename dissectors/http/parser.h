/* The HTTP library, behind the little that we ask of it, so that llhttp can take its place. */
#pragma once

#include "decode/cursor.h"

#define PARSER_WORDS 16

/* It is a value, which may be copied between two calls. */
struct parser {
    uint64_t state[PARSER_WORDS];
};

/* Each may be null, and gets bytes of the input. */
struct parser_client {
    void (*take_uri)(void *self, const char *method, struct cursor uri);
    void (*take_name)(void *self, struct cursor name);
    void (*take_value)(void *self, struct cursor value);
    void (*take_body)(void *self, struct cursor piece);
    void *self;
};

struct parsed {
    size_t size;
    bool ends_head;
    bool ends_message;
    const char *fault; /* or null */
};

/* What the head has said so far. */
struct parser_head {
    unsigned status;         /* zero in a request */
    const char *status_name; /* null for one that has none */
    const char *method;
    bool is_chunked;
    bool has_length;
};

/* For a request or a response, whichever comes. */
void parser_begin(struct parser *parser);

/* Reads up to the end of a head or of a message. An empty range is the end of the stream. */
struct parsed parser_take(struct parser *parser, const struct parser_client *client,
                          struct cursor in);

struct parser_head parser_head(const struct parser *parser);
