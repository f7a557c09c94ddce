/* What the card must answer before the first command. */
#include "judges/card/card.h"

RULE(PPS_ANSWER, "pps.answer", SEVERITY_WARNING, BLAME_CARD, "TS 51.017, 6.2.6.2",
     "A PPS request gets a response that differs, or a reset in its place");

/* The card repeats the request, or leaves the rate out to keep the default one. */
void judge_pps(const struct event *event)
{
    struct pps_event pps = event->pps;

    if (pps.was_reset)
        finding_add(event->node, &PPS_ANSWER,
                    "the card was reset without answering the PPS request");
    else if (pps.request && pps.response &&
             pps.response != (pps.names_rate ? pps.request : pps.request & ~0xffU))
        finding_add(event->node, &PPS_ANSWER,
                    "the response names another protocol or rate than the request did");
}
