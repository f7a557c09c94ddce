/* Whether a read gives what the card must hold. The bytes may be personal, so none is quoted. */
#include <inttypes.h>

#include "dissectors/files/transfer.h"
#include "judges/card/card.h"
#include "judges/sender/sender.h"

RULE(DIFFERS, "file.read-differs", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.4 and 6.6.2.6",
     "A read differs from what was last written, and the card had no chance to change it");
RULE(CHANGED, "file.changed", SEVERITY_WARNING, BLAME_NOBODY, NULL,
     "A read differs from what was last written, but the card may have changed it since");

static bool is_trusted(const struct card_state *card, const struct image *image)
{
    return image->about && image->about->losses == card->losses && !image->about->is_uncertain;
}

static bool is_settled(const struct card_state *card, const struct image *image)
{
    return is_trusted(card, image) && !image->about->is_unconfirmed &&
           image->about->generation == card->generation;
}

struct cursor settled_record(const struct card_state *card, const struct selection *place,
                             unsigned number)
{
    const struct known_file *file = model_file(card, place);
    struct image image = model_image(card, place, (struct part){PART_RECORD, number});

    return file && is_settled(card, &image) && image.bytes.size == file->shape.record_length
               ? cursor_over(image.bytes)
               : (struct cursor){.failed = true};
}

/* The place in the image of the first known byte that the read contradicts, or SIZE_MAX. */
static size_t first_difference(const struct image *image, size_t at, struct cursor read)
{
    struct cursor known = cursor_over(image->bytes);

    cursor_skip(&known, at);
    if (bytes_start_with(cursor_bytes(known), cursor_bytes(read)))
        return SIZE_MAX;
    for (; cursor_left(&read) && at < image->bytes.size; at++)
        if (cursor_u8(&read) != image->bytes.data[at] && image->is_known[at])
            return at;
    return SIZE_MAX;
}

/* A card may keep one file under two names, which the line does not show. */
static bool may_share_a_write(const struct card_state *card, const struct selection *place,
                              uint64_t since)
{
    const struct known_file *other = NULL;
    struct image image;

    for (size_t i = 0; (other = model_file_at(card, i)); i++) {
        bool is_alike = other->place.ef == place->ef ||
                        (other->place.ef_file && place->ef_file &&
                         strcmp(other->place.ef_file->name, place->ef_file->name) == 0);

        if (!is_alike || model_file_key(&other->place) == model_file_key(place))
            continue;
        for (size_t n = 0; (image = model_image_at(card, &other->place, n)).about; n++)
            if (image.about->written_row >= since)
                return true;
    }
    return false;
}

static bool judge_discarded_write(const struct apdu *apdu, const struct file_access *access,
                                  struct cursor read, size_t at, uint64_t since)
{
    struct image image =
        model_image_in(*notes_map(apdu->context, NOTES_ON_DISCARDED), &access->place, access->part);

    if (!is_trusted(apdu->context->card, &image) || image.about->row < since ||
        at >= image.bytes.size || !image.is_known[at] ||
        first_difference(&image, access->offset, read) != SIZE_MAX)
        return false;

    enum discard_mark mark = image.about->mark;

    finding_add(apdu->answered,
                mark == DISCARDED_BY_FAILURE ? &RULE_WENT_ON
                : mark == DISCARDED          ? &RULE_PACKET_ACCEPTED
                                             : &RULE_CARD_DISAGREES,
                "the file now holds what the packet in row %" PRIu64 " writes, %s",
                image.about->written_row,
                mark == DISCARDED_BY_FAILURE ? "after the command at which its script had to stop"
                : mark == DISCARDED          ? "which the card had to discard"
                                             : "which by the loaded keys the card had to discard");
    return true;
}

void judge_read(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct file_access *access = event->file.access;
    struct cursor read = *event->file.bytes;
    const struct card_state *card = apdu->context->card;
    struct image image = model_image(card, &access->place, access->part);
    size_t at =
        is_trusted(card, &image) ? first_difference(&image, access->offset, read) : SIZE_MAX;

    if (at == SIZE_MAX || access->part.kind == PART_OBJECT ||
        (access->part.kind == PART_RECORD && !access->part.number) ||
        !can_judge(apdu, &access->place) ||
        judge_discarded_write(apdu, access, read, at, image.about->row) ||
        may_share_a_write(card, &access->place, image.about->row))
        return;

    bool is_certain = is_settled(card, &image) && image.about->resets == card->resets;

    if (is_certain && access->is_by_pointer)
        finding_add(apdu->answered, &RULE_RECORD_POINTER,
                    "the pointer leads to record %u, which row %" PRIu64 " shows with other "
                    "contents",
                    access->part.number, image.about->row);
    else if (image.is_known[at] == BYTE_WRITTEN)
        finding_add(apdu->answered, is_certain ? &DIFFERS : &CHANGED,
                    "byte %zu is not what the writes up to row %" PRIu64 " left there%s", at + 1,
                    image.about->written_row,
                    is_certain ? "" : "; the write was lost, or the card has changed it since");
}
