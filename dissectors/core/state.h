/*
 * Everything that the dissectors remember about one tap. It is a value: a copy taken before a row
 * lets that row be dissected again at any time, with the same result.
 */
#pragma once

#include "decode/iso7816.h"
#include "decode/map.h"
#include "dissectors/core/selection.h"

#define ICCID_DIGITS 20
#define NOTE_MAPS 11
#define NOTE_WORDS 304
#define LASTING_NOTE_WORDS 4

/* What varies in size. Each map's records are known to one module alone. */
enum map_id {
    MAP_PARTS,         /* sms/parts.c */
    MAP_BLOCKS,        /* gp/blocks.c */
    MAP_PACKETS,       /* ota/receipts.c */
    MAP_COMMAND_PARTS, /* core/chaining.c */
    MAP_SCP,           /* gp_scp/session.c */
    MAP_MANAGEMENT,    /* etsi_secure_channel/manage.c */
    MAP_CONTAINERS,    /* etsi_secure_channel/containers.c */
    MAP_TRANSACTIONS,  /* etsi_secure_channel/transact.c */
    MAP_OBJECTS,       /* files/access.c */
    MAP_ELEMENTS,      /* interface/interface.c */
    MAP_CHANNELS,      /* bip/channel.h */
    MAP_SCRIPTS,       /* http/admin.c */
    MAP_RSP_SESSION,   /* euicc/rsp_session.c */
    MAP_DOWNLOAD,      /* euicc/download.c */
    MAP_ACCESS_RULES,  /* gp/access_rules.c */

    /* The card keeps these over a reset. */
    MAP_FIRST_LASTING,
    MAP_CHAINS = MAP_FIRST_LASTING, /* script/session.c */
    MAP_COUNTERS,                   /* ota/counters.c */
    MAP_PROVEN_KEYS,                /* ota/checks.c */
    MAP_TARS,                       /* core/tar.c */
    MAP_KEYS,                       /* core/known_keys.c */
    MAP_ENDPOINTS,                  /* etsi_secure_channel/procedures.c */
    MAP_MASTER_SAS,                 /* etsi_secure_channel/associations.c */
    MAP_CONNECTION_SAS,             /* likewise */
    MAP_FILES,                      /* files/model.c */
    MAP_CONTENTS,                   /* likewise */
    MAP_APPLICATIONS,               /* files/known_applications.c */
    MAP_PINS,                       /* pin/pin.c */
    MAP_SUSPENDED,                  /* interface/interface.c */
    MAP_CARD_KEYS,                  /* gp_scp/scp11.c */
    MAP_RESUMABLE,                  /* tls/secrets.c */

    /* For the listeners' notes, which no dissector reads. */
    MAP_FIRST_NOTES,

    /* An eUICC keeps its profiles, though each is another card to the terminal. */
    MAP_PROFILES = MAP_FIRST_NOTES + NOTE_MAPS, /* core/profiles.c */
    MAP_COUNT
};

/* The proactive command that waits for its terminal response. */
struct open_command {
    uint64_t row; /* zero for none */
    int64_t time;
    uint32_t details;
    unsigned losses;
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
    struct channel_request channel_request;
    uint64_t reset_row;   /* that began it; zero if that was not seen */
    uint64_t implied_row; /* of the last selection that a modem made out of sight */
    uint32_t pps_request; /* its protocol and rate, while it waits for its response; or zero */
    uint8_t element;      /* the logical secure element that is selected */
    bool has_announced;   /* its last status was 91xx */
    bool began_with_reset;
    bool has_lost_commands;
    bool shows_reset_line; /* before the ATR, as a source does that hears all of the line */
    bool has_profile;      /* the terminal has sent its TERMINAL PROFILE */
    bool awaits_change;    /* the card may be another after the next reset, as after a REFRESH */
    bool iccid_was_read;   /* so the card is certainly the one that `iccid` names */

    uint64_t notes[NOTE_WORDS]; /* the listeners' */
};

struct card_state {
    struct card_session session;
    struct map maps[MAP_COUNT];
    char iccid[ICCID_DIGITS + 1]; /* the last that was read, or empty */
    struct aid eid;               /* likewise */
    uint64_t enabled_profile;     /* core/profiles.c */

    uint8_t end_mac_variants[2]; /* etsi_secure_channel/schedule.c */

    /* A record notes these, to tell later whether one happened since. */
    unsigned resets;
    unsigned losses;
    unsigned doubts;       /* rises whenever what was learned about the card may no longer hold */
    unsigned generation;   /* rises whenever the card may change a file by itself */
    unsigned applet_calls; /* the same for a static file */
    bool has_had_command;
    uint16_t used_key_sets; /* a bit for each that a packet has named */

    uint64_t atr_digest; /* zero before the first */
    uint64_t packet_row; /* of the last command packet */

    uint64_t lasting_notes[LASTING_NOTE_WORDS]; /* the listeners', even over a change of card */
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
