/* Refusals for an EF's structure, size or state (TS 102 221, 11.1; TS 51.011, 9.4.7). */
#include "dissectors/files/access.h"
#include "dissectors/files/transfer.h"
#include "judges/card/card.h"
#include "judges/refusals/inquiry.h"

#define WRONG_PLACE 0x6bff, 0x6a86, 0x6a83, 0x9402
#define NO_EF 0x6986, 0x9400

enum structure {
    UNTOLD,
    TRANSPARENT,
    LINEAR,
    CYCLIC,
    OF_OBJECTS,
};

static const struct {
    const char *name;
    const char *takes;
    const char *advice;
} STRUCTURES[] = {
    [TRANSPARENT] = {"transparent", ON_BYTES, "READ BINARY or UPDATE BINARY"},
    [LINEAR] = {"linear fixed", ON_RECORDS SEARCHES, "READ RECORD or UPDATE RECORD"},
    [CYCLIC] = {"cyclic", ON_RECORDS "SEARCH RECORD,INCREASE,", "READ RECORD or UPDATE RECORD"},
    [OF_OBJECTS] = {"a file of BER-TLV objects", "RETRIEVE DATA,SET DATA,",
                    "RETRIEVE DATA or SET DATA"},
};

static const char *file_name(const struct inquiry *it)
{
    return name_of_file(it->apdu->node, it->place);
}

/* Which ADF a TAR leads to is agreed outside the trace, but one file alone may have the identifier.
 */
static const struct known_file *find_namesake(struct inquiry *it)
{
    const struct known_file *found = NULL;
    const struct known_file *each = NULL;

    for (size_t i = 0; (each = model_file_at(it->context->card, i)); i++) {
        if (each->place.ef == it->place->ef && each->shape.size && found)
            return NULL;
        found = each->place.ef == it->place->ef && each->shape.size ? each : found;
    }
    if (found)
        rest_on(it,
                premise_doubted(found->place.row, "but the script may stand in another directory, "
                                                  "with a file of the same identifier"));
    return found;
}

/* As the card gave it. */
static struct file_shape shape_of(struct inquiry *it)
{
    const struct known_file *known = model_file(it->context->card, it->place);

    if (it->event->kind != EVENT_FILE_ACCESS)
        return (struct file_shape){0};
    if (it->context->remote && it->place->has_ef && (!known || !known->shape.size) &&
        !selection_ef(it->place))
        known = find_namesake(it);
    rest_on(it, premise_of_place(it->place));
    rest_on(it, premise_seen(known ? known->place.row : 0));
    return known ? known->shape : (struct file_shape){0};
}

static enum structure structure_of(struct inquiry *it)
{
    struct file_shape shape = shape_of(it);
    const struct card_file *file = selection_ef(it->place);

    if (file && file->holds_objects)
        return OF_OBJECTS;
    if (shape.size && (shape.record_length || !is_among("RETRIEVE DATA,SET DATA,", it->command)))
        return shape.is_cyclic ? CYCLIC : shape.record_length ? LINEAR : TRANSPARENT;
    if (!file)
        return UNTOLD;
    return file->is_cyclic ? CYCLIC : file->is_linear ? LINEAR : file->body ? TRANSPARENT : UNTOLD;
}

static bool names_sfi(const struct inquiry *it)
{
    return node_child(it->apdu->node, "file.sfi");
}

static enum standing has_no_ef(struct inquiry *it)
{
    const struct selection *place = apdu_selection(it->apdu);
    const struct card_session *session = &it->context->card->session;

    if (names_sfi(it) || place->has_ef || !can_judge(it->apdu, place))
        return RULED_OUT;
    if (place->row && !it->context->remote)
        return proved(it, "no EF is current, since %s selected a directory; select the EF first",
                      cite(it, place->row));

    /* An SFI that we do not know leaves an EF current all the same. */
    if (it->status != 0x6986 && it->status != 0x9400)
        return RULED_OUT;
    if (it->context->remote)
        return proved(it, "no EF is current; the script must select one first");
    rest_on(it, premise_of_session(it->context->card));
    return session->began_with_reset
               ? proved(it, "no EF is current on this channel; select one first")
               : RULED_OUT;
}

