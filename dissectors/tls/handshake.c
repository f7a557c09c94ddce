/* The handshake's messages, and the transcript that its keys and its Finished depend on. */
#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/codings/certificate.h"
#include "dissectors/tls/session.h"

#define MESSAGE_HEADER_SIZE 4
#define TRANSCRIPT_LIMIT ((size_t)128 * 1024)

enum message_type {
    HELLO_REQUEST = 0,
    CLIENT_HELLO = 1,
    SERVER_HELLO = 2,
    NEW_SESSION_TICKET = 4,
    ENCRYPTED_EXTENSIONS = 8,
    CERTIFICATE = 11,
    SERVER_KEY_EXCHANGE = 12,
    CLIENT_KEY_EXCHANGE = 16,
    FINISHED = 20,
    KEY_UPDATE = 24,
    MESSAGE_HASH = 254,
};

static const struct value_name MESSAGES[] = {
    {HELLO_REQUEST, "HelloRequest"}, {CLIENT_HELLO, "ClientHello"},
    {SERVER_HELLO, "ServerHello"},   {NEW_SESSION_TICKET, "NewSessionTicket"},
    {5, "EndOfEarlyData"},           {ENCRYPTED_EXTENSIONS, "EncryptedExtensions"},
    {CERTIFICATE, "Certificate"},    {SERVER_KEY_EXCHANGE, "ServerKeyExchange"},
    {13, "CertificateRequest"},      {14, "ServerHelloDone"},
    {15, "CertificateVerify"},       {CLIENT_KEY_EXCHANGE, "ClientKeyExchange"},
    {FINISHED, "Finished"},          {22, "CertificateStatus"},
    {KEY_UPDATE, "KeyUpdate"},       {0},
};

RULE(TRANSCRIPT, "tls.finished", SEVERITY_WARNING, BLAME_NOBODY, "RFC 5246, 7.4.9",
     "The key is right, but Finished does not fit the handshake in the trace");

FIELD(MESSAGE, "tls.handshake", "Handshake message", FIELD_CODE, .size = 1, .names = MESSAGES);
FIELD(CONTENTS, "tls.handshake.data", "Contents", FIELD_BYTES, PAYLOAD);
FIELD(HINT, "tls.identity_hint", "PSK identity hint", FIELD_TEXT, PERSONAL,
      .decode = codec_text_or_hex);
FIELD(VERIFY_DATA, "tls.verify_data", "Verify data", FIELD_BYTES, PERSONAL);
FIELD(LIFETIME, "tls.ticket_lifetime", "Valid for", FIELD_NUMBER, .unit = "seconds");
FIELD(TICKET, "tls.ticket", "Ticket", FIELD_BYTES, PAYLOAD);

static uint64_t transcript_key(const struct tls_record *it)
{
    return slot_key(it->carriage->channel, SLOT_TRANSCRIPT, FROM_CARD);
}

static struct tls_secret transcript_hash(const struct tls_record *it)
{
    const struct terms *terms = &it->session->handshake.terms;

    return terms->suite ? tls_digest(secrets_digest(terms),
                                     map_tail(*carriage_map(it->carriage), transcript_key(it), 0))
                        : (struct tls_secret){0};
}

static void record(const struct tls_record *it, struct cursor message)
{
    it->session->handshake.is_damaged |=
        !carriage_hold(it->carriage, transcript_key(it), message, TRANSCRIPT_LIMIT);
}

static void take_client_hello(struct tls_record *it, struct node *node, struct cursor in)
{
    struct handshake *handshake = &it->session->handshake;

    if (!handshake->is_retried)
        map_drop(carriage_map(it->carriage), transcript_key(it));
    *handshake = (struct handshake){0};
    hello_dissect(it, node, in);
}

