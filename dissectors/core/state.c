#include "dissectors/core/state.h"

#include <stdio.h>
#include <stdlib.h>

#include "decode/memory.h"
#include "dissectors/core/profiles.h"

struct card_state *state_new(void)
{
    struct card_state *card = memory_new(sizeof *card);

    selection_assume_usim(&card->session.channels[0]);
    return card;
}

struct card_state *state_copy(const struct card_state *card)
{
    struct card_state *copy = memcpy(memory_resize(NULL, sizeof *card), card, sizeof *card);

    for (size_t i = 0; i < MAP_COUNT; i++)
        copy->maps[i] = map_copy(card->maps[i]);
    return copy;
}

static void clear_maps(struct card_state *card, enum map_id first, enum map_id end)
{
    for (size_t i = first; i < end; i++)
        map_clear(&card->maps[i]);
}

void state_free(struct card_state *card)
{
    if (card)
        clear_maps(card, 0, MAP_COUNT);
    free(card);
}

void state_reset(struct card_state *card)
{
    clear_maps(card, 0, MAP_FIRST_LASTING);
    card->resets++;
    card->session = (struct card_session){.began_with_reset = true};
    selection_assume_usim(&card->session.channels[0]);
    selection_enter_master(&card->session.channels[0]);
}

void state_forget_card(struct card_state *card)
{
    clear_maps(card, MAP_FIRST_LASTING, MAP_PROFILES);
    *card->iccid = '\0';
    card->session.iccid_was_read = false;
}

void state_identify(struct card_state *card, const char *iccid)
{
    bool is_new = strcmp(card->iccid, iccid) != 0;

    if (*card->iccid && is_new)
        state_forget_card(card);
    if (is_new || !card->enabled_profile)
        profiles_enable(card, profiles_find(card, iccid, (struct bytes){0}));
    snprintf(card->iccid, sizeof card->iccid, "%s", iccid);
    card->session.iccid_was_read = true;
}
