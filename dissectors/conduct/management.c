/* What a security domain must refuse, and the life cycle of what it has installed. */
#include "dissectors/conduct/conduct.h"
#include "dissectors/ota/tar.h"

#define APPLICATION_LIMIT 256
#define FIRST_ASSIGNED_ITEM 128
#define FOR_INSTALL 0x04
#define FOR_SELECTABLE 0x08
#define ONE_APPLICATION 0x40
#define WITH_RELATED 0x80
#define STATE_LOCKED 0x80

RULE(PARAMETERS, "gp.install-parameters", SEVERITY_ERROR, BLAME_SENDER, "TS 102 226, 8.2.1.3.2",
     "An install parameter is out of range, or is taken by another application");
RULE(ACCEPTED, "gp.accepted", SEVERITY_ERROR, BLAME_CARD, "TS 103 481, 5.5",
     "The card takes an INSTALL or a PUT KEY that it must refuse");
RULE(KEY_ANSWER, "gp.key-answer", SEVERITY_ERROR, BLAME_CARD, "GlobalPlatform, 11.8.3.1",
     "The answer to PUT KEY does not repeat the version and the check values");
SHARED_RULE(RULE_LIFE_CYCLE, "gp.life-cycle", SEVERITY_WARNING, BLAME_CARD, "TS 31.048, 5.6.1",
            "An application is used or listed against what INSTALL, SET STATUS or DELETE did");

struct application {
    uint64_t items[2]; /* a bit for each menu identifier that it asked for */
    unsigned losses;
    bool is_deleted;
    bool is_locked;
    bool is_unselectable;
};

static const struct application *find(const struct card_state *card, struct bytes aid)
{
    const struct application *it = shelf_find(card->shelves[SHELF_REGISTRY], shelf_hash(0, aid));

    return it && it->losses == card->losses ? it : NULL;
}

static struct application *edit(const struct apdu *apdu, struct cursor aid)
{
    struct shelf *shelf = apdu_shelf(apdu, SHELF_REGISTRY);
    uint64_t key = shelf_hash(0, cursor_bytes(aid));

    if (!find(apdu->context->card, cursor_bytes(aid)))
        shelf_drop(shelf, key);
    shelf_make_room(shelf, key, APPLICATION_LIMIT);

    struct application *it = shelf_edit(shelf, key, sizeof *it);

    it->losses = apdu->context->card->losses;
    return it;
}

const char *conduct_application_bar(const struct card_state *card, struct bytes aid)
{
    const struct application *it = find(card, aid);

    return !it                   ? NULL
           : it->is_deleted      ? "deleted"
           : it->is_locked       ? "locked"
           : it->is_unselectable ? "not made selectable"
                                 : NULL;
}

static bool is_item_taken(const struct card_state *card, const struct application *own,
                          uint64_t item)
{
    const struct application *it = NULL;

    for (size_t i = 0; (it = shelf_at(card->shelves[SHELF_REGISTRY], i)); i++)
        if (it != own && it->losses == card->losses && (it->items[item / 64] >> item % 64 & 1))
            return true;
    return false;
}

static bool is_tar_taken(const struct card_state *card, struct cursor aid, struct cursor tar)
{
    const struct installed *owner = tar_installed(card, (uint32_t)cursor_number(&tar, 3));
    struct bytes other = owner ? (struct bytes){owner->aid, owner->aid_size} : cursor_bytes(aid);

    return !bytes_equal(other, cursor_bytes(aid)) && find(card, other);
}

static bool is_field(const struct node *node, const char *name)
{
    return strcmp(node->field->name, name) == 0;
}

static bool find_excess(const struct node *node, struct text *fault)
{
    static const struct value_name MOST[] = {{8, "gp.toolkit.timers"},
                                             {7, "gp.toolkit.channels"},
                                             {8, "gp.toolkit.services"},
                                             {FIRST_ASSIGNED_ITEM - 1, "gp.menu.id"},
                                             {0}};

    for (const struct value_name *most = MOST; most->name; most++)
        if (is_field(node, most->name) && node->number > most->value)
            text_format(fault, "\"%s\" is %u, and may be at most %u", node->field->label,
                        (unsigned)node->number, most->value);
    return fault->size;
}

static void find_fault(const struct apdu *apdu, struct cursor aid, const struct node *node,
                       struct text *fault)
{
    const struct card_state *card = apdu->context->card;
    size_t size = cursor_left(&node->range);

