/* What the card had to do. */
#pragma once

#include "dissectors/files/model.h"
#include "dissectors/pin/pin.h"
#include "judges/core/notes.h"

/* line.c, sim_answers.c */
judge judge_pps, judge_sim_answer;

/* selection.c, sim_files.c */
judge judge_select, judge_directory, judge_current_ef, judge_sim_file;

/* access_conditions.c, file_structure.c */
judge judge_file_status, judge_access_conditions, judge_file_structure;

/* file_contents.c */
judge judge_read;

/* The record, if it is known whole and the card cannot have changed it; else failed. */
struct cursor settled_record(const struct card_state *card, const struct selection *place,
                             unsigned number);

/* pins.c, authentication.c */
judge judge_pin, judge_pin_status, judge_authentication;

/* Whether PIN_1 or PIN_2 stands in the way: PIN_NO if it is disabled or has been presented. */
enum pin_answer pin_is_wanting(const struct apdu *apdu, uint8_t reference);

/* registry.c */
judge judge_install, judge_put_key, judge_application_choice, judge_registry_entry, note_set_status,
    note_delete;

/* "locked" or the like, if the application cannot be selected or triggered; else null. */
const char *why_unusable(const struct context *context, struct bytes aid);

/* por.c, missing_por.c */
judge judge_por, judge_por_against_keys, judge_missing_por;

/* scripts.c, channels.c */
judge judge_script_response, judge_push_answer, judge_channel;

/* discarded.c. Each mark says why the card should not have run a write. */
enum discard_mark {
    DISCARDED = 1,        /* it had to discard the packet, or said that it did */
    DISCARDED_BY_KEYS,    /* the same, if the loaded keys are the card's */
    DISCARDED_BY_FAILURE, /* of an earlier command in the script */
};

judge note_packet, note_discarded_packet, note_discarded_steps;

/* secure_channel.c */
judge note_atr, judge_sa_answer, judge_resent_container, judge_sa_fetch, judge_sa_response;

/* Reports the card if it let this fault of the terminal pass. */
void report_sa_acceptance(const struct event *event, const char *fault);

extern const struct rule RULE_RECORD_POINTER, RULE_FILE_SELECTION, RULE_FILE_ACCESS,
    RULE_PACKET_ACCEPTED, RULE_WENT_ON, RULE_LIFE_CYCLE, RULE_POR_MISSING;
