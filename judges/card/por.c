/* What the card does with a secured packet, and the PoR that it gives. */
#include <inttypes.h>

#include "dissectors/core/tar.h"
#include "dissectors/ota/por.h"
#include "dissectors/script/steps.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

#define SW1_UICC_OFFER 0x61
#define SW1_SIM_OFFER 0x9f
#define SW1_DOWNLOAD_ERROR 0x9e

SHARED_RULE(RULE_PACKET_ACCEPTED, "ota.accepted", SEVERITY_ERROR, BLAME_CARD,
            "TS 102 225, 4.1; TS 31.048, 5.2.5 CRRN1",
            "The card executes a packet that it must discard");
SHARED_RULE(RULE_POR_STATUS, "ota.por-status", SEVERITY_ERROR, BLAME_CARD,
            "TS 31.048, 5.2.5 CRRN6 and 5.2.6", "A PoR gives a cause that the packet cannot have");
RULE(ECHO, "ota.por-echo", SEVERITY_ERROR, BLAME_CARD, "TS 31.048, 5.1.2",
     "A PoR does not repeat its packet's TAR or counter");
RULE(PROTECTION, "ota.por-protection", SEVERITY_ERROR, BLAME_CARD, "TS 31.048, 5.2.6",
     "A PoR that says OK is not secured as the SPI asks");
RULE(UNASKED, "ota.por-unasked", SEVERITY_ERROR, BLAME_CARD,
     "TS 31.048, 5.2.4 CRRN1 and 5.4.3 CRRN1",
     "A PoR comes though the SPI asks for none, or comes by the other way");
RULE(SIGNAL, "ota.por-signal", SEVERITY_ERROR, BLAME_CARD, "TS 51.013, 6.3.6.2, test 5",
     "A SIM offers a security error with 9Fxx, or success with 9Exx");
RULE(NO_WARNING, "ota.por-no-warning", SEVERITY_NOTE, BLAME_CARD, "TS 31.048, 5.5.3",
     "A UICC offers a security error with 61xx, so the network gets RP-ACK");
RULE(LAX, "ota.lax-management", SEVERITY_WARNING, BLAME_CARD, "TS 31.048, 5.7.1.1 CRRN1",
     "A security domain takes a packet without a cryptographic checksum");

void suspect_acceptance(struct finding *finding)
{
    struct text sentence = finding_sentence(finding);

    if (finding->rule != &RULE_CARD_DISAGREES || finding->is_doubted)
        return;
    text_cut(&sentence, strcspn(sentence.data, ";"));
    finding->tested_rule = &RULE_PACKET_ACCEPTED;
    finding->tested_sentence = sentence.data;
}

static void judge_acceptance(const struct apdu *apdu, const struct por *por,
                             const struct sent_packet *sent)
{
    const struct card_state *card = apdu->context->card;
    uint32_t tar = ota_tar_number(&sent->security);
    const struct installed *owner = tar_installed(card, tar);
    struct hindrance hindrance =
        owner ? hindrance_of(apdu->context, (struct bytes){owner->aid, owner->aid_size})
              : (struct hindrance){0};
    bool shows_key = por->integrity == INTEGRITY_VERIFIED &&
                     sent->integrity == INTEGRITY_MISMATCH &&
                     (por->protection.ciphered || !sent->security.command.ciphered);

    if (sent->is_forged || shows_key || sent->due_status)
        judge_report(por->node, &RULE_PACKET_ACCEPTED,
                     GROUNDS(premise_seen(sent->row),
                             premise_seen(sent->due_status ? sent_due_row(sent) : 0)),
                     "the card must discard this packet, with the status \"%s\"",
                     por_status_name(sent->due_status ? sent->due_status : POR_CHECKSUM_FAILED));
    else if (hindrance.why)
        judge_report(por->node, &RULE_LIFE_CYCLE,
                     GROUNDS(premise_seen(sent->row), premise_seen(hindrance.row)),
                     "the application with this TAR was %s, so the card must not trigger it",
                     hindrance.why);
    else if (tar_application(card, tar) == TAR_CARD_MANAGER &&
             sent->security.command.check < CHECK_CRYPTOGRAPHIC)
        judge_report(por->node, &LAX, SEEN_IN(sent->row),
                     "anyone who can send this card a message can manage its applications");
}

