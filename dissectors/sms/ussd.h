/* Secured packets in USSD strings. Each function takes the string's object. */
#pragma once

#include "dissectors/core/apdu.h"

/* Looks for a command packet in a USSD download. */
void ussd_download(struct apdu *apdu, struct node *object);

/* Looks for a PoR in SEND USSD. */
void ussd_send(struct apdu *apdu, struct node *object);
