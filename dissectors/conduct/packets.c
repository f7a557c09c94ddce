#include "dissectors/conduct/packets.h"

#include <inttypes.h>

#include "dissectors/conduct/conduct.h"
#include "dissectors/ota/counters.h"
#include "dissectors/ota/tar.h"

#define PROOF_LIMIT 64
#define SW1_UICC_OFFER 0x61
#define SW1_SIM_OFFER 0x9f
#define SW1_DOWNLOAD_ERROR 0x9e

SHARED_RULE(RULE_PACKET_ACCEPTED, "ota.accepted", SEVERITY_ERROR, BLAME_CARD, "TS 102 225, 4.1",
            "The card executes a packet that it must discard");
RULE(STATUS, "ota.por-status", SEVERITY_ERROR, BLAME_CARD, "TS 31.048, 5.2.5",
     "A PoR gives a cause that the packet cannot have");
RULE(ECHO, "ota.por-echo", SEVERITY_ERROR, BLAME_CARD, "TS 31.048, 5.1.2",
     "A PoR does not repeat its packet's TAR or counter");
RULE(PROTECTION, "ota.por-protection", SEVERITY_ERROR, BLAME_CARD, "TS 31.048, 5.2.6",
     "A PoR that says OK is not secured as the SPI asks");
RULE(UNASKED, "ota.por-unasked", SEVERITY_ERROR, BLAME_CARD, "TS 31.048, 5.2.4 and 5.4.3",
     "A PoR comes though the SPI asks for none, or comes by the other way");
RULE(SIGNAL, "ota.por-signal", SEVERITY_ERROR, BLAME_CARD, "TS 51.013, 6.3.6.2",
     "A SIM offers a security error with 9Fxx, or success with 9Exx");
RULE(NO_WARNING, "ota.por-no-warning", SEVERITY_NOTE, BLAME_CARD, "TS 31.048, 5.5.3",
     "A UICC offers a security error with 61xx, so the network gets RP-ACK");
RULE(LAX, "ota.lax-management", SEVERITY_WARNING, BLAME_CARD, "TS 31.048, 5.7.1.1",
     "A security domain takes a packet without a cryptographic checksum");

/* A checksum that fails may show only that the wrong key is loaded, unless that key has fitted. */
static bool is_certainly_forged(struct card_state *card, const struct sent_packet *sent)
{
    struct shelf *proofs = &card->shelves[SHELF_PROVEN_KEYS];
    uint64_t key = (uint64_t)ota_tar_number(&sent->security) << 8 | sent->security.kid;
    bool is_proven = shelf_find(*proofs, key);

    if (sent->integrity == INTEGRITY_VERIFIED && !is_proven) {
        shelf_make_room(proofs, key, PROOF_LIMIT);
        shelf_edit(proofs, key, 1);
    }
    return sent->integrity == INTEGRITY_MISMATCH &&
           (is_proven ||
            (sent->security.command.check == CHECK_REDUNDANCY && !sent->security.command.ciphered));
}

/* Another TAR may belong to another security domain, which has a counter of its own. */
static void foresee_counter(const struct card_state *card, struct sent_packet *sent,
                            const struct objections *objections)
{
    const struct counter *counter = counters_find(card, sent);

    if (!counter || counter->tar != ota_tar_number(&sent->security))
        return;
    if (objections->counter_status && (counter->is_exact || sent->counter <= counter->value))
        sent->due_status = objections->counter_status;
    sent->knows_counter =
        counter->is_exact && counter->losses == card->losses && counter->row == card->packet_row;
}

void conduct_foresee(struct context *context, struct sent_packet *sent,
                     const struct objections *objections)
{
    struct card_state *card = context->card;

    foresee_counter(card, sent, objections);
    sent->is_forged = is_certainly_forged(card, sent);
    if (objections->is_below_minimum)
        sent->due_status = POR_LEVEL_TOO_LOW;
    card->packet_row = context->row;
    card->chances++;
    if (sent->is_sound || !sent->is_readable)
        shelf_clear(&card->shelves[SHELF_BARRED]);
    if (!sent->is_readable && !sent->is_forged) {
        state_doubt_codes(card);
        shelf_clear(&card->shelves[SHELF_PROVEN_KEYS]);
        shelf_clear(&card->shelves[SHELF_REGISTRY]);
    }
}

