/* What the card had to do. */
#pragma once

#include "dissectors/files/model.h"
#include "dissectors/pin/pin.h"
#include "judges/core/notes.h"

/* line.c, sim_answers.c, uicc_answers.c, toolkit.c */
judge judge_pps, judge_sim_answer, judge_uicc_answer, judge_missing_data, note_uicc,
    judge_announcement, judge_devices;

/* What is wrong with the device identities among a proactive command's objects, or null. */
const char *device_fault(const struct node *beside, uint8_t type, struct cursor objects);

/* Reports the card if it announced a command to a terminal that has shown no toolkit. */
bool report_lack_of_profile(const struct event *event, uint64_t row);

/* selection.c, sim_files.c */
judge judge_select, judge_directory, judge_current_ef, judge_sim_file;

#define SW_SIM_NO_ACCESS 0x9804
#define SW_NO_ACCESS 0x6982

/* access_conditions.c, file_structure.c */
judge note_deleted_file, judge_file_status, judge_access_conditions, judge_file_structure;

/* As the card gave it; empty if it may have resized the file since. */
struct file_shape settled_shape(const struct apdu *apdu, const struct selection *place);

/* What the trace has shown of one use of an EF. */
struct file_rule {
    uint16_t need; /* as dissectors/files/rules.h has it */
    const char *verb;
    uint64_t row;      /* that last described the file; zero if none did */
    uint64_t rule_row; /* that gave the need */
    uint16_t file;     /* where the rule stands in an EF.ARR; else zero */
    uint8_t record;
    bool is_invalid;
};

struct file_rule file_rule_of(const struct apdu *apdu, const struct selection *place,
                              enum file_use use);

/* file_contents.c */
judge judge_read, judge_missing_object;

/* Whether anything is known of it, and nothing has put that in doubt. */
bool image_is_trusted(const struct card_state *card, const struct image *image);

/*
 * The record, if it is known whole and the card cannot have changed it; else failed. The length
 * counts where the card has not given one.
 */
struct cursor settled_record(const struct card_state *card, const struct selection *place,
                             unsigned number, size_t known_length);

/* pins.c, authentication.c */
judge note_declared_pins, judge_pin, judge_pin_status, judge_authentication;

struct pin_standing {
    enum pin_answer is_wanting; /* PIN_NO if it is disabled or has been presented */
    uint64_t row;               /* that shows it */
};

/* Whether PIN_1 or PIN_2 stands in the way. */
struct pin_standing pin_standing(const struct apdu *apdu, uint8_t reference);

struct pin_switch {
    enum pin_answer is_enabled;
    uint64_t row;       /* that shows it */
    bool is_by_command; /* as against merely reported */
};

struct pin_switch pin_switch(const struct apdu *apdu, uint8_t reference);

/* registry.c */
judge judge_install, judge_put_key, judge_application_choice, judge_registry_entry, note_set_status,
    note_delete;

struct hindrance {
    const char *why; /* "locked" or the like; null for none */
    uint64_t row;
};

/* What keeps the application from being selected or triggered. */
struct hindrance hindrance_of(const struct context *context, struct bytes aid);

/* por.c, por_receiver.c, missing_por.c */
judge judge_por, judge_por_receiver, judge_por_against_keys, judge_missing_por,
    note_accepted_packet;

/* Where the card merely disagrees with us, a test that meant the packet to fail shows it at fault.
 */
void suspect_acceptance(struct finding *finding);

/* Whether only a packet's failing its checks can excuse the card from sending its PoR. */
bool por_had_its_way(const struct event *event);

/* scripts.c, channels.c */
judge judge_script_response, judge_push_answer, judge_channel;

/* discarded.c */
judge note_packet, note_awaited_packet, judge_triggered_applet, note_unmarked_message,
    note_unmarked_broadcast, note_discarded_packet, note_discarded_steps;

/* A read of bytes that the trace has not shown before. */
judge judge_first_read;

/* Whether a read that differs at this byte from what row `since` shows gives a write that had to be
 * left out. */
bool judge_discarded_write(const struct event *read, size_t at, uint64_t since);

/* dropped.c */
judge note_sound_packet;
void note_packet_as_run(const struct context *context, uint64_t row);
bool packet_has_run(const struct context *context, uint64_t row);
void report_dropped_packet(const struct event *read, const struct known_part *write);

/* A test expects the card to act on the packet, and it answers 9000. */
void report_silent_packet(const struct event *delivered);

/* refusals.c */
judge judge_refused_access, judge_sim_refusal;

/* Reports that the card answers with another status word than the standard prescribes. */
struct finding *report_wrong_status(const struct apdu *apdu, struct grounds grounds,
                                    const char *clause, const char *format, ...) PRINTF_LIKE(4);

/* secure_channel.c, secure_channel_status.c */
judge judge_sa_status, judge_sa_command, judge_sa_offer, judge_sa_answer, judge_resent_container,
    judge_sa_fetch, judge_sa_response;

/* Reports the card if it let this fault of the terminal pass. */
void report_sa_acceptance(const struct event *event, struct grounds grounds, const char *clause,
                          const char *fault);

/* That a script leaves the terminal's current file and record as they are. */
#define CLAUSE_ON_OWN_STATE "TS 31.048, 5.4.1 CRRN4; TS 103 481, RQ01_0010"

extern const struct rule RULE_RECORD_POINTER, RULE_FILE_SELECTION, RULE_FILE_ACCESS,
    RULE_PACKET_ACCEPTED, RULE_POR_STATUS, RULE_WENT_ON, RULE_LIFE_CYCLE, RULE_POR_MISSING;
