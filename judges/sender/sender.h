/* What the server or the network had to do. */
#pragma once

#include "dissectors/ota/security.h"
#include "judges/core/notes.h"

/* messages.c */
judge judge_sms, judge_broadcast, judge_missing_parts;

/* download.c */
judge judge_download;

/* packets.c */
judge judge_packet;

/* What is wrong with the security that the SPI asks for in the PoR, or null. */
const char *por_security_fault(const struct ota_security *security);

/* scripts.c */
judge judge_declared_format, judge_script_format, judge_chaining, judge_script_command, judge_block,
    judge_push;

/* Whether a response shows that an expanded script went to a TAR for compact ones. */
bool script_is_misaddressed(const struct event *event);

/* That no chain is open for a script which finds none. */
struct premise premise_of_no_chain(const struct session *session);

/* What is wrong with a PUSH, or null. */
const char *push_fault(const struct apdu *apdu);

/* From here on, the card assigns the menu identifiers. */
#define FIRST_ASSIGNED_ITEM 128

/* install.c. The row that gave a menu identifier or a TAR to another application, or zero. */
typedef uint64_t claim_lookup(const struct event *event, const struct node *claim);

struct install_fault {
    const char *sentence; /* null for none */
    uint64_t row;         /* that it rests on */
    const char *clause;   /* null where no requirement names it */
};

/* Reports what is wrong with an INSTALL's parameters, and returns that. */
struct install_fault judge_install_parameters(const struct event *event,
                                              claim_lookup *row_of_claim);

/* For a PoR that contradicts what we worked out. */
extern const struct rule RULE_CARD_DISAGREES;
