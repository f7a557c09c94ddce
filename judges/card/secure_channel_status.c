/* The status words that TS 103 484-2 prescribes. */
#include "dissectors/core/status.h"
#include "dissectors/etsi_secure_channel/associations.h"
#include "dissectors/etsi_secure_channel/containers.h"
#include "dissectors/etsi_secure_channel/procedures.h"
#include "judges/card/card.h"

#include <string.h>

#define LEAST_SAS 4
#define SW1_TRANSFER 0x92
#define SW_EXECUTION_ERROR 0x6400
#define SESSION_SHIFT 6
#define CARRIES_DATA 0x04
#define ABORTS 0x02
#define SW_HAS_RESPONSE 0x62f3
#define FIRST_RESPONSE_BLOCK 0xa0

RULE(REFUSED, "sc.refused", SEVERITY_ERROR, BLAME_CARD, "TS 103 484-2, 6.2 and 6.4",
     "The card refuses a request in which nothing is wrong");

static bool has_fault(const struct apdu *apdu)
{
    return finding_worst(apdu->node->tree) >= SEVERITY_WARNING;
}

static void suspect_refusal(const struct apdu *apdu, const char *clause, const char *what)
{
    judge_suspect(finding_cite(judge_report(apdu->answered, &REFUSED,
                                            GROUNDS(premise_of_no_loss(apdu->context->card)),
                                            "the card answers %04X, but must %s", apdu->sw, what),
                               clause),
                  "but an SA may have reached a limit of its own");
}

/* The terminal's judge has spoken before this one. */
void judge_sa_status(const struct event *event)
{
    const struct procedure_data *it = event->association.procedure;
    const struct connection_sa *sa = event->association.sa;
    const struct apdu *apdu = event->apdu;
    const struct card_state *card = event->context->card;

    if (!apdu->sw)
        return;
    if (apdu->done) {
        if (apdu->sw == SW_OK && it->code != PROCEDURE_TERMINATE && !cursor_left(&apdu->response) &&
            !apdu->is_withheld)
            report_wrong_status(apdu, THIS_ROW, "TS 103 484-2, RQ06_0003",
                                "the request is whole and has a response, so it must answer 62F3");
    } else if (event->association.mac_fault) {
        if (apdu->sw != SW_AUTHENTICATION_ERROR &&
            event->node->tree->findings == event->node->tree->last_finding &&
            (!sa || !connection_why_ended(card, sa, event->node)))
            report_wrong_status(apdu, THIS_ROW,
                                sa ? "TS 103 484-2, RQ02_0224" : "TS 103 484-2, RQ06_0017",
                                "a wrong MAC must get 9862");
    } else if (it->code == PROCEDURE_MASTER) {
        if (has_fault(apdu) && apdu->sw != SW_EXECUTION_ERROR && class_channel(apdu->header.cla))
            judge_suspect(report_wrong_status(apdu, THIS_ROW,
                                              "TS 103 484-2, RQ02_0209 and RQ02_0210",
                                              "a Master SA that it rejects must get 6400"),
                          "but it may have refused the command for another reason");
        else if (!has_fault(apdu) && map_count(card->maps[MAP_MASTER_SAS]) &&
                 map_count(card->maps[MAP_MASTER_SAS]) < LEAST_SAS)
            suspect_refusal(apdu, "TS 103 484-2, RQ01_0210", "keep four Master SAs");
    } else if (has_fault(apdu)) {
        return;
    } else if (it->code == PROCEDURE_TERMINATE) {
        suspect_refusal(apdu, "TS 103 484-2, RQ02_0234 and RQ06_0018",
                        "end the SA, and report success also for one that is not there");
    } else if (it->code == PROCEDURE_START
                   ? sa->has_keys
                   : master_find(card, sa_value_of(asked(it, MASTER_ID))) != NULL) {
        suspect_refusal(apdu,
                        sa ? "TS 103 484-2, RQ02_0225" : "TS 103 484-2, RQ01_0210 and RQ01_0407",
                        sa ? "start a Connection SA whose SSCMAC is right"
                           : "make a Connection SA under a Master SA that lives");
    }
}

