/* Reasons for a card to refuse a packet, which lie in its header and in what came before it. */
#pragma once

#include "dissectors/ota/command_packet.h"

#define OBJECTION_LIMIT 6

struct objections {
    struct objection {
        const struct rule *rule;
        const char *text;
    } items[OBJECTION_LIMIT];
    size_t count;
    enum por_code counter_status;
    bool is_below_minimum;
    bool are_fatal; /* every card must refuse it */
};

/* For a PoR that contradicts what we worked out. */
extern const struct rule RULE_CARD_DISAGREES;

struct objections objections_gather(const struct command_packet *packet,
                                    const struct context *context);

/* Many cards are older or milder than the standard, so its acceptance silences the lesser ones. */
void objections_raise(const struct objections *objections, struct node *node, bool was_accepted);
