/* An EF's access conditions, and its being invalidated. */
#include "decode/tlv.h"
#include "dissectors/core/declared.h"
#include "dissectors/files/rules.h"
#include "dissectors/files/transfer.h"
#include "judges/card/card.h"

#include <inttypes.h>

#define FILE_LIMIT 512
#define USE_COUNT (USE_INVALIDATE + 1)
#define CONDITIONS_AT 8
#define SIM_VALID 0x01
#define SIM_USABLE_WHEN_INVALID 0x04
#define SW_SIM_INVALIDATED 0x9810
#define SW_INVALIDATED 0x6984
#define SW_CONDITIONS_OF_USE 0x6985
#define EF_ADN 0x6f3a
#define EF_IMSI 0x6f07
#define EF_LOCI 0x6f7e
#define EF_SST 0x6f38
#define SERVICE_FDN 0x30
#define MASTER_ARR 0x2f06

SHARED_RULE(RULE_FILE_ACCESS, "file.access", SEVERITY_ERROR, BLAME_CARD,
            "TS 51.017, 6.4.2 CR1 to CR4",
            "Access is granted without its CHV or PIN, or is refused with it");
RULE(INVALIDATION, "file.invalidation", SEVERITY_ERROR, BLAME_CARD,
     "TS 51.017, 6.6.2.14 CR2 and 6.6.2.15 CR2",
     "An invalidated EF is used, or its status does not follow INVALIDATE and REHABILITATE");
RULE(FIXED_DIALLING, "sim.fixed-dialling", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.8.1 CR1",
     "With FDN enabled, EF.IMSI or EF.LOCI is read without being rehabilitated");

struct access_notes {
    uint64_t row; /* that last changed them */
    uint16_t needs[USE_COUNT];
    uint16_t rule_file; /* where the needs stand in EF.ARR */
    uint8_t rule_record;
    bool is_closed_when_invalid; /* with neither, the card has not said */
    bool is_open_when_invalid;
    bool is_invalid;
    bool is_deleted;
    bool was_switched;      /* by a command, as against merely reported */
    unsigned generation;    /* when that was */
    unsigned validated;     /* one more than the resets at its last REHABILITATE */
    unsigned invalid_since; /* likewise, when it was first known as invalid */
};

static const struct {
    const char *verb;
    uint8_t sim_shift;
    uint8_t mode;
} USES[] = {
    [USE_READ] = {"read", 20, 0x01},
    [USE_UPDATE] = {"update", 16, 0x02},
    [USE_INCREASE] = {"increase", 12, 0},
    [USE_REHABILITATE] = {"rehabilitate", 4, 0x10},
    [USE_INVALIDATE] = {"invalidate", 0, 0x08},
};

/* The two classes may reach one file under different rules. */
static uint64_t key_of(const struct apdu *apdu, const struct selection *place)
{
    return model_file_key(place) | apdu_is_gsm(apdu);
}

static struct access_notes notes_on(const struct apdu *apdu, const struct selection *place)
{
    const struct access_notes *found =
        map_find(*notes_map(apdu->context, NOTES_ON_ACCESS), key_of(apdu, place));

    return found ? *found : (struct access_notes){0};
}

static void keep(const struct apdu *apdu, const struct selection *place, struct access_notes notes)
{
    struct map *map = notes_map(apdu->context, NOTES_ON_ACCESS);

    if (!notes.is_invalid || !notes.invalid_since)
        notes.invalid_since = notes.is_invalid ? apdu->context->card->resets + 1 : 0;
    notes.row = apdu->context->row;
    map_make_room(map, key_of(apdu, place), FILE_LIMIT);
    *(struct access_notes *)map_edit(map, key_of(apdu, place), sizeof notes) = notes;
}

static uint16_t sim_need(unsigned condition)
{
    static const uint16_t NEEDS[] = {NEED_NOTHING, PIN_1, PIN_2, NEED_UNKNOWN};

    condition &= 0xf;
    return condition < COUNT(NEEDS) ? NEEDS[condition]
           : condition == 0xf       ? NEED_NEVER
                                    : NEED_ISSUER;
}

static bool read_sim_conditions(struct cursor in, struct access_notes *notes)
{
    cursor_skip(&in, CONDITIONS_AT);

    unsigned conditions = (unsigned)cursor_number(&in, 3);
    uint8_t status = cursor_u8(&in);

    for (size_t use = 0; use < USE_COUNT; use++)
        notes->needs[use] = sim_need(conditions >> USES[use].sim_shift);
    notes->is_invalid = !(status & SIM_VALID);
    notes->is_open_when_invalid = status & SIM_USABLE_WHEN_INVALID;
    notes->is_closed_when_invalid = !notes->is_open_when_invalid;
    return !in.failed;
}

