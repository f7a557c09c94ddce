/* What the card must not run, noted so that a later read can show that it did. */
#include <inttypes.h>

#include "dissectors/files/transfer.h"
#include "dissectors/ota/ota.h"
#include "dissectors/ota/por.h"
#include "dissectors/script/session.h"
#include "dissectors/sms/tpdu.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

/* Each says why the card should not have made a write. */
enum discard_mark {
    DISCARDED = 1,        /* it had to discard the packet, or said that it did */
    DISCARDED_BY_KEYS,    /* the same, if the loaded keys are the card's */
    DISCARDED_BY_COUNTER, /* the same, if its counter is the one assumed */
    DISCARDED_BY_FAILURE, /* of an earlier command in the script */
    NO_PACKET,            /* the message does not mark it as one */
    NOT_WHOLE,
    MALFORMED,
    PADDING,
    UNANSWERED, /* it may have run it, and then owed a PoR */
    AWAITED,    /* it may have run it, and the PoR may yet come */
    UNSETTLED,  /* it may have run it, with no fault */
};

static const struct verdict {
    const struct rule *rule;
    const char *fault;
    const char *clause;
} VERDICTS[] = {
    [DISCARDED] = {&RULE_PACKET_ACCEPTED, .fault = "which the card had to discard"},
    [DISCARDED_BY_KEYS] = {&RULE_CARD_DISAGREES,
                           .fault = "which by the loaded keys the card had to discard"},
    [DISCARDED_BY_COUNTER] =
        {&RULE_CARD_DISAGREES,
         .fault = "which the card had to discard if its counter is the one assumed"},
    [DISCARDED_BY_FAILURE] = {&RULE_WENT_ON,
                              .fault = "after the command at which its script had to stop"},
    [NO_PACKET] = {&RULE_PACKET_ACCEPTED, "though its message does not mark it as a packet",
                   "TS 31.048, 5.2.2 CRRN2 and 5.3.1 CRRN6"},
    [NOT_WHOLE] = {&RULE_PACKET_ACCEPTED, "though only a part of that packet has come",
                   "TS 31.048, 5.2.3 CRRN6"},
    [MALFORMED] = {&RULE_PACKET_ACCEPTED, "though its header or its coding is wrong",
                   "TS 31.048, 5.2.1 and 5.2.2"},
    [PADDING] = {&RULE_PACKET_ACCEPTED, "in its padding, which is no part of its script",
                 "TS 31.048, 5.2.5 CRRN10"},
    [UNANSWERED] = {&RULE_POR_MISSING, .fault = "so the card ran that packet, and owed its PoR"},
    [UNSETTLED] = {0},
};

static struct map *writes_of(const struct context *context)
{
    return notes_map(context, NOTES_ON_DISCARDED);
}

/* The last command of a compact script that is cut short, with the length that it has. */
static struct cursor with_mended_end(struct cursor script, const struct node *beside)
{
    struct steps steps = steps_of_script(script);
    struct cursor rest = script;
    struct text mended = node_text(beside);
    struct step step;

    while (steps_next(&steps, &step))
        rest = steps.in;
    if (steps.format != FORMAT_COMPACT || cursor_left(&rest) <= HEADER_SIZE + 1)
        return script;
    cursor_skip(&rest, HEADER_SIZE);
    text_add_bytes(&mended, cursor_bytes(cursor_between(script, rest)));
    cursor_skip(&rest, 1);
    text_add_big_endian(&mended, cursor_left(&rest), 1);
    text_add_bytes(&mended, cursor_bytes(rest));
    return cursor_over(text_bytes(&mended));
}

static void note_script(const struct event *event, struct script script, enum discard_mark mark)
{
    struct session session;

    if (session_begin(&session, &script, event->context))
        session_dry_run(&session, mark, writes_of(event->context), event->node);
}

/* A card that checks too little runs what it finds behind the header. */
static void note_bytes(const struct event *event, struct cursor packet, enum discard_mark mark)
{
    struct script script = command_packet_salvage(event->context, event->node, packet);

    script.bytes = with_mended_end(script.bytes, event->node);
    note_script(event, script, mark);
}

void note_unmarked_message(const struct event *event)
{
    const struct sms *sms = event->sms.message;
    struct cursor body = sms->body;

    if (sms->header.content == SMS_COMMAND_PACKET) {
        if (sms->header.parts > 1)
            note_bytes(event, body, NOT_WHOLE);
        return;
    }
    if (sms_header_guess(body) == SMS_COMMAND_PACKET)
        cursor_skip(&body, 1U + cursor_peek(body));
    if (sms->header.parts <= 1 && ota_looks_like_packet(body, SIZE_MAX))
        note_bytes(event, body, NO_PACKET);
}

void note_unmarked_broadcast(const struct event *event)
{
    if (event->broadcast.starts_like_packet && !event->broadcast.is_marked_as_packet)
        note_bytes(event, *event->broadcast.contents, NO_PACKET);
}

static void note_padding(const struct event *event)
{
    const struct node *data = node_child(event->node, "ota.data");
    const struct node *padding = node_child(event->node, "ota.padding");
    struct cursor padded = cursor_trimmed(*event->packet.padded, 0);

    if (data && padding && padding->number > HEADER_SIZE &&
        cursor_left(&padded) > cursor_left(&data->range))
        note_script(event, command_packet_script(event->packet.sent, *event->packet.padded),
                    PADDING);
}

