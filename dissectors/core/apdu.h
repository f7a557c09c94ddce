/*
 * The APDU dissector, which serves every depth: a command on the line, or one inside a script.
 * It adds the header, the status and the data, and hands the rest to the command's own dissector.
 */
#pragma once

#include "decode/frame.h"
#include "dissectors/core/commands.h"
#include "dissectors/core/dissection.h"
#include "dissectors/core/state.h"

/* How deep commands may lie inside commands. */
#define DEPTH_LIMIT 4

#define SW_CORRUPT_DATA 0x6281

/* What a remote application has of its own while it runs a script. */
struct remote {
    struct selection selection;
    uint32_t tar;
    uint64_t row; /* of the packet that brought the script; zero if not known */
    int key_set;  /* that secured the script; ANY_VERSION if none did */

    struct node *receipt; /* the response that counts the command as executed, or null */
    unsigned mark;        /* of a dry run, for the bytes that it writes; else zero */

    /* For a secure channel that opens inside the script. */
    struct cursor response; /* the script's, if it is at hand already */
    size_t openings;        /* how many of the card's answers in it were taken */
    bool is_sealed;         /* the commands cannot be read until the card's answer comes */
};

struct context {
    struct card_state *card;
    const struct key_ring *keys;
    uint64_t row;
    int64_t time;
    struct remote *remote; /* null on the line */
    unsigned depth;
    struct used_keys *used_keys;     /* null if nobody asks */
    const struct listener *listener; /* likewise */
    bool is_trial;                   /* what happens now is taken back afterwards */
};

struct apdu_bytes {
    struct cursor command;
    struct cursor response; /* the data alone */
    struct cursor status;   /* the final one; empty where no response is known */
    uint16_t own_sw;        /* the status before any GET RESPONSE; zero if it is the final one */
    bool direction_unknown;
    bool is_from_pinpad;
    bool is_withheld;
    bool is_on_line; /* so that an empty status is a lost one */
    bool has_many_frames;
    uint8_t last_cla; /* of the last frame */
    uint8_t last_p3;
};

struct apdu {
    struct context *context;
    const struct command *command;           /* null if unknown, or only named */
    const struct declared_command *declared; /* where it is only named; else null */
    const char *name;
    struct command_header header;
    struct cursor data;
    struct cursor le;       /* or a lone length byte, whatever it is the length of */
    struct cursor response; /* without the status word */
    uint16_t sw;            /* the command's own status; zero if not known */
    uint16_t final_sw;

    /* A command whose response is not known counts as done, as it does in a script. */
    bool done;

    /* The reader put a PIN into it out of sight, so `data` is empty. */
    bool is_from_pinpad;

    bool is_withheld;      /* the log left data out, so an empty response says nothing */
    bool has_wrong_lc;     /* so `data` is all that follows Lc */
    bool is_response_lost; /* it was done, and only its GET RESPONSE failed */
    uint8_t last_cla;      /* of the last of its frames, which may be a GET RESPONSE */
    uint8_t last_p3;       /* likewise */
    bool has_many_frames;  /* it was repeated, or a GET RESPONSE followed */
    bool is_on_line;       /* as against inside another command, or pasted */

    struct node *node;
    struct node *answered; /* for findings on the card's answer; null if that is not known */
    struct node *p1;
    struct node *p2;
    struct node *data_node;
    struct node *response_node;

    /* The command's account of itself, for the listing. */
    struct text detail;
    struct text outcome;
    bool failed;
    enum layer layer;
};

/* The result lives in the tree's arena. */
struct apdu *apdu_dissect(struct node *parent, struct context *context,
                          const struct apdu_bytes *bytes);

/*
 * Adds a response that arrives apart from its command, as in a PoR, and lets the command take
 * effect. The context must be as it was before the command.
 */
struct apdu *apdu_dissect_response(struct node *parent, struct context *context,
                                   const struct apdu_bytes *bytes);

/* Puts a copy in the place of the context's state, for a trial. The caller frees it. */
void context_begin_trial(struct context *context);

/* Stands in for a command, for something that was pasted or that a log only implies. */
struct apdu apdu_stand_in(struct node *node, struct context *context);

static inline struct map *apdu_map(const struct apdu *apdu, enum map_id id)
{
    return &apdu->context->card->maps[id];
}

static inline bool apdu_is_gsm(const struct apdu *apdu)
{
    return class_family(apdu->header.cla) == CLASS_GSM;
}

/* Makes a secret of the command's data or response, which holds keys. Its children stay in view. */
void apdu_hide(struct node *node);

/* Tells the logical channels and the remote applications apart. */
uint64_t apdu_sender(const struct apdu *apdu);

/* Adds a link to an earlier row, and returns it. */
struct node *add_link(struct node *parent, const struct field *field, uint64_t row);

/* Adds the milliseconds since `start`, if both times are known. Returns whether they are. */
bool add_elapsed(struct node *parent, const struct field *field, const struct context *context,
                 int64_t start);

/* The current file that the command acts on. */
struct selection *apdu_selection(const struct apdu *apdu);

/* Starts the next word of the detail, and returns it for adding to. */
struct text *apdu_detail(struct apdu *apdu);

/* Adds the node's summary to the detail. The node may be null. */
void apdu_mention(struct apdu *apdu, const struct node *node);

/* Replaces the outcome with one that says more than the status word does. */
struct text *apdu_outcome(struct apdu *apdu, bool failed);
