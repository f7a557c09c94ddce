/* What must follow what on the line, and which status words a SIM may give. */
#include <inttypes.h>

#include "dissectors/conduct/conduct.h"
#include "dissectors/scp/scp.h"

#define INS_FETCH 0x12
#define INS_TERMINAL_RESPONSE 0x14
#define INS_TERMINAL_PROFILE 0x10
#define INS_RUN_GSM_ALGORITHM 0x88
#define INS_SLEEP 0xfa
#define PROFILE_TAKES_9E 0x10

RULE(NOT_FETCHED, "cat.not-fetched", SEVERITY_WARNING, BLAME_TERMINAL, "TS 102 221, 7.4.2.1",
     "A proactive command is announced with 91xx, and never fetched");
RULE(FETCH_LENGTH, "cat.fetch-length", SEVERITY_ERROR, BLAME_SPEAKER, "TS 102 221, 7.4.2.1",
     "FETCH asks for, or gets, another length than 91xx announced");
RULE(STALE_RESPONSE, "sim.get-response", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.18",
     "A SIM answers a GET RESPONSE that does not follow its command at once");
RULE(STATUS_WORD, "sim.status-word", SEVERITY_WARNING, BLAME_CARD, "TS 51.017, 6.6.4.2",
     "A SIM gives a status word that the command may not have");

enum trait {
    CHANGES_NO_OTHER_FILE = 0x01,
    GRANTS_NO_RIGHTS = 0x02,
    OFFERS_NOTHING = 0x04, /* to GET RESPONSE */
    CHANGES_KEYS = 0x08,
    PLAIN = CHANGES_NO_OTHER_FILE | GRANTS_NO_RIGHTS,
};

#define ON_ANY_EF 0x9400, 0x9804, 0x9810
#define ON_CONTENTS ON_ANY_EF, 0x9402, 0x9408
#define ON_CODES 0x9802, 0x9804, 0x9808, 0x9840

/* The refusals are those of TS 51.011, table 11, in the groups 94 and 98. */
static const struct instruction {
    unsigned traits;
    bool is_of_sim;
    uint16_t refusals[7];
} INSTRUCTIONS[256] = {
    [0xa4] = {PLAIN, true, {0x9404}},
    [0xf2] = {PLAIN, .is_of_sim = true},
    [0xb0] = {PLAIN | OFFERS_NOTHING, true, {ON_CONTENTS}},
    [0xb2] = {PLAIN | OFFERS_NOTHING, true, {ON_CONTENTS}},
    [0xd6] = {PLAIN | OFFERS_NOTHING, true, {ON_CONTENTS}},
    [0xdc] = {PLAIN, true, {ON_CONTENTS}},
    [0xa2] = {PLAIN, true, {ON_CONTENTS, 0x9404}},
    [0x32] = {PLAIN, true, {ON_CONTENTS, 0x9850}},
    [0x04] = {PLAIN | OFFERS_NOTHING, true, {ON_ANY_EF}},
    [0x44] = {PLAIN | OFFERS_NOTHING, true, {ON_ANY_EF}},
    [0x20] = {PLAIN | OFFERS_NOTHING, true, {ON_CODES}},
    [0x24] = {PLAIN | OFFERS_NOTHING, true, {ON_CODES}},
    [0x26] = {PLAIN | OFFERS_NOTHING, true, {ON_CODES}},
    [0x28] = {PLAIN | OFFERS_NOTHING, true, {ON_CODES}},
    [0x2c] = {PLAIN | OFFERS_NOTHING, true, {ON_CODES}},
    [INS_RUN_GSM_ALGORITHM] = {GRANTS_NO_RIGHTS, true, {0x9408, 0x9804}},
    [INS_SLEEP] = {PLAIN, .is_of_sim = true},
    [INS_GET_RESPONSE] = {.traits = PLAIN},
    [0x70] = {.traits = PLAIN},
    [0xaa] = {.traits = PLAIN},
    [INS_TERMINAL_PROFILE] = {.traits = GRANTS_NO_RIGHTS},
    [INS_FETCH] = {.traits = GRANTS_NO_RIGHTS},
    [INS_TERMINAL_RESPONSE] = {.traits = GRANTS_NO_RIGHTS},
    [0xc2] = {.traits = GRANTS_NO_RIGHTS},
    [0xd8] = {.traits = CHANGES_KEYS},
    [0xe2] = {.traits = CHANGES_KEYS},
};

