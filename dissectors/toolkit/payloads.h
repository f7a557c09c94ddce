/* The objects of toolkit messages that hold another protocol. dissectors/tables/ lists them. */
#pragma once

#include "dissectors/core/apdu.h"

/* A table of these ends with a null object. */
struct toolkit_payload {
    uint8_t message;    /* an envelope's tag, or a type of command */
    const char *object; /* its field's name */
    void (*dissect)(struct apdu *apdu, struct node *object);
};

extern const struct toolkit_payload ENVELOPE_PAYLOADS[], COMMAND_PAYLOADS[];

/* Returns whether the message below the node has such an object. */
bool toolkit_hand_off(struct apdu *apdu, const struct toolkit_payload *table, uint8_t message,
                      const struct node *node);
