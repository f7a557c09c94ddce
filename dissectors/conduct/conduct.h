/*
 * Judges the card, and the terminal, by the test specifications. The dissectors call in here before
 * they let a command take effect, so each judge sees the state that the card was in.
 *
 * A judge is silent wherever the trace leaves room for an innocent reading: after lost traffic, in
 * an application of unknown rules, or where the card had a chance to act by itself.
 */
#pragma once

#include "dissectors/files/fcp.h"
#include "dissectors/files/transfer.h"
#include "dissectors/pin.h"

enum file_use {
    USE_READ,
    USE_UPDATE,
    USE_INCREASE,
    USE_REHABILITATE,
    USE_INVALIDATE,
    USE_COUNT
};

/* Whether the answer is known, and the place is certain and under the rules of a SIM or UICC. */
static inline bool conduct_can_judge(const struct apdu *apdu, const struct selection *place)
{
    return apdu->answered && !place->uncertain && !place->ef_may_be_df && place->directory.root &&
           place->directory.root != &ADF_OTHER;
}

/* line.c. Each command at any depth comes to the first, and each on the line then to the second. */
void conduct_note_command(const struct apdu *apdu);
void conduct_judge_exchange(struct apdu *apdu);
void conduct_end_session(struct node *root, const struct context *context, bool is_end_of_trace);

/* places.c */
void conduct_judge_select(struct apdu *apdu, const struct selection *target,
                          const struct file_facts *facts);
void conduct_judge_status(struct apdu *apdu, const struct file_facts *facts);
void conduct_judge_current_ef(struct apdu *apdu);

/* sim_files.c */
void conduct_judge_sim_file(struct apdu *apdu, const struct selection *target,
                            const struct file_facts *facts);

/* guards.c */
void conduct_note_guard(struct apdu *apdu, const struct selection *place);
void conduct_judge_use(struct apdu *apdu, const struct selection *place, enum file_use use);

/* structure.c. For records, the access names the one that the command leads to. */
void conduct_judge_binary(struct apdu *apdu, const struct file_access *access);
void conduct_judge_record(struct apdu *apdu, const struct file_access *access);
void conduct_judge_seek(struct apdu *apdu, const struct selection *place);
void conduct_judge_increase(struct apdu *apdu, const struct selection *place, struct cursor result);

/* contents.c */
void conduct_judge_read(struct apdu *apdu, const struct file_access *access, struct cursor read);

/* The record, if it is known whole and the card has had no chance to change it; else failed. */
struct cursor conduct_settled_record(const struct card_state *card, const struct selection *place,
                                     unsigned number);

/* codes.c */
void conduct_judge_code(struct apdu *apdu, uint8_t reference);
void conduct_judge_code_report(struct apdu *apdu, struct pin_state report);

/* Whether PIN_1 or PIN_2 stands in the way: PIN_NO if it is disabled or has been presented. */
enum pin_answer conduct_code_is_wanting(const struct apdu *apdu, uint8_t reference);

/* management.c */
void conduct_judge_install(struct apdu *apdu, struct cursor aid);
void conduct_judge_put_key(struct apdu *apdu, bool has_wrong_check_value);
void conduct_judge_application_choice(struct apdu *apdu, struct cursor aid);
void conduct_judge_registry_entry(struct apdu *apdu, const struct node *entry);
void conduct_note_set_status(const struct apdu *apdu);
void conduct_note_delete(const struct apdu *apdu, struct cursor aid);

/* "locked" or the like, if the application cannot be selected or triggered; else null. */
const char *conduct_application_bar(const struct card_state *card, struct bytes aid);

extern const struct rule RULE_RECORD_POINTER, RULE_FILE_SELECTION, RULE_FILE_ACCESS,
    RULE_PACKET_ACCEPTED, RULE_WENT_ON, RULE_LIFE_CYCLE;
