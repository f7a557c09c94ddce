/* Authentication that keeps failing, or that the terminal must refuse though the card does not. */
#include <inttypes.h>

#include "dissectors/auth/verify.h"
#include "dissectors/toolkit/names.h"
#include "judges/network/network.h"

#define LONGEST_RUN 3
#define E_UTRAN 0x08
#define NG_RAN 0x0a
#define AKA_CONTEXT 0x81

RULE(KEEPS_FAILING, "network.authentication", SEVERITY_WARNING, BLAME_NOBODY,
     "TS 33.102, 6.3.5 and 6.3.6", "Three authentications in a row fail");
RULE(SEPARATION, "auth.separation-bit", SEVERITY_NOTE, BLAME_NOBODY, "TS 33.102, annex H",
     "On LTE or 5G, a challenge has the AMF separation bit clear");

void judge_authentication_run(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct failure_run *run =
        &notes_of(event->context)->network.failures[apdu_selection(apdu)->application == &ADF_ISIM];
    bool is_out_of_step = node_child(apdu->response_node, "auth.auts");

    if (node_child(apdu->response_node, "auth.res"))
        *run = (struct failure_run){0};
    if (!is_out_of_step && apdu->sw != SW_AUTHENTICATION_ERROR)
        return;
    run->first_row = run->count++ ? run->first_row : event->context->row;
    if (run->count == LONGEST_RUN)
        judge_report(
            event->node, &KEEPS_FAILING, SEEN_IN(run->first_row),
            "authentication has failed %d times in a row since row %" PRIu64 "; %s", LONGEST_RUN,
            run->first_row,
            is_out_of_step
                ? "the network does not take up the card's SQN, so it may not get AUTS, or may "
                  "check it with other keys"
                : "the network's keys are not the card's, and the terminal will bar the cell");
}

void judge_separation_bit(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct network_notes *notes = &notes_of(event->context)->network;
    const struct node *amf = node_find(apdu->data_node, "auth.amf");

    if (amf && !(amf->number & AMF_SEPARATION_BIT) && apdu->header.p2 == AKA_CONTEXT &&
        apdu_selection(apdu)->application == &ADF_USIM && notes->technology_row &&
        (notes->technology == E_UTRAN || notes->technology >= NG_RAN))
        judge_report(event->node, &SEPARATION, SEEN_IN(notes->technology_row),
                     "the terminal is on %s, and the AMF %04X has its separation bit clear; unless "
                     "the challenge is for IMS or WLAN, the terminal must refuse it, and the "
                     "network needs an AMF from 8000",
                     value_name(TECHNOLOGIES, notes->technology, "LTE or 5G"),
                     (unsigned)amf->number);
}
