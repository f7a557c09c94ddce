/* ClientHello and ServerHello, and the extensions that bear on deciphering. */
#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/tls/session.h"

#define SMALLEST_FRAGMENT 256

enum extension {
    SERVER_NAME = 0,
    FRAGMENT_LENGTH = 1,
    TRUNCATED_HMAC = 4,
    ENCRYPT_THEN_MAC = 22,
    EXTENDED_MASTER_SECRET = 23,
    SESSION_TICKET = 35,
    PRE_SHARED_KEY = 41,
    EARLY_DATA = 42,
    SUPPORTED_VERSIONS = 43,
    KEY_SHARE = 51,
};

const struct value_name TLS_VERSIONS[] = {{0x0300, "SSL 3.0"},  {TLS_1_0, "TLS 1.0"},
                                          {TLS_1_1, "TLS 1.1"}, {TLS_1_2, "TLS 1.2"},
                                          {TLS_1_3, "TLS 1.3"}, {0}};

static const struct value_name EXTENSIONS[] = {
    {SERVER_NAME, "server name"},
    {FRAGMENT_LENGTH, "maximum fragment length"},
    {TRUNCATED_HMAC, "truncated HMAC"},
    {5, "status request"},
    {10, "supported groups"},
    {11, "point formats"},
    {13, "signature algorithms"},
    {16, "application protocols"},
    {21, "padding"},
    {ENCRYPT_THEN_MAC, "encrypt-then-MAC"},
    {EXTENDED_MASTER_SECRET, "extended master secret"},
    {28, "record size limit"},
    {SESSION_TICKET, "session ticket"},
    {PRE_SHARED_KEY, "pre-shared key"},
    {EARLY_DATA, "early data"},
    {SUPPORTED_VERSIONS, "supported versions"},
    {44, "cookie"},
    {45, "PSK exchange modes"},
    {KEY_SHARE, "key share"},
    {0xff01, "renegotiation"},
    {0},
};

static void describe_suite(const struct node *node, struct text *out)
{
    suite_add_name((uint16_t)node->number, out);
}

FIELD(VERSION, "tls.version", "Version", FIELD_CODE, .names = TLS_VERSIONS);
FIELD(OFFERED_VERSION, "tls.offered_version", "Offers the version", FIELD_CODE,
      .names = TLS_VERSIONS);
FIELD(RANDOM, "tls.random", "Random", FIELD_BYTES);
FIELD(SESSION_ID, "tls.session_id", "Session", FIELD_BYTES, PERSONAL);
FIELD(OFFERED_SUITE, "tls.offered_suite", "Offers", FIELD_CODE, .describe = describe_suite);
FIELD(SUITE, "tls.suite", "Cipher suite", FIELD_CODE, .describe = describe_suite);
FIELD(EXTENSION, "tls.extension", "Extension", FIELD_CODE, .size = 2, .names = EXTENSIONS);
FIELD(EXTENSION_DATA, "tls.extension.data", "Data", FIELD_BYTES, PAYLOAD);
FIELD(NAME, "tls.server_name", "Name", FIELD_TEXT, .decode = codec_utf8);
FIELD(FRAGMENT, "tls.fragment_limit", "Longest fragment", FIELD_NUMBER, .unit = "bytes");
FIELD(IDENTITY, "tls.identity", "PSK identity", FIELD_TEXT, PERSONAL, .decode = codec_text_or_hex);
FIELD(TICKET, "tls.ticket", "Ticket", FIELD_BYTES, PAYLOAD);
FIELD(BINDERS, "tls.binders", "Binders", FIELD_BYTES, PERSONAL);
FIELD(SHARE, "tls.key_share", "Key share", FIELD_BYTES);
FIELD(CHOICE, "tls.chosen_identity", "Takes the identity", FIELD_NUMBER);

uint64_t hello_add_identity(struct node *node, struct cursor identity)
{
    add_node(node, &IDENTITY, identity);
    return tls_identity_digest(cursor_bytes(identity));
}

static void add_keys(struct tls_record *it, struct node *node, struct cursor in)
{
    struct handshake *handshake = &it->session->handshake;

    if (it->side == SERVER) {
        uint64_t chosen = add_number(node, &CHOICE, &in, 2);

        handshake->identity = chosen < IDENTITY_LIMIT ? handshake->offered[chosen] : 0;
        return;
    }

    struct cursor list = cursor_take(&in, cursor_u16(&in));

    /* Only a ticket has an age. */
    for (size_t i = 0; cursor_left(&list); i++) {
        struct cursor identity = cursor_take(&list, cursor_u16(&list));

        add_node(node, cursor_number(&list, 4) ? &TICKET : &IDENTITY, identity);
        if (i < IDENTITY_LIMIT)
            handshake->offered[i] = tls_identity_digest(cursor_bytes(identity));
    }
    add_node(node, &BINDERS, in);
}

