/* The ES10 functions of SGP.22 and SGP.32, which STORE DATA carries to the ISD-R. */
#pragma once

#include "dissectors/core/apdu.h"

/* The tags that more than a table needs. */
enum es10_tag {
    ES10_VERIFYING_ISSUERS = 0xa9,
    ES10_SIGNING_ISSUERS = 0xaa,
    ES10_SIGNATURE = 0x5f37,
    ES10_ONE_TIME_KEY = 0x5f49,
    ES10_INFO_1 = 0xbf20,
    ES10_PREPARE = 0xbf21,
    ES10_INFO_2 = 0xbf22,
    ES10_INITIALISE = 0xbf23,
    ES10_NOTIFICATIONS = 0xbf2b,
    ES10_CHALLENGE = 0xbf2e,
    ES10_ENABLE = 0xbf31,
    ES10_DISABLE = 0xbf32,
    ES10_DELETE = 0xbf33,
    ES10_RESET = 0xbf34,
    ES10_BOUND_PACKAGE = 0xbf36,
    ES10_INSTALLED = 0xbf37,
    ES10_AUTHENTICATE = 0xbf38,
    ES10_CANCEL = 0xbf41,
    ES10_REMOTE = 0xbf44,
    ES10_PACKAGE = 0xbf51,
    ES10_ROLLBACK = 0xbf58,
    ES10_ENABLE_NEWEST = 0xbf5a,
    ES10_RETURN = 0xbf5e,
    ES10_IOT_RESET = 0xbf64,
};

struct es10_call {
    uint32_t tag;          /* ES10_BOUND_PACKAGE for each part of one */
    struct node *request;  /* null if it was not seen */
    struct node *response; /* null if there is none */
    struct node *error;    /* the code with which the eUICC refuses; else null */
};

/* Whether the eUICC has answered, and without an error. */
static inline bool es10_is_accepted(const struct apdu *apdu, const struct es10_call *call)
{
    return apdu->sw && apdu->done && !call->error;
}

/* Takes the joined blocks. Returns false, and adds nothing, if they are not such a function. */
bool euicc_dissect(struct apdu *apdu, struct cursor request);

/* For bytes without their command. Zero if they are none; the more parts are known, the higher. */
size_t euicc_likeness(struct cursor in, bool as_response);

/* Takes the command's response as one whose request was not seen. */
void euicc_dissect_response(struct apdu *apdu);