/* An FCP does not say whether the file can be used while it is deactivated. */
static bool read_fcp_conditions(struct cursor in, struct access_notes *notes)
{
    struct cursor list = tlv_find(in, TLV_BER, 0x62);
    struct cursor values[2];

    tlv_find_each(list, 0x8a, values, COUNT(values));

    struct cursor life_cycle = values[0];
    struct cursor reference = values[1];
    struct cursor rules = reference.failed ? tlv_find(list, TLV_BER, 0xab) : NO_RANGE;

    reference = cursor_left(&reference) == 3 ? reference : NO_RANGE;
    notes->rule_file = cursor_u16(&reference);
    notes->rule_record = cursor_u8(&reference);
    for (size_t use = 0; use < USE_COUNT; use++)
        notes->needs[use] = cursor_left(&rules) ? rules_need(rules, USES[use].mode) : NEED_UNKNOWN;
    notes->is_invalid = (cursor_peek(life_cycle) & 0xfd) == 0x04;
    return !life_cycle.failed;
}

/* Under FDN or BDN the card invalidates these by itself. */
static bool is_self_invalidating(const struct apdu *apdu, const struct selection *place)
{
    return apdu_is_gsm(apdu) && (place->ef == EF_IMSI || place->ef == EF_LOCI);
}

/* In what a description of the file can change. */
static bool is_same(const struct access_notes *a, const struct access_notes *b)
{
    return memcmp(a->needs, b->needs, sizeof a->needs) == 0 && a->rule_file == b->rule_file &&
           a->rule_record == b->rule_record &&
           a->is_closed_when_invalid == b->is_closed_when_invalid &&
           a->is_open_when_invalid == b->is_open_when_invalid && a->is_invalid == b->is_invalid &&
           a->was_switched == b->was_switched && a->generation == b->generation;
}

void note_deleted_file(const struct event *event)
{
    const struct selection *place = event->selection.target;

    if (event->apdu->done && place->has_ef && can_judge(event->apdu, place))
        keep(event->apdu, place,
             (struct access_notes){.is_deleted = true,
                                   .generation = model_generation(event->context->card, place)});
}

static void judge_deletion(const struct apdu *apdu, const struct selection *place)
{
    const struct card_state *card = apdu->context->card;
    struct access_notes notes =
        model_file(card, place) ? (struct access_notes){0} : notes_on(apdu, place);

    if (!notes.is_deleted)
        return;
    if (notes.generation == model_generation(card, place))
        finding_cite(judge_report(apdu->answered, &RULE_FILE_SELECTION,
                                  GROUNDS(premise_of_place(place), premise_seen(notes.row)),
                                  "the card selects %s, which it deleted in row %" PRIu64,
                                  name_of_file(apdu->node, place), notes.row),
                     "TS 103 481, test 6.4.1.9");
    keep(apdu, place, (struct access_notes){0});
}

void judge_file_status(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *place = event->selection.target;

    if (!apdu->done || !place->has_ef || !can_judge(apdu, place))
        return;
    judge_deletion(apdu, place);
    if (!cursor_left(&apdu->response))
        return;

    struct access_notes old = notes_on(apdu, place);
    struct access_notes told = old;

    if (!(apdu_is_gsm(apdu) ? read_sim_conditions : read_fcp_conditions)(apdu->response, &told))
        return;
    if (old.was_switched && old.generation == model_generation(apdu->context->card, place) &&
        told.is_invalid != old.is_invalid &&
        !(told.is_invalid && is_self_invalidating(apdu, place)))
        judge_report(apdu->answered, &INVALIDATION,
                     GROUNDS(premise_of_place(place), premise_seen(old.row)),
                     "the card shows %s as %s after it was %s", name_of_file(apdu->node, place),
                     told.is_invalid ? "invalidated" : "valid",
                     told.is_invalid ? "rehabilitated" : "invalidated");
    told.was_switched &= told.is_invalid == old.is_invalid;
    told.generation =
        told.is_invalid ? model_generation(apdu->context->card, place) : old.generation;
    if (!is_same(&told, &old))
        keep(apdu, place, told);
}

static struct selection file_in(uint16_t directory, uint16_t id)
{
    return (struct selection){
        {&MF, {directory}, .depth = directory != FILE_MF}, .ef = id, .has_ef = true};
}

struct need {
    uint16_t what;
    uint64_t rule_row; /* that read it from EF.ARR */
    const char *doubt;
};

