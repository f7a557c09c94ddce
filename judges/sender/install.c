/* The limits on an INSTALL's parameters. */
#include "judges/sender/sender.h"

RULE(PARAMETERS, "gp.install-parameters", SEVERITY_ERROR, BLAME_SENDER, "TS 102 226, 8.2.1.3.2",
     "An install parameter is out of range, or is taken by another application");

struct search {
    const struct event *event;
    claim_lookup *row_of_claim;
    struct text sentence;
    struct install_fault fault;
};

static void find_excess(struct search *it, const struct node *node)
{
    static const struct {
        const char *field;
        unsigned most;
        const char *clause;
    } LIMITS[] = {
        {"gp.toolkit.timers", 8, "TS 103 481, RQ05_1501"},
        {"gp.toolkit.channels", 7, "TS 103 481, RQ05_1502"},
        {"gp.toolkit.services", 8, "TS 103 481, RQ05_1503"},
        {"gp.menu.id", FIRST_ASSIGNED_ITEM - 1, "TS 103 481, RQ05_1506"},
    };

    for (size_t i = 0; i < COUNT(LIMITS); i++) {
        if (node_is(node, LIMITS[i].field) && node->number > LIMITS[i].most) {
            text_format(&it->sentence, "\"%s\" is %u, and may be at most %u", node->field->label,
                        (unsigned)node->number, LIMITS[i].most);
            it->fault.clause = LIMITS[i].clause;
        }
    }
}

static void find_fault(struct search *it, const struct node *node)
{
    struct text *sentence = &it->sentence;
    size_t size = cursor_left(&node->range);

    find_excess(it, node);
    if (sentence->size)
        return;
    if (node_is(node, "gp.menu.id") || node_is(node, "gp.tar"))
        it->fault.row = it->row_of_claim(it->event, node);
    if (node_is(node, "gp.menu.id") && it->fault.row) {
        text_format(sentence, "another application has the menu identifier %u",
                    (unsigned)node->number);
        it->fault.clause = "TS 103 481, RQ05_1506";
    } else if (it->fault.row) {
        text_add(sentence, "another application has one of the TARs");
        it->fault.clause = "TS 103 481, RQ05_2406";
    } else if (node_is(node, "gp.tars") && size % 3) {
        text_format(sentence, "the list of TARs has %zu bytes, which are not whole TARs", size);
        it->fault.clause = "TS 103 481, RQ05_2406";
    } else if (node_is(node, "gp.uicc") && node_find(node->parent, "gp.sim_toolkit")) {
        text_add(sentence,
                 "there are the parameters of both a SIM (CA) and a UICC (EA) application");
        it->fault.clause = "TS 103 481, RQ05_1001";
    } else if (strncmp(node->field->name, "gp.memory.", strlen("gp.memory.")) == 0 && size != 2 &&
               size != 4) {
        text_format(sentence, "\"%s\" has %zu bytes, and must have 2 or 4", node->field->label,
                    size);
    }
    for (const struct node *child = node->first_child; child && !sentence->size;
         child = child->next)
        find_fault(it, child);
}

struct install_fault judge_install_parameters(const struct event *event, claim_lookup *row_of_claim)
{
    struct search it = {event, row_of_claim, .sentence = node_text(event->node)};

    find_fault(&it, event->apdu->data_node);
    it.fault.sentence = it.sentence.data;
    if (it.fault.sentence)
        finding_cite(judge_report(event->node, &PARAMETERS, SEEN_IN(it.fault.row), "in INSTALL, %s",
                                  it.fault.sentence),
                     it.fault.clause);
    return it.fault;
}
