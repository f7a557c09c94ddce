/* Short messages on their way to and from the card, and the secured packets in them. */
#pragma once

#include "dissectors/core/apdu.h"

/* The TPDU of an SMS-PP envelope, with the PoR in that envelope's response. */
void download_by_envelope(struct apdu *apdu, struct node *tpdu);

/* A record that the terminal writes to EF.SMS. */
void download_by_record(struct apdu *apdu);

/* The TPDU of SEND SHORT MESSAGE. */
void download_answer(struct apdu *apdu, struct node *tpdu);

/* An SMS-SUBMIT outside a trace. A packet in it is as its sender has it. */
void download_by_sender(struct apdu *apdu, struct node *tpdu);
