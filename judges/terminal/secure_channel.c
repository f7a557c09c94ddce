/* What the terminal may ask for in a secure channel of TS 102 484, and in what order. */
#include <inttypes.h>

#include "dissectors/etsi_secure_channel/associations.h"
#include "dissectors/etsi_secure_channel/procedures.h"
#include "judges/card/card.h"
#include "judges/terminal/terminal.h"

RULE(ENDED, "sc.ended", SEVERITY_ERROR, BLAME_TERMINAL, "TS 103 484-2, RQ01_0221 to RQ01_0224",
     "An SA is used after its end");
RULE(OUT_OF_ORDER, "sc.block-order", SEVERITY_ERROR, BLAME_TERMINAL, "TS 102 221, 11.1.21.2",
     "A block is missing");
RULE(REPLAYED, "sc.counter", SEVERITY_ERROR, BLAME_SPEAKER, "TS 103 484-2, RQ02_0403",
     "A blob's counter repeats or falls");

static void report(const struct event *event, const struct rule *rule, uint64_t row,
                   const char *fault)
{
    judge_report(event->node, rule, SEEN_IN(row), "%s", fault);
    report_sa_acceptance(event, SEEN_IN(row), rule->clause, fault);
}

/* TS 102 221, 8.9. */
static void judge_master(const struct event *event, const struct procedure_data *it)
{
    struct cursor aid = asked(it, APPLICATION);
    const struct endpoint *endpoint = endpoint_of(it, map_hash(0, cursor_bytes(aid)));
    bool is_basic = class_channel(it->apdu->header.cla) == 0;

    if (!aid.failed && is_platform(aid) != is_basic && event->context->depth == 0)
        report(event, &RULE_SC_REQUEST, 0,
               "channel 0 is for the platform's secure channel, and the other channels "
               "for an application's");
    if (endpoint && !(endpoint->key_agreements & cursor_peek(asked(it, KEY_AGREEMENT))))
        report(event, &RULE_SC_REQUEST, 0,
               "the endpoint was listed with none of the key agreements that are offered");
}

static void judge_connection(const struct event *event, const struct procedure_data *it)
{
    const struct master_sa *master =
        master_find(event->context->card, sa_value_of(asked(it, MASTER_ID)));
    struct text fault = node_text(it->node);

    if (!master || !master->ended_row)
        return;
    text_format(&fault, "the Master SA that it names ended in row %" PRIu64, master->ended_row);
    report(event, &ENDED, master->ended_row, fault.data);
}

static const char *fault_of_start(const struct procedure_data *it, const struct connection_sa *sa)
{
    const struct master_sa *master = master_find(it->apdu->context->card, sa->master_id);
    const struct endpoint *endpoint = master ? endpoint_of(it, master->endpoint) : NULL;
    struct cursor chosen = asked(it, ALGORITHMS);

    if (!sa->row && master_find(it->apdu->context->card, sa->id))
        return "the request names a Master SA, but only a Connection SA can be started";
    for (size_t i = 0; i < sizeof sa->answered; i++) {
        uint8_t bits = cursor_u8(&chosen);

        if (__builtin_popcount(bits) != 1 || (sa->row && !(bits & sa->answered[i])))
            return "the request must choose one cipher and one checksum of those that the card "
                   "gave";
    }
    if (endpoint && cursor_peek(asked(it, CONTAINER_SIZE)) > endpoint->container_size)
        return "the container size is larger than the endpoint's largest";
    return NULL;
}

/* Only the first of a request's faults is reported. */
void judge_sa_request(const struct event *event)
{
    const struct procedure_data *it = event->association.procedure;
    const struct connection_sa *sa = event->association.sa;
    const char *ended = sa ? connection_why_ended(event->context->card, sa, it->node) : NULL;
    const char *fault = sa ? fault_of_start(it, sa) : NULL;

    if (it->code == PROCEDURE_MASTER)
        judge_master(event, it);
    else if (it->code == PROCEDURE_CONNECTION)
        judge_connection(event, it);
    else if (ended)
        report(event, &ENDED, sa->row, ended);
    else if (fault)
        report(event, &RULE_SC_REQUEST, sa->row, fault);
    else if (event->association.mac_fault)
        report(event, &RULE_SC_MAC, sa ? sa->row : 0, event->association.mac_fault);
}

void judge_sa_use(const struct event *event)
{
    const struct card_state *card = event->context->card;
    const struct connection_sa *sa = event->association.sa;
    const char *ended = connection_why_ended(card, sa, event->node);

    if (ended)
        report(event, &ENDED, sa->row, ended);
    else if (!sa->row && !sa->container_size && event->apdu->sw && !event->apdu->done)
        finding_cite(
            judge_report(event->node, &RULE_SC_REQUEST, GROUNDS(premise_of_session(card)),
                         "no secure channel was started as session %u on channel %u; the terminal "
                         "must use the number that the card gave",
                         sa->session, sa->channel),
            "TS 103 484-2, RQ02_0225");
}

void judge_container_order(const struct event *event)
{
    if (event->container.fit == CONTAINER_OUT_OF_TURN)
        judge_report(
            event->node, &OUT_OF_ORDER, GROUNDS(premise_of_no_loss(event->context->card)),
            "P2 says that %u blocks follow, but the block before left %u to follow this one",
            event->apdu->header.p2, event->container.left_before - 1U);
    else if (event->container.fit == CONTAINER_ENDS_EARLY)
        judge_report(event->node, &OUT_OF_ORDER, GROUNDS(premise_of_no_loss(event->context->card)),
                     "this is the last block, but the blob is not whole");
}

/* The card's blobs are held to the same. */
void judge_sa_counter(const struct event *event)
{
    struct counter_event it = event->counter;

    if (!it.is_fresh)
        judge_report(event->node, &REPLAYED, THIS_ROW,
                     "the counter is %" PRIu64 ", but the blob before had %" PRIu64
                     "; it must be %" PRIu64 " or more",
                     it.value, it.previous, it.previous + 1);
}
