/* Alerts in words (RFC 8446, 6; RFC 5246, 7.2). */
#include "decode/layout.h"
#include "dissectors/bip/protocols.h"
#include "dissectors/tls/session.h"

#define FATAL 2

enum alert {
    CLOSE_NOTIFY = 0,
    BAD_RECORD_MAC = 20,
    HANDSHAKE_FAILURE = 40,
    DECRYPT_ERROR = 51,
    PROTOCOL_VERSION = 70,
    UNKNOWN_PSK_IDENTITY = 115,
};

static const struct value_name ALERTS[] = {
    {CLOSE_NOTIFY, "close notify"},
    {10, "unexpected message"},
    {BAD_RECORD_MAC, "bad record MAC"},
    {21, "decryption failed"},
    {22, "record overflow"},
    {30, "decompression failure"},
    {HANDSHAKE_FAILURE, "handshake failure"},
    {42, "bad certificate"},
    {43, "unsupported certificate"},
    {44, "certificate revoked"},
    {45, "certificate expired"},
    {46, "certificate unknown"},
    {47, "illegal parameter"},
    {48, "unknown CA"},
    {49, "access denied"},
    {50, "decode error"},
    {DECRYPT_ERROR, "decrypt error"},
    {PROTOCOL_VERSION, "protocol version"},
    {71, "insufficient security"},
    {80, "internal error"},
    {86, "inappropriate fallback"},
    {90, "user canceled"},
    {100, "no renegotiation"},
    {109, "missing extension"},
    {110, "unsupported extension"},
    {112, "unrecognized name"},
    {UNKNOWN_PSK_IDENTITY, "unknown PSK identity"},
    {116, "certificate required"},
    {120, "no application protocol"},
    {0},
};

RULE(FATAL_ALERT, "tls.alert", SEVERITY_ERROR, BLAME_NOBODY, "RFC 5246, 7.2.2",
     "A fatal alert ends the connection");
RULE(WARNING, "tls.warning", SEVERITY_WARNING, BLAME_NOBODY, "RFC 5246, 7.2",
     "An alert warns, and is not the normal close");
RULE(UNKNOWN_IDENTITY, "tls.unknown-identity", SEVERITY_ERROR, BLAME_NOBODY, "RFC 4279, 2",
     "The server has no key for the PSK identity");

FIELD(LEVEL, "tls.alert_level", "Level", FIELD_CODE, NAMES({1, "warning"}, {FATAL, "fatal"}));
FIELD(DESCRIPTION, "tls.alert", "Alert", FIELD_CODE, .names = ALERTS);

static const char *advice_for(const struct tls_record *it, enum alert alert)
{
    bool is_early = it->session->senders[it->side].epoch == IN_CLEAR;

    if ((alert == BAD_RECORD_MAC || alert == DECRYPT_ERROR) && is_early)
        return it->session->handshake.has_secrets
                   ? "; the other side's Finished verifies with the loaded key, so this side holds "
                     "another PSK"
                   : "; the two sides probably hold different PSKs";
    if (alert == HANDSHAKE_FAILURE && !it->session->handshake.has_hello[SERVER])
        return "; the server probably takes none of the suites that are offered";
    return alert == PROTOCOL_VERSION ? "; the two sides share no version of TLS" : "";
}

void alert_dissect(struct tls_record *it, struct cursor in)
{
    bool is_fatal = add_byte(it->node, &LEVEL, &in) == FATAL;
    struct node *node = add_node(it->node, &DESCRIPTION, cursor_take(&in, 1));
    enum alert alert = (enum alert)node->number;
    const char *name = value_name(ALERTS, alert, "unknown");
    const char *speaker = carriage_speaker(it->carriage);

    if (finding_if_short(it->node, &in))
        return;
    text_format(carriage_say(it->carriage, "TLS"), alert == CLOSE_NOTIFY ? "%s" : "alert: %s",
                name);
    it->carriage->apdu->failed |= is_fatal;
    if (alert == CLOSE_NOTIFY)
        TLS_PAYLOAD.end(it->carriage);
    else if (is_fatal)
        finding_add(node, &FATAL_ALERT, "%s ends the connection: %s%s", speaker, name,
                    advice_for(it, alert));
    else
        finding_add(node, &WARNING, "%s warns: %s", speaker, name);
    if (alert == UNKNOWN_PSK_IDENTITY)
        finding_add(node, &UNKNOWN_IDENTITY,
                    "%s has no key for the identity that it was sent; compare that with how the "
                    "card is registered",
                    speaker);
}