    if (find_excess(node, fault))
        return;
    if (is_field(node, "gp.menu.id") &&
        is_item_taken(card, find(card, cursor_bytes(aid)), node->number))
        text_format(fault, "another application has the menu identifier %u",
                    (unsigned)node->number);
    else if (is_field(node, "gp.tar") && is_tar_taken(card, aid, node->range))
        text_add(fault, "another application has one of its TARs");
    else if (is_field(node, "gp.tars") && size % 3)
        text_format(fault, "its list of TARs has %zu bytes, which are not whole TARs", size);
    else if (is_field(node, "gp.uicc") && node_find(node->parent, "gp.sim_toolkit"))
        text_add(fault, "it has the parameters of both a SIM (CA) and a UICC (EA) application");
    else if (strncmp(node->field->name, "gp.memory.", strlen("gp.memory.")) == 0 && size != 2 &&
             size != 4)
        text_format(fault, "\"%s\" has %zu bytes, and must have 2 or 4", node->field->label, size);
    for (const struct node *it = node->first_child; it && !fault->size; it = it->next)
        find_fault(apdu, aid, it, fault);
}

static void note_items(struct application *it, const struct node *node)
{
    if (is_field(node, "gp.menu.id") && node->number && node->number < FIRST_ASSIGNED_ITEM)
        it->items[node->number / 64] |= UINT64_C(1) << node->number % 64;
    for (const struct node *child = node->first_child; child; child = child->next)
        note_items(it, child);
}

void conduct_judge_install(struct apdu *apdu, struct cursor aid)
{
    struct text fault = node_text(apdu->node);
    uint8_t purposes = apdu->header.p1;

    find_fault(apdu, aid, apdu->data_node, &fault);
    if (fault.size)
        finding_add(apdu->node, &PARAMETERS, "%s", fault.data);
    if (fault.size && apdu->answered && apdu->done)
        finding_add(apdu->answered, &ACCEPTED, "the card must refuse this INSTALL with 6A80: %s",
                    fault.data);
    if (!apdu->done || !(purposes & (FOR_INSTALL | FOR_SELECTABLE)))
        return;

    struct application *it = edit(apdu, aid);

    /* What the card has not confirmed is no ground for a finding. */
    if ((purposes & FOR_INSTALL) || !apdu->answered)
        *it = (struct application){.losses = it->losses - !apdu->answered};
    it->is_unselectable = !(purposes & FOR_SELECTABLE);
    note_items(it, apdu->data_node);
}

void conduct_note_set_status(const struct apdu *apdu)
{
    if (!apdu->done)
        return;
    if (apdu->header.p1 == ONE_APPLICATION && apdu->answered)
        edit(apdu, apdu->data)->is_locked = apdu->header.p2 & STATE_LOCKED;
    else
        shelf_clear(apdu_shelf(apdu, SHELF_REGISTRY));
}

/* Which applications go with a load file is not followed. */
void conduct_note_delete(const struct apdu *apdu, struct cursor aid)
{
    if (!apdu->answered || (apdu->header.p2 & WITH_RELATED))
        shelf_clear(apdu_shelf(apdu, SHELF_REGISTRY));
    if (apdu->answered)
        *edit(apdu, aid) =
            (struct application){.losses = apdu->context->card->losses, .is_deleted = true};
}

/* A shorter AID may be the start of another application's. */
void conduct_judge_application_choice(struct apdu *apdu, struct cursor aid)
{
    const char *bar = conduct_application_bar(apdu->context->card, cursor_bytes(aid));

    if (bar && apdu->answered && apdu->done && apdu->sw != 0x6283 && cursor_left(&aid) == AID_LIMIT)
        finding_add(apdu->answered, &RULE_LIFE_CYCLE,
                    "the application was %s, so the card must not select it", bar);
}

void conduct_judge_registry_entry(struct apdu *apdu, const struct node *entry)
{
    const struct node *aid = node_find(entry, "gp.aid");
    const struct node *state = node_find(entry, "gp.state");
    const struct application *it =
        aid && state ? find(apdu->context->card, cursor_bytes(aid->range)) : NULL;

    if (it && apdu->answered && (apdu->header.p1 & ONE_APPLICATION) &&
        (it->is_deleted || (it->is_locked && !(state->number & STATE_LOCKED))))
        finding_add(apdu->answered, &RULE_LIFE_CYCLE, "an application that was %s",
                    it->is_deleted ? "deleted is still listed" : "locked is not listed as locked");
}

void conduct_judge_put_key(struct apdu *apdu, bool has_wrong_check_value)
{
    struct text due = node_text(apdu->node);

    if (!apdu->answered || !apdu->done)
        return;
    if (has_wrong_check_value)
        finding_add(apdu->answered, &ACCEPTED,
                    "the card must refuse a key that does not give its check value");
    text_add_char(&due, (char)cursor_peek(apdu->data));
    for (const struct node *key = apdu->data_node->first_child; key; key = key->next) {
        const struct node *check = node_child(key, "gp.key.check");

        if (check)
            text_add_bytes(&due, cursor_bytes(check->range));
    }
    if (cursor_left(&apdu->response) == due.size &&
        !bytes_equal(cursor_bytes(apdu->response), text_bytes(&due)))
        finding_add(apdu->answered, &KEY_ANSWER,
                    "it names another version or check value than the command does");
}