void conduct_note_command(const struct apdu *apdu)
{
    struct card_state *card = apdu->context->card;
    bool is_open = apdu->command && !class_has_secure_messaging(apdu->header.cla);
    unsigned traits = INSTRUCTIONS[apdu->header.ins].traits & (is_open ? ~0U : CHANGES_KEYS);

    if (!(traits & CHANGES_NO_OTHER_FILE))
        card->chances++;
    if (!(traits & GRANTS_NO_RIGHTS))
        state_doubt_codes(card);
    if (traits & CHANGES_KEYS)
        shelf_clear(&card->shelves[SHELF_PROVEN_KEYS]);
}

static void judge_sim_status(struct apdu *apdu)
{
    const struct instruction *it = &INSTRUCTIONS[apdu->header.ins];
    unsigned group = apdu->sw >> 8;
    bool is_allowed = !it->is_of_sim || (group != 0x94 && group != 0x98);

    for (const uint16_t *sw = it->refusals; *sw && !is_allowed; sw++)
        is_allowed = *sw == apdu->sw;
    if (!is_allowed)
        finding_add(apdu->node, &STATUS_WORD, "%04X is not among the status words of %s", apdu->sw,
                    apdu->name);
}

static void judge_algorithm(struct apdu *apdu)
{
    const struct selection *place = apdu_selection(apdu);
    uint16_t top = place->directory.depth ? place->directory.path[0] : FILE_MF;

    if (conduct_can_judge(apdu, place) && place->row && top != DF_GSM && top != DF_DCS_1800)
        finding_add(apdu->node, &RULE_FILE_SELECTION,
                    "the card ran the algorithm in %04X, but may do so only in DF.GSM", top);
    else if (conduct_code_is_wanting(apdu, PIN_1) == PIN_YES)
        finding_add(apdu->node, &RULE_FILE_ACCESS,
                    "the card ran the algorithm, though CHV1 is enabled and has not been presented "
                    "since the reset");
}

static void judge_sim(struct apdu *apdu)
{
    judge_sim_status(apdu);
    if (apdu->header.ins == INS_RUN_GSM_ALGORITHM && apdu->done)
        judge_algorithm(apdu);
    if (apdu->header.ins == INS_GET_RESPONSE && cursor_left(&apdu->response) &&
        apdu->context->card->session.offers_nothing)
        finding_add(apdu->node, &STALE_RESPONSE,
                    "the command before it left no response to get, so the card must answer 6Fxx");
}

static void judge_fetch(struct apdu *apdu, const struct announcement *it)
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

void conduct_judge_exchange(struct apdu *apdu)
{
    struct card_session *session = &apdu->context->card->session;
    struct announcement *announced = &session->announcement;
    bool is_known = apdu->command;

    if (is_known && apdu_is_gsm(apdu) && apdu->sw)
        judge_sim(apdu);
    if (is_known && apdu->header.ins == INS_TERMINAL_PROFILE)
        session->takes_9e = cursor_peek(apdu->data) & PROFILE_TAKES_9E;

    /* Under secure messaging a length may count a MAC and padding, which 91xx need not. */
    if (is_known && apdu->header.ins == INS_FETCH && announced->row && !scp_applies(apdu))
        judge_fetch(apdu, announced);
    if (is_known && (apdu->header.ins == INS_FETCH || apdu->header.ins == INS_TERMINAL_RESPONSE))
        *announced = (struct announcement){0};
    announced->was_passed_over = announced->row;
    if (apdu->final_sw >> 8 == SW1_PROACTIVE) {
        announced->row = announced->row ? announced->row : apdu->context->row;
        announced->last_row = apdu->context->row;
        announced->size = apdu->final_sw & 0xff ? apdu->final_sw & 0xff : SHORT_RESPONSE_LIMIT;
    }
    session->offers_nothing =
        is_known && apdu->done && (INSTRUCTIONS[apdu->header.ins].traits & OFFERS_NOTHING);
}

/* A trace that ends on the announcement was merely cut there. */
void conduct_end_session(struct node *root, const struct context *context, bool is_end_of_trace)
{
    const struct announcement *it = &context->card->session.announcement;

    if (it->row && (it->was_passed_over || !is_end_of_trace))
        finding_add(root, &NOT_FETCHED,
                    "row %" PRIu64 " announced a proactive command of %u bytes, and the terminal "
                    "did not FETCH it before the %s",
                    it->row, it->size, is_end_of_trace ? "trace ended" : "reset");
}
