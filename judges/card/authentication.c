/* Holds an authentication against the loaded keys, the earlier ones, and PIN1. */
#include <inttypes.h>

#include "dissectors/auth/verify.h"
#include "judges/card/card.h"

#define SEQUENCE_LIMIT 256
#define LAST_FIRST_PIN 0x08

/* TS 33.102, C.3: an index of 5 bits, and a limit of 2^28 on a step. */
#define INDEX_BITS 5
#define STEP_BITS 28

RULE(WRONG_MAC, "auth.mac-mismatch", SEVERITY_ERROR, BLAME_SENDER, "TS 33.102, 6.3.3",
     "The network's MAC is wrong for the card and for the loaded key");
RULE(WRONG_ANSWER, "auth.wrong-answer", SEVERITY_ERROR, BLAME_CARD, "TS 33.102, 6.3.3",
     "The key fits the MAC, but not RES, a session key or MAC-S");
RULE(REPLAY, "auth.replay", SEVERITY_ERROR, BLAME_CARD, "TS 33.102, 6.3.3",
     "The card accepts one SQN twice");
RULE(WITHOUT_PIN, "auth.without-pin", SEVERITY_ERROR, BLAME_CARD, "TS 31.102, 7.1.1",
     "AUTHENTICATE succeeds, though PIN1 is enabled and has not been presented");
RULE(OTHER_KEY, "auth.other-key", SEVERITY_WARNING, BLAME_NOBODY, NULL,
     "The card and the loaded key disagree");

/* A key set that allows another algorithm is hardly meant for XOR. */
static void report_other_key(const struct authentication *it)
{
    struct text tried = node_text(it->proof);

    for (enum aka_algorithm algorithm = AKA_MILENAGE; algorithm < AKA_ALGORITHMS; algorithm++) {
        if (it->tried >> algorithm & 1 && (algorithm != AKA_XOR || !tried.size)) {
            text_separate(&tried, " or ");
            text_add(&tried, aka_title(algorithm));
        }
    }
    judge_report(it->proof, &OTHER_KEY, THIS_ROW,
                 "%s fits no loaded key by %s; the card has another key or algorithm%s",
                 it->proof->field->label, text_string(&tried),
                 it->tried >> AKA_TUAK & 1 ? ", or more iterations of TUAK, which are not verified"
                 : it->tried == 1U << AKA_XOR ? "; MILENAGE needs opc or op beside k"
                                              : "");
}

static void judge_mismatch(const struct authentication *it, bool is_refused)
{
    static const char *const NAMES[][2] = {{"OP", "OPc"}, {"TOP", "TOPc"}};
    bool is_tuak = it->algorithm == AKA_TUAK;
    bool has_opc = it->swapped && it->swapped->keys[is_tuak ? KEY_TOPC : KEY_OPC].size;
    const char *loaded = NAMES[is_tuak][has_opc];
    const char *meant = NAMES[is_tuak][!has_opc];

    if (it->swapped && is_refused)
        judge_report(it->proof, &WRONG_MAC, THIS_ROW,
                     "the network's MAC fits only if the loaded %s is taken as %s; the network "
                     "holds that value as %s, so one side has it in the wrong field",
                     loaded, meant, meant);
    else if (it->swapped)
        judge_report(it->proof, &OTHER_KEY, THIS_ROW,
                     "%s fits only if the loaded %s is taken as %s; the key file has that value in "
                     "the wrong field",
                     it->proof->field->label, loaded, meant);
    else if (is_refused)
        judge_report(it->proof, &WRONG_MAC, THIS_ROW,
                     "the network's MAC is wrong for the card and for the loaded keys; the network "
                     "has another K or OPc");
    else
        report_other_key(it);
}

/* When the card took a sequence number. */
struct acceptance {
    uint64_t row;
    unsigned resets;
};

/*
 * Each application and context counts apart. Without the keys, only the very same challenge shows
 * the same SQN. Zero if there is no AUTN.
 */
static uint64_t sequence_key(const struct apdu *apdu)
{
    const struct selection *place = apdu_selection(apdu);
    const struct node *sqn = node_find(apdu->data_node, "auth.sqn");
    uint64_t application =
        map_mix(file_root_number(place->application) << 8 | apdu->header.p2, place->instance);

    if (!node_child(apdu->data_node, "auth.autn"))
        return 0;
    return sqn ? map_mix(application, sqn->number)
               : map_hash(application, cursor_bytes(apdu->data));
}

static const char *doubt_on_replay(const struct event *event, const struct acceptance *first)
{
    const struct card_state *card = event->context->card;

    if (event->authentication->integrity != INTEGRITY_VERIFIED)
        return "but a test USIM need not check it (TS 34.108, 8.1.2); load the keys to tell";
    return first->resets != card->resets && !card->session.iccid_was_read
               ? "but the card may be another since the reset"
               : NULL;
}