static void judge_acceptance(const struct apdu *apdu, const struct por *por,
                             const struct sent_packet *sent)
{
    const struct card_state *card = apdu->context->card;
    uint32_t tar = ota_tar_number(&sent->security);
    const struct installed *owner = tar_installed(card, tar);
    const char *bar =
        owner ? conduct_application_bar(card, (struct bytes){owner->aid, owner->aid_size}) : NULL;
    bool shows_key = por->integrity == INTEGRITY_VERIFIED &&
                     sent->integrity == INTEGRITY_MISMATCH &&
                     (por->protection.ciphered || !sent->security.command.ciphered);

    if (sent->is_forged || shows_key || sent->due_status)
        finding_add(por->node, &RULE_PACKET_ACCEPTED,
                    "the card must discard this packet, with the status \"%s\"",
                    por_status_name(sent->due_status ? sent->due_status : POR_CHECKSUM_FAILED));
    else if (bar)
        finding_add(por->node, &RULE_LIFE_CYCLE,
                    "the application with this TAR was %s, so the card must not trigger it", bar);
    else if (tar_application(card, tar) == TAR_CARD_MANAGER &&
             sent->security.command.check < CHECK_CRYPTOGRAPHIC)
        finding_add(por->node, &LAX,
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
        finding_add(por->node, &STATUS, "the card refuses the packet as \"%s\", but %s",
                    por_status_name(por->status), why);
}

/* A card that cannot authenticate the sender answers with the counter zero (TS 102 225, 4.1). */
static void judge_echo(const struct por *por, const struct sent_packet *sent)
{
    bool has_counter = sent->is_readable && sent->security.counter_mode != COUNTER_ABSENT &&
                       (por->counter || por->status == POR_OK);

    if (por->own_tar != ota_tar_number(&sent->security))
        finding_add(por->node, &ECHO, "its TAR is %06X, but must be the packet's %06X",
                    por->own_tar, ota_tar_number(&sent->security));
    else if (has_counter && por->counter != sent->counter)
        finding_add(por->node, &ECHO,
                    "its counter is %" PRIu64 ", but must be the packet's %" PRIu64, por->counter,
                    sent->counter);
}

/* Response data may tell of an error in the application. */
static void judge_way(const struct por *por, const struct ota_security *asked, bool is_in_report)
{
    bool is_bare = !por->data || !cursor_left(&por->data->range);

    if (asked->por_mode == POR_NEVER)
        finding_add(por->node, &UNASKED, "the SPI asks for no PoR, so the card must send none");
    else if (por->status == POR_OK && asked->por_mode == POR_ON_ERROR && is_bare)
        finding_add(por->node, &UNASKED, "the SPI asks for a PoR only on an error");
    else if (por->status == POR_OK && is_in_report && asked->por_by_submit)
        finding_add(por->node, &UNASKED,
                    "the SPI asks for the PoR by SMS-SUBMIT, not in the report");
}

static void judge_protection(const struct por *por, struct ota_protection asked)
{
    bool is_checked = por->protection.check != CHECK_NONE;

    if (is_checked != (asked.check != CHECK_NONE))
        finding_add(por->node, &PROTECTION, "it has %s checksum, but the SPI asks for %s",
                    is_checked ? "a" : "no", is_checked ? "none" : "one");
    else if (asked.ciphered && !por->protection.ciphered)
        finding_add(por->node, &PROTECTION, "it is in clear, but the SPI asks for it ciphered");
}

/* 9Exx is open to a SIM only if the terminal's profile has it (TS 51.014, 7.1.1). */
static void judge_signal(const struct apdu *apdu, const struct por *por)
{
    unsigned sw1 = apdu->sw >> 8;
    bool is_security_error = por->status != POR_OK && por->status <= POR_SECURITY_ERROR;

    if (sw1 == SW1_DOWNLOAD_ERROR && por->status == POR_OK)
        finding_add(por->node, &SIGNAL,
                    "9Exx makes the phone send RP-ERROR; a PoR that says OK must come with 9Fxx");
    else if (sw1 == SW1_SIM_OFFER && is_security_error && apdu->context->card->session.takes_9e)
        finding_add(por->node, &SIGNAL,
                    "9Fxx makes the phone send RP-ACK; a security error must come with 9Exx");
    else if (sw1 == SW1_UICC_OFFER && is_security_error)
        finding_add(por->node, &NO_WARNING,
                    "61xx makes the phone send RP-ACK; a security error should come with 62xx or "
                    "63xx");
}

void conduct_judge_por(struct apdu *apdu, const struct por *por, const struct sent_packet *sent,
                       bool is_prompt)
{
    if (por->verdict == POR_UNKNOWN || por->integrity == INTEGRITY_MISMATCH)
        return;
    if (por->verdict == POR_REFUSED)
        judge_refusal(por, sent);
    else if (!sent->is_deferred)
        judge_acceptance(apdu, por, sent);
    judge_way(por, &sent->security, is_prompt && sent->bearer == BEARER_SMS);
    if (por->status == POR_OK)
        judge_protection(por, sent->security.response);
    if (sent->row == apdu->context->card->packet_row)
        judge_echo(por, sent);
    if (is_prompt)
        judge_signal(apdu, por);
}
