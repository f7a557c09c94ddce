#include "analysis/card_view.h"

#include <stdlib.h>

#include "analysis/card_changes.h"
#include "analysis/card_profiles.h"
#include "decode/layout.h"
#include "dissectors/core/declared.h"
#include "dissectors/core/tar.h"
#include "dissectors/files/body.h"
#include "dissectors/files/known_applications.h"
#include "dissectors/files/model.h"
#include "dissectors/ota/counters.h"
#include "dissectors/pin/pin.h"

FIELD(IDENTITIES, "card.identities", "Identities", FIELD_GROUP);
FIELD(IDENTITY, "card.identity", "Identity", FIELD_TEXT, PERSONAL);
FIELD(APPLICATIONS, "card.applications", "Applications", FIELD_GROUP);
FIELD(APPLICATION, "card.application", "Application", FIELD_BYTES, .describe = file_describe_aid);
FIELD(LABEL, "card.label", "Label", FIELD_TEXT);
FIELD(LISTED_ROW, "card.listed_row", "Listed in row", FIELD_NUMBER, .is_link = true,
      .is_quiet = true);
FIELD(SELECTED_ROW, "card.selected_row", "First selected in row", FIELD_NUMBER, .is_link = true,
      .is_quiet = true);
FIELD(PINS, "card.pins", "PINs", FIELD_GROUP);
FIELD(PIN, "card.pin", "Key reference", FIELD_CODE, .size = 1, .describe = pin_describe_reference);
FIELD(ENABLED, "card.pin.enabled", "Enabled", FIELD_FLAG);
FIELD(VERIFIED, "card.pin.verified", "Verified since the reset", FIELD_FLAG);
FIELD(TRIES, "card.pin.tries", "Tries left", FIELD_NUMBER);
FIELD(UNBLOCK_TRIES, "card.pin.unblock_tries", "Tries left to unblock", FIELD_NUMBER);
FIELD(COUNTERS, "card.counters", "OTA counters", FIELD_GROUP);
FIELD(COUNTER, "card.counter", "Counter", FIELD_NUMBER);
FIELD(KEY_SET, "card.key_set", "Key set", FIELD_NUMBER);
FIELD(TAR, "card.tar", "TAR", FIELD_CODE, .size = 3);
FIELD(FILES, "card.files", "Files", FIELD_GROUP);
FIELD(DIRECTORY, "card.directory", "Directory", FIELD_TEXT);
FIELD(EF, "card.file", "File", FIELD_TEXT);
FIELD(FILE_ID, "card.file.id", "Identifier", FIELD_CODE, .size = 2);
FIELD(RECORD, "card.record", "Record", FIELD_NUMBER);
FIELD(OBJECT, "card.object", "Object", FIELD_CODE, .size = 3);
FIELD(EMPTY_RECORDS, "card.empty_records", "Empty records", FIELD_NUMBER);
FIELD(CONTENTS, "card.contents", "Contents", FIELD_BYTES, PERSONAL);
FIELD(SECRET_CONTENTS, "card.contents", "Contents", FIELD_BYTES, SECRET);
FIELD(OFFSET, "card.offset", "From byte", FIELD_NUMBER);
FIELD(SEEN_ROW, "card.row", "Seen in row", FIELD_NUMBER, .is_link = true, .is_quiet = true);
FIELD(WRITER, "card.writer", "Written by", FIELD_TEXT);
FIELD(WRITTEN_ROW, "card.written_row", "Written in row", FIELD_NUMBER, .is_link = true,
      .is_quiet = true);
FIELD(IS_UNCERTAIN, "card.uncertain", "Uncertain", FIELD_FLAG);

static void add_if(struct node *parent, const struct field *field, uint64_t value)
{
    if (value)
        add_value(parent, field, NO_RANGE, value);
}

static struct cursor copied(struct node *node, const char *name, struct bytes bytes)
{
    return tree_add_buffer(node->tree, name, arena_copy_bytes(node->tree->arena, bytes));
}

static void add_applications(struct node *parent, const struct card_state *card)
{
    const struct known_application *it = NULL;

    for (size_t i = 0; (it = model_application_at(card, i)); i++) {
        struct node *node =
            add_node(parent, &APPLICATION, copied(parent, "AID", aid_bytes(&it->aid)));
        struct text label = node_text(parent);

        text_add(&label, it->label);
        add_text(node, &LABEL, NO_RANGE, text_string(&label));
        add_if(node, &LISTED_ROW, it->listed_row);
        add_if(node, &SELECTED_ROW, it->selected_row);
    }
}

