/*
 * What the dissectors announce, for whoever listens. An event comes before it takes effect, so the
 * state is still the one that the card was in. It is the same on the line, in a script and in a
 * secure channel; its context tells which.
 *
 * An event and what it points to live only during the call. A listener may add findings and a
 * refusal's `why`, and keep notes in the state's places for them. It changes no decoding.
 */
#pragma once

#include "decode/line_timing.h"
#include "dissectors/core/apdu.h"

/* Beside each kind stands the member of the event that goes with it. */
enum event_kind {
    /* The line. */
    EVENT_RESET, /* reset */
    EVENT_LOSS,  /* loss */
    EVENT_ATR,
    EVENT_PPS_REQUEST, /* pps: it has no response yet */
    EVENT_PPS,         /* pps */
    EVENT_ATR_DELAY,   /* timing */
    EVENT_REPEATS,     /* timing */
    EVENT_SPAN,        /* timing */
    EVENT_ROW_END,     /* is_end_of_trace: of a row with findings, whose root is the node */

    /* Every command, with its status if that is known; and again once it has taken effect. */
    EVENT_COMMAND,
    EVENT_COMMAND_END,

    /* Files and PINs. */
    EVENT_SELECT,         /* selection */
    EVENT_DIRECTORY,      /* selection: STATUS describes the current one */
    EVENT_CURRENT_EF,     /* a command turns to the current EF, as it names none */
    EVENT_FILE_ACCESS,    /* file: asked for, whether or not it was granted */
    EVENT_READ,           /* file */
    EVENT_WRITE,          /* file */
    EVENT_DELETE_FILE,    /* selection */
    EVENT_PIN,            /* pin_reference: presented, or asked about */
    EVENT_PIN_STATUS,     /* pin_status: told with a directory */
    EVENT_AUTHENTICATION, /* authentication */

    /* Card management. */
    EVENT_INSTALL,    /* aid */
    EVENT_DELETE,     /* aid */
    EVENT_SET_STATUS, /* the command's data names the application */
    EVENT_REGISTRY_ENTRY,
    EVENT_PUT_KEY, /* has_wrong_check_value */
    EVENT_LOAD,    /* load */
    EVENT_BLOCK,   /* block: of LOAD or STORE DATA, in a sequence that has begun */
    EVENT_EUICC,   /* euicc: a function of the ISD-R; the node is its request */

    /* The toolkit, and what it carries. */
    EVENT_PROACTIVE_COMMAND, /* details */
    EVENT_TERMINAL_RESPONSE, /* details */
    EVENT_ENVELOPE,          /* the node's value is its tag */
    EVENT_PUSH,
    EVENT_SMS,           /* sms: on its way to the card */
    EVENT_BROADCAST,     /* broadcast */
    EVENT_PARTS_DROPPED, /* parts: of a message that never became whole */
    EVENT_CHANNEL,       /* channel */

    /* Secured packets. */
    EVENT_PACKET,           /* packet: it reaches the card */
    EVENT_PACKET_DELIVERED, /* packet: the answer of the command that brought it is read */
    EVENT_POR_STATUS,       /* packet: the status in its PoR is read */
    EVENT_POR,              /* packet: its PoR settles its fate */
    EVENT_NO_POR,           /* packet: the wait for its PoR is over */

    /* Scripts. */
    EVENT_SCRIPT,          /* script: as it is sent, before its steps */
    EVENT_SCRIPT_CHAINING, /* script */
    EVENT_SCRIPT_COMMAND,  /* script: as it is sent. It is an EVENT_COMMAND again when it runs */
    EVENT_SCRIPT_RESPONSE, /* script */
    EVENT_SCRIPT_STOP,     /* script: a failure leaves the rest of its steps undone */

    /* The secure channel of TS 102 484. */
    EVENT_SA_REQUEST,   /* association */
    EVENT_SA_ANSWER,    /* association */
    EVENT_SA_USE,       /* association: by TRANSACT DATA */
    EVENT_SA_CONTAINER, /* container */
    EVENT_SA_COUNTER,   /* counter: of a blob that verifies */
    EVENT_SA_FETCH,     /* transaction */
    EVENT_SA_RESPONSE,  /* transaction; the command is the plain one */

    EVENT_KINDS
};

enum reset_cause {
    RESET_BY_TERMINAL,
    RESET_DAMAGED, /* all that shows it is a damaged ATR */
    RESET_END_OF_TRACE,
};

enum loss_extent {
    LOST_RESPONSE,  /* of a command that selects nothing */
    LOST_KNOWLEDGE, /* no traffic is missing, but the card may have changed out of sight */
    LOST_COMMAND,
    LOST_TRAFFIC,
};

/* Each is a protocol and a rate as (T + 1) << 8 | PPS1, or zero if it cannot be read. */
struct pps_event {
    uint32_t request;
    uint32_t response;
    bool names_rate; /* the response does */
    bool was_reset;  /* in the place of a response */
};

