/* The loaded keys and what each verified, the keys that are missing, and loading more. */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "keys/key_file.h"
#include "tui/ui.h"

#define TYPED_NAME "typed"

static void add_uses(const struct tally *uses, const char *title, struct report *report)
{
    struct text count = {.arena = &report->arena};

    text_add_count(&count, uses ? uses->count : 0, "row");
    report_add(report, (struct report_line){.depth = 1, .is_folded = true}, "%s: %s%s", title,
               uses ? "verified in " : "verified nothing", uses ? count.data : "");
    if (uses)
        findings_add_rows(uses, 2, report);
}

static void add_set(const struct ui *ui, const struct key_set *set, struct report *report)
{
    struct text name = {.arena = &report->arena};
    struct text title = {.arena = &report->arena};

    counts_add_key_name(set, &name);
    text_format(&title, "[%s%s%s]", KEY_KIND_NAMES[set->kind], *set->label ? " " : "", set->label);
    if (set->version != ANY_VERSION)
        text_format(&title, " %s %d,", set->kind == KEYS_OTA ? "key set" : "version", set->version);
    for (size_t role = 0; role < KEY_ROLES; role++)
        if (set->keys[role].size)
            text_format(&title, " %s", KEY_ROLE_NAMES[role]);
    add_uses(counts_find(&ui->counts, TALLY_USED_KEYS, name.data), title.data, report);
}

static bool is_loaded(const struct key_ring *ring, const char *wanted, struct arena *arena)
{
    for (const struct key_set *set = ring->first; set; set = set->next) {
        struct text name = {.arena = arena};

        counts_add_key_name(set, &name);
        if (strcmp(name.data, wanted) == 0)
            return true;
    }
    return false;
}

static void fill(struct ui *ui, struct report *report)
{
    const struct key_ring *ring = ui->keys.ring;
    const struct tally *missing = counts_sorted(&ui->counts, TALLY_MISSING_KEYS, &report->arena);

    report_add(report, (struct report_line){.is_heading = true}, "Missing%s",
               missing->name ? "" : ": none");
    for (; missing->name; missing++) {
        report_add(report, (struct report_line){.depth = 1, .severity = SEVERITY_WARNING},
                   "%" PRIu64 "x: %s", missing->count, missing->name);
        findings_add_rows(missing, 2, report);
    }
    report_add(report, (struct report_line){.is_heading = true}, "Loaded%s",
               ring->first || ring->card_count || ring->logged_count ? "" : ": none");
    for (const struct key_set *set = ring->first; set; set = set->next)
        add_set(ui, set, report);
    if (ring->logged_count)
        report_add(report, (struct report_line){.depth = 1}, "TLS secrets from key logs: %zu",
                   ring->logged_count);
    if (ring->card_count)
        report_add(report, (struct report_line){.depth = 1}, "A list with the keys of %zu card%s",
                   ring->card_count, ring->card_count > 1 ? "s" : "");
    for (const struct tally *it = counts_sorted(&ui->counts, TALLY_USED_KEYS, &report->arena);
         it->name; it++)
        if (!is_loaded(ring, it->name, &report->arena))
            add_uses(it, it->name, report);
}

/* Typed keys go through the key file's reader, from a file that is in memory alone. */
static bool load_typed(struct key_ring *ring, const struct text *typed, struct error *error)
{
    struct key_set *before = ring->last;
    int descriptor = memfd_create(TYPED_NAME, MFD_CLOEXEC);
    struct text path = {.arena = &ring->arena};

    text_format(&path, "/proc/self/fd/%d", descriptor);

    bool is_loaded = write(descriptor, typed->data, typed->size) == (ssize_t)typed->size
                         ? key_file_load(ring, path.data, error)
                         : error_set(error, "there is no room for a typed key");

    close(descriptor);
    for (struct key_set *set = before ? before->next : ring->first; set; set = set->next)
        set->file = TYPED_NAME;
    if (!is_loaded && strncmp(error->message, path.data, path.size) == 0) {
        const char *cause = error->message + strcspn(error->message, " ") + 1;

        memmove(error->message, cause, strlen(cause) + 1);
    }
    return is_loaded;
}

