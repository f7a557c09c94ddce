/* What a security domain must refuse, and the life cycle of what it has installed. */
#include "decode/tlv.h"
#include "dissectors/core/tar.h"
#include "dissectors/gp/gp.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

#define APPLICATION_LIMIT 256
#define ONE_APPLICATION 0x40
#define WITH_RELATED 0x80
#define STATE_LOCKED 0x80
#define SW_DEACTIVATED 0x6283

RULE(ACCEPTED, "gp.accepted", SEVERITY_ERROR, BLAME_CARD, "TS 103 481, 5.5",
     "The card takes an INSTALL or a PUT KEY that it must refuse");
RULE(KEY_ANSWER, "gp.key-answer", SEVERITY_ERROR, BLAME_CARD, "GlobalPlatform, 11.8.3.1",
     "The answer to PUT KEY does not repeat the version and the check values");
SHARED_RULE(RULE_LIFE_CYCLE, "gp.life-cycle", SEVERITY_ERROR, BLAME_CARD,
            "TS 31.048, 5.6.1 CRRN5 to CRRN7",
            "An application is used or listed against what INSTALL, SET STATUS or DELETE did");

struct application {
    uint64_t items[2]; /* a bit for each menu identifier that it asked for */
    uint64_t row;      /* that last changed it */
    bool is_deleted;
    bool is_locked;
    bool is_unselectable;
    bool was_refused; /* its INSTALL, and nothing else is known of it */
    bool was_installed;
};

static const struct application *find(const struct context *context, struct bytes aid)
{
    return map_find(*notes_map(context, NOTES_ON_REGISTRY), map_hash(0, aid));
}

static struct application *edit(const struct apdu *apdu, struct cursor aid)
{
    struct map *map = notes_map(apdu->context, NOTES_ON_REGISTRY);
    uint64_t key = map_hash(0, cursor_bytes(aid));

    map_make_room(map, key, APPLICATION_LIMIT);

    struct application *it = map_edit(map, key, sizeof *it);

    it->row = apdu->context->row;
    return it;
}

struct hindrance hindrance_of(const struct context *context, struct bytes aid)
{
    const struct application *it = find(context, aid);

    if (!it)
        return (struct hindrance){0};
    return (struct hindrance){it->is_deleted        ? "deleted"
                              : it->is_locked       ? "locked"
                              : it->is_unselectable ? "not made selectable"
                                                    : NULL,
                              it->row};
}

static const struct application *owner_of_item(const struct context *context,
                                               const struct application *own, uint64_t item)
{
    const struct application *it = NULL;

    for (size_t i = 0; (it = map_at(*notes_map(context, NOTES_ON_REGISTRY), i)); i++)
        if (it != own && (it->items[item / 64] >> item % 64 & 1))
            break;
    return it;
}

static const struct application *owner_of_tar(const struct context *context, struct cursor aid,
                                              struct cursor tar)
{
    const struct installed *owner = tar_installed(context->card, (uint32_t)cursor_number(&tar, 3));
    struct bytes other = owner ? (struct bytes){owner->aid, owner->aid_size} : cursor_bytes(aid);

    return bytes_equal(other, cursor_bytes(aid)) ? NULL : find(context, other);
}

static uint64_t row_of_claim(const struct event *event, const struct node *claim)
{
    const struct context *context = event->context;
    const struct application *owner =
        node_is(claim, "gp.tar")
            ? owner_of_tar(context, *event->aid, claim->range)
            : owner_of_item(context, find(context, cursor_bytes(*event->aid)), claim->number);

    return owner ? owner->row : 0;
}

static void note_items(struct application *it, const struct node *node)
{
    if (node_is(node, "gp.menu.id") && node->number && node->number < FIRST_ASSIGNED_ITEM)
        it->items[node->number / 64] |= UINT64_C(1) << node->number % 64;
    for (const struct node *child = node->first_child; child; child = child->next)
        note_items(it, child);
}

/* A SIM's parameters have the mechanism 01, and a UICC's 02 (TS 102 226, 8.2.1.3.2.5.1). */
static void judge_access_domain(const struct apdu *apdu)
{
    const struct node *kind = node_find(apdu->data_node, "gp.access.kind");
    uint64_t own = node_find(apdu->data_node, "gp.sim_toolkit") ? 0x01 : 0x02;

    if (kind && kind->number != own && kind->number != 0x00 && kind->number != 0xff)
        judge_suspect(finding_cite(judge_report(apdu->answered, &ACCEPTED, THIS_ROW,
                                                "the card must refuse this INSTALL with 6A80, as "
                                                "it need not have the access domain %02X",
                                                (unsigned)kind->number),
                                   "TS 103 481, RQ05_2006"),
                      "but it may have that one");
}

void judge_install(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct cursor aid = *event->aid;
    struct install_fault fault = judge_install_parameters(event, row_of_claim);
    uint8_t purposes = apdu->header.p1;

    if (fault.sentence && apdu->answered && apdu->done)
        finding_cite(judge_report(apdu->answered, &ACCEPTED, SEEN_IN(fault.row),
                                  "the card must refuse this INSTALL with 6A80: %s",
                                  fault.sentence),
                     fault.clause);
    else if (apdu->answered && apdu->done)
        judge_access_domain(apdu);
    if (!apdu->done && (purposes & FOR_INSTALL) && fault.sentence &&
        !find(apdu->context, cursor_bytes(aid)))
        edit(apdu, aid)->was_refused = true;
    if (!apdu->done || !(purposes & (FOR_INSTALL | FOR_SELECTABLE)))
        return;

    /* What the card has not confirmed is no ground for a finding. */
    if (!apdu->answered) {
        map_drop(notes_map(apdu->context, NOTES_ON_REGISTRY), map_hash(0, cursor_bytes(aid)));
        return;
    }

    struct application *it = edit(apdu, aid);

    if (purposes & FOR_INSTALL)
        *it = (struct application){.row = it->row, .was_installed = true};
    it->is_unselectable = !(purposes & FOR_SELECTABLE);
    note_items(it, apdu->data_node);
}

