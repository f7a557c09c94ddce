/*
 * How a protocol passes its payload on without knowing the protocol inside it. A carrier calls
 * through a table that it declares, and dissectors/tables/ fills the table in.
 *
 * This one is for payloads that have one reader. Those that a key selects have their own: commands
 * (commands.h), files (card_file.h), toolkit messages (toolkit/payloads.h) and the protocols on a
 * data channel (bip/protocols.h).
 */
#pragma once

#include "decode/tlv.h"
#include "dissectors/core/apdu.h"

enum ota_bearer {
    BEARER_SMS,
    BEARER_RECORD, /* a short message that is written to EF.SMS */
    BEARER_BROADCAST,
    BEARER_USSD,
    BEARER_CHANNEL, /* CAT_TP or TCP */
};

/* Both ranges start at the packet's identifier if the bearer has one there, else at its length. */
struct delivery {
    enum ota_bearer bearer;
    struct cursor packet;
    struct cursor por; /* from the same command's response; empty if it holds none */
    bool is_miscoded;  /* the bearer's coding is one that the card must refuse */
    bool is_oversized; /* a message has more user data than the network could carry */
};

struct script {
    struct cursor bytes; /* empty if they cannot be read */
    uint32_t tar;
    int key_set;
    uint64_t row;           /* of its packet */
    struct cursor response; /* for showing it, if that is at hand already */
    bool was_sealed;        /* as showing it said: its response is to show the commands again */
    struct aid target;      /* where an AID names the receiver; else empty */
};

/* The header of each function that fills a member says what it does. */
struct handoffs {
    /* From a command. */
    struct {
        bool (*applies)(const struct apdu *apdu);
        bool (*unwrap)(struct apdu *apdu, struct text *verdict);
        void (*note_selection)(const struct apdu *apdu, unsigned channel, struct bytes aid);
        bool (*stands_alone)(const struct apdu *apdu);
    } secure_messaging;
    bool (*stored_data)(struct apdu *apdu, struct cursor whole);
    bool (*domain_information)(struct node *parent, const struct tlv *fci);

    /* From a file. */
    struct {
        void (*record)(struct node *parent, struct cursor in);
        void (*status_report)(struct node *parent, struct cursor in);
        void (*written_record)(struct apdu *apdu);
    } sms;

    /* From the toolkit. */
    struct {
        void (*command)(struct apdu *apdu, struct node *node, uint32_t details, uint8_t device);
        void (*response)(struct apdu *apdu, struct node *node, uint32_t details);
        void (*event)(struct apdu *apdu, struct node *node, uint8_t event);
        void (*request)(const struct node *node, const struct context *context);
    } channel;

    /* From a bearer. */
    struct {
        bool (*fits)(struct cursor in, size_t most);
        void (*command)(struct apdu *apdu, struct node *parent, const struct delivery *delivery);
        void (*por)(struct apdu *apdu, struct node *parent, struct cursor in,
                    enum ota_bearer bearer);
        void (*end_proactive_session)(struct apdu *apdu);

        /* From a file whose read shows a packet's fate, and from card management. */
        void (*show_fate)(struct card_state *card, uint64_t row, bool has_run);
        void (*change_keys)(struct card_state *card);
    } packet;

    /* From a packet or an HTTP body. */
    struct {
        bool (*show)(const struct script *script, struct node *data, const struct context *outer,
                     struct text *summary);
        bool (*is_evident)(struct cursor bytes);
        void (*run)(const struct script *script, const struct node *beside,
                    const struct context *outer);
        void (*response)(const struct script *script, struct node *data, struct apdu *carrier);
    } script;

    /* From a script, or in the place of one. */
    void (*action)(struct node *parent, struct cursor objects, struct text *summary);
    struct {
        bool (*fits)(struct cursor data);
        void (*dissect)(struct node *data, struct text *summary);
    } trigger;
    struct {
        bool (*fits)(struct cursor script);
        bool (*show)(const struct script *script, struct node *data, const struct context *outer,
                     struct text *summary);
        void (*run)(const struct script *script, struct node *response, struct apdu *carrier);
    } profile;
};

extern const struct handoffs HANDOFFS;
