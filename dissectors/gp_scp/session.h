/* The secure channel session of one logical channel or remote application. */
#pragma once

#include "dissectors/core/apdu.h"
#include "dissectors/core/integrity.h"
#include "keys/scp_keys.h"

#define CHAIN_CANDIDATES 3
#define SHORT_MAC 8
#define LONG_MAC 16

enum scp_level {
    LEVEL_COMMAND_MAC = 0x01,
    LEVEL_COMMAND_CIPHER = 0x02,
    LEVEL_RESPONSE_MAC = 0x10,
    LEVEL_RESPONSE_CIPHER = 0x20,
};

/* The choices of the parameter "i" that change a MAC. Only the MACs tell which a card has. */
enum scp_option {
    OPTION_ENCIPHERED_CHAIN = 1,
    OPTION_UNMODIFIED_HEADER = 2,
    OPTION_CHAIN_FROM_AID = 4,
    OPTION_COMBINATIONS = 8,
};

enum scp_stage {
    STAGE_NONE,
    STAGE_UNANSWERED, /* a script holds INITIALIZE UPDATE, and the card's answer is not known */
    STAGE_INITIALIZED,
    STAGE_OPEN,
};

struct scp_session {
    enum scp_stage stage;
    struct scp_opening opening; /* its protocol is zero until it is known */
    struct scp_value aid;
    uint64_t row;
    int version;
    uint32_t sequence; /* the last sequence counter that was seen */
    uint8_t level;
    uint8_t added_level; /* by BEGIN R-MAC SESSION */
    bool has_keys;
    char scp11;       /* 'a', 'b' or 'c' where SCP11 agreed the keys for SCP03's messaging */
    uint8_t mac_size; /* in SCP11, once a command has shown it */
    bool was_searched;
    bool knows_challenge;
    struct scp_value static_keys[SCP_STATIC_KEYS];
    struct scp_value keys[SCP_SESSION_KEYS];

    /* After a bad MAC, the sender may go on from any of several values. */
    struct scp_value chains[CHAIN_CANDIDATES];
    struct scp_value response_chain;
    uint8_t ruled_out;         /* a set of option combinations */
    uint32_t commands;         /* since the session began */
    uint8_t unopened_mac_size; /* of the last command, if it was clear with no opening seen */
    bool has_lost_chain;
    bool has_lost_count;
    bool may_be_replaced; /* no MAC has fitted since a gap */
    unsigned losses;
};

/* A copy, which is zeroed if there is none. Wipe it after use. */
struct scp_session session_load(const struct apdu *apdu);
void session_store(const struct apdu *apdu, struct scp_session *session);

void session_derive_keys(struct scp_session *session);
size_t session_mac_size(const struct scp_session *session);

/* The MAC that a command must have with these options, after this chaining value. */
struct scp_value session_command_mac(const struct scp_session *session, unsigned options,
                                     const struct scp_value *chain, struct command_header header,
                                     struct bytes data);

/* "SCP03", "SCP11a". */
void session_add_name(const struct scp_session *session, struct text *out);

struct node *session_add_integrity(struct node *parent, struct cursor range,
                                   enum integrity integrity);
void session_add_keys(struct node *parent, const struct scp_session *session);

/* Finds the keys that give the card's cryptogram, and reports the result on its node. */
enum integrity opening_check_card(struct apdu *apdu, struct node *cryptogram,
                                  struct scp_session *session, struct bytes card_data);

/* Where the card's answer is not known: finds the sequence counter that gives the first MAC. */
void opening_predict(struct apdu *apdu, struct scp_session *session);

extern const struct rule RULE_SCP_NO_KEY;