void note_set_status(const struct event *event)
{
    const struct apdu *apdu = event->apdu;

    if (!apdu->done)
        return;
    if (apdu->header.p1 == ONE_APPLICATION && apdu->answered)
        edit(apdu, apdu->data)->is_locked = apdu->header.p2 & STATE_LOCKED;
    else
        map_clear(notes_map(apdu->context, NOTES_ON_REGISTRY));
}

/* Which applications go with a load file is not followed. */
void note_delete(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct cursor aid = *event->aid;

    if (!apdu->answered || (apdu->header.p2 & WITH_RELATED))
        map_clear(notes_map(apdu->context, NOTES_ON_REGISTRY));
    if (apdu->answered)
        *edit(apdu, aid) = (struct application){.row = apdu->context->row, .is_deleted = true};
}

static const char *hex_of(const struct node *beside, struct cursor aid)
{
    struct text hex = node_text(beside);

    text_add_hex(&hex, cursor_bytes(aid));
    return text_string(&hex);
}

/* A shorter AID may be the start of another application's, unless the answer gives it whole. */
static bool names_one_application(const struct apdu *apdu)
{
    struct cursor list = tlv_find(apdu->response, TLV_BER, cursor_peek(apdu->response));
    struct cursor name = tlv_find(list, TLV_BER, 0x84);

    return cursor_left(&apdu->data) == AID_LIMIT ||
           (!name.failed && bytes_equal(cursor_bytes(name), cursor_bytes(apdu->data)));
}

void judge_application_choice(const struct event *event)
{
    const struct apdu *apdu = event->apdu;

    if (apdu->header.p1 != SELECT_BY_NAME)
        return;

    struct hindrance it = hindrance_of(apdu->context, cursor_bytes(apdu->data));
    const struct application *own = find(apdu->context, cursor_bytes(apdu->data));

    if (own && own->was_refused && !it.why && apdu->answered && apdu->done &&
        names_one_application(apdu))
        judge_suspect(
            finding_cite(
                judge_report(apdu->answered, &RULE_LIFE_CYCLE, SEEN_IN(own->row),
                             "the card selects the application %s, though it refused to install it",
                             hex_of(apdu->node, apdu->data)),
                "TS 103 481, tests 6.5.3.2"),
            "but it may have been there before");
    if (own && own->was_installed && !it.why && apdu->sw == SW_NOT_FOUND && apdu->is_on_line)
        judge_suspect(
            finding_cite(judge_report(apdu->answered, &RULE_LIFE_CYCLE, SEEN_IN(own->row),
                                      "the card does not find the application %s, which it has "
                                      "installed and made selectable",
                                      hex_of(apdu->node, apdu->data)),
                         "TS 103 481, RQ05_0803"),
            "but it may not be for this interface");
    if (it.why && apdu->answered && apdu->done && apdu->sw != SW_DEACTIVATED &&
        names_one_application(apdu))
        judge_report(apdu->answered, &RULE_LIFE_CYCLE, SEEN_IN(it.row),
                     "the application %s was %s, so the card must not select it",
                     hex_of(apdu->node, apdu->data), it.why);
}

void judge_registry_entry(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct node *entry = event->node;
    const struct node *aid = node_find(entry, "gp.aid");
    const struct node *state = node_find(entry, "gp.state");
    const struct application *it =
        aid && state ? find(apdu->context, cursor_bytes(aid->range)) : NULL;

    if (it && apdu->answered && (apdu->header.p1 & ONE_APPLICATION) &&
        (it->is_deleted || (it->is_locked && !(state->number & STATE_LOCKED))))
        judge_report(apdu->answered, &RULE_LIFE_CYCLE, SEEN_IN(it->row),
                     "the application %s was %s", hex_of(entry, aid->range),
                     it->is_deleted ? "deleted, but is still listed"
                                    : "locked, but is not listed as locked");
}

void judge_put_key(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct text due = node_text(apdu->node);

    if (!apdu->answered || !apdu->done)
        return;
    if (event->has_wrong_check_value)
        judge_report(apdu->answered, &ACCEPTED, THIS_ROW,
                     "the card must refuse a key that does not give its check value");
    text_add_char(&due, (char)cursor_peek(apdu->data));
    for (const struct node *key = apdu->data_node->first_child; key; key = key->next) {
        const struct node *check = node_child(key, "gp.key.check");

        if (check)
            text_add_bytes(&due, cursor_bytes(check->range));
    }
    if (cursor_left(&apdu->response) == due.size &&
        !bytes_equal(cursor_bytes(apdu->response), text_bytes(&due)))
        judge_report(
            apdu->answered, &KEY_ANSWER, THIS_ROW,
            "the answer to PUT KEY names another version or check value than the command does");
}
