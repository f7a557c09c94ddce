#include "dissectors/core/selection.h"

static const struct card_file *root_file(const struct selection *selection,
                                         const struct directory *directory)
{
    const struct card_file *own =
        directory->root == &ADF_OTHER ? application_own_files(aid_bytes(&selection->aid)) : NULL;

    return own ? own : directory->root;
}

static const struct card_file *directory_file(const struct selection *selection,
                                              const struct directory *directory)
{
    const struct card_file *file = root_file(selection, directory);

    for (size_t i = 0; i < directory->depth; i++)
        file = file_child(file, directory->path[i]);
    return file;
}

static bool directory_equal(const struct directory *a, const struct directory *b)
{
    return a->root == b->root && a->instance == b->instance && a->depth == b->depth &&
           memcmp(a->path, b->path, a->depth * sizeof *a->path) == 0;
}

/* Zero at the root. */
static uint16_t directory_id(const struct directory *directory)
{
    return directory->depth ? directory->path[directory->depth - 1] : 0;
}

static struct directory parent_of(struct directory directory)
{
    if (directory.depth)
        directory.depth--;
    else if (directory.root)
        directory = (struct directory){.root = &MF};
    return directory;
}

const struct card_file *selection_directory(const struct selection *selection)
{
    return directory_file(selection, &selection->directory);
}

const struct card_file *selection_ef(const struct selection *selection)
{
    return selection->has_ef ? selection->ef_file : NULL;
}

static void enter(struct selection *selection, struct directory directory)
{
    selection->directory = directory;
    selection->has_ef = false;
    selection->ef_may_be_df = false;
}

static void enter_root(struct selection *selection, const struct card_file *root, bool uncertain)
{
    enter(selection, (struct directory){.root = root});
    selection->uncertain = uncertain;
}

void selection_enter_master(struct selection *selection)
{
    enter_root(selection, &MF, false);
}

void selection_enter_application(struct selection *selection, struct bytes aid)
{
    selection->application = file_application(aid);
    selection->aid = aid_of(aid);
    selection->application_assumed = false;
    selection->instance = 0;
    enter_root(selection, selection->application, false);
}

void selection_enter_adf(struct selection *selection, const struct card_file *root,
                         uint8_t instance)
{
    enter_root(selection, root, false);
    selection->directory.instance = instance;
}

void selection_enter_current_application(struct selection *selection)
{
    enter_root(selection, selection->application ? selection->application : &ADF_OTHER,
               selection->application_assumed);
    selection->directory.instance = selection->instance;
}

void selection_assume_usim(struct selection *selection)
{
    selection->application = &ADF_USIM;
    selection->application_assumed = true;
}

void selection_lose_file(struct selection *selection)
{
    enter_root(selection, NULL, false);
}

static void push(struct selection *selection, uint16_t id)
{
    struct directory directory = selection->directory;

    if (directory.depth == PATH_LIMIT)
        directory = (struct directory){0};
    directory.path[directory.depth++] = id;
    enter(selection, directory);
}

/*
 * The last file may have been a DF. If the next one is known as a child of the directory above
 * it, it probably was not; any other file is looked for below it, where no name is guessed.
 */
static void settle_last_file(struct selection *selection, uint16_t next)
{
    if (!selection->has_ef || !selection->ef_may_be_df)
        return;
    if (next == selection->ef)
        return;
    if (file_child(selection_directory(selection), next))
        selection->uncertain = true;
    else
        push(selection, selection->ef);
}

void selection_enter_parent(struct selection *selection)
{
    if (selection->has_ef && selection->ef_may_be_df)
        selection_lose_file(selection);
    else
        enter(selection, parent_of(selection->directory));
}

static enum file_kind likely_kind(const struct selection *selection, uint16_t id)
{
    const struct card_file *file = file_child(selection_directory(selection), id);

