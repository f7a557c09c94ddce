#include "dissectors/script/session.h"

#include "decode/tlv.h"
#include "dissectors/core/declared.h"

#define CHAIN_LIMIT 16
#define TAG_PROACTIVE_COMMAND 0xd0
#define TAG_COMMAND_DETAILS 0x01

SHARED_RULE(RULE_BAD_FORMAT, "script.bad-format", SEVERITY_ERROR, BLAME_SENDER, "TS 102 226, 5",
            "A script is malformed, by our reading or by the card's");

struct chain {
    struct selection selection;
    uint64_t row; /* zero if the last script ended the chain */
    unsigned doubts;
    unsigned resets;
    bool outlasts_reset;
};

bool script_is_flawless(struct cursor bytes)
{
    struct steps steps = steps_of_script(bytes);
    struct step step;

    while (steps_next(&steps, &step)) {
        struct command_header header = command_header_read(&step.value);

        if (steps.format == FORMAT_COMPACT && !command_find(header) &&
            !declared_command(header, NULL))
            return false;
    }
    return steps.number && !steps.fault && !steps.frame_fault;
}

bool script_is_evident(struct cursor bytes)
{
    struct steps steps = steps_of_script(bytes);
    struct step step;
    bool has_first = steps_next(&steps, &step);

    return has_first && steps_next(&steps, &step) && script_is_flawless(bytes);
}

struct cursor script_as_proactive_command(struct cursor bytes)
{
    bool has_tag = cursor_u8(&bytes) == TAG_PROACTIVE_COMMAND;
    size_t size = tlv_length(&bytes);

    return has_tag && size == cursor_left(&bytes) &&
                   (cursor_peek(bytes) & 0x7f) == TAG_COMMAND_DETAILS
               ? bytes
               : NO_RANGE;
}

struct script script_of_unknown_receiver(struct cursor bytes)
{
    struct script script = {bytes, TAR_OF_FILES, .key_set = ANY_VERSION};
    struct steps steps = steps_of_script(bytes);
    struct step step;

    while (steps_next(&steps, &step)) {
        const struct command *command = command_find(command_header_read(&step.value));

        if (step.tag == STEP_COMMAND && command && command->audience == FOR_CARD_MANAGER)
            script.tar = TAR_OF_CARD_MANAGER;
    }
    return script;
}

/* TS 102 226, 7.2 and 7.3. Which ADF a TAR leads to is agreed outside the trace. */
static struct selection first_selection(const struct card_state *card, const struct script *script,
                                        enum tar_application receiver)
{
    const struct installed *owner = tar_installed(card, script->tar);
    const struct declared_tar *own = declared_tar(script->tar);
    struct selection selection = {0};

    selection_assume_usim(&selection);
    if (own && own->start.directory.root)
        selection = own->start;
    else if (owner && owner->adf.size)
        selection_enter_application(&selection, aid_bytes(&owner->adf));
    else if (receiver == TAR_FILES)
        selection_enter_master(&selection);
    else if (receiver == TAR_ADF_FILES)
        selection_enter_current_application(&selection);
    selection.row = receiver >= TAR_FILES ? (uint32_t)script->row : 0;
    return selection;
}

/* An applet's own data may look like anything. */
static bool takes_script(const struct script *script, enum tar_application receiver)
{
    const struct declared_tar *own = declared_tar(script->tar);

    if (own && own->format)
        return own->format != TAKES_NO_SCRIPT;
    return receiver != TAR_OTHER || script_is_flawless(script->bytes);
}

static void resume(struct session *session)
{
    const struct card_state *card = session->context.card;
    const struct chain *chain = map_find(card->maps[MAP_CHAINS], session->remote.tar);

    session->knows_chain = chain && chain->doubts == card->doubts;
    if (!chain || !chain->row || (chain->resets != card->resets && !chain->outlasts_reset)) {
        selection_lose_file(&session->remote.selection);
        session->remote.selection.row = 0;
        return;
    }
    session->remote.selection = chain->selection;
    session->previous_row = chain->row;
    session->outlasts_reset = chain->outlasts_reset;
}

bool session_begin(struct session *session, const struct script *script,
                   const struct context *outer)
{
    enum tar_application receiver = tar_application(outer->card, script->tar);
    struct steps ahead = steps_of_script(script->bytes);
    struct step first;

    *session = (struct session){*outer,
                                {first_selection(outer->card, script, receiver), script->tar,
                                 script->row, .key_set = script->key_set},
                                ahead,
                                .receiver = receiver};
    session->context.remote = &session->remote;
    session->context.depth++;
    if (script->target.size && (receiver == TAR_CARD_MANAGER || script->tar >= TAR_UNNAMED))
        selection_enter_application(&session->remote.selection, aid_bytes(&script->target));
    if (steps_next(&ahead, &first) && first.tag == STEP_CHAINING)
        session->chaining = (enum chaining)cursor_peek(first.value);
    session->outlasts_reset = session->chaining == FIRST_LASTING_SCRIPT;
    if (session->chaining == MIDDLE_SCRIPT || session->chaining == LAST_SCRIPT)
        resume(session);

    struct cursor proactive = script_as_proactive_command(script->bytes);

    return cursor_left(&script->bytes) && !cursor_left(&proactive) &&
           !HANDOFFS.trigger.fits(script->bytes) && !HANDOFFS.profile.fits(script->bytes) &&
           takes_script(script, receiver);
}

void session_run_rest(struct session *session, const struct node *beside)
{
    struct node *unseen = node_unseen(beside);
    struct step step;

    while (steps_next(&session->steps, &step))
        if (step.tag == STEP_COMMAND)
            apdu_dissect(unseen, &session->context, &(struct apdu_bytes){.command = step.value});
}

static void swap_maps(struct map *a, struct map *b)
{
    struct map first = *a;

    *a = *b;
    *b = first;
}

void session_dry_run(const struct session *session, unsigned mark, struct map *contents,
                     const struct node *beside)
{
    struct session trial = *session;

    trial.context.remote = &trial.remote;
    trial.remote.mark = mark;
    trial.remote.receipt = NULL;
    context_begin_trial(&trial.context);
    swap_maps(&trial.context.card->maps[MAP_CONTENTS], contents);
    session_run_rest(&trial, beside);
    swap_maps(&trial.context.card->maps[MAP_CONTENTS], contents);
    state_free(trial.context.card);
}

void session_end(const struct session *session, bool is_whole)
{
    struct card_state *card = session->context.card;
    struct map *map = &card->maps[MAP_CHAINS];
    uint32_t tar = session->remote.tar;
    bool goes_on = is_whole && session->chaining != UNCHAINED && session->chaining != LAST_SCRIPT;

    map_make_room(map, tar, CHAIN_LIMIT);
    *(struct chain *)map_edit(map, tar, sizeof(struct chain)) =
        (struct chain){session->remote.selection, goes_on ? session->context.row : 0, card->doubts,
                       card->resets, session->outlasts_reset};
}
