/* Whether a read gives what the card must hold. The bytes may be personal, so none is quoted. */
#include <inttypes.h>

#include "decode/tlv.h"
#include "dissectors/files/body.h"
#include "dissectors/files/transfer.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

#define DF_PHONEBOOK 0x5f3a
#define INS_RETRIEVE_DATA 0xcb
#define FIRST_BLOCK_OF_CURRENT_EF 0x80
#define SW_NO_DATA 0x6a88

RULE(DIFFERS, "file.read-differs", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.4 and 6.6.2.6 CR1",
     "A read differs from what the file held, and the card had no chance to change it");
RULE(CHANGED, "file.changed", SEVERITY_WARNING, BLAME_NOBODY, NULL,
     "A read differs from what was last written, but the card may have changed it since");

bool image_is_trusted(const struct card_state *card, const struct image *image)
{
    return image->about && image->about->doubts == card->doubts && !image->about->is_uncertain;
}

static bool is_settled(const struct card_state *card, const struct selection *place,
                       const struct image *image)
{
    return image_is_trusted(card, image) && !image->about->is_unconfirmed &&
           image->about->generation == model_generation(card, place);
}

struct cursor settled_record(const struct card_state *card, const struct selection *place,
                             unsigned number, size_t known_length)
{
    const struct known_file *file = model_file(card, place);
    struct image image = model_image(card, place, (struct part){PART_RECORD, number});
    size_t length = file && file->shape.record_length ? file->shape.record_length : known_length;

    return is_settled(card, place, &image) && image.bytes.size == length
               ? cursor_over(image.bytes)
               : (struct cursor){.failed = true};
}

/* DF.TELECOM's own phonebook is mapped to the first of a DF.PHONEBOOK (TS 31.102, 4.4.2). */
static bool is_of_phonebook(const struct selection *place)
{
    static const struct value_name MAPPED[] = {
        {0x6f3a, "ADN"}, {0x6f4a, "EXT1"}, {0x6f3d, "CCP"}, {0x6f4f, "ECCP"}, {0}};
    const struct directory *directory = &place->directory;
    uint16_t parent = directory->depth ? directory->path[directory->depth - 1] : 0;

    return parent == DF_PHONEBOOK || (parent == DF_TELECOM && value_name(MAPPED, place->ef, NULL));
}

static bool is_beside(const struct selection *place, const struct selection *other)
{
    struct selection moved = *other;

    moved.ef = place->ef;
    return model_file_key(&moved) == model_file_key(place);
}

static bool is_alike(const struct selection *place, const struct selection *other)
{
    return other->ef == place->ef || (is_of_phonebook(place) && is_of_phonebook(other)) ||
           (other->ef_file && place->ef_file &&
            strcmp(other->ef_file->name, place->ef_file->name) == 0);
}

/*
 * A card may keep one file in two directories, which the line does not show. It also flags the
 * changes of one phonebook in the other's EF.PBC.
 */
static bool may_share_a_write(const struct card_state *card, const struct file_access *access,
                              struct cursor read, size_t at, uint64_t since)
{
    const struct known_file *other = NULL;
    struct image image;

    for (size_t i = 0; !model_is_static(&access->place) && (other = model_file_at(card, i)); i++) {
        if (is_beside(&access->place, &other->place))
            continue;
        for (size_t n = 0; (image = model_image_at(card, &other->place, n)).about; n++)
            if (image.about->written_row >= since &&
                (is_alike(&access->place, &other->place) ||
                 (image.about->part.number == access->part.number && at < image.bytes.size &&
                  image.is_known[at] &&
                  image_first_difference(&image, access->offset, read) == SIZE_MAX)))
                return true;
    }
    return false;
}

/* "\"Location area\" in EF.LOCI (byte 5)". */
static const char *name_of_byte(const struct apdu *apdu, const struct file_access *access,
                                const struct image *image, size_t at)
{
    const struct selection *place = &access->place;
    const char *label =
        access->part.kind == PART_OBJECT || memchr(image->is_known, BYTE_UNKNOWN, at)
            ? NULL
            : body_label_at(apdu->node, selection_ef(place), cursor_over(image->bytes), at);
    struct text name = node_text(apdu->node);

    if (label)
        text_format(&name, "\"%s\" in ", label);
    else
        text_format(&name, "byte %zu of ", at + 1);
    if (access->part.kind == PART_RECORD)
        text_format(&name, "record %u of ", access->part.number);
    else if (access->part.kind == PART_OBJECT)
        text_format(&name, "object %02X of ", access->part.number);
    selection_add_name(place, &name);
    return name.data;
}

