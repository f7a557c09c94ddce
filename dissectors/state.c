#include "dissectors/state.h"

#include <stdio.h>
#include <stdlib.h>

#include "decode/memory.h"

#define SELECT_BY_NAME 0x04

struct card_state *state_new(void)
{
    struct card_state *card = memory_new(sizeof *card);

    selection_assume_usim(&card->session.channels[0]);
    return card;
}

struct card_state *state_copy(const struct card_state *card)
{
    struct card_state *copy = memcpy(memory_resize(NULL, sizeof *card), card, sizeof *card);

    for (size_t i = 0; i < SHELF_COUNT; i++)
        copy->shelves[i] = shelf_copy(card->shelves[i]);
    return copy;
}

static void clear_shelves(struct card_state *card, enum shelf_id first, enum shelf_id end)
{
    for (size_t i = first; i < end; i++)
        shelf_clear(&card->shelves[i]);
}

void state_free(struct card_state *card)
{
    if (card)
        clear_shelves(card, 0, SHELF_COUNT);
    free(card);
}

void state_reset(struct card_state *card)
{
    clear_shelves(card, 0, SHELF_FIRST_LASTING);
    card->resets++;
    card->session = (struct card_session){.rights_are_known = true};
    selection_assume_usim(&card->session.channels[0]);
    selection_enter_master(&card->session.channels[0]);
}

void state_forget_card(struct card_state *card)
{
    clear_shelves(card, SHELF_FIRST_LASTING, SHELF_COUNT);
    *card->iccid = '\0';
    card->session.iccid_was_read = false;
}

void state_identify(struct card_state *card, const char *iccid)
{
    if (*card->iccid && strcmp(card->iccid, iccid) != 0)
        state_forget_card(card);
    snprintf(card->iccid, sizeof card->iccid, "%s", iccid);
    card->session.iccid_was_read = true;
}

void state_doubt_codes(struct card_state *card)
{
    shelf_clear(&card->shelves[SHELF_CODES]);
    card->session.rights_are_known = false;
}

void state_lose_traffic(struct card_state *card)
{
    state_lose_command(card, NULL);
    for (size_t channel = 0; channel < CHANNEL_COUNT; channel++)
        card->session.channels[channel].application_assumed = true;
}

void state_lose_command(struct card_state *card, const struct command_header *selecting)
{
    card->losses++;
    card->chances++;
    card->session.announcement.row = 0;
    card->session.offers_nothing = false;
    state_doubt_codes(card);
    if (!selecting) {
        for (size_t channel = 0; channel < CHANNEL_COUNT; channel++)
            card->session.channels[channel].uncertain = true;
        return;
    }

    struct selection *selection = &card->session.channels[class_channel(selecting->cla)];

    if (selecting->p1 == SELECT_BY_NAME)
        *selection = (struct selection){0};
    else
        selection_lose_file(selection);
}