struct timing_event {
    const struct line_timing *measured;
    enum line_span span;
};

struct selection_event {
    const struct selection *target;
    const struct file_facts *facts;
};

enum file_use {
    USE_READ,
    USE_UPDATE,
    USE_INCREASE,
    USE_REHABILITATE,
    USE_INVALIDATE,
    USE_SEARCH,
};

struct file_event {
    const struct file_access *access; /* for records, it names the one that the command leads to */
    enum file_use use;
    const struct cursor *bytes; /* read or written; with an access, the result of INCREASE */
};

struct block_event {
    uint8_t number;
    uint8_t due;
};

struct sms_event {
    const struct sms *message;
    bool is_in_envelope; /* as against a record of EF.SMS */
};

/* The node is its message identifier. */
struct broadcast_event {
    bool is_marked_as_packet;
    bool starts_like_packet;
    const struct cursor *contents;
};

struct parts_event {
    const char *noun;
    const bool *has_come; /* for each part */
    unsigned count;
    uint64_t first_row;
    unsigned losses; /* as it began */
    bool is_from_card;
};

enum channel_change {
    CHANNEL_OPENED,
    CHANNEL_REFUSED,
    CHANNEL_SENT,
    CHANNEL_RECEIVED,
    CHANNEL_CONNECTED,
    CHANNEL_DROPPED,
    CHANNEL_CLOSED,
};

struct channel_event {
    enum channel_change change;
    const struct channel *channel;
    size_t size; /* of the data; on closing, of what is stored and unsent */
};

struct packet_event {
    const struct sent_packet *sent;
    const struct por *por;       /* null, or without a node, if none has come */
    const struct cursor *data;   /* with EVENT_POR and EVENT_NO_POR */
    const struct cursor *padded; /* with EVENT_PACKET: its data and the padding */
    bool is_por_owed;
    bool follows_loss;    /* traffic was lost since it came */
    bool is_taken_as_run; /* for want of a PoR */
};

struct script_event {
    const struct session *session;
    const struct script_outcome *outcome; /* of a response */
};

struct association_event {
    const struct procedure_data *procedure;
    const struct connection_sa *sa; /* that is started or used; else null */
    const char *mac_fault;          /* why its MAC is wrong, or null */
};

enum container_fit {
    CONTAINER_FITS,
    CONTAINER_OUT_OF_TURN,
    CONTAINER_ENDS_EARLY, /* it is the last, and the blob is not whole */
    CONTAINER_DIFFERS,    /* from the one that it repeats */
};

struct container_event {
    enum container_fit fit;
    unsigned left_before; /* the blocks that the one before it said would follow */
};

struct counter_event {
    uint64_t value;
    uint64_t previous;
    bool is_fresh;
};

struct transaction_event {
    uint64_t row; /* of its command */
    bool is_forged;
    bool was_aborted;
};

struct event {
    enum event_kind kind;
    const struct context *context;
    const struct apdu *apdu; /* the command that it happens in; null where there is none */
    struct node *node;       /* that shows it */
    void *self;              /* of the listener that hears it */

    union {
        enum reset_cause reset;
        enum loss_extent loss;
        bool is_end_of_trace;
        struct pps_event pps;
        struct timing_event timing;
        struct selection_event selection;
        struct file_event file;
        uint8_t pin_reference;
        const struct pin_state *pin_status;
        const struct authentication *authentication;
        const struct cursor *aid;
        bool has_wrong_check_value;
        struct block_event block;
        const struct es10_call *euicc;
        const struct load_file *load;
        uint32_t details; /* a proactive command's number, type and qualifier */
        struct sms_event sms;
        struct broadcast_event broadcast;
        struct parts_event parts;
        struct channel_event channel;
        struct packet_event packet;
        struct script_event script;
        struct association_event association;
        struct container_event container;
        struct counter_event counter;
        struct transaction_event transaction;
    };
};

struct listener {
    void (*on[EVENT_KINDS])(const struct event *event); /* null for a kind that it passes over */
    void *self;
    const struct listener *next; /* hears each event after this one; or null */
};

static inline void announce_in(const struct context *context, struct event *event)
{
    enum event_kind kind = event->kind;

    event->context = context;
    for (const struct listener *it = context->listener; it; it = it->next) {
        event->self = it->self;
        if (it->on[kind])
            it->on[kind](event);
    }
}

/* The node is the command's, unless the event has one. */
static inline void announce(const struct apdu *apdu, struct event *event)
{
    event->apdu = apdu;
    event->node = event->node ? event->node : apdu->node;
    announce_in(apdu->context, event);
}

/* ANNOUNCE(apdu, EVENT_PIN, .pin_reference = reference) */
#define ANNOUNCE(apdu, ...) announce(apdu, &(struct event){.kind = __VA_ARGS__})
#define ANNOUNCE_IN(context, ...) announce_in(context, &(struct event){.kind = __VA_ARGS__})