/* The card looks for EF.ARR in the file's own directory first (TS 102 221, 9.2.7). */
static struct need told_need(const struct apdu *apdu, const struct selection *place,
                             const struct access_notes *notes, enum file_use use)
{
    const struct card_state *card = apdu->context->card;
    struct selection rules = *place;

    if (!notes->rule_file)
        return (struct need){.what = notes->needs[use]};
    rules.ef = notes->rule_file;
    if (rules.ef == MASTER_ARR && !model_file(card, &rules))
        rules = file_in(FILE_MF, MASTER_ARR);

    struct image image = model_image(card, &rules, (struct part){PART_RECORD, notes->rule_record});

    if (!image_is_trusted(card, &image) || image.about->is_unconfirmed)
        return (struct need){0};
    return (struct need){rules_need(cursor_over(image.bytes), USES[use].mode),
                         .rule_row = image.about->row};
}

static struct need need_of(const struct apdu *apdu, const struct selection *place,
                           const struct access_notes *notes, enum file_use use)
{
    struct need told = told_need(apdu, place, notes, use);
    const struct card_file *file = selection_ef(place);

    if (told.what || !file || !file->needs || !file->needs[use])
        return told;
    if (file->has_declared_needs)
        return (struct need){file->needs[use], .rule_row = ROW_DECLARED};
    return (struct need){file->needs[use],
                         .doubt = "but the file may not be set up as TS 31.048, annex C, has it"};
}

struct file_rule file_rule_of(const struct apdu *apdu, const struct selection *place,
                              enum file_use use)
{
    struct access_notes notes =
        model_can_place(place) ? notes_on(apdu, place) : (struct access_notes){0};

    use = use == USE_SEARCH ? USE_READ : use;

    struct need need = need_of(apdu, place, &notes, use);

    need.what = need.doubt ? NEED_UNKNOWN : need.what;
    return (struct file_rule){need.what,       USES[use].verb,
                              notes.row,       need.rule_row ? need.rule_row : notes.row,
                              notes.rule_file, notes.rule_record,
                              notes.is_invalid};
}

static void judge_access(const struct apdu *apdu, const struct selection *place,
                         const struct access_notes *notes, enum file_use use)
{
    struct need need = need_of(apdu, place, notes, use);
    bool is_code = need.what == PIN_1 || need.what == PIN_2;
    struct pin_standing pin =
        is_code ? pin_standing(apdu, (uint8_t)need.what) : (struct pin_standing){0};
    bool is_refused = apdu->sw == SW_SIM_NO_ACCESS || apdu->sw == SW_NO_ACCESS;
    struct grounds grounds = GROUNDS(premise_of_place(place), premise_seen(notes->row),
                                     premise_seen(need.rule_row), premise_seen(pin.row));
    const char *kind = apdu_is_gsm(apdu) ? "CHV" : "PIN";
    const char *verb = USES[use].verb;
    struct finding *finding = NULL;
    int number = need.what == PIN_1 ? 1 : 2;

    if (apdu->done && need.what == NEED_NEVER)
        finding = judge_report(apdu->answered, &RULE_FILE_ACCESS, grounds,
                               "the card let the terminal %s %s, whose condition for that is NEVER",
                               verb, name_of_file(apdu->node, place));
    else if (apdu->done && pin.is_wanting == PIN_YES)
        finding =
            judge_report(apdu->answered, &RULE_FILE_ACCESS, grounds,
                         "the card let the terminal %s %s, though that needs %s%d, which has not "
                         "been presented since the reset",
                         verb, name_of_file(apdu->node, place), kind, number);
    else if (is_refused && need.what == NEED_NOTHING)
        finding = judge_report(apdu->answered, &RULE_FILE_ACCESS, grounds,
                               "the card refuses to %s %s, whose condition for that is ALWAYS",
                               verb, name_of_file(apdu->node, place));
    else if (is_refused && pin.is_wanting == PIN_NO)
        finding =
            judge_report(apdu->answered, &RULE_FILE_ACCESS, grounds,
                         "the card refuses to %s %s, though %s%d, which that needs, is disabled "
                         "or has been presented",
                         verb, name_of_file(apdu->node, place), kind, number);
    if (finding)
        judge_doubt_unless_tested(finding, need.doubt);
}