static void free_ring(struct key_ring *ring)
{
    if (ring)
        key_ring_free(ring);
    free(ring);
}

/* The old keys stay if anything fails. */
static bool reload(struct ui *ui, struct error *error)
{
    struct ui_keys *keys = &ui->keys;
    struct key_ring *ring = memory_new(sizeof *ring);
    bool is_whole = true;

    for (size_t i = 0; is_whole && i < keys->file_count; i++)
        is_whole = key_file_load(ring, keys->files[i], error);
    if (!is_whole || (keys->typed.size && !load_typed(ring, &keys->typed, error))) {
        free_ring(ring);
        return false;
    }
    ui_use_keys(ui, ring);
    free_ring(keys->own);
    keys->own = ring;
    outline_fill(ui);
    return true;
}

void keys_add_file(struct ui_keys *keys, const char *path)
{
    keys->files = memory_grow(keys->files, keys->file_count, &keys->file_capacity, sizeof path);
    keys->files[keys->file_count++] = arena_copy_string(&keys->arena, path);
}

void keys_free(struct ui_keys *keys)
{
    free_ring(keys->own);
    free(keys->files);
    arena_free(&keys->arena);
}

static void submit_file(struct ui *ui, const char *text)
{
    struct text path = {.arena = &ui->keys.arena};
    struct error error;

    if (!*text)
        return;
    ui_add_path(text, &path);
    keys_add_file(&ui->keys, path.data);
    if (!reload(ui, &error)) {
        ui->keys.file_count--;
        prompt_refuse(ui, strlen(text), error.message);
    }
}

/* "ota keyset=1 kic=00 11 kid=22" becomes a section: a word before an equals sign starts a line. */
static void add_section(const char *text, struct text *out)
{
    size_t kind = strcspn(text, " =");

    kind = text[kind + strspn(text + kind, " ")] == '=' ? 0 : kind;
    text_format(out, "[%.*s " TYPED_NAME "]", kind ? (int)kind : 3, kind ? text : "ota");
    for (text += kind; *(text += strspn(text, " ,;"));) {
        size_t size = *text == '=' ? 1 : strcspn(text, " ,;=");

        text_add(out, text[size + strspn(text + size, " ")] == '=' ? "\n" : " ");
        text_add_n(out, text, size);
        text += size;
    }
    text_add_char(out, '\n');
}

static void submit_key(struct ui *ui, const char *text)
{
    struct text *typed = &ui->keys.typed;
    size_t size = typed->size;
    struct error error;

    if (!*text)
        return;
    typed->arena = &ui->keys.arena;
    add_section(text + strspn(text, " "), typed);
    if (!reload(ui, &error)) {
        text_cut(typed, size);
        prompt_refuse(ui, strlen(text), error.message);
    }
}

static bool act(struct ui *ui, enum action action)
{
    static const struct question FILE_NAME = {"Key file: ", .submit = submit_file};
    static const struct question KEY = {"Key: ", submit_key, .is_secret = true};
    struct error error;

    if (action == ACTION_ADD_KEYS) {
        prompt_open(ui, &FILE_NAME, NULL, "");
    } else if (action == ACTION_TYPE_KEY) {
        prompt_open(ui, &KEY, NULL, "");
        text_add(&ui->prompt.hint, "As in a key file, on one line: ota keyset=1 kic=HEX kid=HEX");
    } else if (action == ACTION_RELOAD_KEYS) {
        text_add(&ui->message, reload(ui, &error) ? "The keys are read again" : error.message);
    } else {
        return outline_act(ui, action);
    }
    return true;
}

const struct view KEYS_VIEW = {outline_draw,          act, "Keys", fill, .needs_counts = true,
                               .has_long_lines = true};
