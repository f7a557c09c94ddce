/* How a short message or a broadcast must be sent, for a card to take its packet. */
#include <inttypes.h>

#include "dissectors/script/script.h"
#include "dissectors/sms/tpdu.h"
#include "judges/sender/sender.h"

#define PID_DATA_DOWNLOAD 0x7f
#define PID_R_DATA 0x7c
#define CLASS_CARD 2
#define NUMBERS_LISTED 8

RULE(UDHI_CLEAR, "sms.udhi-clear", SEVERITY_ERROR, BLAME_SENDER, "TS 23.048, 6.1",
     "A packet is sent without UDHI");
RULE(NOT_BINARY, "sms.not-binary", SEVERITY_ERROR, BLAME_SENDER,
     "TS 23.048, 6.1; TS 31.048, 5.2.1 CRRN1", "A packet is not sent as 8-bit data");
RULE(NOT_FOR_CARD, "sms.not-for-card", SEVERITY_WARNING, BLAME_SENDER, "TS 31.111, 7.1.1.1",
     "A packet's PID or class would keep a phone from passing it on");
RULE(NO_PACKET, "sms.no-packet", SEVERITY_WARNING, BLAME_SENDER, "TS 23.048, 6.2",
     "A message to the card holds a script with no command packet around it");
RULE(WRONG_ID, "ota.broadcast-id", SEVERITY_ERROR, BLAME_SENDER,
     "TS 23.048, 7.1; TS 31.048, 5.3.1 CRRN6",
     "A broadcast holds a packet under an identifier that marks none");
RULE(MISSING, "sms.part-missing", SEVERITY_ERROR, BLAME_SENDER, "TS 23.040, 9.2.3.24.1",
     "A concatenated message or a broadcast never became whole");

static void judge_coding(const struct sms *sms, struct node *node, bool is_in_envelope)
{
    uint8_t scheme = (uint8_t)sms->coding->number;
    uint8_t protocol = (uint8_t)sms->protocol->number;
    bool is_binary = codec_alphabet(scheme) == ALPHABET_8_BIT;

    if (!is_binary)
        judge_report(node, &NOT_BINARY, THIS_ROW,
                     "TP-DCS %02X says %s, but a packet must come as 8-bit data, with F6 or 16",
                     scheme, codec_alphabet_name(codec_alphabet(scheme)));
    else if (sms_class(scheme) != CLASS_CARD)
        judge_report(node, &NOT_FOR_CARD, THIS_ROW,
                     "TP-DCS is %02X, but a phone passes on only class 2, with F6 or 16", scheme);
    if (is_in_envelope && protocol != PID_DATA_DOWNLOAD && protocol != PID_R_DATA)
        judge_report(node, &NOT_FOR_CARD, THIS_ROW,
                     "TP-PID is %02X, but a phone makes an envelope only of 7F, SIM data download",
                     protocol);
}

void judge_sms(const struct event *event)
{
    const struct sms *sms = event->sms.message;

    if (sms->header.content == SMS_COMMAND_PACKET)
        judge_coding(sms, event->node, event->sms.is_in_envelope);
    if (!cursor_left(&sms->header.range) && sms_header_guess(sms->body) == SMS_COMMAND_PACKET)
        judge_report(event->node, &UDHI_CLEAR, THIS_ROW,
                     "the user data starts with a packet's header, but UDHI is clear, so the card "
                     "takes it for plain data; the sender must set bit 7 of the TPDU's first byte");
    else if (event->sms.is_in_envelope && sms->header.content == SMS_PLAIN &&
             sms->header.parts <= 1 && script_is_flawless(sms->body))
        judge_report(event->node, &NO_PACKET, THIS_ROW,
                     "the user data is a list of commands with no command packet around it, so no "
                     "remote application gets it; it needs the header 027000, then CPL, CHL, SPI, "
                     "KIc, KID, TAR and the counter");
}

void judge_broadcast(const struct event *event)
{
    if (event->broadcast.starts_like_packet && !event->broadcast.is_marked_as_packet)
        judge_report(event->node, &WRONG_ID, THIS_ROW,
                     "the page holds a command packet, but only the identifiers 1080 to 109F "
                     "mark one, so the card takes it for plain data");
}

static const char *doubt_on_parts(const struct event *event)
{
    if (event->parts.losses != event->context->card->losses)
        return "but the capture may have lost what is missing";
    if (!event->parts.has_come[0] && premise_of_session(event->context->card).doubt)
        return "but its start may have come before the trace, or in a gap";
    return event->parts.is_from_card ? "the card sent it, and the terminal may have cut that short"
                                     : NULL;
}

void judge_missing_parts(const struct event *event)
{
    const struct parts_event *parts = &event->parts;
    struct text numbers = node_text(event->node);
    size_t lacking = 0;

    for (size_t i = 0; i < parts->count; i++)
        lacking += !parts->has_come[i];
    for (size_t i = 0, listed = 0; i < parts->count; i++) {
        if (!parts->has_come[i] && listed++ <= NUMBERS_LISTED) {
            text_separate(&numbers, listed == lacking ? " and " : ", ");
            text_format(&numbers, listed > NUMBERS_LISTED ? "more" : "%zu", i + 1);
        }
    }
    judge_report(
        event->node, &MISSING, GROUNDS(premise_doubted(parts->first_row, doubt_on_parts(event))),
        "the message that began in row %" PRIu64
        " never got %s%s %s of %u, so its receiver cannot act on it",
        parts->first_row, parts->noun, lacking > 1 ? "s" : "", text_string(&numbers), parts->count);
}
