#include "analysis/redact/pieces.h"

/* So many equal bytes are the same bytes, or else are in plain view in that other place. */
#define TELLING_SIZE 8

static const uint8_t *find(const struct whole *whole, const uint8_t *from, struct bytes wanted)
{
    const uint8_t *end = whole->original.data + whole->original.size;

    return memmem(from, (size_t)(end - from), wanted.data, wanted.size);
}

static const uint8_t *redacted_at(const struct whole *whole, const uint8_t *place)
{
    return whole->redacted + (place - whole->original.data);
}

/* A short piece may lie in many places, and is kept only if they all have one redacted form. */
static bool redact_short(struct bytes piece, const struct whole *wholes, size_t count, uint8_t *out)
{
    const uint8_t *form = NULL;

    for (const struct whole *it = wholes; it < wholes + count; it++) {
        for (const uint8_t *at = it->original.data; (at = find(it, at, piece)); at++) {
            if (form && memcmp(form, redacted_at(it, at), piece.size) != 0)
                return false;
            form = redacted_at(it, at);
        }
    }
    if (form)
        memcpy(out, form, piece.size);
    return form;
}

/* Copies the match that holds the piece's bytes at `at`, back to `start`. Returns where it ends. */
static size_t copy_match(struct bytes piece, size_t *start, size_t at, const struct whole *whole,
                         uint8_t *out)
{
    const uint8_t *first = whole->original.data;
    const uint8_t *place = find(whole, first, (struct bytes){piece.data + at, piece.size - at});

    place = place ? place : find(whole, first, (struct bytes){piece.data + at, TELLING_SIZE});
    if (!place)
        return 0;
    for (; at > *start && place > first && place[-1] == piece.data[at - 1]; at--)
        place--;
    *start = at;
    for (; at < piece.size && place < first + whole->original.size && *place == piece.data[at];
         at++)
        out[at] = *redacted_at(whole, place++);
    return at;
}

size_t pieces_redact(struct cursor piece, const struct whole *wholes, size_t count, uint8_t *out)
{
    struct bytes all = cursor_bytes(piece);
    size_t kept = 0;
    size_t done = 0;

    memset(out, BLANK, all.size);
    if (all.size < TELLING_SIZE)
        return redact_short(all, wholes, count, out) ? 0 : all.size;
    for (size_t next = 0; next < all.size;) {
        size_t at = size_min(next, all.size - TELLING_SIZE);
        size_t start = size_min(done, at);
        size_t end = 0;

        for (size_t i = 0; i < count && !end; i++)
            end = copy_match(all, &start, at, &wholes[i], out);
        kept += end ? end - size_max(start, done) : 0;
        done = end ? end : done;
        next = end ? end : at + TELLING_SIZE;
    }
    return all.size - kept;
}
