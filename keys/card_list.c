#include "keys/card_list.h"

#include <csv.h>
#include <stdlib.h>
#include <strings.h>

#include "decode/hex.h"
#include "keys/card_columns.h"
#include "keys/settings.h"

#define SHORTEST_ICCID 18
#define CELL_BLOCK 4096

/* A list may have 100,000 cards, so a row keeps just its keys: each a length, then its bytes. */
struct listed_card {
    const char *iccid;
    const struct card_columns *columns;
    struct bytes keys;
    unsigned line;
};

struct loader {
    struct key_ring *ring;
    const struct lines *lines;
    struct card_columns *columns;
    bool has_header;
    size_t cell; /* its place in the row */
    struct text value;
    struct text iccid;
    struct text keys;
    bool has_key;
    bool failed;
    struct error *error;
};

/* The separator that stands beside the word ICCID, or zero if the line is no header. */
static int separator_of(const char *line, size_t size)
{
    for (const char *at = line; (at = strcasestr(at, "iccid")) && at < line + size; at++) {
        const char *before = at;
        const char *after = at + strlen("iccid");

        while (before > line && strchr("\" ", before[-1]))
            before--;
        after += strspn(after, "\" ");

        bool starts = before == line || strchr(",;\t", before[-1]);

        if (starts && *after && strchr(",;\t", *after))
            return (unsigned char)*after;
        if (starts && before > line && after >= line + size)
            return (unsigned char)before[-1];
    }
    return 0;
}

bool card_list_is_recognised(const char *start)
{
    for (const char *line = start; *line; line += strspn(line, " \t\r\n")) {
        size_t size = strcspn(line, "\r\n");

        if (*line == '[')
            return false;
        if (*line != '#' && (*line != ';' || line[1] != ' ') && separator_of(line, size))
            return true;
        line += size;
    }
    return false;
}

static bool take_key(struct loader *loader, const struct card_column *column, const char *value)
{
    size_t place = loader->keys.size;

    text_add_char(&loader->keys, '\0');

    const char *fault = hex_parse(value, &loader->keys);
    size_t size = loader->keys.size - place - 1;

    if (fault)
        return error_set(loader->error, "%s has %s", column->name, fault);
    if (size % 8 != 0 || size > 32)
        return error_set(loader->error, "%s is %zu bytes long, but must be 8, 16, 24 or 32",
                         column->name, size);
    loader->keys.data[place] = (char)size;
    loader->has_key |= size > 0;
    return true;
}

/* A spreadsheet keeps a long number as text if it is written ="123" or '123. */
static char *plain_value(struct loader *loader, const char *cell, size_t size)
{
    text_cut(&loader->value, 0);
    text_extend(&loader->value, 0);
    text_add_n(&loader->value, cell, size);

    char *value = lines_trim(loader->value.data);

    value += strspn(value, "='\"");
    value[strcspn(value, "'\"")] = '\0';
    return value;
}

static void take_cell(void *cell, size_t size, void *context)
{
    struct loader *loader = context;
    const char *value = plain_value(loader, cell, size);
    size_t place = loader->cell++;

    if (!loader->has_header) {
        card_columns_add(loader->columns, place, value, &loader->ring->arena);
        return;
    }

    const struct card_column *column = card_columns_at(loader->columns, place);

    if (loader->failed)
        return;
    if (column)
        loader->failed = !take_key(loader, column, value);
    else if (place == loader->columns->iccid_place && *value)
        loader->failed = !key_iccid_parse(value, &loader->iccid, loader->error);
}

static void take_row(int end, void *context)
{
    struct loader *loader = context;
    struct key_ring *ring = loader->ring;

    (void)end;
    if (!loader->has_header && !loader->columns->count)
        loader->failed = !error_set(loader->error, "the header names no key that can be used, "
                                                   "such as KIC1, KID1, KIK1, KI or OPC");
    if (!loader->failed && loader->has_key && !loader->iccid.size)
        loader->failed = !error_set(loader->error, "the row has keys, but no ICCID");
    if (!loader->failed && loader->has_key) {
        ring->cards =
            memory_grow(ring->cards, ring->card_count, &ring->card_capacity, sizeof *ring->cards);
        ring->cards[ring->card_count++] = (struct listed_card){
            arena_copy_string(&ring->arena, loader->iccid.data), loader->columns,
            arena_copy_bytes(&ring->arena, text_bytes(&loader->keys)), loader->lines->number};
    }
    loader->has_header = true;
    loader->has_key = false;
    loader->cell = 0;
    text_cut(&loader->iccid, 0);
    text_cut(&loader->keys, 0);
}

