#include "dissectors/files/model.h"

#include "dissectors/core/handoffs.h"

#define FILE_LIMIT 512
#define PART_LIMIT 2048
#define SIZE_LIMIT 16384
#define RECORD_LIMIT 254

/* A part's key is its file's with the part's number in these bits, so a file's parts adjoin. */
#define PART_BITS UINT64_C(0xffffff)

uint64_t model_file_key(const struct selection *place)
{
    const struct directory *directory = &place->directory;
    uint64_t root = file_root_number(directory->root) << 8 | directory->instance;
    uint64_t key = map_mix(root << 16, place->ef);

    if (directory->root == &ADF_OTHER)
        key = map_hash(key, aid_bytes(&place->aid));
    for (size_t i = 0; i < directory->depth; i++)
        key = map_mix(key, directory->path[i]);
    return key & ~PART_BITS;
}

static uint64_t part_key(const struct selection *place, struct part part)
{
    return model_file_key(place) | (part.number & PART_BITS);
}

bool model_can_place(const struct selection *place)
{
    return place->has_ef && place->directory.root &&
           (place->directory.root != &ADF_OTHER || place->aid.size);
}

const struct known_file *model_file(const struct card_state *card, const struct selection *place)
{
    return model_can_place(place) ? map_find(card->maps[MAP_FILES], model_file_key(place)) : NULL;
}

const struct known_file *model_file_at(const struct card_state *card, size_t position)
{
    return map_at(card->maps[MAP_FILES], position);
}

void shape_describe(struct file_shape shape, struct text *out)
{
    if (shape.record_length) {
        text_add_count(out, shape.records, "record");
        text_add(out, " of ");
    }
    text_add_count(out, shape.record_length ? shape.record_length : shape.size, "byte");
}

static bool is_same_shape(const struct file_shape *a, const struct file_shape *b)
{
    return a->size == b->size && a->record_length == b->record_length && a->records == b->records &&
           a->is_cyclic == b->is_cyclic;
}

void model_note_file(struct card_state *card, const struct selection *place,
                     const struct file_shape *shape)
{
    const struct known_file *known = model_file(card, place);
    bool is_reshaped = known && shape && !is_same_shape(&known->shape, shape);

    if (!model_can_place(place) ||
        (known && !is_reshaped && known->place.ef_file == place->ef_file &&
         (!shape || known->generation == model_generation(card, place))))
        return;
    if (is_reshaped && (known->shape.size || known->shape.records))
        model_forget_contents(card, place);
    map_make_room(&card->maps[MAP_FILES], model_file_key(place), FILE_LIMIT);

    struct known_file *file = map_edit(&card->maps[MAP_FILES], model_file_key(place), sizeof *file);

    file->place = *place;
    file->shape = shape ? *shape : file->shape;
    file->generation = shape || !known ? model_generation(card, place) : file->generation;
}

void model_forget_contents(struct card_state *card, const struct selection *place)
{
    for (struct image image; (image = model_image_at(card, place, 0)).about;)
        map_drop(&card->maps[MAP_CONTENTS], part_key(place, image.about->part));
}

void model_drop_file(struct card_state *card, const struct selection *place)
{
    model_forget_contents(card, place);
    if (model_can_place(place))
        map_drop(&card->maps[MAP_FILES], model_file_key(place));
}

void model_recognise(const struct card_state *card, struct selection *place)
{
    const struct known_file *known = place->ef_file ? NULL : model_file(card, place);

    if (known)
        place->ef_file = known->place.ef_file;
}

static struct image image_of(const struct known_part *about)
{
    if (!about)
        return (struct image){0};

    const uint8_t *bytes = (const uint8_t *)(about + 1);

    return (struct image){about, {bytes, about->size}, bytes + about->size};
}

struct image model_image_in(struct map contents, const struct selection *place, struct part part)
{
    return image_of(model_can_place(place) ? map_find(contents, part_key(place, part)) : NULL);
}

