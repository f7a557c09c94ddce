/* What the judges remember from one reset to the next. */
#pragma once

#include "decode/iso7816.h"

#define PROFILE_LIMIT 40
#define TIMER_COUNT 8
#define LINK_COUNT 8 /* by their numbers, which start at 1 */

/* A 91xx that no FETCH has followed yet. */
struct announcement {
    uint64_t row; /* zero for none */
    uint64_t last_row;
    unsigned size;
    bool was_passed_over;
    bool is_reported; /* as the card's fault */
};

/* A response to a packet that the terminal has not asked for. */
struct offer {
    uint64_t row; /* zero for none */
    uint16_t sw;
};

/* What the trace has shown of GET RESPONSE, which only T=0 has, and which some logs leave out. */
enum transport_view {
    TRANSPORT_UNSEEN,
    TRANSPORT_HIDDEN,
    TRANSPORT_T0, /* by the ATR alone */
    TRANSPORT_SHOWN,
};

/* The last SELECT on a channel, if it failed and no command has succeeded since. */
struct failed_select {
    uint64_t row; /* zero for none */
    uint16_t id;  /* unless it was by name */
    bool is_by_name;
    bool is_reported;
};

/* Of a logical channel. */
struct channel_notes {
    uint64_t row; /* that opened or closed it */
    bool is_open;
    bool is_reported; /* as not open */
    bool is_authenticated;
    uint64_t opening_row;  /* of its last EXTERNAL AUTHENTICATE */
    uint64_t selected_row; /* of its last selection by name */
    struct failed_select failed;
};

struct class_notes {
    uint64_t taken_row;
    uint64_t refused_row;
};

struct last_command {
    uint64_t row;
    struct command_header header;
    uint16_t sw;
};

/* The commands on the line. */
struct command_notes {
    struct channel_notes channels[CHANNEL_COUNT];
    struct class_notes classes[2]; /* of a UICC, and of a SIM */
    struct last_command last;
    struct offer unfetched; /* a response, to any command but an envelope */
    uint64_t uicc_row;      /* that shows the card to be a UICC */
    bool shows_reads;       /* as some logs do not */
    bool shows_data;        /* of a response, likewise */
    bool shows_polls;       /* likewise */
};

struct atr_notes {
    uint64_t row;       /* zero unless it was whole */
    uint16_t protocols; /* a bit for each T */
    uint8_t rates;
    bool is_specific;
};

struct profile_notes {
    uint64_t row; /* zero for none */
    uint8_t bytes[PROFILE_LIMIT];
};

/* The proactive command that was fetched last. */
struct proactive_notes {
    uint64_t row; /* zero unless it waits for its response */
    uint64_t answered_row;
    int64_t time;
    uint32_t details;
    uint8_t objects[SHORT_RESPONSE_LIMIT];
    size_t size;

    /* What the terminal has done since. */
    unsigned commands;
    bool has_read;
    bool has_ended_session;
    bool is_reported;
};

struct event_list {
    uint64_t row; /* zero if it is not known */
    uint64_t events;
    uint64_t former; /* that were in it before */
};

enum known_state {
    STATE_UNKNOWN,
    STATE_OFF,
    STATE_ON,
};

struct timer_notes {
    enum known_state state;
    unsigned seconds;
    uint64_t row;
    int64_t earliest; /* that it can have started */
    int64_t latest;
};

/* Of a data channel. */
struct link_notes {
    enum known_state state;
    unsigned room; /* in its buffer for sending, if below FF */
    uint64_t row;
    uint64_t dropped_row;
};

/* What the card has asked of the terminal. A TERMINAL PROFILE begins it anew. */
struct toolkit_notes {
    struct proactive_notes proactive;
    uint64_t garbled_row; /* of a FETCH whose bytes were no command, until it is answered */
    struct event_list event_list;
    struct timer_notes timers[TIMER_COUNT];
    struct link_notes links[LINK_COUNT];
    uint8_t running;   /* a bit for each timer that is on */
    uint64_t poll_row; /* that agreed the interval; zero for none */
    int64_t poll_interval;
    int64_t last_time; /* of any command */
    int64_t busy_time; /* at which the card could last not take an envelope */
};

struct failure_run {
    uint64_t first_row;
    unsigned count;
};

struct network_notes {
    uint64_t service_row; /* of the last change in the location status; zero before the first */
    uint64_t lost_row;    /* zero while there is service, or has not been any yet */
    int64_t service_time;
    uint8_t service;
    bool was_served;
    uint64_t technology_row;
    uint8_t technology;
    struct failure_run rejections;
    struct failure_run failures[2]; /* of authentication, on a USIM and on an ISIM */
};

#define ACTION_LIMIT 6

struct script_action {
    uint32_t digest; /* of its objects after the command details */
    uint8_t type;    /* zero for one that stands in EF.RMA */
    uint8_t step;    /* of the script */
    uint8_t delay;   /* of one that was issued: in rows, from the packet */
    bool is_on_error;
    bool is_due;
    bool follows_response; /* an early one, after which the script's fate is not told */
    uint8_t lacking_byte;  /* of the TERMINAL PROFILE; zero unless that lacks its facility */
    uint8_t lacking_bit;
};

/* The proactive session that a packet has begun. */
struct action_notes {
    uint64_t packet_row; /* zero for none */
    struct script_action asked[ACTION_LIMIT];
    struct script_action issued[ACTION_LIMIT];
    uint8_t asked_count;
    uint8_t issued_count;
};

/* A reset ends these. */
struct __attribute__((may_alias)) session_notes {
    struct announcement announcement;
    struct offer offer;
    struct command_notes commands;
    struct atr_notes atr;
    struct profile_notes profile;
    struct toolkit_notes toolkit;
    struct action_notes actions;
    struct network_notes network;
    uint64_t told_services[3]; /* a bit for each that was reported as unavailable */
    uint64_t application_row;  /* in which an application's session last began or ended */
    enum transport_view transport;
    bool lacks_secure_channel; /* by its ATR */
    bool takes_9e;             /* by the terminal's profile */
    bool sends_messages;       /* likewise */
    bool may_use_toolkit;      /* the terminal has shown that, or may have out of sight */
    bool offers_nothing;       /* to a GET RESPONSE */
    bool told_needless_read;   /* of a file whose service is unavailable */
    bool doubts_rights;
    bool was_presented[2]; /* PIN_1 and PIN_2 */
    uint8_t told_spans;    /* a set of enum line_span */
};