static enum standing has_other_structure(struct inquiry *it)
{
    enum structure structure = structure_of(it);

    if (structure == UNTOLD || is_among(STRUCTURES[structure].takes, it->command))
        return RULED_OUT;
    return proved(it, "%s is %s, so it takes %s", file_name(it), STRUCTURES[structure].name,
                  STRUCTURES[structure].advice);
}

/* A terminal that has not read the FCP finds the end of a file by reading past it. */
static void weigh_overrun(struct inquiry *it)
{
    it->weight = it->apdu->command->direction == DIRECTION_FROM_CARD ? it->weight : MISTAKE;
}

static enum standing passes_the_end(struct inquiry *it)
{
    size_t size = shape_of(it).size;
    size_t offset = size ? it->event->file.access->offset : 0;
    size_t length = length_of(it->apdu);

    weigh_overrun(it);
    if (!size)
        return possible(
            it, "the offset or the length passes the end of the file; its FCP would give the size");
    if (offset >= size)
        return proved(it, "%s has %zu bytes, so the offset %zu lies past its end", file_name(it),
                      size, offset);
    if (offset + (length ? length : SHORT_RESPONSE_LIMIT) > size)
        return proved(it, "%s has %zu bytes, so from the offset %zu the length may be at most %zu",
                      file_name(it), size, offset, size - offset);
    return RULED_OUT;
}

static enum standing has_wrong_mode(struct inquiry *it)
{
    unsigned mode = it->apdu->header.p2 & RECORD_MODE_MASK;

    if (mode < RECORD_NEXT || mode > RECORD_ABSOLUTE)
        return proved(it, "P2 names no mode; its low bits are 04 for the record in P1, 02 for the "
                          "next or 03 for the previous");
    if (is_among("UPDATE RECORD,", it->command) && mode != RECORD_PREVIOUS &&
        structure_of(it) == CYCLIC)
        return proved(
            it, "%s is cyclic, so it is updated only in the mode PREVIOUS, with P1 00 and P2 03",
            file_name(it));
    if (mode != RECORD_ABSOLUTE && it->apdu->header.p1 && !apdu_is_gsm(it->apdu))
        return possible(it, "P1 must be 00 for the next or the previous record");
    return RULED_OUT;
}

static enum standing lacks_record(struct inquiry *it)
{
    struct file_shape shape = shape_of(it);
    unsigned number = it->apdu->header.p1;
    unsigned mode = it->apdu->header.p2 & RECORD_MODE_MASK;

    weigh_overrun(it);
    if (mode != RECORD_ABSOLUTE)
        return (it->place->record ? proved
                                  : possible)(it, "the record pointer is at the %s of the file",
                                              mode == RECORD_NEXT ? "end" : "start");
    if (!number && !it->place->record && !it->place->has_lost_record) {
        it->weight = MISTAKE;
        return proved(
            it, "P1 00 means the current record, and there is none yet; records count from 1");
    }
    if (shape.records && number > shape.records)
        return proved(it, "%s has %zu records, so there is no record %u", file_name(it),
                      shape.records, number);
    return shape.records
               ? RULED_OUT
               : possible(it, "the file has fewer than %u records; its FCP would tell", number);
}

static enum standing has_other_record_length(struct inquiry *it)
{
    size_t size = shape_of(it).record_length;
    size_t length = length_of(it->apdu);

    if (!size)
        return possible(it,
                        "the length is not that of a whole record; the file's FCP would give it");
    if (length == size || (length < size && is_among(SEARCHES, it->command)) ||
        (!length && !apdu_is_gsm(it->apdu)))
        return RULED_OUT;
    return proved(it, "a record of %s has %zu bytes, and the command has %zu; send P3 %02zX",
                  file_name(it), size, length, size);
}

static enum standing is_deactivated(struct inquiry *it)
{
    struct file_rule rule = file_rule_of(it->apdu, it->place, USE_READ);

