#include "analysis/redact/shapes.h"

#include "decode/tlv.h"

#define IDENTITY_DIGITS 15
#define IMEISV_DIGITS 16
#define SHORTEST_IDENTITY 14
#define SHORTEST_ICCID 18
#define ICCID_DIGITS 20
#define EID_DIGITS 32
#define SHORTEST_NUMBER 7
#define LONGEST_NUMBER 20
#define FEWEST_DIFFERENT_DIGITS 4
#define INTERNATIONAL 0x91

/* The first nibble of a mobile identity (TS 24.008, 10.5.1.4). */
enum identity_type {
    EVEN_IMSI = 0x1,
    IMEISV = 0x3,
    ODD_IMSI = 0x9,
    IMEI = 0xa,
};

/* A place where an identity may start. */
struct place {
    struct cursor in;
    size_t length; /* the byte before it, which may be its length */
    bool is_first;
    struct coding coding;
    size_t run; /* of digits in that coding */
};

bool shapes_is_dull(struct cursor range, struct coding coding, size_t digits)
{
    unsigned seen = 0;

    for (size_t i = 0; i < digits; i++)
        seen |= 1U << (unit_at(range, coding, i) & 0x0f);
    return __builtin_popcount(seen) < FEWEST_DIFFERENT_DIGITS;
}

/* Most letters are two decimal digits in hex. */
static bool is_text(struct cursor in, size_t digits)
{
    for (in = cursor_take(&in, digits / 2); cursor_left(&in); cursor_skip(&in, 1))
        if (cursor_peek(in) < ' ' || cursor_peek(in) > '~')
            return false;
    return true;
}

/* Digits that no length announces must be unlike the other things that decimal bytes can be. */
static bool stands_out(const struct place *at, size_t digits)
{
    return !is_text(at->in, digits) && !shapes_is_dull(at->in, at->coding, digits);
}

static bool is_padded(const struct place *at)
{
    return unit_at(at->in, at->coding, at->run) == FILLER_NIBBLE;
}

static bool is_alone(const struct place *at)
{
    struct cursor used = cursor_trimmed(at->in, 0xff);

    return at->is_first && cursor_left(&used) == (coding_from(at->coding, at->run).start + 7) / 8;
}

static bool is_announced(const struct place *at, size_t digits)
{
    return at->length == digits / 2 + 1 || (at->is_first && stands_out(at, digits));
}

static size_t imsi_digits(const struct place *at)
{
    unsigned type = cursor_peek(at->in) & 0x0f;
    size_t digits = type == ODD_IMSI ? IDENTITY_DIGITS : IDENTITY_DIGITS - 1;
    bool fits = type == ODD_IMSI ? at->run >= digits
                                 : type == EVEN_IMSI && at->run == digits && is_padded(at);

    return fits && is_announced(at, digits) ? digits : 0;
}

/* TS 23.003, annex B. A phone sends a zero in the place of the check digit. */
static bool has_check_digit(const struct place *at)
{
    unsigned sum = 0;

    for (size_t i = 0; i < IDENTITY_DIGITS; i++) {
        unsigned digit = (unit_at(at->in, at->coding, i) & 0x0fU) << i % 2;

        sum += digit / 10 + digit % 10;
    }
    return sum % 10 == 0 || unit_at(at->in, at->coding, IDENTITY_DIGITS - 1) == '0';
}

static size_t imei_digits(const struct place *at)
{
    unsigned type = cursor_peek(at->in) & 0x0f;

    if (type == IMEISV && at->run == IMEISV_DIGITS && is_padded(at))
        return is_announced(at, IMEISV_DIGITS) ? IMEISV_DIGITS : 0;
    if (type != IMEI || at->run < IDENTITY_DIGITS)
        return 0;
    return is_announced(at, IDENTITY_DIGITS) ||
                   (has_check_digit(at) && stands_out(at, IDENTITY_DIGITS))
               ? IDENTITY_DIGITS
               : 0;
}

/* Both an ICCID and an EID start with 89, for telecommunications (ITU-T E.118). */
static bool is_card_number(const struct place *at)
{
    return unit_at(at->in, at->coding, 0) == '8' && unit_at(at->in, at->coding, 1) == '9' &&
           stands_out(at, at->run);
}

static size_t eid_digits(const struct place *at)
{
    return at->run >= EID_DIGITS && is_card_number(at) ? EID_DIGITS : 0;
}

static size_t iccid_digits(const struct place *at)
{
    bool fits = at->run >= (at->is_first ? SHORTEST_IDENTITY : SHORTEST_ICCID);

    return fits && is_card_number(at) ? size_min(at->run, ICCID_DIGITS) : 0;
}