/* A HelloRetryRequest puts a hash in the place of the first hello (RFC 8446, 4.1.3 and 4.4.1). */
static void take_server_hello(struct tls_record *it, struct node *node, struct cursor in)
{
    struct handshake *handshake = &it->session->handshake;
    struct tls_secret mark = tls_digest("SHA256", string_bytes("HelloRetryRequest"));
    struct text *words = &it->carriage->apdu->detail;

    hello_dissect(it, node, in);
    handshake->is_retried = memcmp(handshake->randoms[SERVER], mark.data, TLS_RANDOM_SIZE) == 0;
    text_format(words, " (%s, ",
                handshake->is_retried
                    ? "retry"
                    : value_name(TLS_VERSIONS, handshake->terms.version, "unknown"));
    suite_add_name(handshake->suite_id, words);
    text_add(words, ")");
    if (!handshake->is_retried)
        return;

    struct tls_secret hash = transcript_hash(it);
    struct text stand_in = node_text(node);

    text_add_big_endian(&stand_in, (uint64_t)MESSAGE_HASH << 24 | hash.size, MESSAGE_HEADER_SIZE);
    text_add_bytes(&stand_in, tls_bytes(&hash));
    map_drop(carriage_map(it->carriage), transcript_key(it));
    record(it, cursor_over(text_bytes(&stand_in)));
}

/* Without the hellos, a message that is nothing but an identity is taken for one. */
static void take_key_exchange(struct tls_record *it, struct node *node, struct cursor in)
{
    struct handshake *handshake = &it->session->handshake;
    const struct suite *suite = suite_find(handshake->suite_id);
    struct cursor rest = in;
    struct cursor name = cursor_take(&rest, cursor_u16(&rest));

    handshake->has_key_exchange |= it->side == CLIENT;
    if (suite && suite->exchange ? !strstr(suite->exchange, "PSK")
                                 : rest.failed || cursor_left(&rest)) {
        add_node(node, &CONTENTS, in);
        return;
    }
    if (it->side == CLIENT) {
        handshake->identity = hello_add_identity(node, name);
        node_add_quoted(node->last_child, &it->carriage->apdu->detail);
    } else {
        add_node(node, &HINT, name);
    }
    add_node(node, &CONTENTS, rest);
}

static void take_ticket(struct tls_record *it, struct node *node, struct cursor in)
{
    bool is_modern = tls_is_modern(it->session);

    add_number(node, &LIFETIME, &in, 4);
    cursor_skip(&in, is_modern ? 4 : 0);

    struct cursor nonce = cursor_take(&in, is_modern ? cursor_u8(&in) : 0);
    struct bytes ticket = cursor_bytes(add_bytes(node, &TICKET, &in, cursor_u16(&in)));

    if (is_modern && it->session->handshake.has_secrets)
        secrets_keep_ticket(it, ticket, cursor_bytes(nonce));
    else
        it->session->handshake.new_ticket = tls_identity_digest(ticket);
}

/* RFC 5246, 7.4.2; RFC 8446, 4.4.2, adds a context, and extensions after each. */
static void take_certificates(struct tls_record *it, struct node *node, struct cursor in)
{
    bool is_modern = tls_is_modern(it->session);
    struct node *contents = add_node(node, &CONTENTS, in);

    cursor_skip(&in, is_modern ? cursor_u8(&in) : 0);
    in = cursor_take(&in, (size_t)cursor_number(&in, 3));
    while (cursor_left(&in)) {
        struct cursor entry = cursor_take(&in, (size_t)cursor_number(&in, 3));
        struct tlv object;

        if (tlv_next(&entry, TLV_BER, &object))
            tlv_add(contents, &object, CERTIFICATES);
        cursor_skip(&in, is_modern ? cursor_u16(&in) : 0);
    }
    certificate_check_chain(contents);
}

