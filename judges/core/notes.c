#include "judges/core/notes.h"

#include <assert.h>

static_assert(NOTE_MAP_COUNT <= NOTE_MAPS, "the state has too few maps for notes");
static_assert(sizeof(struct session_notes) <= NOTE_WORDS * sizeof(uint64_t),
              "the state has too few words for notes");

/* Beside the contained commands. Those include the PIN commands, which card/pins.c follows. */
static const bool GRANTS_NO_RIGHTS[UINT8_MAX + 1] = {
    [0x88] = true, /* AUTHENTICATE */
    [0x10] = true, /* TERMINAL PROFILE */
    [0x12] = true, /* FETCH */
    [0x14] = true, /* TERMINAL RESPONSE */
    [0xc2] = true, /* ENVELOPE */
};

void notes_doubt_rights(const struct context *context)
{
    map_clear(notes_map(context, NOTES_ON_PINS));
    notes_of(context)->doubts_rights = true;
}

void note_loss(const struct event *event)
{
    struct session_notes *notes = notes_of(event->context);

    notes_doubt_rights(event->context);
    if (event->loss == LOST_RESPONSE)
        return;
    notes->announcement.row = 0;
    notes->offers_nothing = false;
}

void note_rights(const struct event *event)
{
    const struct apdu *apdu = event->apdu;

    if (!apdu->command || class_has_secure_messaging(apdu->header.cla) ||
        !(apdu->command->is_contained || GRANTS_NO_RIGHTS[apdu->header.ins]))
        notes_doubt_rights(event->context);
}
