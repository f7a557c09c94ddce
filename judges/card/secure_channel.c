/* What the card must answer, and refuse, in a secure channel of TS 102 484. */
#include <inttypes.h>

#include "decode/codecs.h"
#include "dissectors/etsi_secure_channel/associations.h"
#include "dissectors/etsi_secure_channel/procedures.h"
#include "judges/card/card.h"

#define KEY_EXISTS 0x80
#define SW_MORE_DATA 0x62f1

RULE(ACCEPTED, "sc.accepted", SEVERITY_ERROR, BLAME_CARD, "TS 103 484-2, RQ02_0412",
     "The card took what it must refuse");
RULE(UNANNOUNCED, "sc.not-announced", SEVERITY_ERROR, BLAME_CARD,
     "TS 102 221, 6.3.3; TS 103 484-2, RQ01_0205",
     "The card sets up a secure channel that its ATR does not announce");
RULE(CHANGED, "sc.resend", SEVERITY_ERROR, BLAME_CARD, "TS 103 484-2, test 6.4.2.2",
     "A block differs when it is sent again");
RULE(REPEATED, "sc.repeated-id", SEVERITY_ERROR, BLAME_CARD, "TS 103 484-2, RQ02_0208",
     "The card gives an identifier or a nonce that it has given since the reset");

void report_sa_acceptance(const struct event *event, struct grounds grounds, const char *clause,
                          const char *fault)
{
    if (event->apdu->sw && !event->apdu->failed)
        finding_cite(judge_report(event->node, &ACCEPTED, grounds,
                                  "the card must refuse this, but answered %04X: %.*s",
                                  event->apdu->sw, (int)strcspn(fault, ";"), fault),
                     clause);
}

static void judge_card_id(const struct procedure_data *it)
{
    const struct card_state *card = it->apdu->context->card;
    struct text digits = node_text(it->node);

    codec_digits(answered(it, CARD_ID), &digits);
    if (digits.size && *card->iccid && strcmp(digits.data, card->iccid) != 0)
        judge_doubt_unless_tested(
            finding_cite(
                judge_report(it->node, &RULE_SC_ANSWER, THIS_ROW,
                             "the UICC_ID of the endpoints is not the ICCID that EF.ICCID holds"),
                "TS 103 484-2, RQ06_0012"),
            card->session.iccid_was_read ? NULL : "but the card may be another since the reset");
}

/* A test card may draw the same numbers after each reset. */
static bool is_of_session(const struct procedure_data *it, uint64_t row)
{
    return row > it->apdu->context->card->session.reset_row;
}

static bool is_same(struct cursor bytes, const struct sa_value *value)
{
    return bytes_equal(cursor_bytes(bytes), sa_bytes(value));
}

static void judge_connection(const struct procedure_data *it)
{
    const struct connection_sa *other = NULL;
    struct cursor offered = asked(it, ALGORITHMS);
    struct cursor chosen = answered(it, ALGORITHMS);

    if (!offered.failed && (cursor_u16(&chosen) & ~cursor_u16(&offered)))
        finding_cite(judge_report(it->node, &RULE_SC_ANSWER, THIS_ROW,
                                  "the card chose a cipher or a checksum that was not offered"),
                     "TS 103 484-2, RQ02_0215");
    for (size_t i = 0; (other = connection_at(it->apdu->context->card, i)); i++) {
        bool has_id = is_same(answered(it, CONNECTION_ID), &other->id);

        if (is_of_session(it, other->row) &&
            (has_id || is_same(answered(it, CARD_NONCE), &other->card_nonce))) {
            finding_cite(judge_report(it->node, &REPEATED, SEEN_IN(other->row),
                                      "the %s is that of the Connection SA of row %" PRIu64
                                      ", but must be chosen at random",
                                      has_id ? "CSA_ID" : "Unonce", other->row),
                         "TS 103 484-2, RQ02_0212 and RQ02_0215");
            return;
        }
    }
}

static void judge_master(const struct procedure_data *it)
{
    const struct master_sa *other =
        master_find(it->apdu->context->card, sa_value_of(answered(it, MASTER_ID)));
    uint8_t chosen = cursor_peek(answered(it, KEY_AGREEMENT)) & (uint8_t)~KEY_EXISTS;

    if (!it->request.failed && (chosen & ~cursor_peek(asked(it, KEY_AGREEMENT))))
        judge_report(it->node, &RULE_SC_ANSWER, THIS_ROW,
                     "the card chose a key agreement that was not offered");
    if (other && is_of_session(it, other->row))
        judge_report(it->node, &REPEATED, SEEN_IN(other->row),
                     "the MSA_ID is that of the Master SA of row %" PRIu64
                     ", but must be chosen at random",
                     other->row);
    if (notes_of(it->apdu->context)->lacks_secure_channel)
        judge_report(it->node, &UNANNOUNCED, GROUNDS(premise_of_session(it->apdu->context->card)),
                     "the card sets up a secure channel, but its ATR announces none");
}

static void judge_session_number(const struct procedure_data *it)
{
    const struct card_state *card = it->apdu->context->card;
    const struct node *number = node_child(it->node, "sc.session");
    unsigned session = number ? (unsigned)number->number : 0;
    unsigned channel = class_channel(it->apdu->header.cla);
    struct connection_sa sa;

    if (connection_of_session(card, channel, session, &sa) && sa.row && sa.channel == channel &&
        !connection_why_ended(card, &sa, it->node) &&
        !bytes_equal(sa_bytes(&sa.id), cursor_bytes(asked(it, CONNECTION_ID))))
        judge_report(
            it->node, &RULE_SC_ANSWER, GROUNDS(premise_seen(sa.row), premise_of_no_loss(card)),
            "session %u still belongs to the Connection SA of row %" PRIu64, session, sa.row);
    explicit_bzero(&sa, sizeof sa);
}

void judge_sa_answer(const struct event *event)
{
    const struct procedure_data *it = event->association.procedure;

    if (it->apdu->sw == SW_MORE_DATA)
        report_wrong_status(it->apdu, THIS_ROW, "TS 103 484-2, RQ06_0007",
                            "its response is whole, so it must answer 9000");
    if (it->code == PROCEDURE_ENDPOINTS)
        judge_card_id(it);
    else if (it->code == PROCEDURE_CONNECTION)
        judge_connection(it);
    else if (it->code == PROCEDURE_MASTER)
        judge_master(it);
    else if (it->code == PROCEDURE_START)
        judge_session_number(it);
}

void judge_resent_container(const struct event *event)
{
    if (event->container.fit == CONTAINER_DIFFERS)
        judge_report(event->node, &CHANGED, THIS_ROW,
                     "the block that is sent again differs from the first time");
}

void judge_sa_fetch(const struct event *event)
{
    if (event->transaction.was_aborted)
        report_sa_acceptance(event, SEEN_IN(event->transaction.row), "TS 103 484-2, RQ07_0006",
                             "the transaction was aborted, so there is nothing to fetch");
}

void judge_sa_response(const struct event *event)
{
    if (event->transaction.is_forged && !event->apdu->failed)
        judge_report(event->node, &ACCEPTED, SEEN_IN(event->transaction.row),
                     "the card executed the command of row %" PRIu64
                     ", whose checksum or counter was wrong",
                     event->transaction.row);
}