static void add_versions(struct tls_record *it, struct node *node, struct cursor in)
{
    if (it->side == SERVER) {
        it->session->handshake.terms.version = (uint16_t)add_number(node, &VERSION, &in, 2);
        return;
    }
    for (cursor_skip(&in, 1); cursor_left(&in);)
        add_number(node, &OFFERED_VERSION, &in, 2);
}

static void add_value_of(struct tls_record *it, struct node *node, struct cursor in)
{
    struct handshake *handshake = &it->session->handshake;
    size_t fragment = (size_t)SMALLEST_FRAGMENT << (cursor_peek(in) & 0x07);

    if (node->number == SERVER_NAME && cursor_left(&in)) {
        cursor_skip(&in, 5);
        add_node(node, &NAME, in);
    } else if (node->number == FRAGMENT_LENGTH) {
        add_value(node, &FRAGMENT, in, fragment);
        handshake->fragment_limit = it->side == SERVER ? fragment : 0;
    } else if (node->number == SESSION_TICKET && it->side == CLIENT) {
        handshake->ticket = tls_identity_digest(cursor_bytes(add_node(node, &TICKET, in)->range));
    } else if (node->number == PRE_SHARED_KEY) {
        add_keys(it, node, in);
    } else if (node->number == SUPPORTED_VERSIONS) {
        add_versions(it, node, in);
    } else {
        add_node(node, node->number == KEY_SHARE ? &SHARE : &EXTENSION_DATA, in);
    }
}

/* The server names those that hold. */
void hello_add_extensions(struct tls_record *it, struct node *node, struct cursor *in)
{
    struct handshake *handshake = &it->session->handshake;
    struct cursor list = cursor_left(in) ? cursor_take(in, cursor_u16(in)) : NO_RANGE;

    while (cursor_left(&list)) {
        struct cursor start = list;
        uint16_t type = cursor_u16(&list);
        struct cursor value = cursor_take(&list, cursor_u16(&list));

        if (finding_if_short(node, &list))
            return;
        add_value_of(it, add_value(node, &EXTENSION, cursor_between(start, list), type), value);
        handshake->has_early_data |= type == EARLY_DATA;
        if (it->side == CLIENT)
            continue;
        handshake->has_extended_master |= type == EXTENDED_MASTER_SECRET;
        handshake->has_key_share |= type == KEY_SHARE;
        handshake->terms.macs_ciphered |= type == ENCRYPT_THEN_MAC;
        handshake->terms.cuts_mac |= type == TRUNCATED_HMAC;
    }
}

void hello_dissect(struct tls_record *it, struct node *node, struct cursor in)
{
    struct handshake *handshake = &it->session->handshake;
    uint16_t version =
        (uint16_t)add_number(node, it->side == CLIENT ? &OFFERED_VERSION : &VERSION, &in, 2);
    struct bytes random = cursor_bytes(add_bytes(node, &RANDOM, &in, TLS_RANDOM_SIZE));
    struct cursor session_id = add_bytes(node, &SESSION_ID, &in, cursor_u8(&in));
    bool is_compressed = false;

    if (random.size)
        memcpy(handshake->randoms[it->side], random.data, random.size);
    if (it->side == CLIENT) {
        for (struct cursor list = cursor_take(&in, cursor_u16(&in)); cursor_left(&list);)
            add_number(node, &OFFERED_SUITE, &list, 2);
        cursor_skip(&in, cursor_u8(&in));
    } else {
        handshake->session_id = tls_identity_digest(cursor_bytes(session_id));
        handshake->suite_id = (uint16_t)add_number(node, &SUITE, &in, 2);
        handshake->terms.version = version;
        is_compressed = cursor_u8(&in);
    }
    hello_add_extensions(it, node, &in);
    handshake->has_hello[it->side] = !finding_if_short(node, &in);

    const struct suite *suite = it->side == SERVER ? suite_find(handshake->suite_id) : NULL;

    version = handshake->terms.version;
    if (suite && !in.failed && !is_compressed && version >= TLS_1_0 && version <= TLS_1_3 &&
        !suite->exchange == (version == TLS_1_3))
        handshake->terms.suite = suite;
}
