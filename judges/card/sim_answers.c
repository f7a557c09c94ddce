/* Which status words a SIM may give, and when it may have a response to get. */
#include "judges/card/card.h"

RULE(STALE_RESPONSE, "sim.get-response", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.18 CR2",
     "A SIM answers a GET RESPONSE that does not follow its command at once");
RULE(STATUS_WORD, "sim.status-word", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.4.2 CR1",
     "A SIM gives a status word that the command may not have");

#define ON_ANY_EF 0x9400, 0x9804, 0x9810
#define ON_CONTENTS ON_ANY_EF, 0x9402, 0x9408
#define ON_CODES 0x9802, 0x9804, 0x9808, 0x9840

/* The refusals are those of TS 51.011, table 11, in the groups 94 and 98. */
static const struct instruction {
    enum {
        NOT_OF_SIM,
        MAY_OFFER,
        OFFERS_NOTHING
    } kind; /* to GET RESPONSE */
    uint16_t refusals[7];
} INSTRUCTIONS[256] = {
    [0xa4] = {MAY_OFFER, {0x9404}},
    [0xf2] = {.kind = MAY_OFFER},
    [0xb0] = {OFFERS_NOTHING, {ON_CONTENTS}},
    [0xb2] = {OFFERS_NOTHING, {ON_CONTENTS}},
    [0xd6] = {OFFERS_NOTHING, {ON_CONTENTS}},
    [0xdc] = {MAY_OFFER, {ON_CONTENTS}},
    [0xa2] = {MAY_OFFER, {ON_CONTENTS, 0x9404}},
    [0x32] = {MAY_OFFER, {ON_CONTENTS, 0x9850}},
    [0x04] = {OFFERS_NOTHING, {ON_ANY_EF}},
    [0x44] = {OFFERS_NOTHING, {ON_ANY_EF}},
    [0x20] = {OFFERS_NOTHING, {ON_CODES}},
    [0x24] = {OFFERS_NOTHING, {ON_CODES}},
    [0x26] = {OFFERS_NOTHING, {ON_CODES}},
    [0x28] = {OFFERS_NOTHING, {ON_CODES}},
    [0x2c] = {OFFERS_NOTHING, {ON_CODES}},
    [INS_RUN_GSM_ALGORITHM] = {MAY_OFFER, {0x9408, 0x9804}},
    [INS_SLEEP] = {.kind = MAY_OFFER},
};

static void judge_sim_status(const struct apdu *apdu)
{
    const struct instruction *it = &INSTRUCTIONS[apdu->header.ins];
    unsigned group = apdu->sw >> 8;
    bool is_allowed = it->kind == NOT_OF_SIM || (group != 0x94 && group != 0x98);

    for (const uint16_t *sw = it->refusals; *sw && !is_allowed; sw++)
        is_allowed = *sw == apdu->sw;
    if (!is_allowed || (group == 0x9f && it->kind == OFFERS_NOTHING))
        judge_report(apdu->node, &STATUS_WORD, THIS_ROW, "%04X is not among the status words of %s",
                     apdu->sw, apdu->name);
}

static void judge_algorithm(const struct apdu *apdu)
{
    const struct selection *place = apdu_selection(apdu);
    struct pin_standing pin = pin_standing(apdu, PIN_1);
    uint16_t top = place->directory.depth ? place->directory.path[0] : FILE_MF;

    if (can_judge(apdu, place) && place->row && top != DF_GSM && top != DF_DCS_1800)
        judge_report(apdu->node, &RULE_FILE_SELECTION, GROUNDS(premise_of_place(place)),
                     "the card ran the algorithm in %04X, but may do so only in DF.GSM", top);
    else if (pin.is_wanting == PIN_YES)
        judge_report(
            apdu->node, &RULE_FILE_ACCESS,
            GROUNDS(premise_of_session(apdu->context->card), premise_seen(pin.row)),
            "the card ran the algorithm, though CHV1 is enabled and has not been presented "
            "since the reset");
}

static void judge_sim(const struct apdu *apdu)
{
    judge_sim_status(apdu);
    if (apdu->header.ins == INS_RUN_GSM_ALGORITHM && apdu->done)
        judge_algorithm(apdu);
    if (apdu->header.ins == INS_GET_RESPONSE && cursor_left(&apdu->response) &&
        notes_of(apdu->context)->offers_nothing)
        judge_report(apdu->node, &STALE_RESPONSE, SEEN_IN(apdu->context->row - 1),
                     "the command before it left no response to get, so the card must answer 6Fxx");
}

void judge_sim_answer(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct session_notes *notes = notes_of(event->context);

    if (!apdu->is_on_line)
        return;
    if (apdu->command && apdu_is_gsm(apdu) && apdu->sw)
        judge_sim(apdu);
    notes->offers_nothing =
        apdu->command && apdu->done && INSTRUCTIONS[apdu->header.ins].kind == OFFERS_NOTHING;
}
