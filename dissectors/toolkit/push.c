#include "dissectors/bip/bip.h"
#include "dissectors/toolkit/objects.h"
#include "dissectors/toolkit/shapes.h"
#include "dissectors/toolkit/toolkit.h"

#define OPEN_CHANNEL 0x40

enum request {
    BIP_CHANNEL = 1,
    CAT_TP_LINK = 2,
};

RULE(PARAMETERS, "push.parameters", SEVERITY_WARNING, BLAME_SENDER, "TS 102 226, 9.2.1",
     "A PUSH has a local address, or only one of login and password");
RULE(ACCEPTED, "push.accepted", SEVERITY_WARNING, BLAME_CARD, "TS 102 226, 9.2.1",
     "The card takes such a PUSH");

FIELD(REQUEST, "push.request", "Request", FIELD_CODE,
      NAMES({BIP_CHANNEL, "open a channel"}, {CAT_TP_LINK, "open a CAT_TP link"},
            {3, "open a TCP connection"}, {4, "send an identification packet"}));
FIELD(LINK_FAILURE, "push.failure", "Cause", FIELD_CODE,
      NAMES({1, "SYN could not be sent"}, {2, "no SYN/ACK came"}, {3, "ACK could not be sent"}));

/* An address before the transport level is the card's own. */
static void judge(struct apdu *apdu)
{
    bool has_transport = false;
    const char *fault = NULL;
    size_t texts = 0;

    for (const struct node *it = apdu->data_node->first_child; it; it = it->next) {
        has_transport |= strcmp(it->field->name, "cat.transport") == 0;
        texts += strcmp(it->field->name, "cat.text") == 0;
        if (!has_transport && node_child(apdu->data_node, "cat.transport") &&
            strcmp(it->field->name, "cat.other_address") == 0)
            fault = "it may not give the card a local address";
    }
    if (texts == 1)
        fault = "a login and a password must be both present or both absent";
    if (fault)
        finding_add(apdu->node, &PARAMETERS, "%s", fault);
    if (fault && apdu->answered && apdu->done)
        finding_add(apdu->answered, &ACCEPTED, "the card must refuse this PUSH with 6A80: %s",
                    fault);
}

void push_dissect(struct apdu *apdu)
{
    apdu_mention(apdu, add_node(apdu->node, &REQUEST, apdu->p2->range));
    objects_add(apdu->data_node, apdu->data, shape_of_command(OPEN_CHANNEL, 0).own);
    text_add(&apdu->detail, apdu->data_node->first_child ? ":" : "");
    toolkit_summarise(apdu->data_node, &apdu->detail);
    if (apdu->header.p2 == BIP_CHANNEL)
        objects_add(apdu->response_node, apdu->response, NULL);
    else if (apdu->header.p2 == CAT_TP_LINK)
        add_node(apdu->response_node, &LINK_FAILURE, apdu->response);
    toolkit_summarise(apdu->response_node, &apdu->outcome);
    judge(apdu);
    if (!apdu->context->depth)
        bip_note_request(apdu->node, apdu->context);
}
