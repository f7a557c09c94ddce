/* What a script may hold, and in what order. */
#include "dissectors/core/declared.h"
#include "dissectors/script/session.h"
#include "judges/sender/sender.h"

RULE(WRONG_RECEIVER, "script.wrong-application", SEVERITY_WARNING, BLAME_SENDER,
     "TS 102 226, 7.1 and 8.2.1",
     "File commands go to a security domain, or the reverse, or a script selects an ADF by name");
RULE(WRONG_FORMAT, "script.wrong-format", SEVERITY_ERROR, BLAME_SENDER,
     "TS 101 220, annex D; TS 103 481, RQ04_0102",
     "A script has another format than its TAR takes");
RULE(EARLY_READ, "script.read-not-last", SEVERITY_WARNING, BLAME_SENDER,
     "TS 102 226, 5.1.1; TS 103 481, RQ02_0104", "A compact script reads before its end");
RULE(CHAINING, "script.chaining", SEVERITY_WARNING, BLAME_SENDER,
     "TS 102 226, 5.2.2; TS 103 481, RQ02_0815", "A script goes on from a chain that is not open");
RULE(OUT_OF_ORDER, "gp.block-number", SEVERITY_WARNING, BLAME_SPEAKER, "GlobalPlatform, 11.6.2.2",
     "A block of LOAD or STORE DATA is out of order");
RULE(PARAMETERS, "push.parameters", SEVERITY_WARNING, BLAME_SENDER, "TS 102 226, 9.2.1",
     "A PUSH has a local address, or only one of login and password");

static bool defies_declared_format(const struct session *session)
{
    const struct declared_tar *own = declared_tar(session->remote.tar);

    return own && own->format ==
                      (session->steps.format == FORMAT_COMPACT ? TAKES_EXPANDED : TAKES_COMPACT);
}

void judge_declared_format(const struct event *event)
{
    const struct session *session = event->script.session;

    if (defies_declared_format(session))
        judge_report(event->node, &WRONG_FORMAT, THIS_ROW,
                     "the script is %s, but TAR %06X is declared to take only %s ones",
                     session->steps.format == FORMAT_COMPACT ? "compact" : "expanded",
                     session->remote.tar,
                     session->steps.format == FORMAT_COMPACT ? "expanded" : "compact");
}

/* A card may know both formats at any TAR, so only its answer shows the mistake. */
void judge_script_format(const struct event *event)
{
    const struct session *session = event->script.session;

    if (!script_is_misaddressed(event) || defies_declared_format(session))
        return;
    if (session->steps.format == FORMAT_COMPACT)
        judge_report(event->node, &WRONG_FORMAT, SEEN_IN(session->remote.row),
                     "the script is compact, but TAR %06X is for expanded ones, and the card read "
                     "it as one; send it expanded, or to a TAR for the compact format, such as %s",
                     session->remote.tar,
                     session->receiver == TAR_CARD_MANAGER ? "000000" : "B00000 or B00001");
    else
        judge_report(event->node, &WRONG_FORMAT, SEEN_IN(session->remote.row),
                     "the script is expanded, but TAR %06X is for compact ones, and the card read "
                     "it as one; "
                     "send it compact, or to a TAR for the expanded format, such as %s",
                     session->remote.tar,
                     session->receiver == TAR_CARD_MANAGER ? "B20100" : "B00120 or B00140");
}

bool script_is_misaddressed(const struct event *event)
{
    const struct session *session = event->script.session;

    if (defies_declared_format(session))
        return true;
    if (session->steps.format == FORMAT_COMPACT)
        return tar_is_for_expanded_format(session->remote.tar) &&
               event->script.outcome->has_bad_format;
    return tar_is_for_compact_format(session->remote.tar) &&
           event->script.outcome->format == FORMAT_COMPACT;
}

/* Only a chain of file management may outlast a reset (TS 102 226, 5.2.1.4). */
struct premise premise_of_no_chain(const struct session *session)
{
    bool is_certain = session->knows_chain || (session->receiver == TAR_CARD_MANAGER &&
                                               rights_are_known(&session->context));

    return premise_doubted(0, is_certain ? NULL : "but one may have begun out of sight");
}

