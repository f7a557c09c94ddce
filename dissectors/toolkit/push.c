#include "dissectors/core/event.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/toolkit/objects.h"
#include "dissectors/toolkit/shapes.h"
#include "dissectors/toolkit/toolkit.h"

#define OPEN_CHANNEL 0x40

enum request {
    BIP_CHANNEL = 1,
    CAT_TP_LINK = 2,
};

FIELD(REQUEST, "push.request", "Request", FIELD_CODE,
      NAMES({BIP_CHANNEL, "open a channel"}, {CAT_TP_LINK, "open a CAT_TP link"},
            {3, "open a TCP connection"}, {4, "send an identification packet"}));
FIELD(LINK_FAILURE, "push.failure", "Cause", FIELD_CODE,
      NAMES({1, "SYN could not be sent"}, {2, "no SYN/ACK came"}, {3, "ACK could not be sent"}));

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
    ANNOUNCE(apdu, EVENT_PUSH);
    if (!apdu->context->depth)
        HANDOFFS.channel.request(apdu->node, apdu->context);
}
