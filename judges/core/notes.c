#include "judges/core/notes.h"

#include <assert.h>

static_assert(NOTE_MAP_COUNT <= NOTE_MAPS, "the state has too few maps for notes");
static_assert(sizeof(struct session_notes) <= NOTE_WORDS * sizeof(uint64_t),
              "the state has too few words for notes");

#define DEFAULT_RATES 0x11
#define PROFILE_TAKES_9E 0x10
#define PROFILE_SENDS_MESSAGES 0x02

static const bool IS_OF_TOOLKIT[UINT8_MAX + 1] = {
    [INS_TERMINAL_PROFILE] = true,
    [0x12] = true, /* FETCH */
    [0x14] = true, /* TERMINAL RESPONSE */
    [0xc2] = true, /* ENVELOPE */
};

void notes_doubt_rights(const struct context *context)
{
    map_clear(notes_map(context, NOTES_ON_PINS));
    notes_of(context)->doubts_rights = true;
}

void note_atr(const struct event *event)
{
    struct session_notes *notes = notes_of(event->context);
    const struct node *support = node_find(event->node, "atr.secure_channel");
    const struct node *rates = node_find(event->node, "atr.rates");
    uint16_t protocols = 0;

    if (event->node->tree->findings && event->node->tree->last_finding->node != event->node)
        return;
    for (const struct node *it = event->node->first_child; it; it = node_following(it))
        if (it->field && node_is(it, "atr.protocol"))
            protocols |= (uint16_t)(1U << it->number);
    notes->lacks_secure_channel = !support || !support->number;
    notes->transport = protocols & 1U << 1 ? TRANSPORT_UNSEEN : TRANSPORT_T0;
    if (!event->node->tree->findings)
        notes->atr = (struct atr_notes){event->context->row, protocols ? protocols : 1,
                                        rates ? (uint8_t)rates->number : DEFAULT_RATES,
                                        .is_specific = node_find(event->node, "atr.specific_mode")};
}

void note_loss(const struct event *event)
{
    static const enum note_map ON_THE_CARD[] = {
        NOTES_ON_ACCESS,  NOTES_ON_REGISTRY,  NOTES_ON_DISCARDED, NOTES_ON_ACCEPTED,
        NOTES_ON_PACKETS, NOTES_ON_SEQUENCES, NOTES_ON_CONTENT};
    struct session_notes *notes = notes_of(event->context);

    notes_doubt_rights(event->context);
    for (size_t i = 0; i < COUNT(ON_THE_CARD) && event->loss != LOST_RESPONSE; i++)
        map_clear(notes_map(event->context, ON_THE_CARD[i]));
    if (event->loss != LOST_KNOWLEDGE)
        notes->toolkit = (struct toolkit_notes){0};
    if (event->loss < LOST_COMMAND)
        return;
    map_clear(notes_map(event->context, NOTES_ON_LOADS));
    notes->commands = (struct command_notes){.uicc_row = notes->commands.uicc_row};
    notes->network = (struct network_notes){.was_served = true};
    notes->actions = (struct action_notes){0};
    notes->atr.row = 0;
    notes->announcement.row = notes->offer.row = 0;
    notes->offers_nothing = false;
    notes->may_use_toolkit = true;
}

/* The contained commands include those for PINs, which card/pins.c follows. */
static bool may_grant_rights(const struct apdu *apdu)
{
    return !apdu->command || class_has_secure_messaging(apdu->header.cla) ||
           !(apdu->command->is_contained || apdu->command->only_carries ||
             IS_OF_TOOLKIT[apdu->header.ins] || apdu->header.ins == INS_AUTHENTICATE);
}

/* TS 102 223, 5.2: bytes 1 and 4. */
static void note_profile(struct session_notes *notes, struct cursor profile)
{
    notes->takes_9e = cursor_u8(&profile) & PROFILE_TAKES_9E;
    cursor_skip(&profile, 2);
    notes->sends_messages = cursor_u8(&profile) & PROFILE_SENDS_MESSAGES;
}

void note_command(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct session_notes *notes = notes_of(event->context);
    uint8_t ins = apdu->header.ins;

    if (may_grant_rights(apdu))
        notes_doubt_rights(event->context);
    if (!apdu->is_on_line)
        return;
    if (ins == INS_MANAGE_CHANNEL || (ins == INS_SELECT && apdu->header.p1 == SELECT_BY_NAME))
        notes->application_row = event->context->row;
    if (ins == INS_TERMINAL_PROFILE && apdu->command)
        note_profile(notes, apdu->data);
    notes->commands.shows_data |= cursor_left(&apdu->response) > 0;
    notes->may_use_toolkit |= IS_OF_TOOLKIT[ins];
    if (apdu->has_many_frames)
        notes->transport = TRANSPORT_SHOWN;
    else if (cursor_left(&apdu->data) && cursor_left(&apdu->response))
        notes->transport = TRANSPORT_HIDDEN;
}