void judge_chaining(const struct event *event)
{
    const struct session *session = event->script.session;

    if (!session->previous_row &&
        (session->chaining == MIDDLE_SCRIPT || session->chaining == LAST_SCRIPT))
        judge_report(
            event->node, &CHAINING, GROUNDS(premise_of_no_chain(session)),
            "the script goes on from an earlier one, but the trace shows no chain that is open "
            "for this TAR; a chain starts with 01 or 11");
}

static bool is_script_reported(const struct node *command)
{
    for (const struct finding *it = command->tree->findings; it; it = it->next)
        if (it->rule == &WRONG_RECEIVER && it->node->parent == command->parent)
            return true;
    return false;
}

static void judge_receiver(const struct apdu *apdu, const struct session *session)
{
    enum command_audience audience = apdu->command ? apdu->command->audience : FOR_ANY;

    if (session->remote.tar >= TAR_UNNAMED || is_script_reported(apdu->node))
        return;
    if (audience == FOR_FILES && session->receiver == TAR_CARD_MANAGER)
        judge_report(apdu->node, &WRONG_RECEIVER, THIS_ROW,
                     "%s is a file command, but TAR %06X is a security domain; send it to remote "
                     "file management, such as B00000",
                     apdu->name, session->remote.tar);
    else if (audience == FOR_CARD_MANAGER && session->receiver >= TAR_FILES)
        judge_report(apdu->node, &WRONG_RECEIVER, THIS_ROW,
                     "%s manages applications, but TAR %06X manages files; send it to a security "
                     "domain, such as 000000",
                     apdu->name, session->remote.tar);
    else if (apdu->header.ins == INS_SELECT && apdu->header.p1 == SELECT_BY_NAME &&
             session->receiver >= TAR_FILES)
        judge_report(
            apdu->node, &WRONG_RECEIVER, THIS_ROW,
            "remote file management has no SELECT by name; send the script to the TAR of that ADF");
}

static void judge_order(const struct apdu *apdu, const struct steps *steps)
{
    struct cursor rest = steps->in;
    bool reads = apdu->command && apdu->command->direction == DIRECTION_FROM_CARD;

    if (reads && steps->format == FORMAT_COMPACT && cursor_left(&rest) &&
        command_header_read(&rest).ins != INS_GET_RESPONSE)
        judge_report(apdu->node, &EARLY_READ, THIS_ROW,
                     "%s returns data, so it must be the last command of a compact script",
                     apdu->name);
}

void judge_script_command(const struct event *event)
{
    judge_receiver(event->apdu, event->script.session);
    judge_order(event->apdu, &event->script.session->steps);
}

/* A zero starts anew. */
void judge_block(const struct event *event)
{
    if (event->block.number && event->block.number != event->block.due)
        judge_report(event->node, &OUT_OF_ORDER, THIS_ROW, "this is block %u, but block %u is due",
                     event->block.number, event->block.due);
}

/* TS 102 223, 8.52: GPRS, UTRAN with extended parameters, E-UTRAN and NG-RAN. */
static bool asks_for_packet_bearer(const struct apdu *apdu)
{
    const struct node *bearer = node_child(apdu->data_node, "cat.bearer");
    const struct node *type = bearer ? node_find(bearer, "cat.bearer.type") : NULL;

    return type && (type->number == 0x02 || type->number == 0x09 || type->number == 0x0b ||
                    type->number == 0x0c);
}

/* An address before the transport level is the card's own. */
const char *push_fault(const struct apdu *apdu)
{
    bool has_transport = false;
    const char *fault = NULL;
    size_t texts = 0;

    if (!asks_for_packet_bearer(apdu))
        return NULL;
    for (const struct node *it = apdu->data_node->first_child; it; it = it->next) {
        has_transport |= node_is(it, "cat.transport");
        texts += node_is(it, "cat.text");
        if (!has_transport && node_child(apdu->data_node, "cat.transport") &&
            node_is(it, "cat.other_address"))
            fault = "a PUSH may not give the card a local address";
    }
    return texts == 1 ? "a login and a password must be both present or both absent" : fault;
}

void judge_push(const struct event *event)
{
    const char *fault = push_fault(event->apdu);

    if (fault)
        judge_report(event->node, &PARAMETERS, THIS_ROW, "%s", fault);
}
