#include "dissectors/euicc/rsp_session.h"

#include "decode/hex.h"
#include "dissectors/codings/certificate.h"
#include "dissectors/core/loss.h"
#include "dissectors/core/profiles.h"

#define VALUE_LIMIT 8192
#define EID_SIZE 16

/* Its bytes follow it. */
struct kept {
    uint64_t row;
    unsigned losses;
};

struct rsp_value rsp_recall(const struct apdu *apdu, enum rsp_slot slot)
{
    struct map map = *apdu_map(apdu, MAP_RSP_SESSION);
    const struct kept *kept = map_find(map, slot);

    if (!kept || kept->losses != apdu->context->card->losses)
        return (struct rsp_value){0};
    return (struct rsp_value){
        kept->row,
        cursor_over(arena_copy_bytes(apdu->node->tree->arena, map_tail(map, slot, sizeof *kept)))};
}

static void keep(const struct apdu *apdu, enum rsp_slot slot, struct cursor bytes)
{
    struct map *map = apdu_map(apdu, MAP_RSP_SESSION);

    map_drop(map, slot);
    if (!cursor_left(&bytes) || cursor_left(&bytes) > VALUE_LIMIT)
        return;
    *(struct kept *)map_edit(map, slot, sizeof(struct kept)) =
        (struct kept){apdu->context->row, apdu->context->card->losses};
    map_append(map, slot, cursor_bytes(bytes));
}

static void forget_from(const struct apdu *apdu, enum rsp_slot first)
{
    for (enum rsp_slot slot = first; slot < RSP_SLOTS; slot++)
        keep(apdu, slot, NO_RANGE);
}

static struct cursor range_of(const struct node *node)
{
    return node ? node->range : NO_RANGE;
}

static struct cursor range_below(const struct node *top, const char *name)
{
    return range_of(top ? node_find(top, name) : NULL);
}

static struct cursor contents_of(const struct node *group)
{
    struct cursor in = range_of(group);
    struct tlv object;

    return tlv_next(&in, TLV_BER, &object) ? object.value : NO_RANGE;
}

struct node *rsp_certificate(const struct node *parent, size_t place)
{
    for (struct node *it = parent ? parent->first_child : NULL; it; it = it->next)
        if (node_is(it, "euicc.certificate") && place-- == 0)
            return it;
    return NULL;
}

static void take_eid(const struct apdu *apdu, struct bytes eid)
{
    if (eid.size == EID_SIZE)
        apdu->context->card->eid = aid_of(eid);
}

static void take_authentication(const struct apdu *apdu, const struct es10_call *call)
{
    const struct node *answer = node_child(call->response, "euicc.signed_answer");
    struct cursor certificate = range_of(rsp_certificate(answer, 0));
    struct text digits = node_text(apdu->node);
    struct text eid = node_text(apdu->node);

    forget_from(apdu, RSP_TRANSACTION);
    keep(apdu, RSP_TRANSACTION, range_below(answer, "euicc.transaction"));
    keep(apdu, RSP_SERVER_CERTIFICATE, range_of(rsp_certificate(call->request, 0)));
    keep(apdu, RSP_CARD_CERTIFICATE, certificate);
    keep(apdu, RSP_CARD_SIGNATURE, tlv_find_whole(contents_of(answer), ES10_SIGNATURE));
    text_add_bytes(&digits, cursor_bytes(certificate_read(certificate).subject_serial));
    if (!hex_parse(text_string(&digits), &eid))
        take_eid(apdu, text_bytes(&eid));
}

static const struct profile *named_profile(const struct card_state *card, const struct node *top)
{
    const struct node *iccid = node_find(top, "euicc.iccid");

    return profiles_find(card, iccid ? iccid->value : "",
                         cursor_bytes(range_below(top, "euicc.aid")));
}

/* Whether it may leave another profile enabled, or none. */
static bool switches_profile(const struct es10_call *call)
{
    if (call->tag == ES10_PACKAGE || call->tag == ES10_REMOTE)
        return node_find(call->request, "euicc.enable") ||
               node_find(call->request, "euicc.disable");
    return call->tag == ES10_ENABLE || call->tag == ES10_DISABLE || call->tag == ES10_RESET ||
           call->tag == ES10_IOT_RESET || call->tag == ES10_ROLLBACK ||
           (call->tag >= ES10_ENABLE_NEWEST && call->tag <= ES10_RETURN);
}

static void take_change(const struct apdu *apdu, const struct es10_call *call)
{
    struct card_state *card = apdu->context->card;
    const struct node *enabled =
        call->tag == ES10_ENABLE ? call->request : node_find(call->request, "euicc.enable");
    const struct node *deleted =
        call->tag == ES10_DELETE ? call->request : node_find(call->request, "euicc.delete");

    if (deleted || switches_profile(call))
        loss_at_next_reset(apdu->context);
    if (deleted)
        profiles_delete(card, named_profile(card, deleted));
    if (switches_profile(call))
        profiles_enable(card, enabled                           ? named_profile(card, enabled)
                              : call->tag == ES10_ENABLE_NEWEST ? profiles_newest(card)
                                                                : NULL);
}

void rsp_take(const struct apdu *apdu, const struct es10_call *call)
{
    struct cursor response = contents_of(call->response);

    if (apdu->failed || !call->request)
        return;
    take_change(apdu, call);
    if (!call->response)
        return;
    take_eid(apdu, cursor_bytes(range_of(node_child(call->response, "euicc.eid"))));
    if (call->tag == ES10_INFO_1 || call->tag == ES10_INFO_2) {
        keep(apdu, RSP_VERIFYING_ISSUERS, tlv_find(response, TLV_BER, ES10_VERIFYING_ISSUERS));
        keep(apdu, RSP_SIGNING_ISSUERS, tlv_find(response, TLV_BER, ES10_SIGNING_ISSUERS));
    } else if (call->tag == ES10_CHALLENGE) {
        forget_from(apdu, RSP_CHALLENGE);
        keep(apdu, RSP_CHALLENGE, range_below(call->response, "euicc.challenge"));
    } else if (call->tag == ES10_AUTHENTICATE) {
        take_authentication(apdu, call);
    } else if (call->tag == ES10_PREPARE) {
        keep(apdu, RSP_BINDING_CERTIFICATE, range_of(rsp_certificate(call->request, 0)));
        keep(apdu, RSP_ONE_TIME_KEY, range_below(call->response, "euicc.one_time_key"));
        if (!rsp_recall(apdu, RSP_TRANSACTION).row)
            keep(apdu, RSP_TRANSACTION, range_below(call->response, "euicc.transaction"));
    } else if (call->tag == ES10_CANCEL || node_child(call->response, "euicc.installation")) {
        forget_from(apdu, RSP_CHALLENGE);
    }
}