/* FDN is enabled while its service is active and EF.ADN is invalidated (TS 51.011, 11.5.1). */
static void judge_fixed_dialling(const struct apdu *apdu, const struct selection *place,
                                 const struct access_notes *notes)
{
    const struct card_state *card = apdu->context->card;
    struct selection numbers = file_in(DF_TELECOM, EF_ADN);
    struct selection services = file_in(DF_GSM, EF_SST);
    struct access_notes adn = notes_on(apdu, &numbers);
    struct image table = model_image(card, &services, (struct part){0});

    if (adn.is_invalid && adn.invalid_since <= card->resets && adn.generation == card->generation &&
        rights_are_known(apdu->context) && notes->validated != card->resets + 1 &&
        image_is_trusted(card, &table) &&
        (cursor_peek(cursor_over(table.bytes)) & SERVICE_FDN) == SERVICE_FDN)
        judge_report(apdu->answered, &FIXED_DIALLING,
                     GROUNDS(premise_of_session(card), premise_seen(adn.row),
                             premise_seen(table.about->row)),
                     "FDN was enabled before the reset, so the card must keep %s invalidated until "
                     "the terminal rehabilitates it",
                     name_of_file(apdu->node, place));
}

/* A file's header, or the template that made it, may allow its use while it is deactivated. */
static void report_closed_file(const struct apdu *apdu, const struct selection *place,
                               const struct access_notes *notes, enum file_use use)
{
    bool is_gsm = apdu_is_gsm(apdu);
    struct finding *finding = judge_report(
        apdu->answered, &INVALIDATION, GROUNDS(premise_of_place(place), premise_seen(notes->row)),
        "%s is %s, so the card must refuse to %s it%s", name_of_file(apdu->node, place),
        is_gsm ? "invalidated" : "deactivated", USES[use].verb, is_gsm ? ", with 9810" : "");

    judge_suspect(finding_cite(finding, is_gsm ? "TS 51.017, 6.6.2.14 CR4"
                                               : "TS 102 221, 11.1.14; TS 103 481, test 6.4.1.5"),
                  notes->is_closed_when_invalid
                      ? NULL
                      : "but the file may be one that can be used all the same");
}

static void judge_refusal(const struct apdu *apdu, const struct selection *place,
                          const struct access_notes *notes, enum file_use use)
{
    bool says_invalid = apdu->sw == SW_SIM_INVALIDATED || apdu->sw == SW_INVALIDATED;

    if (use < USE_REHABILITATE && notes->was_switched && !notes->is_invalid &&
        !is_self_invalidating(apdu, place) && (says_invalid || apdu->sw == SW_CONDITIONS_OF_USE) &&
        notes->generation == model_generation(apdu->context->card, place))
        judge_suspect(
            finding_cite(judge_report(apdu->answered, &INVALIDATION,
                                      GROUNDS(premise_of_place(place), premise_seen(notes->row)),
                                      "the card refuses to %s %s with %04X, though row %" PRIu64
                                      " made it usable again",
                                      USES[use].verb, name_of_file(apdu->node, place), apdu->sw,
                                      notes->row),
                         "TS 51.017, 6.6.2.15 CR1; TS 103 481, test 6.4.1.5"),
            says_invalid ? NULL : "but that status has other causes");
    else if (use != USE_REHABILITATE && apdu->sw == SW_SIM_INVALIDATED && notes->row &&
             !notes->is_invalid && !is_self_invalidating(apdu, place))
        judge_suspect(
            report_wrong_status(apdu, GROUNDS(premise_of_place(place), premise_seen(notes->row)),
                                "TS 51.017, 6.6.4.1 CR4", "row %" PRIu64 " shows %s as valid",
                                notes->row, name_of_file(apdu->node, place)),
            "it may have been invalidated since, though");
}

void judge_access_conditions(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *place = &event->file.access->place;
    enum file_use use = event->file.use == USE_SEARCH ? USE_READ : event->file.use;
    const struct card_state *card = apdu->context->card;

    if (!place->has_ef || !can_judge(apdu, place))
        return;

    struct access_notes notes = notes_on(apdu, place);
    bool is_closed =
        notes.is_invalid && notes.generation == model_generation(card, place) &&
        (notes.is_closed_when_invalid || (notes.was_switched && !notes.is_open_when_invalid));

    /* A remote application has the rights of its access domain, which the trace does not show. */
    if (!apdu->context->remote && (!apdu->done || rights_are_known(apdu->context)))
        judge_access(apdu, place, &notes, use);
    if (!apdu->done) {
        judge_refusal(apdu, place, &notes, use);
    } else if (use >= USE_REHABILITATE) {
        notes.is_invalid = use == USE_INVALIDATE;
        notes.was_switched = true;
        notes.generation = model_generation(card, place);
        notes.validated = notes.is_invalid ? 0 : card->resets + 1;
        keep(apdu, place, notes);
    } else if (is_closed) {
        report_closed_file(apdu, place, &notes, use);
    } else if (is_self_invalidating(apdu, place) && !apdu->context->depth) {
        judge_fixed_dialling(apdu, place, &notes);
    }
}
