/* The inquiry into a refused command, and the causes that any command may have. */
#include "dissectors/files/transfer.h"
#include "judges/refusals/inquiry.h"

RULE(REFUSED, "apdu.refused", SEVERITY_WARNING, BLAME_TERMINAL, NULL,
     "The card refuses a command that matters; the sentence says why");

/* Nobody sends these to find something out, so their refusal matters whatever its cause. */
#define IN_EARNEST                                                                          \
    "UPDATE BINARY,UPDATE RECORD,INCREASE,SET DATA,INSTALL,LOAD,DELETE,PUT KEY,SET STATUS," \
    "STORE DATA,INITIALIZE UPDATE,EXTERNAL AUTHENTICATE,TERMINAL PROFILE,TERMINAL "         \
    "RESPONSE," ADMINISTERS AUTHENTICATES

/* The findings that explain a refusal. Others in its row are about something else. */
static const struct {
    const char *commands;
    const char *prefix;
} EXPLAINING[] = {
    {ANY_COMMAND, "apdu.length"},
    {ANY_COMMAND, "scp."},
    {ANY_COMMAND, "script.wrong-application"},
    {ANY_COMMAND, "file."},
    {ANY_COMMAND, "pin."},
    {ANY_COMMAND, "auth."},
    {ANY_COMMAND, "gp."},
    {ANY_COMMAND, "push."},
    {"SELECT,", "sim.mandatory-file"},
    {"MANAGE SECURE CHANNEL,TRANSACT DATA,", "sc."},
    {"FETCH,", "cat.fetch-length"},
    {"TERMINAL RESPONSE,", "cat.other-command"},
    {"ENVELOPE,TERMINAL RESPONSE,", "cat.missing-object"},
    {"ENVELOPE,", "sms."},
    {"ENVELOPE,", "ota."},
};

static enum standing has_finding(struct inquiry *it)
{
    if (!it->apdu->data_node->tree->findings && !it->apdu->answered->tree->findings)
        return RULED_OUT;
    for (size_t i = 0; i < COUNT(EXPLAINING); i++)
        if (is_among(EXPLAINING[i].commands, it->command) &&
            by_finding(it, EXPLAINING[i].prefix) == PROVED)
            return PROVED;
    return RULED_OUT;
}

static enum standing is_malformed(struct inquiry *it)
{
    return by_finding(it, "data.malformed");
}

static enum standing is_foreign(struct inquiry *it)
{
    const struct selection *place = apdu_selection(it->apdu);

    if (place->application != &ADF_OTHER || !place->aid.size ||
        application_name(aid_bytes(&place->aid)))
        return RULED_OUT;
    return possible(it, "the application %s has reasons of its own, which its documents tell",
                    in_hex(it, aid_bytes(&place->aid)));
}

static const struct cause KNOWN_CAUSES[] = {{ANY_COMMAND, BECAUSE(has_finding)}, {0}};

/* TS 102 221, 10.2.1, and TS 51.011, 9.4. */
static const struct cause LAST_CAUSES[] = {
    {ANY_COMMAND, BECAUSE(is_malformed)},
    {ANY_COMMAND, SW(0x65ff, 0x9240), FAILURE,
     MEANS("the card's memory failed, and may hold neither the old bytes nor the new")},
    {IN_EARNEST, SW(0x6a84), FAILURE,
     MEANS("the card, or this file or application, has no room left")},
    {ANY_COMMAND, SW(0x64ff),
     MAYBE(
         "the card failed before it changed anything; a second try would tell whether that lasts")},
    {ANY_COMMAND, SW(0x6fff),
     MAYBE("the card or an applet met an error that it does not name, such as an exception")},
    {ANY_COMMAND, SW(0x67ff), AT_LEAST("P3 is not the length that the command needs")},
    {ANY_COMMAND, SW(0x6a86, 0x6bff), MAYBE("the card does not take this P1 or P2")},
    {ANY_COMMAND, SW(0x6a87), MAYBE("the data's length does not go with P1 and P2")},
    {ANY_COMMAND, SW(0x6a81), MAYBE("the card lacks this function, or is locked or terminated")},
    {ANY_COMMAND, SW(0x6989), FAILURE,
     MEANS("the card takes this command only inside a secure channel (TS 102 484)")},
    {ANY_COMMAND, SW(0x6999), MAYBE("no applet is selected, or it would not be selected")},
    {ANY_COMMAND, BECAUSE(is_foreign)},
    {ANY_COMMAND, SW(0x6982, 0x9804),
     AT_LEAST("a code, a key or a secure channel must come first")},
    {ANY_COMMAND, SW(0x69ff),
     AT_LEAST(
         "an access rule, or the state of the file or application, does not allow the command")},
    {ANY_COMMAND, SW(0x6a80),
     AT_LEAST("the data holds a value or an object that this card does not take")},
    {ANY_COMMAND, SW(0x6a82, 0x6a83, 0x6a88),
     AT_LEAST("what the command names is not in the current directory or application")},
    {0},
};

static const struct cause *const TABLES[] = {
    KNOWN_CAUSES,   STRAY_CAUSES, SELECTION_CAUSES, TRANSPORT_CAUSES,  FILE_CAUSES, RIGHT_CAUSES,
    SERVICE_CAUSES, LOAD_CAUSES,  INSTALL_CAUSES,   MANAGEMENT_CAUSES, LAST_CAUSES, NULL};

/* In a script, the finding on its stopping gives the why, unless the sender is to blame. */
static void report(const struct inquiry *it, enum weight weight)
{
    const struct remote *remote = it->context->remote;
    bool is_mistake = weight == MISTAKE || (remote && weight == SLIP);
    bool is_to_blame = is_mistake && !doubt_of(it);

    if (it->is_reported || weight == PROBE || (remote && !is_to_blame && !it->rule))
        return;

    struct finding *finding = judge_report(
        it->apdu->answered, it->rule ? it->rule : &REFUSED, it->grounds, "%s gets %04X: %s",
        it->apdu->is_response_lost ? "GET RESPONSE" : it->apdu->name, it->status,
        it->sentence.data);

    finding_rest_on(finding, premise_seen(remote ? remote->row : 0));
    judge_blame(finding, !is_mistake ? BLAME_NOBODY : remote ? BLAME_SENDER : BLAME_TERMINAL);
    if (!is_mistake && finding->severity > SEVERITY_WARNING)
        finding->severity = SEVERITY_WARNING;
    if (!is_mistake && weight == SLIP)
        finding->severity = SEVERITY_NOTE;
}

static const struct selection *place_of(const struct event *event)
{
    if (event->kind == EVENT_SELECT)
        return event->selection.target;
    return event->kind == EVENT_FILE_ACCESS ? &event->file.access->place
                                            : apdu_selection(event->apdu);
}

void explain_refusal(const struct event *event)
{
    const struct apdu *apdu = event->apdu;

    if ((apdu->done && !apdu->is_response_lost) || !apdu->sw || node_child(apdu->answered, "why"))
        return;

    /* One that is only named, or is the user's, may have the name of another. */
    const char *name = apdu->declared ? "another command" : apdu->name;
    struct inquiry it = {event,
                         apdu,
                         event->context,
                         apdu->is_response_lost ? "GET RESPONSE" : name,
                         apdu->is_response_lost ? apdu->final_sw : apdu->sw,
                         .place = place_of(event)};

    if (inquire(&it, TABLES, apdu->answered) == PROVED)
        report(&it, it.weight);
    else
        report(&it, is_among(IN_EARNEST, name) ? FAILURE : PROBE);
}
