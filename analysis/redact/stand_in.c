#include "analysis/redact/stand_in.h"

#include <ctype.h>
#include <sys/random.h>

#include "decode/codecs.h"
#include "keys/crypto.h"

#define IMSI_DIGITS 15
#define NETWORK_DIGITS 5
#define ICCID_SIZE 10
#define LONGEST_NAME 32
#define LONGEST_PREFIX 2 /* of lengths and types before a value */
#define SHORTEST_WORD 3
#define SHORTEST_RUN 6

bool stand_ins_init(struct stand_ins *it)
{
    *it = (struct stand_ins){0};
    return getrandom(it->key, sizeof it->key, 0) == sizeof it->key;
}

void stand_ins_free(struct stand_ins *it)
{
    map_clear(&it->words);
    explicit_bzero(it->key, sizeof it->key);
}

/* A stream of bytes that depends on nothing but the key and the seed. */
struct dice {
    const struct stand_ins *owner;
    uint8_t block[SHA256_SIZE];
    size_t used;
};

static struct dice dice_of(const struct stand_ins *it, struct bytes seed)
{
    struct dice dice = {.owner = it, .used = SHA256_SIZE};

    crypto_hmac_sha256((struct bytes){it->key, sizeof it->key}, seed, dice.block);
    return dice;
}

static unsigned roll(struct dice *dice, unsigned sides)
{
    if (dice->used == SHA256_SIZE) {
        *dice = dice_of(dice->owner, (struct bytes){dice->block, SHA256_SIZE});
        dice->used = 0;
    }
    return dice->block[dice->used++] % sides;
}

/* The GSM alphabet has letters among ASCII's control codes. */
static bool is_letter(unsigned unit)
{
    if (unit < ' ')
        return unit && unit != '\r' && unit != '\n' && unit != '\t';
    return unit > 'z' ? unit != UINT8_MAX && unit != UINT16_MAX : isalpha((int)unit);
}

size_t stand_in_digits_kept(struct units run)
{
    if (run.count == IMSI_DIGITS)
        return NETWORK_DIGITS;
    return run.count > IMSI_DIGITS && run.items[0] == '8' && run.items[1] == '9' ? 2 : 0;
}

static void replace_run(const struct stand_ins *it, struct units run, uint64_t context)
{
    bool is_number = unit_is_digit(*run.items);
    size_t first = is_number ? stand_in_digits_kept(run) : 0;
    struct text seed = {0};

    text_add_big_endian(&seed, is_number ? 0 : context, sizeof context);
    for (size_t i = 0; i < run.count; i++)
        text_add_big_endian(&seed, run.items[i] | 0x20, sizeof *run.items);

    struct dice dice = dice_of(it, text_bytes(&seed));

    /* The first one is never what it was, so neither is the whole. */
    for (size_t i = first; i < run.count; i++) {
        unsigned unit = run.items[i];
        unsigned sides = is_number ? 10 : 26;
        unsigned base = is_number ? '0' : unit >= 'A' && unit <= 'Z' ? 'A' : 'a';
        unsigned step = i == first ? 1 + roll(&dice, sides - 1) : roll(&dice, sides);

        run.items[i] = (uint16_t)(base + ((unit - base) % sides + step) % sides);
    }
    explicit_bzero(seed.data, seed.size);
    text_free(&seed);
}

/* In a long text a word's stand-in depends on all of it, or counting words would give them away. */
static void replace_units(const struct stand_ins *it, struct units all, bool by_word)
{
    uint64_t context = by_word || all.count <= LONGEST_NAME
                           ? 0
                           : map_hash(0, (struct bytes){(uint8_t *)all.items, 2 * all.count});

    for (size_t at = 0, end = 0; at < all.count; at = size_max(end, at + 1)) {
        bool (*is_alike)(unsigned) = unit_is_digit(all.items[at]) ? unit_is_digit : is_letter;

        for (end = at; end < all.count && is_alike(all.items[end]);)
            end++;
        if (end > at)
            replace_run(it, (struct units){all.items + at, end - at}, context);
    }
}

void stand_in_for_units(const struct stand_ins *it, struct units units)
{
    replace_units(it, units, true);
}

static void rewrite(const struct stand_ins *it, struct coding coding, const struct node *node,
                    uint8_t *out)
{
    struct units units = units_read(node->range, coding, SIZE_MAX, node->tree->arena);

    replace_units(it, units, false);
    units_write(units, coding, out);
}

static void read_hex(struct cursor in, struct text *out)
{
    text_add_hex(out, cursor_bytes(in));
}

static void read_ucs2(struct cursor in, struct text *out)
{
    codec_coded_text(ALPHABET_UCS2, in, out);
}

static void read_packed(struct cursor in, struct text *out)
{
    codec_coded_text(ALPHABET_GSM_PACKED, in, out);
}

/* A padded text is longer than its value; a header's value stands after its name. */
static bool reads_as(const struct node *node, const struct text *read, bool is_number)
{
    const char *value = node->value + (is_number && *node->value == '+');
    size_t size = strlen(value);

    if (is_number && (value[strspn(value, "0123456789*#p?")] ||
                      (read->size > size && read->data[size + strspn(read->data + size, "f")])))
        return false;
    return size && read->size &&
           (strncmp(read->data, value, size) == 0 ||
            (!is_number && read->size < size && value[size - read->size - 1] == ' ' &&
             strcmp(value + size - read->size, read->data) == 0));
}

