/* What the judges remember. It lies in the state, so that it is copied and replayed with it. */
#pragma once

#include "dissectors/core/event.h"
#include "judges/core/report.h"
#include "judges/core/session_notes.h"

/* One that is named `note_` only remembers. */
typedef void judge(const struct event *event);

/* They last as long as the card is the same. */
enum note_map {
    NOTES_ON_ACCESS,    /* card/access_conditions.c */
    NOTES_ON_PINS,      /* card/pins.c */
    NOTES_ON_REGISTRY,  /* card/registry.c */
    NOTES_ON_DISCARDED, /* card/discarded.c */
    NOTES_ON_ACCEPTED,  /* card/missing_por.c */
    NOTES_ON_PACKETS,   /* card/dropped.c */
    NOTES_ON_CAUSES,    /* causes.c */
    NOTES_ON_SEQUENCES, /* card/authentication.c */
    NOTES_ON_CODES,     /* refusals/rights.c */
    NOTES_ON_CONTENT,   /* refusals/registry.c */
    NOTES_ON_LOADS,     /* likewise */
    NOTE_MAP_COUNT
};

static inline struct session_notes *notes_of(const struct context *context)
{
    return (struct session_notes *)context->card->session.notes;
}

static inline struct map *notes_map(const struct context *context, enum note_map which)
{
    return &context->card->maps[MAP_FIRST_NOTES + which];
}

/* Whether only PIN_1 and PIN_2 can have granted any rights since the reset. */
static inline bool rights_are_known(const struct context *context)
{
    return context->card->session.began_with_reset && !notes_of(context)->doubts_rights;
}

/* Something out of sight may have presented or changed a PIN, or granted other rights. */
void notes_doubt_rights(const struct context *context);

/* Whether the answer is known, and the place is certain and under the rules of a SIM or UICC. */
static inline bool can_judge(const struct apdu *apdu, const struct selection *place)
{
    return apdu->answered && !place->uncertain && !place->ef_may_be_df && place->directory.root &&
           place->directory.root != &ADF_OTHER;
}

/* Whether the time is known, and no earlier than `start`, which is too. */
static inline bool is_timed(const struct context *context, int64_t start)
{
    return start != TIME_UNKNOWN && context->time >= start;
}

judge note_atr, note_loss, note_command;