    if (file)
        return file->children ? KIND_DF : KIND_EF;
    switch (id >> 8) {
    case FIRST_LEVEL_DF:
    case SECOND_LEVEL_DF:
        return KIND_DF;
    case EF_UNDER_MF:
    case FIRST_LEVEL_EF:
    case SECOND_LEVEL_EF:
        return KIND_EF;
    default:
        return KIND_UNKNOWN;
    }
}

/* 7FFF on a channel whose application was not seen: an EF that only one of the two has tells. */
static void guess_application(struct selection *selection, uint16_t id)
{
    if (selection->application || selection->directory.root != &ADF_OTHER ||
        selection->directory.depth)
        return;

    bool in_usim = file_child(&ADF_USIM, id);

    if (in_usim == (file_child(&ADF_ISIM, id) != NULL))
        return;
    selection->application = in_usim ? &ADF_USIM : &ADF_ISIM;
    selection->application_assumed = true;
    selection_enter_current_application(selection);
}

void selection_enter_child(struct selection *selection, uint16_t id, enum file_kind kind)
{
    guess_application(selection, id);
    settle_last_file(selection, id);
    if (kind == KIND_UNKNOWN)
        kind = likely_kind(selection, id);
    if (kind == KIND_DF) {
        push(selection, id);
        return;
    }
    selection->ef = id;
    selection->row = 0;
    selection->record = 0;
    selection->has_lost_record = false;
    selection->ef_file = file_child(selection_directory(selection), id);
    selection->has_ef = true;
    selection->ef_may_be_df = kind == KIND_UNKNOWN;
}

/* A file that the standards put in the MF, and nowhere else, shows where the card now is. */
static bool is_in_master(const struct selection *selection, uint16_t id)
{
    if (file_child(&MF, id) && id >> 8 != FIRST_LEVEL_EF)
        return id >> 8 == EF_UNDER_MF || id >> 8 == FIRST_LEVEL_DF ||
               !file_child(selection_directory(selection), id);
    return id >> 8 == FIRST_LEVEL_DF && selection->directory.root == &MF;
}

/* From a second-level DF, its sibling DFs are in reach, and on many cards its parent's EFs. */
static bool is_beside_directory(const struct selection *selection, uint16_t id)
{
    struct directory parent = parent_of(selection->directory);

    if (directory_id(&selection->directory) >> 8 != SECOND_LEVEL_DF)
        return false;
    return id >> 8 == SECOND_LEVEL_DF ||
           (id >> 8 == FIRST_LEVEL_EF && file_child(directory_file(selection, &parent), id));
}

/* An application that we do not know may use any identifier for a file of its own. */
static bool follows_conventions(const struct selection *selection, uint16_t id)
{
    return selection->directory.root != &ADF_OTHER || id == DF_TELECOM || id == DF_GSM;
}

void selection_enter_by_id(struct selection *selection, uint16_t id, enum file_kind kind)
{
    struct directory parent = parent_of(selection->directory);

    if (id == FILE_MF) {
        selection_enter_master(selection);
    } else if (id == FILE_CURRENT_APPLICATION) {
        selection_enter_current_application(selection);
    } else if (kind != KIND_EF && id && id == directory_id(&selection->directory)) {
        enter(selection, selection->directory);
    } else if (kind != KIND_EF && id && id == directory_id(&parent)) {
        enter(selection, parent);
    } else {
        if (follows_conventions(selection, id) && is_in_master(selection, id))
            selection_enter_master(selection);
        else if (is_beside_directory(selection, id))
            enter(selection, parent);
        selection_enter_child(selection, id, kind);
    }
}

void selection_guess_gsm_directory(struct selection *selection, uint16_t id)
{
    if (selection->directory.root || selection->directory.depth)
        return;

    bool in_gsm = file_child(file_child(&MF, DF_GSM), id);
    bool in_telecom = file_child(file_child(&MF, DF_TELECOM), id);

    if (in_gsm != in_telecom) {
        enter_root(selection, &MF, true);
        push(selection, in_gsm ? DF_GSM : DF_TELECOM);
    }
}

