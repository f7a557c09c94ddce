/* What the terminal had to do. */
#pragma once

#include "dissectors/toolkit/codes.h"
#include "judges/core/notes.h"

/* line.c */
judge judge_pps_request;

/* toolkit.c */
judge judge_fetch_length, note_announcement, judge_unfetched_command, judge_terminal_response;

/* responses.c */
judge judge_offered_por, judge_unfetched_por, judge_unfetched_response, note_unfetched_response;

/* proactive.c */
judge note_toolkit_profile, judge_proactive_command, judge_wait, judge_wait_at_reset, judge_answer,
    note_answer, note_unread_message;

/* A terminal response, beside the command that it answers. */
struct answer {
    uint8_t type;
    uint8_t qualifier;
    uint8_t result;
    struct cursor objects;
    struct cursor command; /* its objects; failed if it was not seen */
    uint64_t command_row;
};

struct answer answer_of(const struct event *event);

/* The value of a toolkit object; a failed cursor if the list has none. */
struct cursor object_in(struct cursor list, uint8_t tag);

static inline struct toolkit_notes *toolkit_notes_of(const struct context *context)
{
    return &notes_of(context)->toolkit;
}

/* facilities.c */
struct facility {
    const char *name; /* null if the trace does not tell whether the terminal has it */
    bool is_announced;
    unsigned byte;
    unsigned bit;
};

/* The first facility that the command needs and the profile lacks; else the command's own. */
struct facility facility_for(const struct context *context, struct answer answer);

/* The same for the objects of a proactive command. */
struct facility facility_of_command(const struct context *context, struct cursor objects);

/* setup.c */
judge judge_stored_packet;

/* Reports that the profile lacks the facility at this place, which `what` of that row needs. */
void report_lacking_facility(const struct event *event, unsigned byte, unsigned bit, uint64_t row,
                             const char *what);

/* A test expects this access to be refused, and its own steps began in that row. */
void report_earlier_right(const struct event *event, uint64_t first_row);

/* A test expects 9Exx, or the proactive command with these objects, and neither came. */
void report_lack_of_9e(const struct event *event);
void report_lack_for_command(const struct event *event, struct cursor objects);

/* events.c, timers.c, refresh.c, channels.c */
judge judge_event, note_event_list, judge_polling, note_poll_interval, judge_timers,
    judge_timer_expiry, note_timer, judge_refresh, judge_transfer, judge_channel_event;

/* The data channel that the command went to, or zero. */
unsigned link_number(struct answer answer);

/* Returns whether the open command is a REFRESH, whose own rules then apply. */
bool judge_refresh_at_reset(const struct event *event);

/* Whether the card ends this mode of REFRESH by being reset. */
bool refresh_resets(uint32_t details);

/* services.c */
struct unavailable {
    unsigned number; /* of the service; zero if it is available, or that is not known */
    const char *table;
    uint64_t row;
};

struct unavailable unavailable_for_file(const struct apdu *apdu, const struct selection *place);
struct unavailable unavailable_for_command(const struct apdu *apdu);
judge judge_service_of_command, judge_service_of_file;

/* secure_channel.c */
judge judge_sa_request, judge_sa_use, judge_container_order, judge_sa_counter;