static void add_pins(struct node *parent, const struct card_state *card)
{
    const struct pin_state *it = NULL;

    for (size_t i = 0; (it = pin_at(card, i)); i++) {
        struct node *node = add_value(parent, &PIN, NO_RANGE, it->reference);

        if (it->enabled)
            add_value(node, &ENABLED, NO_RANGE, it->enabled == PIN_YES);
        add_if(node, &VERIFIED, it->verified == PIN_YES && it->resets == card->resets);
        if (it->tries.is_known)
            add_value(node, &TRIES, NO_RANGE, it->tries.left);
        if (it->unblock_tries.is_known)
            add_value(node, &UNBLOCK_TRIES, NO_RANGE, it->unblock_tries.left);
        add_if(node, &SEEN_ROW, it->row);
    }
}

static void add_tar(struct node *node, uint32_t tar)
{
    if (tar < TAR_UNNAMED)
        add_value(node, &TAR, NO_RANGE, tar);
}

static void add_counters(struct node *parent, const struct card_state *card)
{
    const struct counter *it = NULL;

    for (size_t i = 0; (it = counters_at(card, i)); i++) {
        struct node *node = add_value(parent, &COUNTER, NO_RANGE, it->latest.value);

        node->meaning = counter_is_exact(card, it) ? NULL
                        : it->latest.row == it->proved.row
                            ? "or higher"
                            : "or higher, if the card took that packet";
        if (it->key_set >= 0)
            add_value(node, &KEY_SET, NO_RANGE, (uint64_t)it->key_set);
        add_tar(node, it->latest.tar);
        add_if(node, &SEEN_ROW, it->latest.row == ROW_DECLARED ? 0 : it->latest.row);
    }
}

static void add_origin(struct node *node, const struct known_part *about)
{
    if (about->written_row) {
        add_text(node, &WRITER, NO_RANGE, about->is_written_remotely ? "ota" : "terminal")
            ->meaning = about->is_unconfirmed ? "the card's answer was not seen" : NULL;
        if (about->is_written_remotely)
            add_tar(node, about->tar);
    }
    add_if(node, about->written_row ? &WRITTEN_ROW : &SEEN_ROW,
           about->written_row ? about->written_row : about->row);
    add_if(node, &IS_UNCERTAIN, about->is_uncertain);
}

static void add_runs(struct node *parent, const struct known_file *known, const struct image *image)
{
    const struct card_file *file = known->place.ef_file;
    struct bytes run = {0};

    for (size_t start = 0; (run = image_run(image, start + run.size, &start)).size;) {
        struct cursor bytes = copied(parent, file ? file->name : "File", run);
        struct node *node =
            add_node(parent, file && file->holds_keys ? &SECRET_CONTENTS : &CONTENTS, bytes);

        body_dissect(node, file, (struct piece){bytes, .offset = start});
        add_if(node, &OFFSET, start);
    }
    add_origin(parent, image->about);
}

static bool is_empty_record(const struct known_file *known, const struct image *image,
                            const struct node *beside)
{
    struct node *unseen = node_unseen(beside);

    if (image->about->part.kind != PART_RECORD || image->about->written_row)
        return false;
    body_dissect(unseen, known->place.ef_file, (struct piece){.bytes = cursor_over(image->bytes)});
    return node_child(unseen, "ef.empty");
}

static void add_parts(struct node *node, const struct card_state *card,
                      const struct known_file *file)
{
    struct image image;
    size_t empty = 0;

    for (size_t i = 0; (image = model_image_at(card, &file->place, i)).about; i++) {
        struct part part = image.about->part;

        if (is_empty_record(file, &image, node))
            empty++;
        else if (part.kind == PART_BODY)
            add_runs(node, file, &image);
        else
            add_runs(add_value(node, part.kind == PART_RECORD ? &RECORD : &OBJECT, NO_RANGE,
                               part.number),
                     file, &image);
    }
    add_if(node, &EMPTY_RECORDS, empty);
}

struct listed_file {
    const struct known_file *file;
    char *path;
};