static void judge_refusal(const struct por *por, const struct sent_packet *sent)
{
    bool blames_counter = por->status >= POR_COUNTER_LOW && por->status <= POR_COUNTER_BLOCKED;
    bool is_intact = sent->integrity == INTEGRITY_VERIFIED;
    const char *why = NULL;

    if (por->status == sent->due_status)
        return;
    if (blames_counter && sent->security.counter_mode < COUNTER_HIGHER)
        why = "its SPI asks for no check of the counter";
    else if (por->status < POR_SECURITY_ERROR && sent->due_status == POR_LEVEL_TOO_LOW)
        why = "its security level is too low, which is checked first";
    else if (blames_counter && is_intact && sent->knows_counter)
        why = sent->due_status ? "its counter has another fault" : "its counter is the right one";
    else if (por->status == POR_CHECKSUM_FAILED && is_intact &&
             por->integrity == INTEGRITY_VERIFIED)
        why = "it verifies with the key that the PoR verifies with";

    /* A card may set a limit to how far ahead a counter runs. */
    if (why && !(por->status == POR_COUNTER_HIGH && !sent->due_status &&
                 sent->security.counter_mode == COUNTER_HIGHER))
        judge_report(por->node, &RULE_POR_STATUS,
                     GROUNDS(premise_seen(sent->row), premise_seen(sent_due_row(sent))),
                     "the card refuses the packet as \"%s\", but %s", por_status_name(por->status),
                     why);
}

/* A card that cannot authenticate the sender answers with the counter zero (TS 102 225, 4.1). */
static void judge_echo(const struct por *por, const struct sent_packet *sent)
{
    bool has_counter = sent->is_readable && sent->security.counter_mode != COUNTER_ABSENT &&
                       (por->counter || por->status == POR_OK);

    if (por->own_tar != ota_tar_number(&sent->security))
        judge_report(por->node, &ECHO, SEEN_IN(sent->row),
                     "the PoR's TAR is %06X, but must be the packet's %06X", por->own_tar,
                     ota_tar_number(&sent->security));
    else if (has_counter && por->counter != sent->counter)
        judge_report(por->node, &ECHO, SEEN_IN(sent->row),
                     "the PoR's counter is %" PRIu64 ", but must be the packet's %" PRIu64,
                     por->counter, sent->counter);
}

/* Of a script, in either format. */
static bool tells_of_success(struct cursor data)
{
    struct steps objects = steps_of_response(data);
    struct step object = {0};

    if (objects.format == FORMAT_COMPACT)
        return cursor_u8(&data) && cursor_u16(&data) == SW_OK;
    while (cursor_left(&objects.in) && steps_next_object(&objects, &object))
        data = cursor_take_last(&object.value, STATUS_SIZE);
    return !objects.fault && cursor_u16(&data) == SW_OK;
}

/* Response data may tell of an error in the application. */
static void judge_way(const struct por *por, const struct sent_packet *sent, bool is_in_report)
{
    const struct ota_security *asked = &sent->security;
    bool is_bare =
        !por->data || !cursor_left(&por->data->range) || tells_of_success(por->data->range);

    if (asked->por_mode == POR_NEVER)
        judge_report(por->node, &UNASKED, SEEN_IN(sent->row),
                     "the SPI asks for no PoR, so the card must send none");
    else if (por->status == POR_OK && asked->por_mode == POR_ON_ERROR && is_bare)
        judge_report(por->node, &UNASKED, SEEN_IN(sent->row),
                     "the SPI asks for a PoR only on an error");
    else if (por->status == POR_OK && is_in_report && asked->por_by_submit)
        judge_report(por->node, &UNASKED, SEEN_IN(sent->row),
                     "the SPI asks for the PoR by SMS-SUBMIT, not in the report");
}

static void judge_protection(const struct por *por, const struct sent_packet *sent)
{
    struct ota_protection asked = sent->security.response;
    bool is_checked = por->protection.check != CHECK_NONE;

    if (is_checked != (asked.check != CHECK_NONE))
        judge_report(por->node, &PROTECTION, SEEN_IN(sent->row),
                     "the PoR has %s checksum, but the SPI asks for %s", is_checked ? "a" : "no",
                     is_checked ? "none" : "one");
    else if (asked.ciphered && !por->protection.ciphered)
        judge_report(por->node, &PROTECTION, SEEN_IN(sent->row),
                     "the PoR is in clear, but the SPI asks for it ciphered");
}