/* A script must leave the terminal's pointer where it was. */
static void report_other_record(const struct apdu *apdu, const struct file_access *access,
                                uint64_t row)
{
    bool follows_script =
        !apdu->context->remote && apdu->context->card->packet_row > access->place.row;

    finding_cite(
        judge_report(apdu->answered, &RULE_RECORD_POINTER,
                     GROUNDS(premise_of_place(&access->place), premise_seen(row)),
                     "the pointer leads to record %u of %s, which row %" PRIu64
                     " shows with other contents%s",
                     access->part.number, name_of_file(apdu->node, &access->place), row,
                     follows_script ? "; a remote script may not move the terminal's pointer" : ""),
        follows_script ? CLAUSE_ON_OWN_STATE : NULL);
}

static void report_difference(const struct event *event, const struct image *image, size_t at)
{
    const struct apdu *apdu = event->apdu;
    const struct file_access *access = event->file.access;
    const struct card_state *card = apdu->context->card;
    const struct known_part *about = image->about;
    bool is_certain = is_settled(card, &access->place, image) && about->resets == card->resets;
    bool is_written = image->is_known[at] == BYTE_WRITTEN;
    struct grounds grounds = GROUNDS(premise_of_place(&access->place),
                                     premise_seen(is_written ? about->written_row : about->row));

    if (is_certain && access->is_by_pointer) {
        report_other_record(apdu, access, about->row);
    } else if (is_written) {
        if (about->is_unconfirmed && about->is_written_remotely)
            report_dropped_packet(event, about);
        finding_cite(
            judge_report(apdu->answered, is_certain ? &DIFFERS : &CHANGED, grounds,
                         "%s is not what the writes up to row %" PRIu64 " left there%s",
                         name_of_byte(apdu, access, image, at), about->written_row,
                         is_certain ? ""
                         : about->is_unconfirmed
                             ? "; the card may never have made that write, which it did not confirm"
                             : "; the card has changed it since, or the write was lost"),
            is_certain && about->is_written_remotely ? "TS 103 481, RQ01_0003" : NULL);
    } else if (is_certain) {
        judge_suspect(
            judge_report(apdu->answered, &DIFFERS, grounds,
                         "%s is not what row %" PRIu64 " read, and nothing has written it since",
                         name_of_byte(apdu, access, image, at), about->row),
            model_is_static(&access->place) ? NULL
                                            : "but a card keeps some files up to date by itself");
    }
}

void judge_read(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct file_access *access = event->file.access;
    struct cursor read = *event->file.bytes;
    const struct card_state *card = apdu->context->card;
    struct image image = model_image(card, &access->place, access->part);
    bool is_known = image_is_trusted(card, &image);

    if (map_count(*notes_map(event->context, NOTES_ON_DISCARDED)) &&
        (!is_known || access->offset >= image.bytes.size || !image.is_known[access->offset]) &&
        can_judge(apdu, &access->place))
        judge_first_read(event);
    if (!is_known)
        return;

    size_t at = image_first_difference(&image, access->offset, read);

    if (at == SIZE_MAX && image.about->is_unconfirmed &&
        image.about->first_change > access->offset &&
        image.about->first_change <= access->offset + cursor_left(&read))
        note_packet_as_run(event->context, image.about->written_row);
    if (at != SIZE_MAX && (access->part.kind != PART_RECORD || access->part.number) &&
        can_judge(apdu, &access->place) && !judge_discarded_write(event, at, image.about->row) &&
        !may_share_a_write(card, access, read, at, image.about->row))
        report_difference(event, &image, at);
}

void judge_missing_object(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *place = apdu_selection(apdu);
    struct cursor tag = apdu->data;

    if (apdu->header.ins != INS_RETRIEVE_DATA || apdu->sw != SW_NO_DATA ||
        apdu->header.p2 != FIRST_BLOCK_OF_CURRENT_EF || !can_judge(apdu, place))
        return;

    const struct card_state *card = event->context->card;
    struct image image = model_image(card, place, (struct part){PART_OBJECT, tlv_ber_tag(&tag)});

    if (is_settled(card, place, &image) && image.about->resets == card->resets)
        finding_cite(judge_report(apdu->answered, &DIFFERS,
                                  GROUNDS(premise_of_place(place), premise_seen(image.about->row)),
                                  "the card finds no object %02X in %s, but row %" PRIu64
                                  " shows it there",
                                  image.about->part.number, name_of_file(apdu->node, place),
                                  image.about->row),
                     "TS 102 221, 11.3.1; TS 103 481, test 6.4.1.4");
}