static int compare_paths(const void *a, const void *b)
{
    return strcasecmp(((const struct listed_file *)a)->path, ((const struct listed_file *)b)->path);
}

/* The paths come in order, so a directory that exists is the last child of its parent. */
static void add_file(struct node *parent, const struct card_state *card, struct listed_file listed)
{
    struct text shape = node_text(parent);
    char *name = listed.path;

    for (char *end = NULL; (end = strchr(name, '/')); name = end + 1) {
        struct node *last = parent->last_child;

        *end = '\0';
        parent = last && last->field == &DIRECTORY && strcmp(last->value, name) == 0
                     ? last
                     : add_text(parent, &DIRECTORY, NO_RANGE, name);
    }

    struct node *node = add_text(parent, &EF, NO_RANGE, name);

    if (listed.file->shape.size || listed.file->shape.records)
        shape_describe(listed.file->shape, &shape);
    node->meaning = shape.size ? shape.data : NULL;
    add_value(node, &FILE_ID, NO_RANGE, listed.file->place.ef);
    add_parts(node, card, listed.file);
}

static size_t add_files(struct node *parent, const struct card_state *card)
{
    size_t count = map_count(card->maps[MAP_FILES]);
    struct listed_file *list = arena_take(parent->tree->arena, (count + 1) * sizeof *list);

    for (size_t i = 0; i < count; i++) {
        const struct known_file *file = model_file_at(card, i);
        struct text path = node_text(parent);

        if (file->place.directory.root == &ADF_OTHER) {
            text_add_hex(&path, aid_bytes(&file->place.aid));
            text_add_char(&path, ' ');
        }
        selection_add_path(&file->place, &path);
        list[i] = (struct listed_file){file, path.data};
    }
    qsort(list, count, sizeof *list, compare_paths);
    for (size_t i = 0; i < count; i++)
        add_file(parent, card, list[i]);
    return count;
}

static void add_identities(struct node *parent, const struct node *files, struct text *summary)
{
    static const struct {
        const char *file;
        const char *field;
        const char *title;
    } KINDS[] = {
        {"EF.ICCID", "ef.iccid", "ICCID"},  {"EF.IMSI", "ef.imsi", "IMSI"},
        {"EF.SUPI_NAI", "ef.supi", "SUPI"}, {"EF.MSISDN", "ef.number", "MSISDN"},
        {"EF.IMPI", "ef.impi", "IMPI"},     {"EF.IMPU", "ef.uri", "IMPU"},
        {"EF.SPN", "ef.spn", "provider"},
    };

    for (size_t i = 0; i < COUNT(KINDS); i++) {
        for (const struct node *it = files; it; it = node_following(it)) {
            bool is_it = it->field == &EF && strcmp(it->value, KINDS[i].file) == 0;
            const struct node *found = is_it ? node_find(it, KINDS[i].field) : NULL;

            if (!found)
                continue;
            add_text(parent, &IDENTITY, found->range, found->value)->meaning = KINDS[i].title;
            if (!summary->size)
                text_format(summary, "%s %s, ", KINDS[i].title, found->value);
        }
    }
}

struct dissection card_view(const struct card_state *card, const struct story *story, uint16_t tap,
                            uint64_t row, struct arena *arena)
{
    const struct teller *teller = story_teller(story, tap);
    struct tree *tree = tree_new(arena);
    struct node *identities = add_node(&tree->root, &IDENTITIES, NO_RANGE);
    struct text summary = {.arena = arena};

    card_changes_add(&tree->root, teller ? &teller->history : NULL, row);
    add_applications(add_node(&tree->root, &APPLICATIONS, NO_RANGE), card);
    card_profiles_add(&tree->root, card);
    add_pins(add_node(&tree->root, &PINS, NO_RANGE), card);
    add_counters(add_node(&tree->root, &COUNTERS, NO_RANGE), card);

    struct node *files = add_node(&tree->root, &FILES, NO_RANGE);
    size_t count = add_files(files, card);

    add_identities(identities, files, &summary);
    text_add_count(&summary, count, "file");
    for (struct node *group = tree->root.first_child; group; group = group->next)
        group->meaning = group->first_child ? NULL : "none seen";
    return (struct dissection){tree, "CARD", summary.data, "", .channel = NO_CHANNEL};
}
