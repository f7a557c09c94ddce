/* Checks a decoded authentication against the loaded USIM keys (TS 33.102, 6.3). */
#pragma once

#include "dissectors/core/apdu.h"
#include "dissectors/core/integrity.h"
#include "keys/aka.h"

/* AUTS, RES, SRES, CK, IK and Kc. */
#define ANSWER_LIMIT 6

#define AMF_SEPARATION_BIT 0x8000

struct authentication {
    enum integrity integrity;      /* of the proof, by the loaded keys */
    struct node *proof;            /* the network's MAC, or else SRES; null if neither is at hand */
    bool is_mutual;                /* the network sent AUTN */
    const struct key_set *swapped; /* that fits only with its OP taken as OPc, or the reverse */
    enum aka_algorithm algorithm;  /* that fits, as loaded or swapped */
    unsigned tried;                /* a bit for each algorithm that a loaded set allows */

    /* Those of the card's answers that are wrong for the key that fits the proof. */
    struct node *wrong[ANSWER_LIMIT];
    size_t wrong_count;
};

/* It works on the `auth.*` nodes below the command's data and response. */
void authentication_verify(struct apdu *apdu);
