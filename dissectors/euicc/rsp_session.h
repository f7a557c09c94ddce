/* What one step of a download leaves for the next. It holds on every logical channel. */
#pragma once

#include "dissectors/euicc/euicc.h"

enum rsp_slot {
    /* GetEuiccInfo1 may come before the challenge that begins a session. */
    RSP_VERIFYING_ISSUERS,
    RSP_SIGNING_ISSUERS,

    RSP_CHALLENGE,
    RSP_TRANSACTION,
    RSP_SERVER_CERTIFICATE,
    RSP_BINDING_CERTIFICATE,
    RSP_CARD_CERTIFICATE,
    RSP_CARD_SIGNATURE, /* its first, as a whole object */
    RSP_ONE_TIME_KEY,   /* the card's */
    RSP_SLOTS
};

struct rsp_value {
    uint64_t row; /* zero if it was not seen, or traffic was lost since */
    struct cursor bytes;
};

/* The bytes are a copy, which lives with the command's tree. */
struct rsp_value rsp_recall(const struct apdu *apdu, enum rsp_slot slot);

/* Keeps what the call shows. */
void rsp_take(const struct apdu *apdu, const struct es10_call *call);

/* The certificate at this place, from zero, among the node's children; else null. */
struct node *rsp_certificate(const struct node *parent, size_t place);

/* Adds a verdict to each signature of the call. */
void rsp_check_signatures(const struct apdu *apdu, const struct es10_call *call);

/* Reports that the eUICC refused, and what that means. */
void rsp_report_failure(struct apdu *apdu, const struct es10_call *call, const char *function);