/* After a header, packed text starts with up to six bits of fill (TS 23.040, 9.2.3.24). */
static bool find_filled_coding(const struct node *node, struct coding *coding)
{
    static const uint8_t HEADER[7] = {0};

    for (size_t size = 1; size < sizeof HEADER; size++) {
        struct bytes pieces[] = {{HEADER, size}, cursor_bytes(node->range)};
        struct bytes whole = arena_join_bytes(node->tree->arena, pieces, COUNT(pieces));
        struct text read = node_text(node);

        codec_gsm_packed(cursor_over(whole), size + 1, whole.size * 8 / 7, &read);
        *coding = (struct coding){7, .start = 7 - size};
        if (reads_as(node, &read, false))
            return true;
    }
    return false;
}

/* The coding is the one that reads the node's bytes as its value. */
static bool find_coding(const struct node *node, struct coding *coding)
{
    static const struct {
        void (*read)(struct cursor in, struct text *out);
        struct coding coding;
    } READINGS[] = {
        {codec_dialling_digits, {.width = 4}},
        {codec_identity, {4, .start = 4}},
        {read_hex, {4, .is_high_first = true}},
        {codec_utf8, {.width = 8}},
        {codec_gsm_unpacked, {.width = 8}},
        {read_ucs2, {16, .is_high_first = true}},
        {read_packed, {.width = 7}},
    };
    struct cursor in = node->range;
    uint8_t form = cursor_peek(in);

    /* TS 102 221, annex A. */
    *coding = (struct coding){8, .start = form == 0x81 ? 24 : 32};
    if (node->field->decode == codec_alpha && (form == 0x81 || form == 0x82))
        return coding->start <= 8 * cursor_left(&in);
    for (size_t skipped = 0; skipped <= LONGEST_PREFIX; skipped++, cursor_skip(&in, 1)) {
        for (size_t i = 0; i < COUNT(READINGS); i++) {
            struct text read = node_text(node);

            READINGS[i].read(in, &read);
            *coding = READINGS[i].coding;
            coding->start += 8 * skipped;
            if (reads_as(node, &read, coding->width == 4))
                return true;
        }
    }
    return find_filled_coding(node, coding);
}

void stand_in_for_node(const struct stand_ins *it, const struct node *node, uint8_t *out)
{
    struct cursor used = cursor_trimmed(node->range, UINT8_MAX);
    struct cursor set = cursor_trimmed(used, 0);
    struct coding coding = {.width = 4};
    bool is_iccid = cursor_left(&node->range) == ICCID_SIZE && cursor_peek(node->range) == 0x98;

    if (node->field->type == FIELD_TEXT ? find_coding(node, &coding)
                                        : is_iccid && node->field->privacy != FIELD_SECRET) {
        rewrite(it, coding, node, out);
        return;
    }

    struct dice dice = dice_of(it, cursor_bytes(node->range));
    size_t size = cursor_left(&set) ? cursor_left(&node->range) : 0;

    for (size_t i = 0; i < size; i++) {
        size_t shift = 8 * (size - 1 - i);
        unsigned mask = !node->field->mask ? UINT8_MAX
                        : shift < 32       ? node->field->mask >> shift
                                           : 0;

        out[i] ^= (uint8_t)((i ? roll(&dice, 256) : 1 + roll(&dice, 255)) & mask);
    }
}

/* The size of the word or number that starts here; zero if none does. */
static size_t word_size(const char *text)
{
    bool (*is_alike)(unsigned) = unit_is_digit((uint8_t)*text) ? unit_is_digit : is_letter;
    size_t size = 0;

    while (is_alike((uint8_t)text[size]))
        size++;
    return size;
}

static uint64_t word_digest(const char *word, size_t size)
{
    uint64_t digest = 0;

    for (size_t i = 0; i < size; i++)
        digest = map_hash(digest, (struct bytes){&(uint8_t){(uint8_t)word[i] | 0x20}, 1});
    return digest;
}

void stand_ins_learn(struct stand_ins *it, const char *text)
{
    for (size_t size; *text; text += size_max(size, 1))
        if ((size = word_size(text)) >= SHORTEST_WORD)
            map_edit(&it->words, word_digest(text, size), 1);
}

/* The size of a run of hex groups, such as "08 09 10 10" or "555-0100", if it is long; or zero. */
static size_t run_size(const char *text)
{
    size_t size = 0;
    size_t digits = 0;

    for (const char *at = text;; at++) {
        size_t group = strspn(at, "0123456789abcdefABCDEF");
        bool is_word = group != 2 && strcspn(at, "0123456789") >= group;

        if (!group || is_word || (isalnum((uint8_t)at[group]) && group < SHORTEST_RUN))
            break;
        digits += group;
        at += group;
        size = (size_t)(at - text);
        if (!*at || !strchr(" :-", *at))
            break;
    }
    return digits >= SHORTEST_RUN ? size : 0;
}

const char *stand_in_for_comment(const struct stand_ins *it, const char *comment,
                                 struct arena *arena)
{
    struct text out = {.arena = arena};

    for (const char *at = comment; at && *at;) {
        size_t run = run_size(at);
        size_t size = run ? run : size_max(word_size(at), 1);
        struct units units = {arena_take(arena, size * sizeof(uint16_t)), size};

        for (size_t i = 0; i < size; i++)
            units.items[i] = (uint8_t)at[i];
        if (run || map_find(it->words, word_digest(at, size)))
            replace_units(it, units, true);
        for (size_t i = 0; i < size; i++)
            text_add_char(&out, (char)units.items[i]);
        at += size;
    }
    return out.data;
}