struct image model_image(const struct card_state *card, const struct selection *place,
                         struct part part)
{
    return model_image_in(card->maps[MAP_CONTENTS], place, part);
}

struct image model_image_at(const struct card_state *card, const struct selection *place,
                            size_t position)
{
    struct map map = card->maps[MAP_CONTENTS];
    uint64_t key = model_can_place(place) ? model_file_key(place) : PART_BITS;

    for (size_t i = 0; i < map_count(map); i++)
        if ((map_key(map, i) & ~PART_BITS) == key && position-- == 0)
            return image_of(map_at(map, i));
    return (struct image){0};
}

enum likeness {
    HOLDS_THEM,
    ADDS_TO_THEM,
    CONTRADICTS_THEM,
};

static enum likeness compare(const struct image *image, size_t offset, struct bytes bytes)
{
    enum likeness likeness = HOLDS_THEM;

    if (image->about && offset + bytes.size <= image->bytes.size &&
        !memchr(image->is_known + offset, BYTE_UNKNOWN, bytes.size))
        return bytes_equal((struct bytes){image->bytes.data + offset, bytes.size}, bytes)
                   ? HOLDS_THEM
                   : CONTRADICTS_THEM;
    for (struct cursor in = cursor_over(bytes); cursor_left(&in); offset++) {
        uint8_t byte = cursor_u8(&in);

        if (offset >= image->bytes.size || !image->is_known[offset])
            likeness = ADDS_TO_THEM;
        else if (image->bytes.data[offset] != byte)
            return CONTRADICTS_THEM;
    }
    return likeness;
}

static void note_writer(struct known_part *about, const struct apdu *apdu, size_t first_change)
{
    const struct remote *remote = apdu->context->remote;

    about->written_row = remote && remote->row ? remote->row : apdu->context->row;
    about->is_written_remotely = remote;
    about->first_change = first_change;
    about->tar = remote ? remote->tar : 0;
    about->is_unconfirmed = !apdu->answered;
    about->mark = remote ? remote->mark : 0;
}

/* Bytes that the card may have changed since keep their value, but no longer count as written. */
static void mark_bytes(uint8_t *marks, size_t size, uint8_t least, uint8_t most)
{
    for (size_t i = 0; i < size; i++)
        marks[i] = (uint8_t)(marks[i] < least ? least : marks[i] > most ? most : marks[i]);
}

static void keep_part(struct map *map, uint64_t key, const struct known_part *about,
                      const uint8_t *image)
{
    map_make_room(map, key, PART_LIMIT);
    if (map_tail(*map, key, sizeof *about).size > 2 * about->size)
        map_drop(map, key);

    struct known_part *kept = map_edit(map, key, sizeof *about + 2 * about->size);

    *kept = *about;
    memcpy(kept + 1, image, 2 * about->size);
}

size_t image_first_difference(const struct image *image, size_t at, struct cursor bytes)
{
    struct cursor known = cursor_over(image->bytes);

    cursor_skip(&known, at);
    if (bytes_start_with(cursor_bytes(known), cursor_bytes(bytes)))
        return SIZE_MAX;
    for (; cursor_left(&bytes) && at < image->bytes.size; at++)
        if (cursor_u8(&bytes) != image->bytes.data[at] && image->is_known[at])
            return at;
    return SIZE_MAX;
}

/* A read of a byte that an unanswered packet changes shows whether that packet ran. */
static void show_fate(struct card_state *card, const struct image *image, size_t offset,
                      struct bytes read)
{
    const struct known_part *about = image->about;

    if (about && about->is_unconfirmed && about->is_written_remotely &&
        about->doubts == card->doubts && about->first_change > offset &&
        about->first_change <= offset + read.size)
        HANDOFFS.packet.show_fate(card, about->written_row,
                                  compare(image, offset, read) != CONTRADICTS_THEM);
}