    if (rule.is_invalid && !is_among("ACTIVATE FILE,REHABILITATE,", it->command))
        return proved(it, "%s is %s, as %s shows", file_name(it),
                      apdu_is_gsm(it->apdu) ? "invalidated" : "deactivated", cite(it, rule.row));
    return rule.row ? RULED_OUT
                    : possible(it, "the file is deactivated, or was not; its FCP would tell");
}

static enum standing lacks_sfi(struct inquiry *it)
{
    const struct node *sfi = node_child(it->apdu->node, "file.sfi");
    const struct card_file *meant = sfi ? file_child_by_sfi(&ADF_USIM, (uint8_t)sfi->number) : NULL;

    if (!sfi)
        return RULED_OUT;
    if (!meant || it->place->has_ef || !can_judge(it->apdu, it->place) ||
        it->place->directory.root != &MF)
        return proved(it, "no EF of the current directory has the SFI %02X", (unsigned)sfi->number);
    it->weight = SLIP;
    return proved(it, "the SFI %02X is that of %s in ADF.USIM, which is not the current directory",
                  (unsigned)sfi->number, meant->name);
}

static enum standing file_exists(struct inquiry *it)
{
    const struct node *id = node_find(it->apdu->data_node, "fcp.id");
    struct selection place = *it->place;

    selection_enter_child(&place, id ? (uint16_t)id->number : 0, KIND_UNKNOWN);

    const struct known_file *known = model_file(it->context->card, &place);

    if (!known || place.uncertain)
        return possible(it, "a file with this identifier, or this SFI, is there already");
    return proved(it, "%s is there already, as %s shows", name_of_file(it->apdu->node, &place),
                  cite(it, known->place.row));
}

const struct cause FILE_CAUSES[] = {
    {ON_CONTENTS, SW(NO_EF, 0x6981, 0x6985, 0x6a82, 0x9408), MISTAKE, BECAUSE(has_no_ef)},
    {ON_CONTENTS, SW(0x6981, 0x9408, 0x6986, 0x6985, 0x6a81, WRONG_PLACE, 0x67ff), MISTAKE,
     BECAUSE(has_other_structure)},
    {ON_BYTES, SW(WRONG_PLACE, 0x67ff, 0x6a84), SLIP, BECAUSE(passes_the_end)},
    {ON_RECORDS, SW(WRONG_PLACE, 0x6981, 0x9408, 0x6985), MISTAKE, BECAUSE(has_wrong_mode)},
    {ON_RECORDS, SW(WRONG_PLACE, 0x6a84), PROBE, BECAUSE(lacks_record)},
    {ON_RECORDS SEARCHES, SW(0x67ff), MISTAKE, BECAUSE(has_other_record_length)},
    {ON_FILES, SW(0x6984, 0x6985, 0x9810), FAILURE, BECAUSE(is_deactivated)},
    {ON_FILES, SW(0x6a82, 0x9404), PROBE, BECAUSE(lacks_sfi)},
    {SEARCHES, SW(0x6a83, 0x9404), PROBE, MEANS("no record holds the pattern")},
    {"INCREASE,", SW(0x9850), FAILURE, MEANS("the sum would not fit a record")},
    {"RETRIEVE DATA,", SW(0x6a88), PROBE, MEANS("the file holds no object with this tag")},
    {ON_FILES, SW(0x6a82, 0x9404), MAYBE("the card has no such file, or none is selected")},
    {ON_FILES, SW(NO_EF), MAYBE("the last file to be selected was a directory")},
    {ON_CONTENTS, SW(0x6981, 0x9408),
     MAYBE("the file has another structure than the command needs; its FCP would tell")},
    {"CREATE FILE,", SW(0x6a89, 0x6a8a, 0x6a80, 0x6985), MISTAKE, BECAUSE(file_exists)},
    {"CREATE FILE,RESIZE FILE,", SW(0x6a80),
     MAYBE("the template lacks an object, or has one that this card does not take (TS 102 222, "
           "6.3.2)")},
    {"DELETE FILE,RESIZE FILE,", SW(0x6a82), PROBE,
     MEANS("the current directory has no such file")},
    {"DELETE FILE,RESIZE FILE,", SW(0x6985), MAYBE("the file is selected on another channel")},
    {0},
};