static void judge_freshness(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct map *map = notes_map(event->context, NOTES_ON_SEQUENCES);
    uint64_t key = sequence_key(apdu);
    const struct acceptance *first = map_find(*map, key);

    /* A test USIM does not check SQN (TS 34.108, 8.1.2). */
    if (!key || !node_child(apdu->response_node, "auth.res") ||
        event->authentication->algorithm == AKA_XOR)
        return;
    if (first) {
        judge_report(apdu->response_node, &REPLAY,
                     GROUNDS(premise_doubted(first->row, doubt_on_replay(event, first))),
                     "the card accepts the SQN that it accepted in row %" PRIu64
                     ", where it must ask to resynchronise",
                     first->row);
        return;
    }
    map_make_room(map, key, SEQUENCE_LIMIT);
    *(struct acceptance *)map_edit(map, key, sizeof *first) =
        (struct acceptance){event->context->row, event->context->card->resets};
}

static void add_distance(struct finding *finding, uint64_t sqn, uint64_t card_sqn)
{
    uint64_t steps = (sqn > card_sqn ? sqn - card_sqn : card_sqn - sqn) >> INDEX_BITS;

    if (sqn == card_sqn)
        finding_extend(finding, "the network sends %" PRIu64 ", the very SQN that the card is at",
                       sqn);
    else if (sqn < card_sqn)
        finding_extend(finding,
                       "the network's SQN %" PRIu64 " is %" PRIu64 " behind the card's %" PRIu64,
                       sqn, card_sqn - sqn, card_sqn);
    else
        finding_extend(finding,
                       "the network's SQN %" PRIu64 " is %" PRIu64 " ahead of the card's %" PRIu64
                       ", %s",
                       sqn, sqn - card_sqn, card_sqn,
                       steps >> STEP_BITS ? "which passes the usual limit of 2^28 steps of 32"
                       : sqn >> INDEX_BITS == card_sqn >> INDEX_BITS
                           ? "but only in its low 5 bits, which are an index; the network should "
                             "count in steps of 32"
                           : "so the card has a narrow limit, or another scheme");
}

/* The dissector has reported that the card asks; this adds what the trace shows of why. */
static void explain_resynchronisation(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct node *sqn = node_find(apdu->data_node, "auth.sqn");
    const struct node *card_sqn = node_find(apdu->response_node, "auth.card_sqn");
    const struct acceptance *first =
        map_find(*notes_map(event->context, NOTES_ON_SEQUENCES), sequence_key(apdu));

    for (struct finding *it = apdu->response_node->tree->findings; it; it = it->next) {
        if (it->node != apdu->response_node || strcmp(it->rule->id, "auth.resync") != 0)
            continue;
        if (sqn && card_sqn)
            add_distance(it, sqn->number, card_sqn->number);
        if (first)
            finding_extend(finding_rest_on(it, premise_seen(first->row)),
                           "the card accepted this one in row %" PRIu64, first->row);
    }
}

/* Where the card has the first PINs of several applications, this one's may be another. */
static void judge_right_to_authenticate(const struct apdu *apdu)
{
    const struct selection *place = apdu_selection(apdu);
    struct pin_standing pin = pin_standing(apdu, PIN_1);
    const struct pin_state *other = NULL;
    bool has_others = false;

    if (pin.is_wanting != PIN_YES || apdu_is_gsm(apdu) || !apdu->is_on_line || !apdu->done ||
        !cursor_left(&apdu->response) || place->application_assumed)
        return;
    for (size_t i = 0; (other = pin_at(apdu->context->card, i)); i++)
        has_others |= other->reference > PIN_1 && other->reference <= LAST_FIRST_PIN;
    judge_report(
        apdu->node, &WITHOUT_PIN,
        GROUNDS(premise_of_session(apdu->context->card),
                premise_doubted(pin.row,
                                has_others ? "but this application may have another PIN" : NULL)),
        "the card authenticates, though PIN1 is enabled and has not been presented since the "
        "reset; it must answer 6982");
}

void judge_authentication(const struct event *event)
{
    const struct authentication *it = event->authentication;
    bool is_refused = event->apdu->sw == SW_AUTHENTICATION_ERROR;
    struct premise key = premise_doubted(
        0, it->algorithm == AKA_XOR ? "but with XOR a fit proves only the start of the loaded K"
                                    : NULL);

    if (it->integrity == INTEGRITY_MISMATCH)
        judge_mismatch(it, is_refused);
    else if (it->integrity == INTEGRITY_VERIFIED && it->is_mutual && is_refused)
        judge_report(it->proof, &OTHER_KEY, THIS_ROW,
                     "the MAC is right for the loaded key, so the card has another key or "
                     "algorithm, or holds OP in the place of OPc");
    for (size_t i = 0; i < it->wrong_count; i++) {
        struct node *node = it->wrong[i];

        if (node_is(node, "auth.auts"))
            judge_report(node, &WRONG_ANSWER, GROUNDS(key),
                         "MAC-S is wrong for the key that fits the network's MAC");
        else
            judge_report(node, &WRONG_ANSWER, GROUNDS(key),
                         "%s is wrong for the key that fits the rest", node->field->label);
    }
    explain_resynchronisation(event);
    judge_freshness(event);
    judge_right_to_authenticate(event->apdu);
}
