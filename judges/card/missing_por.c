/*
 * A packet that got no PoR. The card may stay silent on one that it cannot authenticate (TS 102
 * 225, 4.1), so it is at fault only if it has shown that it takes such packets.
 */
#include <inttypes.h>

#include "dissectors/ota/por.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

#define TAR_LIMIT 64
#define ANY_TAR UINT64_MAX
#define SW1_TECHNICAL_PROBLEM 0x6f

SHARED_RULE(RULE_POR_MISSING, "ota.por-missing", SEVERITY_ERROR, BLAME_CARD,
            "TS 102 225, 4.1; TS 31.048, 5.4.3 CRRN2",
            "A PoR was asked for, and did not come or was not fetched");
RULE(REFUSED, "ota.refused", SEVERITY_ERROR, BLAME_NOBODY, "TS 31.111, 7.1.1.1",
     "The card refuses a packet with a status word alone");

/* The last packet that the card took. */
struct precedent {
    uint64_t row;
    struct ota_security security;
};

void note_accepted_packet(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    struct map *map = notes_map(event->context, NOTES_ON_ACCEPTED);
    const uint64_t keys[] = {ota_tar_number(&sent->security), ANY_TAR};

    for (size_t i = 0; i < COUNT(keys) && event->packet.por->verdict >= POR_DEFERRED; i++) {
        map_make_room(map, keys[i], TAR_LIMIT);
        *(struct precedent *)map_edit(map, keys[i], sizeof(struct precedent)) =
            (struct precedent){sent->row, sent->security};
    }
}

static struct precedent precedent_of(const struct context *context, const struct sent_packet *sent)
{
    struct map map = *notes_map(context, NOTES_ON_ACCEPTED);
    const struct precedent *found = map_find(map, ota_tar_number(&sent->security));

    found = found ? found : map_find(map, ANY_TAR);
    return found ? *found : (struct precedent){0};
}

/* Adds what sets the packet apart from the one that the card took, if anything does. */
static void add_difference(const struct ota_security *now, const struct precedent *precedent,
                           struct text *out)
{
    const struct ota_security *then = &precedent->security;
    bool has_same_keys = (now->kic == then->kic || !now->command.ciphered) &&
                         (now->kid == then->kid || !now->command.check);

    if (ota_tar_number(now) != ota_tar_number(then))
        text_format(out,
                    "the card took the packet of row %" PRIu64
                    " for TAR %06X, so it may not know TAR %06X, or want other security there",
                    precedent->row, ota_tar_number(then), ota_tar_number(now));
    else if (!has_same_keys)
        text_format(out,
                    "the card took the packet of row %" PRIu64
                    " with KIc %02X and KID %02X, so it may have no keys for KIc %02X and KID %02X",
                    precedent->row, then->kic, then->kid, now->kic, now->kid);
    else if (now->spi != then->spi)
        text_format(out,
                    "the card took the same keys and TAR in row %" PRIu64
                    " with the SPI %04X, so it may refuse the SPI %04X",
                    precedent->row, then->spi, now->spi);
}

/* Why the card may rightly have dropped the packet; null if the trace leaves no such reason. */
static const char *reason_to_drop(const struct event *event, const struct precedent *precedent)
{
    const struct sent_packet *sent = event->packet.sent;
    bool is_verified = sent->integrity == INTEGRITY_VERIFIED ||
                       (sent->is_readable && !sent->security.command.check);
    struct text reason = node_text(event->node);

    if (packet_has_run(event->context, sent->row))
        return NULL;
    if (sent->integrity == INTEGRITY_MISMATCH)
        return "a card may drop a packet that it cannot authenticate without a word";
    if (sent->counter_fault || sent->lack)
        return sent->lack ? "a card may drop a packet below its minimum security level"
                          : "a card may drop a packet whose counter it refuses";
    if (sent->is_oversized)
        return "a card need not take a packet of this size";
    if (precedent->row)
        add_difference(&sent->security, precedent, &reason);
    if (reason.size)
        return reason.data;
    if (!precedent->row && por_security_fault(&sent->security))
        return "a card may drop a packet whose SPI asks for such a PoR";
    if (!precedent->row)
        return is_verified ? "the card has taken no packet yet, so it may hold other keys, not "
                             "know the TAR, or refuse the SPI or the counter"
                           : "a card may drop a packet without a word if its keys, counter, TAR or "
                             "SPI are wrong";
    return is_verified ? NULL
                       : "it is secured like one that the card took, so its checksum or counter "
                         "may be wrong; load the keys to tell";
}

