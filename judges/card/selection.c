/* Where SELECT may lead, and whether the card then stands there. */
#include "dissectors/files/fcp.h"
#include "judges/card/card.h"

SHARED_RULE(RULE_FILE_SELECTION, "file.selection", SEVERITY_ERROR, BLAME_CARD,
            "TS 51.017, 6.3.4 CR1 to CR6",
            "The card stands in another file than was selected, or does not find one that it has");
RULE(OUT_OF_REACH, "file.out-of-reach", SEVERITY_WARNING, BLAME_CARD,
     "TS 51.011, 6.5; TS 51.017, 6.3.4 CR5",
     "A SIM selects a file that cannot be reached from the current directory");

static uint16_t directory_id(const struct directory *directory)
{
    return directory->depth ? directory->path[directory->depth - 1] : FILE_MF;
}

/* A SIM may keep one directory under both identifiers (TS 51.011, 10.7). */
static bool is_same_id(uint16_t a, uint16_t b)
{
    return a == b || ((a == DF_GSM || a == DF_DCS_1800) && (b == DF_GSM || b == DF_DCS_1800));
}

static bool is_out_of_reach(const struct directory *from, uint16_t id)
{
    if (from->root != &MF || !from->depth)
        return false;
    if (id >> 8 == EF_UNDER_MF)
        return file_child(&MF, id);
    return from->depth == 2 && id >> 8 == FIRST_LEVEL_DF && id != from->path[0];
}

/* The name of the other of a SIM's two directories, if only that has such an EF by the standard. */
static const char *home_elsewhere(const struct selection *target)
{
    uint16_t here = directory_id(&target->directory);

    if (!target->has_ef || target->ef_file || target->directory.root != &MF ||
        (here != FILE_MF && here != DF_GSM && here != DF_TELECOM))
        return NULL;
    for (const uint16_t *id = (const uint16_t[]){DF_GSM, DF_TELECOM, 0}; *id; id++)
        if (file_child(file_child(&MF, *id), target->ef))
            return file_child(&MF, *id)->name;
    return NULL;
}

static void judge_refusal(const struct apdu *apdu, const struct selection *target, uint16_t id)
{
    const struct card_state *card = apdu->context->card;
    const struct selection *from = apdu_selection(apdu);
    const struct known_file *known = model_file(card, target);
    bool is_child = directory_id(&from->directory) == directory_id(&target->directory) &&
                    from->directory.root == target->directory.root;

    if (apdu->sw != SW_SIM_NOT_FOUND && apdu->sw != SW_NOT_FOUND)
        return;
    if (id == FILE_MF)
        judge_report(apdu->answered, &RULE_FILE_SELECTION, THIS_ROW,
                     "the card does not find the MF, which can be selected from anywhere");
    else if (known && is_child && known->generation == model_generation(card, target))
        judge_report(apdu->answered, &RULE_FILE_SELECTION,
                     GROUNDS(premise_of_place(from), premise_seen(known->place.row)),
                     "the card does not find %s, which it has shown in this directory before",
                     name_of_file(apdu->node, target));
}

void judge_select(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *target = event->selection.target;
    const struct file_facts *facts = event->selection.facts;
    const struct selection *from = apdu_selection(apdu);
    struct cursor data = apdu->data;
    struct cursor last = cursor_take_last(&data, 2);
    uint16_t id = cursor_u16(&last);
    bool is_by_id = apdu->header.p1 == SELECT_BY_ID && !cursor_left(&data);

    if (is_by_id && id == FILE_CURRENT_APPLICATION && facts->id == FILE_MF && apdu->answered)
        judge_report(
            apdu->answered, &RULE_FILE_SELECTION,
            GROUNDS(premise_doubted(
                0,
                "no application may have been active, and then TS 102 221 leaves the answer open")),
            "7FFF stands for the current application's ADF, but the card describes the MF");
    if (apdu->header.p1 == SELECT_BY_NAME || last.failed || !can_judge(apdu, target))
        return;
    if (!apdu->done && is_by_id && can_judge(apdu, from))
        judge_refusal(apdu, target, id);
    else if (facts->id && !is_same_id(facts->id, id) && !cursor_left(&facts->aid) &&
             id != FILE_CURRENT_APPLICATION)
        judge_report(apdu->answered, &RULE_FILE_SELECTION, THIS_ROW,
                     "%04X was selected, but the card describes %04X", id, facts->id);
    else if (apdu->done && apdu_is_gsm(apdu) && can_judge(apdu, from) &&
             is_out_of_reach(&from->directory, id))
        judge_report(apdu->answered, &OUT_OF_REACH, GROUNDS(premise_of_place(from)),
                     "%04X cannot be reached from %04X, so the card should answer 9404, and the "
                     "terminal go by the MF",
                     id, directory_id(&from->directory));
    else if (apdu->done && apdu_is_gsm(apdu) && can_judge(apdu, from) && home_elsewhere(target))
        judge_suspect(judge_report(apdu->answered, &OUT_OF_REACH, GROUNDS(premise_of_place(from)),
                                   "%04X is an EF of %s, which cannot be reached from %04X, so the "
                                   "card should answer 9404",
                                   id, home_elsewhere(target), directory_id(&from->directory)),
                      "but it may have one here too");
}

void judge_directory(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct file_facts *facts = event->selection.facts;
    const struct selection *place = apdu_selection(apdu);
    uint16_t current = directory_id(&place->directory);

    if (can_judge(apdu, place) && place->row && place->directory.root == &MF &&
        facts->kind == KIND_DF && facts->id && !cursor_left(&facts->aid) &&
        !is_same_id(facts->id, current))
        judge_report(apdu->answered, &RULE_FILE_SELECTION, GROUNDS(premise_of_place(place)),
                     "the card names %04X as its directory, but row %u left it in %04X", facts->id,
                     place->row, current);
}

void judge_current_ef(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *place = apdu_selection(apdu);
    const char *status = apdu_is_gsm(apdu) ? "9400" : "6986";

    if (!apdu->done || place->has_ef || !place->row || !can_judge(apdu, place))
        return;
    if (event->context->remote)
        finding_cite(judge_report(apdu->answered, &RULE_FILE_SELECTION,
                                  GROUNDS(premise_of_place(place)),
                                  "the script has selected no EF, and none stays from an earlier "
                                  "one or from the terminal, so the card must answer %s",
                                  status),
                     "TS 103 481, RQ01_0009 and RQ04_0302");
    else
        judge_report(
            apdu->answered, &RULE_FILE_SELECTION, GROUNDS(premise_of_place(place)),
            "no EF is current since row %u selected a directory, so the card must answer %s",
            place->row, status);
}
