/*
 * Everything that the dissectors remember about one tap. It is a value: a copy taken before a row
 * lets that row be dissected again at any time, with the same result.
 */
#pragma once

#include "decode/iso7816.h"
#include "decode/shelf.h"
#include "dissectors/files/selection.h"

#define ICCID_DIGITS 20

/* What varies in size. Each shelf's records are known to one module alone. */
enum shelf_id {
    SHELF_PARTS,        /* sms/parts.c */
    SHELF_BLOCKS,       /* blocks.c */
    SHELF_PACKETS,      /* ota/receipts.c */
    SHELF_SCP,          /* scp/session.c */
    SHELF_MANAGEMENT,   /* secure_channel/manage.c */
    SHELF_CONTAINERS,   /* secure_channel/containers.c */
    SHELF_TRANSACTIONS, /* secure_channel/transact.c */
    SHELF_OBJECTS,      /* files/access.c */
    SHELF_ELEMENTS,     /* interface.c */
    SHELF_CHANNELS,     /* bip/channel.h */
    SHELF_SCRIPTS,      /* bip/admin.c */

    /* The card keeps these over a reset. */
    SHELF_FIRST_LASTING,
    SHELF_CHAINS = SHELF_FIRST_LASTING, /* script/session.c */
    SHELF_COUNTERS,                     /* ota/counters.c */
    SHELF_TARS,                         /* ota/tar.c */
    SHELF_KEYS,                         /* known_keys.c */
    SHELF_ENDPOINTS,                    /* secure_channel/procedures.c */
    SHELF_MASTER_SAS,                   /* secure_channel/associations.c */
    SHELF_CONNECTION_SAS,               /* likewise */
    SHELF_FILES,                        /* files/model.c */
    SHELF_CONTENTS,                     /* likewise */
    SHELF_APPLICATIONS,                 /* likewise */
    SHELF_PINS,                         /* pin.c */
    SHELF_SUSPENDED,                    /* interface.c */
    SHELF_BARRED,                       /* files/model.c */
    SHELF_GUARDS,                       /* conduct/guards.c */
    SHELF_CODES,                        /* conduct/codes.c */
    SHELF_REGISTRY,                     /* conduct/management.c */
    SHELF_PROVEN_KEYS,                  /* conduct/packets.c */
    SHELF_RESUMABLE,                    /* tls/secrets.c */
    SHELF_COUNT
};

/* The proactive command that waits for its terminal response. */
struct open_command {
    uint64_t row; /* zero for none */
    int64_t time;
    uint32_t details;
};

/* A 91xx that no FETCH has followed yet. */
struct announcement {
    uint64_t row; /* zero for none */
    uint64_t last_row;
    unsigned size;
    bool was_passed_over;
};

/* A PUSH or a trigger whose channel has not opened yet. */
struct channel_request {
    uint64_t row;  /* zero for none */
    uint16_t port; /* zero if it names none */
};

/* What a reset ends. */
struct card_session {
    struct selection channels[CHANNEL_COUNT];
    struct learned_sfis sfis;
    struct open_command proactive;
    struct announcement announcement;
    struct channel_request channel_request;
    uint32_t pps_request;      /* its protocol and rate, while it waits for its response; or zero */
    uint8_t element;           /* the logical secure element that is selected */
    bool has_announced;        /* its last status was 91xx */
    bool lacks_secure_channel; /* by its ATR */
    bool takes_9e;             /* by the terminal's profile */
    bool offers_nothing;       /* to a GET RESPONSE */
    bool rights_are_known;     /* only PIN_1 and PIN_2 can have granted any since the reset */
    bool was_presented[2];     /* those two */
    bool iccid_was_read;       /* so the card is certainly the one that `iccid` names */
};

struct card_state {
    struct card_session session;
    struct shelf shelves[SHELF_COUNT];
    char iccid[ICCID_DIGITS + 1]; /* the last that was read, or empty */

    uint8_t end_mac_readings[2]; /* secure_channel/schedule.c */

    /* A record notes these, to tell later whether one happened since. */
    unsigned resets;
    unsigned losses;
    unsigned chances; /* for the card to change a file by itself, as an applet may */

    uint64_t packet_row; /* of the last command packet */
};

/* The state of a trace that starts mid-way: nothing is known. */
struct card_state *state_new(void);
struct card_state *state_copy(const struct card_state *card);
void state_free(struct card_state *card);

/* The card was reset, and may even be another one. */
void state_reset(struct card_state *card);

/* Ends all that was learned about the card itself. */
void state_forget_card(struct card_state *card);

/* The terminal read the ICCID. A new one ends all that was learned about the card before. */
void state_identify(struct card_state *card, const char *iccid);

/*
 * A command was lost to damage, and may have changed any current file. `selecting` is its header
 * where that shows a command that selects.
 */
void state_lose_command(struct card_state *card, const struct command_header *selecting);

/* Any commands may have been lost, so the current applications are in doubt too. */
void state_lose_traffic(struct card_state *card);

/* Something out of sight may have presented or changed a PIN, or granted other rights. */
void state_doubt_codes(struct card_state *card);
