/* What a SIM's files must be like, by its answers to SELECT. */
#include "dissectors/files/fcp.h"
#include "judges/card/card.h"

#define TYPE_AT 6
#define CONDITIONS_AT 8
#define STRUCTURE_AT 13
#define TYPE_EF 4
#define ADM 0x4
#define CHV1 0x1
#define ALWAYS 0x0
#define NEVER 0xf

RULE(HEADER, "sim.file-header", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.3.1, 6.3.3 and 6.6.3",
     "A file's type, structure or size has no valid coding, or does not fit its identifier");
RULE(MANDATORY, "sim.mandatory-file", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.7 CR2 to CR6",
     "A mandatory EF is missing, or has another structure, size or access than it must");

/* TS 51.011, 10.1.1 and 10.3. All are transparent. */
static const struct mandatory_file {
    uint16_t directory;
    uint16_t id;
    uint8_t least_size;
    uint8_t read;
    uint8_t update;
} MANDATORY_FILES[] = {
    {FILE_MF, 0x2fe2, 10, ALWAYS, NEVER}, {DF_GSM, 0x6f05, 1, ALWAYS, CHV1},
    {DF_GSM, 0x6f07, 9, CHV1, ADM},       {DF_GSM, 0x6f20, 9, CHV1, CHV1},
    {DF_GSM, 0x6f31, 1, CHV1, ADM},       {DF_GSM, 0x6f38, 2, CHV1, ADM},
    {DF_GSM, 0x6f74, 16, CHV1, CHV1},     {DF_GSM, 0x6f78, 2, CHV1, ADM},
    {DF_GSM, 0x6f7b, 12, CHV1, CHV1},     {DF_GSM, 0x6f7e, 11, CHV1, CHV1},
    {DF_GSM, 0x6fad, 3, ALWAYS, ADM},     {DF_GSM, 0x6fae, 1, ALWAYS, ADM},
};

static const struct mandatory_file *mandatory_file(const struct selection *place)
{
    const struct directory *directory = &place->directory;
    uint16_t parent = directory->depth ? directory->path[0] : FILE_MF;

    for (size_t i = 0; i < COUNT(MANDATORY_FILES) && place->has_ef && directory->depth <= 1; i++)
        if (MANDATORY_FILES[i].id == place->ef && MANDATORY_FILES[i].directory == parent)
            return &MANDATORY_FILES[i];
    return NULL;
}

/* Negative past the end. */
static int byte_at(struct cursor in, size_t position)
{
    cursor_skip(&in, position);
    return cursor_left(&in) ? cursor_peek(in) : -1;
}

/* Where the standard says ADM, the issuer may choose any condition (TS 51.011, 9.3). */
static bool is_allowed(unsigned condition, unsigned due)
{
    return due == ADM || condition == due;
}

static void judge_header(const struct apdu *apdu, const struct file_facts *facts)
{
    int type = byte_at(apdu->response, TYPE_AT);
    int structure = type == TYPE_EF ? byte_at(apdu->response, STRUCTURE_AT) : 0;
    unsigned prefix = facts->id >> 8;
    bool names_df = facts->id == FILE_MF || prefix == FIRST_LEVEL_DF || prefix == SECOND_LEVEL_DF;
    bool names_ef = prefix == EF_UNDER_MF || prefix == FIRST_LEVEL_EF || prefix == SECOND_LEVEL_EF;

    if (type == 3 || type > TYPE_EF)
        judge_report(apdu->answered, &HEADER, THIS_ROW,
                     "the type of %04X is %02X, but must be 01, 02 or 04", facts->id, type);
    else if (structure == 2 || structure > 3)
        judge_report(apdu->answered, &HEADER, THIS_ROW,
                     "the structure of %04X is %02X, but must be 00, 01 or 03", facts->id,
                     structure);
    else if (facts->kind == KIND_EF ? names_df : names_ef)
        judge_report(apdu->answered, &HEADER, THIS_ROW,
                     "%04X starts with %02X, which is kept for %s", facts->id, prefix,
                     names_df ? "a directory" : "an EF");
    else if (facts->shape.record_length && facts->shape.size % facts->shape.record_length)
        judge_report(apdu->answered, &HEADER, THIS_ROW,
                     "the %zu bytes of %04X are not whole records of %zu", facts->shape.size,
                     facts->id, facts->shape.record_length);
}

static void judge_mandatory(const struct apdu *apdu, const struct selection *place,
                            const struct mandatory_file *file, struct file_shape shape)
{
    static const struct value_name LEVELS[] = {
        {ALWAYS, "always"}, {CHV1, "CHV1"}, {ADM, "ADM"}, {NEVER, "never"}, {0}};
    struct grounds grounds = GROUNDS(premise_of_place(place));
    unsigned conditions = (unsigned)byte_at(apdu->response, CONDITIONS_AT);

    if (byte_at(apdu->response, STRUCTURE_AT) < 0)
        return;
    if (shape.record_length || shape.size < file->least_size)
        judge_report(apdu->answered, &MANDATORY, grounds,
                     "%s must be transparent, with %u bytes or more",
                     name_of_file(apdu->node, place), file->least_size);
    else if (!is_allowed(conditions >> 4, file->read) ||
             !is_allowed(conditions & 0xf, file->update))
        judge_report(apdu->answered, &MANDATORY, grounds,
                     "%s has the conditions %02X, but must have read %s and update %s",
                     name_of_file(apdu->node, place), conditions,
                     value_name(LEVELS, file->read, ""), value_name(LEVELS, file->update, ""));
}

void judge_sim_file(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *target = event->selection.target;
    const struct file_facts *facts = event->selection.facts;

    if (!apdu_is_gsm(apdu) || apdu->header.p1 == SELECT_BY_NAME || !can_judge(apdu, target))
        return;

    const struct mandatory_file *file = mandatory_file(target);
    bool is_in_reach = apdu_selection(apdu)->directory.depth == target->directory.depth &&
                       can_judge(apdu, apdu_selection(apdu));

    judge_header(apdu, facts);
    if (file && apdu->sw == SW_SIM_NOT_FOUND && is_in_reach)
        judge_report(apdu->answered, &MANDATORY, GROUNDS(premise_of_place(apdu_selection(apdu))),
                     "the card lacks %s, which every SIM must have",
                     name_of_file(apdu->node, target));
    else if (file && facts->kind == KIND_EF)
        judge_mandatory(apdu, target, file, facts->shape);
}
