/* The signatures of a download. Each is ECDSA with SHA-256, and needs no secret to check. */
#include "dissectors/codings/certificate.h"
#include "dissectors/core/integrity.h"
#include "dissectors/euicc/rsp_session.h"

RULE(WRONG, "euicc.signature", SEVERITY_ERROR, BLAME_SENDER, "SGP.22, 2.6.7.2",
     "A signature in a download is wrong for its signer's certificate");

FIELD(INTEGRITY, "euicc.integrity", "Integrity", FIELD_TEXT, .is_quiet = true);

struct signing {
    const struct node *holder; /* its children are the signed objects, then the signature */
    struct cursor certificate;
    struct cursor more; /* signed after them, though not sent with them */
    bool needs_more;
    bool may_be_other_key;
    uint64_t row; /* of what it rests on */
};

/* Makers of test data put in a run of one byte. */
static bool is_placeholder(struct cursor signature)
{
    struct cursor rest = cursor_trimmed(signature, cursor_peek(signature));

    return !cursor_left(&rest);
}

static struct cursor objects_of(const struct node *holder)
{
    struct cursor in = holder->range;
    struct tlv object;

    return tlv_next(&in, TLV_BER, &object) ? object.value : NO_RANGE;
}

static enum integrity integrity_of(const struct signing *it, struct cursor signature)
{
    struct certificate signer = certificate_read(it->certificate);
    struct cursor objects = objects_of(it->holder);
    struct cursor rest = objects;
    struct cursor covered = NO_RANGE;

    if (!signer.is_sound || !curve_name(cursor_bytes(signer.key)) || is_placeholder(signature) ||
        (it->needs_more && !cursor_left(&it->more)))
        return INTEGRITY_NO_KEY;
    for (struct tlv object; tlv_next(&rest, TLV_BER, &object) && object.tag != ES10_SIGNATURE;)
        covered = cursor_between(objects, rest);

    struct bytes r = cursor_bytes(cursor_take(&signature, cursor_left(&signature) / 2));
    struct bytes pieces[] = {cursor_bytes(covered), cursor_bytes(it->more)};

    if (curve_verify(cursor_bytes(signer.key),
                     &(struct signature){r, cursor_bytes(signature), "SHA256"},
                     arena_join_bytes(it->holder->tree->arena, pieces, COUNT(pieces))))
        return INTEGRITY_VERIFIED;
    return it->may_be_other_key ? INTEGRITY_NO_KEY : INTEGRITY_MISMATCH;
}

/* People blank out identities in the logs that they share, so only a refusal is proof. */
static bool check(const struct apdu *apdu, const struct es10_call *call, struct signing it,
                  bool is_of_server)
{
    struct node *signature = it.holder ? node_child(it.holder, "euicc.signature") : NULL;

    if (!signature)
        return false;

    enum integrity integrity = integrity_of(&it, signature->range);
    struct node *verdict =
        add_text(signature, &INTEGRITY, signature->range, integrity_name(integrity));
    const char *doubt = !is_of_server ? "unless the log was edited"
                        : call->error || !apdu->done
                            ? NULL
                            : "but the eUICC does not refuse it, so the log may have been edited";

    if (integrity == INTEGRITY_NO_KEY)
        verdict->meaning = "not verified: the trace lacks its key, or part of what it signs";
    if (integrity == INTEGRITY_MISMATCH)
        finding_rest_on(finding_add(signature, &WRONG, "the %s's signature is wrong for %s",
                                    is_of_server ? "server" : "eUICC",
                                    is_of_server ? "the certificate that it sent"
                                                 : "its certificate, so the server must refuse it"),
                        premise_doubted(it.row, doubt));
    return integrity == INTEGRITY_VERIFIED;
}

static struct signing by_own_certificate(const struct node *holder)
{
    const struct node *certificate = rsp_certificate(holder, 0);

    return (struct signing){holder, .certificate = certificate ? certificate->range : NO_RANGE};
}

static struct signing by_recalled(const struct apdu *apdu, const struct node *holder,
                                  enum rsp_slot slot)
{
    struct rsp_value certificate = rsp_recall(apdu, slot);

    return (struct signing){holder, certificate.bytes, .row = certificate.row};
}

static struct signing with_more(struct signing it, struct cursor more)
{
    it.more = more;
    it.needs_more = true;
    return it;
}

/* Each side signs the other's last signature too. */
static void check_preparation(const struct apdu *apdu, const struct es10_call *call,
                              const struct node *answer)
{
    struct rsp_value before = rsp_recall(apdu, RSP_CARD_SIGNATURE);
    struct signing request = with_more(by_own_certificate(call->request), before.bytes);

    request.row = before.row;

    bool is_sound = check(apdu, call, request, true);

    check(
        apdu, call,
        with_more(by_recalled(apdu, answer, RSP_CARD_CERTIFICATE),
                  is_sound ? tlv_find_whole(objects_of(call->request), ES10_SIGNATURE) : NO_RANGE),
        false);
}

static void check_binding(const struct apdu *apdu, const struct es10_call *call)
{
    struct cursor key = rsp_recall(apdu, RSP_ONE_TIME_KEY).bytes;
    struct text object = node_text(apdu->node);

    if (cursor_left(&key)) {
        text_add_big_endian(&object, ES10_ONE_TIME_KEY, 2);
        tlv_write_length(&object, cursor_left(&key));
        text_add_bytes(&object, cursor_bytes(key));
    }
    check(apdu, call,
          with_more(by_recalled(apdu, node_child(call->request, "euicc.channel"),
                                RSP_BINDING_CERTIFICATE),
                    cursor_over(text_bytes(&object))),
          true);
}

/* A stored result may be of a session on another curve. */
static void check_notifications(const struct apdu *apdu, const struct es10_call *call)
{
    const struct node *list = node_child(call->response, "euicc.notifications");

    for (struct node *it = list ? list->first_child : NULL; it; it = it->next) {
        struct signing stored = by_recalled(apdu, it, RSP_CARD_CERTIFICATE);

        stored.may_be_other_key = true;
        check(apdu, call, rsp_certificate(it, 0) ? by_own_certificate(it) : stored, false);
        certificate_check_chain(it);
    }
}

void rsp_check_signatures(const struct apdu *apdu, const struct es10_call *call)
{
    const struct node *answer =
        call->response ? node_child(call->response, "euicc.signed_answer") : NULL;

    if (call->tag == ES10_NOTIFICATIONS && call->response) {
        check_notifications(apdu, call);
        return;
    }
    if (call->tag == ES10_AUTHENTICATE) {
        check(apdu, call, by_own_certificate(call->request), true);
        check(apdu, call, by_own_certificate(answer), false);
    } else if (call->tag == ES10_PREPARE && call->request) {
        check_preparation(apdu, call, answer);
    } else if (call->tag == ES10_BOUND_PACKAGE) {
        check_binding(apdu, call);
        check(apdu, call, by_recalled(apdu, call->response, RSP_CARD_CERTIFICATE), false);
    } else if (call->tag == ES10_CANCEL) {
        check(apdu, call, by_recalled(apdu, answer, RSP_CARD_CERTIFICATE), false);
    }
    if (call->request)
        certificate_check_chain(call->request);
    if (call->response)
        certificate_check_chain(call->response);
}
