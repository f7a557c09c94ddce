/* Holds each step of a profile download against the steps before it. */
#include <inttypes.h>
#include <time.h>

#include "dissectors/codings/certificate.h"
#include "dissectors/euicc/rsp_session.h"
#include "judges/sender/sender.h"

/* A trace that is older than SGP.22 has a clock that was never set. */
#define FIRST_TRUE_DATE UINT64_C(20160101000000)

RULE(NO_ISSUER, "euicc.issuer", SEVERITY_ERROR, BLAME_NOBODY, "SGP.22, 3.1.2",
     "The server and the eUICC have no certificate issuer in common");
RULE(OTHER_CHALLENGE, "euicc.challenge", SEVERITY_ERROR, BLAME_NOBODY, "SGP.22, 5.7.13",
     "The server signs another challenge than the eUICC's last");
RULE(OTHER_TRANSACTION, "euicc.transaction", SEVERITY_ERROR, BLAME_NOBODY, "SGP.22, 3.1.3",
     "A step of a download has another transaction ID than its session");
RULE(BAD_CERTIFICATE, "euicc.certificate", SEVERITY_ERROR, BLAME_SENDER, "SGP.22, 4.5.2",
     "A certificate is out of date, or is not the one for this step");

/* An eUICC that goes on has found nothing wrong. */
static struct grounds if_refused(const struct event *event, uint64_t row)
{
    return GROUNDS(premise_doubted(row, event->euicc->error || !event->apdu->done
                                            ? NULL
                                            : "but the eUICC does not refuse it"));
}

static bool differ(struct cursor a, struct cursor b)
{
    return cursor_left(&a) && cursor_left(&b) && !bytes_equal(cursor_bytes(a), cursor_bytes(b));
}

static void add_issuer(struct cursor key_id, struct text *out)
{
    const char *name = certificate_issuer_name(cursor_bytes(key_id));

    if (name)
        text_add(out, name);
    else
        text_add_hex(out, cursor_bytes(key_id));
}

/* Returns whether it reported. SGP.32 lets an identifier be cut short. */
static bool judge_issuer(const struct event *event, struct node *node, enum rsp_slot slot)
{
    struct rsp_value list = rsp_recall(event->apdu, slot);
    struct text wanted = node_text(event->node);
    struct text held = node_text(event->node);

    if (!node || !list.row)
        return false;
    for (struct tlv key; tlv_next(&list.bytes, TLV_BER, &key);) {
        if (bytes_start_with(cursor_bytes(key.value), cursor_bytes(node->range)))
            return false;
        text_separate(&held, " and ");
        add_issuer(key.value, &held);
    }
    add_issuer(node->range, &wanted);
    judge_report(node, &NO_ISSUER, if_refused(event, list.row), "%s %s, and the eUICC has only %s",
                 slot == RSP_SIGNING_ISSUERS ? "the server asks for a certificate from"
                                             : "the server's certificate comes from",
                 wanted.data, text_string(&held));
    return true;
}

static uint64_t date_of(int64_t time)
{
    time_t seconds = (time_t)(time / NANOSECONDS_PER_SECOND);
    struct tm parts;

    if (time == TIME_UNKNOWN || !gmtime_r(&seconds, &parts))
        return 0;

    int fields[] = {parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec};
    uint64_t digits = (uint64_t)parts.tm_year + 1900;

    for (size_t i = 0; i < COUNT(fields); i++)
        digits = digits * 100 + (uint64_t)fields[i];
    return digits;
}

/* The eUICC of version 2 has no clock; it is the server that refuses the eUICC's certificates. */
static void judge_dates(const struct event *event, struct node *node, const char *whose)
{
    struct certificate it = certificate_read(node->range);
    uint64_t now = date_of(event->context->time);
    bool is_late = now > it.not_after;
    struct text date = node_text(node);

    if (!it.is_sound || now < FIRST_TRUE_DATE || (!is_late && now >= it.not_before))
        return;
    certificate_add_time(is_late ? it.not_after : it.not_before, &date);
    judge_report(node, &BAD_CERTIFICATE,
                 GROUNDS(premise_doubted(0, event->euicc->error && node->parent == event->node
                                                ? NULL
                                                : "if the trace's clock is right")),
                 "the %s certificate %s %s UTC", whose,
                 is_late ? "expired on" : "is not valid before", date.data);
}