/* 9Exx is open to a SIM only if the terminal's profile has it (TS 51.014, 7.1.1). */
static void judge_signal(const struct apdu *apdu, const struct por *por)
{
    unsigned sw1 = apdu->sw >> 8;
    bool is_security_error = por->status != POR_OK && por->status <= POR_SECURITY_ERROR;

    if (sw1 == SW1_DOWNLOAD_ERROR && por->status == POR_OK)
        judge_report(por->node, &SIGNAL, THIS_ROW,
                     "9Exx makes the phone send RP-ERROR; a PoR that says OK must come with 9Fxx");
    else if (sw1 == SW1_SIM_OFFER && is_security_error && notes_of(apdu->context)->takes_9e)
        judge_report(por->node, &SIGNAL, THIS_ROW,
                     "9Fxx makes the phone send RP-ACK; a security error must come with 9Exx");
    else if (sw1 == SW1_UICC_OFFER && is_security_error)
        judge_report(por->node, &NO_WARNING, THIS_ROW,
                     "61xx makes the phone send RP-ACK; a security error should come with 62xx or "
                     "63xx");
}

/* A wrong checksum proves nothing while the loaded key has fitted neither party. */
static void doubt_checksums(const struct por *por, const struct sent_packet *sent)
{
    bool is_unproved = sent->integrity == INTEGRITY_MISMATCH && !sent->is_forged &&
                       por->integrity != INTEGRITY_VERIFIED;

    for (struct finding *it = por->node->tree->findings; it && is_unproved; it = it->next) {
        if (it->rule != &RULE_CHECKSUM_MISMATCH)
            continue;
        if (it->node->parent == por->node && por->protection.check == CHECK_CRYPTOGRAPHIC)
            finding_rest_on(
                it, premise_doubted(
                        0, "but its packet fails too, so the loaded key may be the wrong one"));
        else if (it->node->parent != por->node && por->verdict >= POR_DEFERRED)
            it->blame = BLAME_NOBODY;
    }
}

void judge_por(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct por *por = event->packet.por;
    const struct sent_packet *sent = event->packet.sent;
    bool is_prompt = sent->row == event->context->row; /* in the response to its packet */

    doubt_checksums(por, sent);
    if (por->verdict == POR_ACCEPTED)
        note_packet_as_run(event->context, sent->row);
    if (por->verdict == POR_UNKNOWN || por->integrity == INTEGRITY_MISMATCH)
        return;
    if (por->verdict == POR_REFUSED)
        judge_refusal(por, sent);
    else if (!sent->is_deferred)
        judge_acceptance(apdu, por, sent);
    judge_way(por, sent, is_prompt && sent->bearer == BEARER_SMS);
    if (por->status == POR_OK)
        judge_protection(por, sent);
    if (sent->row == apdu->context->card->packet_row)
        judge_echo(por, sent);
    if (is_prompt)
        judge_signal(apdu, por);
}

void judge_por_against_keys(const struct event *event)
{
    const struct por *por = event->packet.por;
    const struct sent_packet *sent = event->packet.sent;
    struct node *status = event->node;
    bool blames_keys =
        status->number == POR_CHECKSUM_FAILED || status->number == POR_CIPHERING_ERROR;

    if (blames_keys && sent->integrity == INTEGRITY_VERIFIED &&
        sent->security.command.check == CHECK_CRYPTOGRAPHIC)
        judge_report(status, &RULE_CARD_DISAGREES, SEEN_IN(sent->row),
                     "the packet verifies with the loaded key set %d, so the card holds other keys "
                     "than the sender and the key file do",
                     ota_main_key_set(&sent->security));
    else if (por->verdict >= POR_DEFERRED && sent->integrity == INTEGRITY_MISMATCH)
        suspect_acceptance(
            judge_report(status, &RULE_CARD_DISAGREES, SEEN_IN(sent->row),
                         "the card accepted a packet that does not verify here; either the loaded "
                         "keys are not the card's, or the card does not check as it must"));
}
