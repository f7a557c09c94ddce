/* The key schedule of a Connection SA, and the MACs of its set-up and its end. */
#pragma once

#include "dissectors/etsi_secure_channel/associations.h"

/* What only CSAMAC needs of the terminal's request. */
struct connection_request {
    struct cursor offered;
    struct cursor nonce;
};

/* Picks the key by CSAMAC, whose node this is, and fills in the SA's key material. */
enum integrity schedule_check_connection(struct apdu *apdu, struct node *mac,
                                         struct connection_sa *sa,
                                         const struct connection_request *request);

/* Each adds the verdict below the MAC's node, and gives a sentence if the MAC is wrong. */
enum integrity schedule_check_start(struct node *mac, const struct connection_sa *sa,
                                    struct cursor chosen, const char **fault);
enum integrity schedule_check_end(struct card_state *card, struct node *mac, struct sa_value id,
                                  bool is_master, const char **fault);