static void judge_role(const struct event *event, struct node *node, enum certificate_role role,
                       enum certificate_role other)
{
    struct certificate it = certificate_read(node->range);

    if (it.is_sound && it.role && it.role != role && it.role != other)
        judge_report(node, &BAD_CERTIFICATE, if_refused(event, 0),
                     "the server sends its certificate for %s, and this step needs the one for %s",
                     certificate_role_name(it.role), certificate_role_name(role));
}

static void judge_authentication_of_server(const struct event *event, struct node *certificate)
{
    const struct es10_call *call = event->euicc;
    struct node *challenge = node_find(call->request, "euicc.challenge");
    struct rsp_value given = rsp_recall(event->apdu, RSP_CHALLENGE);
    const struct node *answer =
        call->response ? node_child(call->response, "euicc.signed_answer") : NULL;
    bool has_chain = node_child(call->request, "euicc.more");

    if (challenge && differ(challenge->range, given.bytes))
        judge_report(challenge, &OTHER_CHALLENGE, if_refused(event, given.row),
                     "the server signs another challenge than the one of row %" PRIu64
                     "; the terminal has asked for a new one since, or brings an old answer",
                     given.row);
    if (!certificate || has_chain ||
        !judge_issuer(event, node_child(certificate, "x509.issuer_key_id"), RSP_VERIFYING_ISSUERS))
        judge_issuer(event, node_child(call->request, "euicc.issuer"), RSP_SIGNING_ISSUERS);
    if (certificate)
        judge_role(event, certificate, ROLE_DP_AUTHENTICATION, ROLE_DS_AUTHENTICATION);
    for (size_t i = 0; i < 2 && rsp_certificate(answer, i); i++)
        judge_dates(event, rsp_certificate(answer, i), i ? "manufacturer's" : "eUICC's");
}

static void judge_binding_certificate(const struct event *event, struct node *node)
{
    struct rsp_value before = rsp_recall(event->apdu, RSP_SERVER_CERTIFICATE);
    struct certificate first = certificate_read(before.bytes);
    struct certificate it = certificate_read(node->range);
    bool has_other_issuer = differ(it.issuer_key_id, first.issuer_key_id);

    judge_role(event, node, ROLE_DP_BINDING, ROLE_DP_BINDING);
    if (it.is_sound && first.is_sound &&
        (has_other_issuer || differ(it.server_oid, first.server_oid)))
        judge_report(
            node, &BAD_CERTIFICATE, if_refused(event, before.row),
            "the certificate for binding has another %s than the one with which the server "
            "authenticated in row %" PRIu64,
            has_other_issuer ? "issuer" : "owner", before.row);
}

static void judge_transaction(const struct event *event)
{
    const struct es10_call *call = event->euicc;
    struct node *sent = node_find(call->request, "euicc.transaction");
    struct rsp_value session = rsp_recall(event->apdu, RSP_TRANSACTION);

    if (sent && call->tag != ES10_AUTHENTICATE && call->tag != ES10_PACKAGE &&
        differ(sent->range, session.bytes))
        judge_report(sent, &OTHER_TRANSACTION, if_refused(event, session.row),
                     "%s has another transaction ID than the session of row %" PRIu64
                     "; the terminal or the server mixes up two downloads",
                     call->request->field->label, session.row);
}

void judge_download(const struct event *event)
{
    struct node *certificate = rsp_certificate(event->node, 0);

    judge_transaction(event);
    if (event->euicc->tag == ES10_AUTHENTICATE)
        judge_authentication_of_server(event, certificate);
    else if (event->euicc->tag == ES10_PREPARE && certificate)
        judge_binding_certificate(event, certificate);
    if (certificate)
        judge_dates(event, certificate, "server's");
}
