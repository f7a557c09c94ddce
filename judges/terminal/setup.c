/* What is no violation, but keeps a test from passing. Each finding says what to check. */
#include <inttypes.h>

#include "dissectors/files/rules.h"
#include "dissectors/files/transfer.h"
#include "dissectors/sms/tpdu.h"
#include "dissectors/toolkit/profile.h"
#include "judges/card/card.h"
#include "judges/terminal/terminal.h"

#define RECORD_READ 0x01
#define BYTE_OF_9E 1
#define BIT_OF_9E 5

RULE(FACILITY, "setup.facility", SEVERITY_WARNING, BLAME_TERMINAL, "TS 102 223, 5.2",
     "The TERMINAL PROFILE lacks what a script's action or a test needs");
RULE(RIGHTS, "setup.rights", SEVERITY_WARNING, BLAME_TERMINAL, "TS 51.017, 6.4.2 CR2",
     "A test expects a refusal, but the PIN is disabled or has been presented");
RULE(RECORD, "setup.record-read", SEVERITY_WARNING, BLAME_TERMINAL, "TS 51.013, 6.3.6.1 CRRN4",
     "A new packet is written to EF.SMS as a message that has been read");

void report_lacking_facility(const struct event *event, unsigned byte, unsigned bit, uint64_t row,
                             const char *what)
{
    uint64_t profile_row = notes_of(event->context)->profile.row;

    judge_report(event->node, &FACILITY, GROUNDS(premise_seen(profile_row), premise_seen(row)),
                 "the TERMINAL PROFILE in row %" PRIu64
                 " lacks \"%s\", so the card rightly leaves out %s; set bit %u of its byte %u",
                 profile_row, profile_facility(byte, bit), what, bit, byte);
}

static bool report_lack_of_any_profile(const struct event *event, const char *what)
{
    const struct card_state *card = event->context->card;
    bool lacks_it = !card->session.has_profile && !premise_of_session(card).doubt;

    if (lacks_it)
        judge_report(event->node, &FACILITY, GROUNDS(premise_of_session(card)),
                     "no TERMINAL PROFILE has followed the reset, so the card rightly leaves out "
                     "%s; send one first",
                     what);
    return lacks_it;
}

void report_lack_of_9e(const struct event *event)
{
    static const char WHAT[] = "the 9Exx that the test expects";
    const struct session_notes *notes = notes_of(event->context);

    if (!report_lack_of_any_profile(event, WHAT) && notes->profile.row && !notes->takes_9e)
        report_lacking_facility(event, BYTE_OF_9E, BIT_OF_9E, 0, WHAT);
}

void report_lack_for_command(const struct event *event, struct cursor objects)
{
    static const char WHAT[] = "the proactive command that the test expects";
    struct facility facility = facility_of_command(event->context, objects);

    if (!report_lack_of_any_profile(event, WHAT) && facility.name && !facility.is_announced)
        report_lacking_facility(event, facility.byte, facility.bit, 0, WHAT);
}

void report_earlier_right(const struct event *event, uint64_t first_row)
{
    const struct apdu *apdu = event->apdu;
    uint16_t need = file_rule_of(apdu, &event->file.access->place, event->file.use).need;
    uint8_t reference = need == PIN_2 ? PIN_2 : PIN_1;
    struct pin_standing pin = pin_standing(apdu, reference);
    struct pin_switch state = pin_switch(apdu, reference);
    const char *kind = apdu_is_gsm(apdu) ? "CHV" : "PIN";
    int number = need == PIN_2 ? 2 : 1;

    if (need != reference && need != NEED_UNKNOWN)
        return;

    /* Where the file's condition is not known, the test's own commands are taken as meant. */
    first_row = need == reference ? UINT64_MAX : first_row;
    if (state.is_enabled == PIN_NO && (state.row <= first_row || !state.is_by_command))
        judge_report(event->node, &RIGHTS, SEEN_IN(state.row),
                     "the test expects a refusal, but %s%d is disabled; enable it before the test",
                     kind, number);
    else if (pin.is_wanting == PIN_NO && pin.row < first_row)
        judge_report(event->node, &RIGHTS, SEEN_IN(pin.row),
                     "the test expects a refusal, but row %" PRIu64
                     " presented %s%d, and that right lasts; reset the card after it",
                     pin.row, kind, number);
}

/* A phone also writes a record again, to mark it as read; but it has then read or written it. */
void judge_stored_packet(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct file_access *access = event->file.access;
    const struct card_file *file = selection_ef(&access->place);
    const struct card_state *card = event->context->card;
    struct cursor message = *event->file.bytes;

    if (!file || !file->take_write || event->context->remote ||
        cursor_u8(&message) != RECORD_READ ||
        sms_dissect_record(node_unseen(event->node), *event->file.bytes).header.content !=
            SMS_COMMAND_PACKET)
        return;

    struct image image = model_image(card, &access->place, access->part);
    bool is_new = image.about ? image_first_difference(&image, 1, message) != SIZE_MAX
                              : !premise_of_session(card).doubt;

    if (is_new && access->part.number)
        judge_report(apdu->node, &RECORD, THIS_ROW,
                     "the packet is stored with the status 01, read, so the card does not take it "
                     "as newly received; write it with 03");
}