/* What was known is given up when it has come into doubt, or when a read shows something else. */
void model_store(const struct apdu *apdu, const struct selection *place, struct part part,
                 size_t offset, struct bytes bytes, bool is_write)
{
    struct card_state *card = apdu->context->card;
    struct map *map = &card->maps[MAP_CONTENTS];
    struct image old = model_image(card, place, part);
    enum likeness likeness = compare(&old, offset, bytes);

    if (!model_can_place(place) || offset + bytes.size > SIZE_LIMIT)
        return;
    if (!is_write)
        show_fate(card, &old, offset, bytes);

    size_t first_change = is_write && old.about && old.about->doubts == card->doubts
                              ? image_first_difference(&old, offset, cursor_over(bytes)) + 1
                              : 0;

    if (old.about &&
        (old.about->doubts != card->doubts || old.about->is_uncertain != place->uncertain ||
         (!is_write && likeness == CONTRADICTS_THEM) || (is_write && part.kind != PART_BODY)))
        old = (struct image){0};
    if (old.about && likeness == HOLDS_THEM && !is_write && !old.about->is_unconfirmed &&
        (part.kind != PART_RECORD || old.about->generation == model_generation(card, place)))
        return;

    size_t size = offset + bytes.size > old.bytes.size ? offset + bytes.size : old.bytes.size;
    uint8_t *merged = arena_take(apdu->node->tree->arena, 2 * size);
    struct known_part about = old.about ? *old.about : (struct known_part){.part = part};

    memset(merged, 0, 2 * size);
    if (old.about) {
        memcpy(merged, old.bytes.data, old.bytes.size);
        memcpy(merged + size, old.is_known, old.bytes.size);
    }
    memcpy(merged + offset, bytes.data, bytes.size);
    if (about.generation != model_generation(card, place) || about.resets != card->resets ||
        about.is_unconfirmed)
        mark_bytes(merged + size, size, BYTE_UNKNOWN, BYTE_SEEN);
    mark_bytes(merged + size + offset, bytes.size, is_write ? BYTE_WRITTEN : BYTE_SEEN,
               BYTE_WRITTEN);
    about.resets = card->resets;
    about.generation = model_generation(card, place);
    about.row = old.about && likeness == HOLDS_THEM && !is_write && !about.is_unconfirmed
                    ? about.row
                    : apdu->context->row;
    about.doubts = card->doubts;
    about.is_uncertain = place->uncertain;
    about.is_unconfirmed &= likeness != HOLDS_THEM;
    about.size = size;
    if (is_write)
        note_writer(&about, apdu, first_change);
    model_note_file(card, place, NULL);
    keep_part(map, part_key(place, part), &about, merged);
}

void model_rotate(struct card_state *card, const struct selection *place)
{
    struct map *map = &card->maps[MAP_CONTENTS];
    const struct known_file *file = model_file(card, place);
    size_t records = file ? size_min(file->shape.records, RECORD_LIMIT) : 0;
    struct arena arena = {0};

    if (!records)
        model_forget_contents(card, place);
    for (struct part to = {PART_RECORD, (uint32_t)records}; to.number > 0; to.number--) {
        uint64_t key = part_key(place, to);
        struct bytes moved = to.number > 1 ? arena_copy_bytes(&arena, map_tail(*map, key - 1, 0))
                                           : (struct bytes){0};

        map_drop(map, key);
        if (moved.size) {
            struct known_part *about = map_edit(map, key, moved.size);

            memcpy(about, moved.data, moved.size);
            about->part = to;
        }
    }
    arena_free(&arena);
}

struct bytes image_run(const struct image *image, size_t around, size_t *start)
{
    size_t end = around;

    while (end < image->bytes.size && !image->is_known[end])
        end++;
    if (end >= image->bytes.size)
        return (struct bytes){0};
    for (*start = end; *start && image->is_known[*start - 1];)
        --*start;
    while (end < image->bytes.size && image->is_known[end])
        end++;
    return (struct bytes){image->bytes.data + *start, end - *start};
}
