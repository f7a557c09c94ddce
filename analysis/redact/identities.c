#include "analysis/redact/identities.h"

#include "analysis/redact/shapes.h"

/* So many digits in a row do not turn up by chance. */
#define PIECE_DIGITS 8
#define SEPTET_PHASES 7

static uint32_t piece_of(const uint16_t *digits)
{
    uint32_t piece = 0;

    for (size_t i = 0; i < PIECE_DIGITS; i++)
        piece = piece << 4 | (digits[i] & 0x0fU);
    return piece;
}

static void learn_run(struct identities *it, struct cursor run, struct arena *arena)
{
    static const struct coding ASCII = {.width = 8};
    struct units digits = units_read(run, ASCII, SIZE_MAX, arena);
    struct units stand_in = units_read(run, ASCII, SIZE_MAX, arena);

    stand_in_for_units(it->stand_ins, stand_in);
    for (size_t at = stand_in_digits_kept(digits); at + PIECE_DIGITS <= digits.count; at++) {
        uint32_t piece = piece_of(digits.items + at);

        if (!shapes_is_dull(run, coding_from(ASCII, at), PIECE_DIGITS) &&
            !map_find(it->pieces, piece))
            memcpy(map_edit(&it->pieces, piece, PIECE_DIGITS * sizeof *stand_in.items),
                   stand_in.items + at, PIECE_DIGITS * sizeof *stand_in.items);
    }
}

void identities_learn(struct identities *it, const char *text, struct arena *arena)
{
    for (size_t size; *text; text += size_max(size, 1))
        if ((size = strspn(text, "0123456789")) >= PIECE_DIGITS)
            learn_run(it, cursor_over((struct bytes){(const uint8_t *)text, size}), arena);
}

static struct span span_of(struct coding coding, size_t units)
{
    return (struct span){coding.start / 8, (coding_from(coding, units).start + 7) / 8};
}

/* Writes over the bytes that are still as they were. Returns whether there are any. */
static bool write_over_kept(const struct draft *draft, struct units units, struct coding coding)
{
    struct span span = span_of(coding, units.count);
    size_t size = span.end - span.start;
    enum fate latest = coding.width == 4 ? FATE_IN_TEXT : FATE_KEPT;

    if (!draft_has(draft, span, latest))
        return false;

    uint8_t *form = memcpy(arena_take(draft->tree->arena, size), draft->out + span.start, size);

    coding.start %= 8;
    units_write(units, coding, form);
    for (size_t i = 0; i < size; i++)
        if (draft->fates[span.start + i] <= latest)
            draft->out[span.start + i] = form[i];
    return true;
}

static bool replace(const struct identities *it, const struct draft *draft, struct span searched,
                    struct identity found)
{
    found.coding.start += 8 * searched.start;

    struct units units = units_read(cursor_over(draft->buffer->bytes), found.coding, found.digits,
                                    draft->tree->arena);

    stand_in_for_units(it->stand_ins, units);
    if (!write_over_kept(draft, units, found.coding))
        return false;
    draft_mark(draft, span_of(found.coding, found.digits), FATE_CHANGED);
    account_add_replaced(draft->account, found.kind);
    return true;
}

bool identities_replace_binary(const struct identities *it, const struct draft *draft,
                               struct span span, bool has_fields)
{
    struct identity found;
    bool has_any = false;

    for (size_t at = 0; shapes_next_binary(draft_original(draft, span), has_fields, &at, &found);)
        has_any |= replace(it, draft, span, found);
    return has_any;
}

static void replace_in_coding(const struct identities *it, const struct draft *draft,
                              struct span span, struct coding coding)
{
    for (struct identity found; shapes_next_written(draft_original(draft, span), &coding, &found);)
        replace(it, draft, span, found);
}

void identities_replace_written(const struct identities *it, const struct draft *draft,
                                struct span span)
{
    replace_in_coding(it, draft, span, (struct coding){.width = 8});
    for (size_t start = 0; start <= 8; start += 8)
        replace_in_coding(it, draft, span, (struct coding){16, start, .is_high_first = true});
    for (size_t start = 0; start < SEPTET_PHASES; start++)
        replace_in_coding(it, draft, span, (struct coding){7, .start = start});
}

/* Pieces overlap, so their bytes count as changed only once all are written. */
static void replace_pieces(const struct identities *it, const struct draft *draft,
                           struct coding coding)
{
    struct units all =
        units_read(cursor_over(draft->buffer->bytes), coding, SIZE_MAX, draft->tree->arena);
    struct span changed = {0};

    for (size_t end = 1, run = 0; end <= all.count; end++) {
        run = unit_is_digit(all.items[end - 1]) ? run + 1 : 0;

        size_t at = end - size_min(end, PIECE_DIGITS);
        const void *known =
            run >= PIECE_DIGITS ? map_find(it->pieces, piece_of(all.items + at)) : NULL;
        struct span span = span_of(coding_from(coding, at), PIECE_DIGITS);
        uint16_t digits[PIECE_DIGITS];

        if (!known || !draft_has_only(draft, span, FATE_IN_TEXT))
            continue;
        write_over_kept(draft, (struct units){memcpy(digits, known, sizeof digits), PIECE_DIGITS},
                        coding_from(coding, at));
        if (span.start >= changed.end) {
            draft_mark(draft, changed, FATE_CHANGED);
            account_add_replaced(draft->account, "a piece of an identity");
            changed.start = span.start;
        }
        changed.end = span.end;
    }
    draft_mark(draft, changed, FATE_CHANGED);
}

void identities_replace_learned(const struct identities *it, const struct draft *draft)
{
    if (!map_count(it->pieces))
        return;
    replace_pieces(it, draft, (struct coding){.width = 4});
    replace_pieces(it, draft, (struct coding){4, .is_high_first = true});
}