/* The command fetches what the one before it has offered, and has no fault of its own. */
void judge_sa_offer(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct last_command *last = &notes_of(event->context)->commands.last;
    struct command_header now = apdu->header;
    bool is_of_procedure = now.ins == INS_MANAGE_SECURE_CHANNEL && last->sw == SW_HAS_RESPONSE &&
                           now.p1 == last->header.p1 && now.p2 == FIRST_RESPONSE_BLOCK;
    bool is_of_transfer = now.ins == INS_TRANSACT_DATA && last->sw >> 8 == SW1_TRANSFER &&
                          (last->sw & HAS_BLOCK) && !(now.p1 & CARRIES_DATA) &&
                          (last->sw & SESSION_BITS) >> 1 == now.p1 >> SESSION_SHIFT;

    if ((is_of_procedure || is_of_transfer) && apdu->sw && !apdu->done && apdu->is_on_line &&
        last->row + 1 == event->context->row && last->header.ins == now.ins &&
        last->header.cla == now.cla && apdu->sw >> 8 != 0x67 && apdu->sw >> 8 != 0x6c &&
        !has_fault(apdu))
        suspect_refusal(apdu,
                        is_of_procedure   ? "TS 103 484-2, RQ06_0003 and RQ06_0007"
                        : now.p1 & ABORTS ? "TS 103 484-2, RQ07_0005"
                                          : "TS 103 484-2, RQ07_0002",
                        is_of_transfer && (now.p1 & ABORTS) ? "let the terminal abort"
                                                            : "give what it has just offered");
}

/* SW2 may also tell of a block that waits in another session. */
static void judge_session_in_status(const struct apdu *apdu, const struct connection_sa *sa)
{
    unsigned named = (apdu->sw & SESSION_BITS) >> 1;
    struct apdu other = *apdu;

    other.header.p1 = (uint8_t)(named << SESSION_SHIFT);
    if (named != sa->session && (named || (apdu->sw & HAS_BLOCK)) &&
        !map_find(*apdu_map(apdu, MAP_TRANSACTIONS), containers_session_key(&other)))
        report_wrong_status(
            apdu, GROUNDS(premise_seen(sa->started_row), premise_of_session(apdu->context->card)),
            "TS 103 484-2, RQ07_0003",
            "that names session %u, in which nothing waits, and the command is of session %u",
            named, sa->session);
}

void judge_sa_command(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct card_state *card = event->context->card;
    struct connection_sa sa;

    if (apdu->header.ins != INS_TRANSACT_DATA || !apdu->command || !apdu->sw)
        return;
    if (connection_of_session(card, class_channel(apdu->header.cla),
                              apdu->header.p1 >> SESSION_SHIFT, &sa) &&
        sa.row && !connection_why_ended(card, &sa, event->node)) {
        bool sends = (apdu->header.p1 & (CARRIES_DATA | ABORTS)) == CARRIES_DATA &&
                     cursor_left(&apdu->data) && !has_fault(apdu);

        if (apdu->sw >> 8 == SW1_TRANSFER)
            judge_session_in_status(apdu, &sa);
        else if (sends && apdu->done)
            judge_suspect(report_wrong_status(apdu, THIS_ROW, "TS 103 484-2, RQ07_0001",
                                              "a block that it takes must get 92xx"),
                          "but cards may differ in this");
        else if (sends && sa.has_keys && sa.channel == class_channel(apdu->header.cla))
            suspect_refusal(apdu, "TS 103 484-2, RQ02_0411 and RQ07_0006",
                            "take a sound block of an SA that lives");
    }
    explicit_bzero(&sa, sizeof sa);
}
