/* The terminal fetches what the card offers, and answers the command that it fetched. */
#include <inttypes.h>

#include "dissectors/gp_scp/scp.h"
#include "dissectors/ota/command_packet.h"
#include "judges/card/card.h"
#include "judges/terminal/terminal.h"

#define INS_FETCH 0x12
#define INS_TERMINAL_RESPONSE 0x14

RULE(NOT_FETCHED, "cat.not-fetched", SEVERITY_WARNING, BLAME_TERMINAL, "TS 102 221, 7.4.2.1",
     "A proactive command is announced with 91xx, and never fetched");
RULE(FETCH_LENGTH, "cat.fetch-length", SEVERITY_ERROR, BLAME_SPEAKER, "TS 102 221, 7.4.2.1",
     "FETCH asks for, or gets, another length than 91xx announced");
RULE(OTHER_COMMAND, "cat.other-command", SEVERITY_WARNING, BLAME_TERMINAL, "TS 102 223, 6.8.1",
     "A terminal response does not repeat its command's details");

static void judge_length(const struct apdu *apdu, const struct announcement *it)
{
    struct cursor le = apdu->le;
    size_t asked = (size_t)cursor_number(&le, cursor_left(&le));
    size_t got = cursor_left(&apdu->response);

    if (asked && asked != it->size) {
        finding_add(apdu->node, &FETCH_LENGTH,
                    "it asks for %zu bytes, but must ask for the %u that row %" PRIu64 " announced",
                    asked, it->size, it->last_row);
        apdu->node->tree->last_finding->blame = BLAME_TERMINAL;
    } else if (got && got != it->size) {
        finding_add(apdu->response_node, &FETCH_LENGTH,
                    "the card gives %zu bytes, but announced %u in row %" PRIu64, got, it->size,
                    it->last_row);
    }
}

void judge_fetch(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct announcement *announced = &notes_of(event->context)->announcement;
    bool is_fetch = apdu->command && apdu->header.ins == INS_FETCH;

    if (!apdu->is_on_line)
        return;

    /* Under secure messaging a length may count a MAC and padding, which 91xx need not. */
    if (is_fetch && announced->row && !scp_applies(apdu))
        judge_length(apdu, announced);
    if (is_fetch || (apdu->command && apdu->header.ins == INS_TERMINAL_RESPONSE))
        *announced = (struct announcement){0};
    announced->was_passed_over = announced->row;
    if (apdu->final_sw >> 8 == SW1_PROACTIVE) {
        announced->row = announced->row ? announced->row : apdu->context->row;
        announced->last_row = apdu->context->row;
        announced->size = apdu->final_sw & 0xff ? apdu->final_sw & 0xff : SHORT_RESPONSE_LIMIT;
    }
}

/* A trace that ends on the announcement was merely cut there. */
void judge_unfetched_command(const struct event *event)
{
    bool is_end_of_trace = event->reset == RESET_END_OF_TRACE;
    const struct announcement *it = &notes_of(event->context)->announcement;

    if (it->row && event->reset != RESET_DAMAGED && (it->was_passed_over || !is_end_of_trace))
        finding_add(event->node, &NOT_FETCHED,
                    "row %" PRIu64 " announced a proactive command of %u bytes, and the terminal "
                    "did not FETCH it before the %s",
                    it->row, it->size, is_end_of_trace ? "trace ended" : "reset");
}

void judge_terminal_response(const struct event *event)
{
    struct open_command command = event->context->card->session.proactive;

    if (command.row && command.details != event->details)
        finding_add(event->node, &OTHER_COMMAND,
                    "its command details are %06X, but must repeat the %06X of the command in "
                    "row %" PRIu64,
                    event->details, command.details, command.row);
}

void judge_unfetched_por(const struct event *event)
{
    if (!event->packet.is_por_unfetched || event->packet.sent->security.por_mode == POR_NEVER)
        return;
    finding_add(event->node, &RULE_POR_MISSING,
                "the card offered its PoR with %04X, but the terminal did not fetch it with GET "
                "RESPONSE",
                event->apdu->sw);
    event->node->tree->last_finding->blame = BLAME_TERMINAL;
}