/* Why no PoR could reach the trace; or null. */
static const char *obstacle_of(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    const struct card_session *session = &event->context->card->session;
    bool needs_command = sent->security.por_by_submit || sent->is_deferred;

    /* The card had nothing to send then, and now sends the PoR of a later packet. */
    bool is_overtaken = sent->sw == SW_OK && session->proactive.row == event->context->row;

    if (event->packet.follows_loss)
        return "the capture may have lost it";
    if (sent->bearer == BEARER_CHANNEL || sent->bearer == BEARER_USSD)
        return "the link may have ended before the card could send it";
    if (needs_command && (session->has_announced || session->proactive.row) && !is_overtaken)
        return "the card still waited for the terminal";
    if (needs_command && !notes_of(event->context)->sends_messages)
        return "no TERMINAL PROFILE shows that the terminal can send it as a short message";
    return sent_got_warning(sent) && !sent->was_asked_for_response
               ? "no GET RESPONSE shows whether the card had one"
               : NULL;
}

bool por_had_its_way(const struct event *event)
{
    return !obstacle_of(event);
}

static const char *subject_of(const struct event *event)
{
    struct text subject = node_text(event->node);

    text_add(&subject, "the packet");
    if (event->packet.sent->row != event->context->row)
        text_format(&subject, " in row %" PRIu64, event->packet.sent->row);
    return subject.data;
}

static void report_silence(const struct event *event, const struct precedent *precedent,
                           const char *reason)
{
    const struct sent_packet *sent = event->packet.sent;
    bool is_refused = sent_got_warning(sent) || sent->sw >> 8 == SW1_TECHNICAL_PROBLEM;
    struct text answer = node_text(event->node);

    if (is_refused)
        text_format(&answer, "the card refused it with a bare %04X", sent->sw);

    /* A test that sends a faulty packet, and waits for its PoR, is of a card that must send one. */
    bool is_faulty = sent->integrity == INTEGRITY_MISMATCH || sent->counter_fault || sent->lack;
    struct finding *finding = judge_report(
        event->node, &RULE_POR_MISSING,
        GROUNDS(premise_seen(sent->row),
                premise_doubted(precedent->row, is_faulty && !obstacle_of(event) ? NULL : reason),
                premise_doubted(0, obstacle_of(event))),
        "%s asks for a PoR%s, and %s", subject_of(event),
        event->packet.is_por_owed ? "" : " on an error such as its own",
        is_refused ? answer.data : "none came");

    (event->packet.is_por_owed ? judge_doubt_unless_tested : judge_suspect)(finding, reason);
}

/* Only an envelope has a response to hold a report. */
static bool lacks_por_on_error(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;

    return sent->security.por_mode == POR_ON_ERROR && sent->sw == SW_OK && !obstacle_of(event) &&
           (sent->bearer == BEARER_SMS ||
            (sent->bearer == BEARER_RECORD && sent->security.por_by_submit)) &&
           (sent->integrity == INTEGRITY_MISMATCH || sent->counter_fault || sent->lack);
}

/* A warning on T=0 calls for a GET RESPONSE. Returns whether the terminal now owes one. */
static bool note_warning_as_offer(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    struct session_notes *notes = notes_of(event->context);

    if (!sent_got_warning(sent) || sent->was_asked_for_response ||
        sent->row != event->context->row || notes->transport < TRANSPORT_T0)
        return false;
    notes->offer = (struct offer){sent->row, sent->sw};
    return true;
}

void judge_missing_por(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    struct precedent precedent = precedent_of(event->context, sent);
    bool is_refused = sent_got_warning(sent) || sent->sw >> 8 == SW1_TECHNICAL_PROBLEM;

    if (lacks_por_on_error(event))
        report_silence(event, &precedent, reason_to_drop(event, &precedent));
    if (!event->packet.is_por_owed && !is_refused)
        return;

    const char *reason = sent->is_deferred ? NULL : reason_to_drop(event, &precedent);
    bool has_no_fault =
        !reason || (!precedent.row && sent->integrity != INTEGRITY_MISMATCH &&
                    !por_security_fault(&sent->security) && !sent->counter_fault && !sent->lack);

    if (event->packet.is_por_owed && has_no_fault && note_warning_as_offer(event))
        return;
    if (event->packet.is_por_owed)
        report_silence(event, &precedent, reason);
    else
        judge_report(event->node, &REFUSED,
                     GROUNDS(premise_seen(sent->row), premise_seen(precedent.row)),
                     "the card refused %s with %04X and no PoR, so none of it counts as done%s%s",
                     subject_of(event), sent->sw, reason ? "; " : "", reason ? reason : "");
}