static int compare_cards(const void *a, const void *b)
{
    const struct listed_card *first = a;
    const struct listed_card *second = b;
    int order = strcmp(first->iccid, second->iccid);

    return order ? order : (first->line > second->line) - (first->line < second->line);
}

/* A spreadsheet's "#VALUE!" or "#N/A" is a cell, and gets its message like any wrong one. */
static bool is_comment(const char *line)
{
    size_t size = strspn(line, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ");

    return *line == '#' && !(size > 1 && line[size] && strchr("!?", line[size])) &&
           strncmp(line, "#N/A", 4) != 0;
}

/* Lines above the header are a title. */
static void parse(struct loader *loader, struct lines *lines, struct csv_parser *parser)
{
    bool has_begun = false;
    char *line = NULL;

    while (!loader->failed && lines_await(lines, &line)) {
        int separator = has_begun || *line == '#' ? 0 : separator_of(line, strlen(line));

        if (separator)
            csv_set_delim(parser, (unsigned char)separator);
        has_begun |= separator != 0;
        if (!has_begun || is_comment(line))
            continue;
        csv_parse(parser, line, strlen(line), take_cell, take_row, loader);
        csv_parse(parser, "\n", 1, take_cell, take_row, loader);
    }
    csv_set_opts(parser, CSV_STRICT | CSV_STRICT_FINI);
    if (!loader->failed && csv_fini(parser, NULL, NULL, NULL) != 0)
        loader->failed = !error_set(loader->error, "a quotation mark is never closed");
}

bool card_list_load(struct key_ring *ring, struct lines *lines, const char *file,
                    struct error *error)
{
    struct arena scratch = {0};
    struct text empty = {.arena = &scratch};
    struct loader loader = {ring,           lines,          card_columns_new(file, &ring->arena),
                            .value = empty, .iccid = empty, .keys = empty,
                            .error = error};
    size_t before = ring->card_count;
    struct csv_parser parser;

    csv_init(&parser, 0);
    csv_set_blk_size(&parser, CELL_BLOCK);
    lines->keeps_tabs = true;
    parse(&loader, lines, &parser);
    if (parser.entry_buf)
        explicit_bzero(parser.entry_buf, csv_get_buffer_size(&parser));
    csv_free(&parser);
    arena_free(&scratch);
    if (loader.failed)
        return false;
    if (input_fault(lines->input))
        return error_set(error, "%s", input_fault(lines->input));
    if (ring->card_count == before)
        return error_set(error, "the list holds no card with a key");
    qsort(ring->cards, ring->card_count, sizeof *ring->cards, compare_cards);
    return true;
}

const char *card_list_iccid(const struct key_ring *ring, size_t position)
{
    return ring->cards[position].iccid;
}

/* The first card whose ICCID is not below the first `size` digits. */
static size_t position_of(const struct key_ring *ring, const char *digits, size_t size)
{
    size_t low = 0;

    for (size_t high = ring->card_count; low < high;) {
        size_t middle = (low + high) / 2;

        if (strncmp(ring->cards[middle].iccid, digits, size) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct key_set *card_list_sets(const struct key_ring *ring, const char *iccid, enum key_kind kind,
                               struct arena *arena)
{
    struct key_set *sets = NULL;

    if (!*iccid && ring->card_count == 1)
        iccid = ring->cards->iccid;
    if (strlen(iccid) < SHORTEST_ICCID)
        return NULL;

    size_t stem = strlen(iccid) - 1;

    for (size_t i = position_of(ring, iccid, stem);
         i < ring->card_count && strncmp(ring->cards[i].iccid, iccid, stem) == 0; i++) {
        const struct listed_card *card = &ring->cards[i];
        struct key_set model = {
            .origin = KEYS_FROM_LIST, .kind = kind, .line = card->line, .iccid = card->iccid};

        if (key_iccid_fits(card->iccid, iccid))
            sets = card_columns_make_sets(card->columns, card->keys, &model, sets, arena);
    }
    return sets;
}