/* For a packet that the card may have run, unless it proves otherwise. */
static void doubt_pins_and_applications(const struct context *context)
{
    notes_doubt_rights(context);
    map_clear(notes_map(context, NOTES_ON_REGISTRY));
}

void note_packet(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;

    if (sent->is_sound || (!sent->is_readable && sent->is_well_formed) ||
        node_find(event->node->parent, "sms.joined"))
        map_clear(writes_of(event->context));
    if (sent->is_sound)
        note_padding(event);
    else if (!sent->is_well_formed && sent->bearer <= BEARER_BROADCAST)
        note_bytes(event, event->node->range, MALFORMED);

    /* What cannot be read may have done anything. */
    if (!sent->is_readable && !sent->is_forged)
        doubt_pins_and_applications(event->context);
}

/* The card runs a packet at once, however late it sends the PoR. */
void note_awaited_packet(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    const struct node *data = node_child(event->node, "ota.data");

    if (data && event->packet.por->verdict != POR_REFUSED &&
        event->packet.por->verdict != POR_ACCEPTED && sent->security.por_mode != POR_NEVER)
        note_script(event, command_packet_script(sent, data->range), AWAITED);
}

/* Without a PoR to send, the card has nothing to say to a packet that it discards. */
void judge_triggered_applet(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    const struct card_session *session = &event->context->card->session;

    if (sent->sw >> 8 == SW1_PROACTIVE && sent->security.por_mode == POR_NEVER &&
        sent->bearer <= BEARER_BROADCAST &&
        (sent->integrity == INTEGRITY_MISMATCH || sent->counter_fault || sent->lack ||
         !sent->is_well_formed) &&
        !notes_of(event->context)->announcement.row && !session->proactive.row)
        judge_suspect(
            finding_cite(judge_report(event->node, &RULE_PACKET_ACCEPTED, THIS_ROW,
                                      "the card answers a packet that it must discard with a "
                                      "proactive command, as if an applet was triggered"),
                         "TS 51.013, 6.3.6.1 CRRN2"),
            "but the command may have another reason, or the card other keys");
}

static enum discard_mark mark_of(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;

    if ((event->packet.por && event->packet.por->verdict == POR_REFUSED) || sent->is_forged ||
        sent->due_status)
        return DISCARDED;
    if (sent->integrity == INTEGRITY_MISMATCH)
        return DISCARDED_BY_KEYS;
    if (event->packet.is_por_owed && por_had_its_way(event))
        return UNANSWERED;
    return sent->is_miscoded ? MALFORMED : sent->counter_fault ? DISCARDED_BY_COUNTER : UNSETTLED;
}

void note_discarded_packet(const struct event *event)
{
    if ((event->packet.por && event->packet.por->verdict >= POR_DEFERRED) ||
        event->packet.is_taken_as_run)
        return;

    enum discard_mark mark = mark_of(event);

    note_script(event, command_packet_script(event->packet.sent, *event->packet.data), mark);
    if (mark != DISCARDED && mark != MALFORMED && cursor_left(event->packet.data)) {
        doubt_pins_and_applications(event->context);
        map_clear(notes_map(event->context, NOTES_ON_ACCESS));
    }
}

/* The commands behind an object with an unknown tag are steps again. */
void note_discarded_steps(const struct event *event)
{
    struct session rest = *event->script.session;

    rest.steps.fault = NULL;
    session_dry_run(&rest, DISCARDED_BY_FAILURE, writes_of(event->context), event->node);
}

/* The noted write that has this byte, and that the read agrees with; or null. */
static const struct known_part *write_behind(const struct event *event, size_t at)
{
    const struct file_access *access = event->file.access;
    struct image image = model_image_in(*writes_of(event->context), &access->place, access->part);

    return image_is_trusted(event->context->card, &image) && at < image.bytes.size &&
                   image.is_known[at] &&
                   image_first_difference(&image, access->offset, *event->file.bytes) == SIZE_MAX
               ? image.about
               : NULL;
}

static struct finding *report_write(const struct event *event, const struct known_part *write,
                                    uint64_t since)
{
    const struct apdu *apdu = event->apdu;
    const struct file_access *access = event->file.access;
    const struct verdict *verdict = &VERDICTS[write->mark];
    struct finding *finding =
        judge_report(apdu->answered, verdict->rule,
                     GROUNDS(premise_of_place(&access->place), premise_seen(since),
                             premise_seen(write->written_row)),
                     "%s now holds what the packet in row %" PRIu64 " writes, %s",
                     name_of_file(apdu->node, &access->place), write->written_row, verdict->fault);

    return finding_cite(finding, verdict->clause);
}

bool judge_discarded_write(const struct event *event, size_t at, uint64_t since)
{
    const struct known_part *write = write_behind(event, at);

    if (!write || write->row < since)
        return false;
    if (write->mark == AWAITED)
        note_packet_as_run(event->context, write->written_row);
    if (VERDICTS[write->mark].rule)
        suspect_acceptance(report_write(event, write, since));
    return true;
}

void judge_first_read(const struct event *event)
{
    const struct known_part *write = write_behind(event, event->file.access->offset);
    struct cursor written = cursor_trimmed(*event->file.bytes, 0xff);

    if (!write || !VERDICTS[write->mark].rule || !cursor_left(&written))
        return;

    struct finding *finding = report_write(event, write, 0);

    judge_suspect(finding, "but the file may have held that before");
    if (finding->tested_rule == &RULE_CARD_DISAGREES)
        finding->tested_rule = &RULE_PACKET_ACCEPTED;
}
