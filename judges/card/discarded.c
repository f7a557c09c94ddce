/* Notes what the card must not have written, so that a later read can show that it did. */
#include "dissectors/ota/por.h"
#include "dissectors/script/session.h"
#include "judges/card/card.h"

void note_packet(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;

    if (sent->is_sound || !sent->is_readable)
        map_clear(notes_map(event->context, NOTES_ON_DISCARDED));

    /* What cannot be read may have done anything. */
    if (!sent->is_readable && !sent->is_forged) {
        notes_doubt_rights(event->context);
        map_clear(notes_map(event->context, NOTES_ON_REGISTRY));
    }
}

static void note_writes(const struct event *event, const struct session *session,
                        enum discard_mark mark)
{
    session_dry_run(session, mark, notes_map(event->context, NOTES_ON_DISCARDED), event->node);
}

void note_discarded_packet(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    enum por_verdict verdict = event->packet.por ? event->packet.por->verdict : POR_UNKNOWN;
    bool is_certain = verdict == POR_REFUSED || sent->is_forged || sent->due_status;
    struct script script = command_packet_script(sent, *event->packet.data);
    struct session session;

    if (verdict >= POR_DEFERRED || event->packet.is_taken_as_run ||
        (!is_certain && sent->integrity != INTEGRITY_MISMATCH))
        return;
    if (session_begin(&session, &script, event->context))
        note_writes(event, &session, is_certain ? DISCARDED : DISCARDED_BY_KEYS);
}

void note_discarded_steps(const struct event *event)
{
    note_writes(event, event->script.session, DISCARDED_BY_FAILURE);
}