void selection_guess_uicc_directory(struct selection *selection, uint16_t id)
{
    if (selection->directory.root || selection->directory.depth || id >> 8 != FIRST_LEVEL_EF ||
        selection->application == &ADF_OTHER)
        return;

    const struct card_file *places[] = {&ADF_USIM, &ADF_ISIM, file_child(&MF, DF_TELECOM),
                                        file_child(&MF, DF_GSM)};
    const struct card_file *place = NULL;

    for (size_t i = 0; i < COUNT(places); i++) {
        const struct card_file *file = file_child(places[i], id);

        if (file && place && strcmp(file->name, file_child(place, id)->name) != 0)
            return;
        place = file && (!place || places[i] == selection->application) ? places[i] : place;
    }
    if (!place)
        return;
    enter_root(selection, place->id == FILE_CURRENT_APPLICATION ? place : &MF, true);
    if (place->id != FILE_CURRENT_APPLICATION)
        push(selection, place->id);
}

static const struct learned_sfi *find_learned(const struct learned_sfis *sfis,
                                              const struct directory *directory, uint8_t sfi)
{
    for (size_t age = 1; age <= size_min(sfis->count, LEARNED_SFI_LIMIT); age++) {
        const struct learned_sfi *entry = &sfis->entries[(sfis->count - age) % LEARNED_SFI_LIMIT];

        if (entry->sfi == sfi && directory_equal(&entry->directory, directory))
            return entry;
    }
    return NULL;
}

void selection_enter_sfi(struct selection *selection, const struct learned_sfis *sfis, uint8_t sfi)
{
    if (selection->has_ef && selection->ef_may_be_df)
        selection->uncertain = true;

    const struct learned_sfi *learned = find_learned(sfis, &selection->directory, sfi);
    const struct card_file *listed = file_child_by_sfi(selection_directory(selection), sfi);

    uint16_t id = learned ? learned->id : listed ? listed->id : 0;

    selection->has_lost_record = false;
    selection->record = 0;
    selection->row = 0;
    selection->has_ef = learned ? learned->id != 0 : listed != NULL;
    selection->ef = id;
    selection->ef_file = learned ? file_child(selection_directory(selection), learned->id) : listed;
    selection->ef_may_be_df = false;
}

void selection_learn_sfi(const struct selection *selection, struct learned_sfis *sfis, uint8_t sfi)
{
    const struct card_file *root = selection->directory.root;
    struct selection known = *selection;

    /* Directories below an unknown root cannot be told apart. */
    if (!selection->has_ef || selection->uncertain || !root || root == &ADF_OTHER)
        return;
    selection_enter_sfi(&known, sfis, sfi);
    if (!known.has_ef || known.ef != selection->ef)
        sfis->entries[sfis->count++ % LEARNED_SFI_LIMIT] =
            (struct learned_sfi){selection->directory, selection->ef, sfi};
}

void selection_deny_sfi(const struct selection *selection, struct learned_sfis *sfis)
{
    const struct card_file *file = selection_ef(selection);

    if (file && file->sfi && !selection->uncertain &&
        !find_learned(sfis, &selection->directory, file->sfi))
        sfis->entries[sfis->count++ % LEARNED_SFI_LIMIT] =
            (struct learned_sfi){selection->directory, 0, file->sfi};
}

static void add_step(const struct card_file *file, uint16_t id, struct text *out)
{
    text_add_char(out, '/');
    if (file)
        text_add(out, file->name);
    else
        text_add_code(out, id, 4);
}

void selection_add_path(const struct selection *selection, struct text *out)
{
    const struct directory *directory = &selection->directory;
    const struct card_file *file = root_file(selection, directory);

    text_add(out, file ? file->name : "?");
    for (size_t i = 0; i < directory->depth; i++) {
        file = file_child(file, directory->path[i]);
        add_step(file, directory->path[i], out);
    }
    if (selection->has_ef)
        add_step(selection->ef_file, selection->ef, out);
}

void selection_add_name(const struct selection *selection, struct text *out)
{
    if (selection_ef(selection))
        text_add(out, selection_ef(selection)->name);
    else
        text_format(out, "EF %04X", selection->ef);
}