static void check_finished(struct tls_record *it, struct node *node, struct cursor in)
{
    struct node *given = add_node(node, &VERIFY_DATA, in);

    if (!it->session->handshake.has_secrets)
        return;

    struct tls_secret hash = transcript_hash(it);
    struct tls_secret due = secrets_finished(it, &hash);

    if (bytes_equal(tls_bytes(&due), cursor_bytes(in)))
        given->meaning = "fits the handshake";
    else if (!it->session->handshake.is_damaged && !it->session->handshake.lacks_message)
        finding_add(given, &TRANSCRIPT,
                    "the key is right, but %s saw another handshake than the trace shows; a "
                    "message was damaged in the capture or on the network",
                    carriage_speaker(it->carriage));
    secrets_keep_session(it);
}

/* What depends on the transcript with this message in it. */
static void move_on(struct tls_record *it, enum message_type type)
{
    struct tls_session *session = it->session;
    struct sender *sender = &session->senders[it->side];
    bool is_modern = tls_is_modern(session) && !session->handshake.is_retried;

    if (type == CLIENT_KEY_EXCHANGE || (type == SERVER_HELLO && is_modern))
        session->handshake.first_hash = transcript_hash(it);
    if (type == SERVER_HELLO && is_modern)
        session->senders[CLIENT] = session->senders[SERVER] =
            (struct sender){.epoch = IN_HANDSHAKE};
    if (type == FINISHED && is_modern && session->handshake.has_secrets) {
        struct tls_secret hash = transcript_hash(it);

        secrets_take_finished(it, &hash);
        *sender = (struct sender){.epoch = IN_TRAFFIC};
    }
    if (type == KEY_UPDATE && is_modern && sender->has_keys)
        secrets_update_keys(&sender->keys);
}

static void take_message(struct tls_record *it, struct cursor whole)
{
    struct cursor in = whole;
    enum message_type type = (enum message_type)cursor_u8(&in);
    struct node *node = add_value(it->node, &MESSAGE, whole, type);
    bool is_after =
        tls_is_modern(it->session) && it->session->senders[it->side].epoch == IN_TRAFFIC;

    cursor_skip(&in, MESSAGE_HEADER_SIZE - 1);
    text_add(carriage_say(it->carriage, "TLS"), value_name(MESSAGES, type, "unknown message"));
    if (type == CLIENT_HELLO && it->side == CLIENT)
        take_client_hello(it, node, in);
    else if (type == SERVER_HELLO && it->side == SERVER)
        take_server_hello(it, node, in);
    else if (type == CLIENT_KEY_EXCHANGE || type == SERVER_KEY_EXCHANGE)
        take_key_exchange(it, node, in);
    else if (type == NEW_SESSION_TICKET)
        take_ticket(it, node, in);
    else if (type == ENCRYPTED_EXTENSIONS)
        hello_add_extensions(it, node, &in);
    else if (type == CERTIFICATE)
        take_certificates(it, node, in);
    else if (type == FINISHED)
        check_finished(it, node, in);
    else
        add_node(node, &CONTENTS, in);
    if (type != HELLO_REQUEST && !is_after)
        record(it, whole);
    move_on(it, type);
}

static size_t message_size(struct cursor in)
{
    size_t size = cursor_number(&in, MESSAGE_HEADER_SIZE) & 0xffffff;

    return in.failed ? SIZE_MAX : MESSAGE_HEADER_SIZE + size;
}

void handshake_take(struct tls_record *it, struct cursor data)
{
    uint64_t key = carriage_key(it->carriage, SLOT_HANDSHAKE);
    struct cursor in = carriage_take(it->carriage, key, data);

    if (message_size(in) <= cursor_left(&in))
        carriage_show(it->carriage, "Joined handshake", in);
    else
        text_add(carriage_say(it->carriage, "TLS"), "part of a handshake message");
    while (message_size(in) <= cursor_left(&in))
        take_message(it, cursor_take(&in, message_size(in)));
    it->session->handshake.is_damaged |= !carriage_hold(it->carriage, key, in, HELD_LIMIT);
}