/* Its length counts bytes in a file and in the toolkit, and digits in a short message. */
static size_t number_digits(const struct place *at)
{
    uint8_t type = cursor_peek(at->in);
    size_t room = at->length ? 2 * (at->length - 1) : 0;
    size_t digits = 0;

    if (type != INTERNATIONAL && type != 0x81 && type != 0xa1)
        return 0;
    if (type == INTERNATIONAL && is_alone(at))
        digits = at->run;
    else if (room <= LONGEST_NUMBER && (at->run >= room || (at->run + 1 == room && is_padded(at))))
        digits = size_min(at->run, room);
    else if (at->length % 2 ? at->run == at->length && is_padded(at) : at->run >= at->length)
        digits = at->length;
    return digits >= SHORTEST_NUMBER && digits <= LONGEST_NUMBER ? digits : 0;
}

static size_t bare_digits(const struct place *at)
{
    bool fits = at->run >= IDENTITY_DIGITS && at->run <= IMEISV_DIGITS && is_alone(at);

    return fits && stands_out(at, at->run) ? at->run : 0;
}

static const struct shape {
    const char *kind;
    struct coding coding;
    size_t (*digits)(const struct place *at); /* zero if the bytes lack the shape */
} SHAPES[] = {
    {"an EID", {4, .is_high_first = true}, eid_digits},
    {"an EID", {.width = 4}, eid_digits},
    {"an ICCID", {.width = 4}, iccid_digits},
    {"an ICCID", {4, .is_high_first = true}, iccid_digits},
    {"an IMSI", {4, .start = 4}, imsi_digits},
    {"an IMEI", {4, .start = 4}, imei_digits},
    {"a phone number", {4, .start = 8}, number_digits},
    {"an IMSI or IMEI", {.width = 4}, bare_digits},
    {"an IMSI or IMEI", {4, .is_high_first = true}, bare_digits},
};

static bool find_at(struct cursor range, size_t at, struct identity *found)
{
    struct place place = {range, .is_first = !at};
    struct cursor before = cursor_take(&place.in, at);
    struct cursor ahead = place.in;

    place.length = at ? cursor_peek(cursor_take_last(&before, 1)) : 0;

    /* No shape is longer, and a long run is not counted again from each of its bytes. */
    ahead = cursor_take(&ahead, size_min(cursor_left(&ahead), EID_DIGITS / 2 + 1));
    for (const struct shape *shape = SHAPES; shape < SHAPES + COUNT(SHAPES); shape++) {
        place.coding = shape->coding;
        place.run = units_count_digits(ahead, shape->coding);

        size_t digits = place.run >= SHORTEST_NUMBER ? shape->digits(&place) : 0;

        *found = (struct identity){shape->kind, coding_from(shape->coding, 2 * at), digits};
        if (digits)
            return true;
    }
    return false;
}

static bool is_list_of_objects(struct cursor in)
{
    for (struct tlv object; tlv_next_padded(&in, &object);)
        continue;

    struct cursor rest = cursor_trimmed(cursor_trimmed(in, 0xff), 0);

    return !in.failed && !cursor_left(&rest);
}

bool shapes_next_binary(struct cursor range, bool has_fields, size_t *at, struct identity *found)
{
    size_t end = has_fields && is_list_of_objects(range) ? 1 : cursor_left(&range);

    for (; *at < end; ++*at) {
        /* A first byte may be the length of an identity, and not the start of another. */
        if ((!*at && end > 1 && find_at(range, 1, found)) || find_at(range, *at, found)) {
            *at = (coding_from(found->coding, found->digits).start + 7) / 8;
            return true;
        }
    }
    return false;
}

/* People write a number in groups. */
static size_t written_size(struct cursor range, struct coding coding, size_t *digits)
{
    size_t size = 0;

    for (size_t group, gap = 0;; gap = 1) {
        if (!(group = units_count_digits(range, coding_from(coding, size + gap))))
            return size;
        *digits += group;
        size += gap + group;
        if (unit_at(range, coding, size) != ' ' && unit_at(range, coding, size) != '-')
            return size;
    }
}

bool shapes_next_written(struct cursor range, struct coding *coding, struct identity *found)
{
    while (coding_from(*coding, SHORTEST_NUMBER).start <= 8 * cursor_left(&range)) {
        size_t digits = 0;

        *found = (struct identity){"a long number", *coding, written_size(range, *coding, &digits)};
        *coding = coding_from(*coding, found->digits + 1);
        if (digits >= SHORTEST_NUMBER)
            return true;
    }
    return false;
}
