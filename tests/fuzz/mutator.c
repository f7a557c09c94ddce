#include "tests/fuzz/mutator.h"

#include <stdlib.h>

#include "decode/text.h"

#define GROWTH_LIMIT 32
#define TRAILER_SIZE 2 /* a status word or Le may follow what a length counts */

static size_t below(size_t bound, unsigned *seed)
{
    return (size_t)rand_r(seed) % bound;
}

/* The input from one of its frames on. */
static struct cursor any_frame(struct bytes input, unsigned *seed)
{
    struct cursor chosen = cursor_over(input);
    struct packed_frame frame;
    size_t count = 0;

    for (struct cursor in = chosen, start = in; packed_frame_read(&in, &frame); start = in)
        if (below(++count, seed) == 0)
            chosen = start;
    return chosen;
}

static struct bytes before(struct bytes input, struct cursor place)
{
    return (struct bytes){input.data, input.size - cursor_left(&place)};
}

static void add_frame(struct text *out, uint8_t head, struct bytes command, struct bytes rest)
{
    size_t size = command.size + rest.size;
    uint8_t header[] = {head, (uint8_t)(size >> 8), (uint8_t)size, (uint8_t)(command.size >> 8),
                        (uint8_t)command.size};

    text_add_bytes(out, (struct bytes){header, sizeof header});
    text_add_bytes(out, command);
    text_add_bytes(out, rest);
}

/* A byte that counts up to the end is taken for a length, and one that spans the change may be. */
static void mend_lengths(struct bytes old, uint8_t *changed, size_t size, unsigned *seed)
{
    size_t place = 0;

    while (place < size_min(old.size, size) && old.data[place] == changed[place])
        place++;
    for (size_t at = 0; at < place; at++) {
        size_t end = at + 1 + changed[at];

        if (end >= place && end <= old.size && (end + TRAILER_SIZE >= old.size || below(2, seed)))
            changed[at] = (uint8_t)(changed[at] + size - old.size);
    }
}

static struct bytes changed_part(struct bytes old, struct arena *arena, unsigned *seed)
{
    uint8_t *changed = arena_take(arena, old.size + GROWTH_LIMIT);

    memcpy(changed, old.data, old.size);

    size_t size = LLVMFuzzerMutate(changed, old.size, old.size + GROWTH_LIMIT);

    if (below(8, seed))
        mend_lengths(old, changed, size, seed);
    return (struct bytes){changed, size};
}

static size_t deliver(struct text *text, uint8_t *out, size_t limit)
{
    size_t size = size_min(text->size, limit);

    memcpy(out, text_string(text), size);
    arena_free(text->arena);
    return size;
}

/* One time in eight, the frame is dropped instead. */
size_t mutate_frames(uint8_t *data, size_t size, size_t limit, unsigned seed)
{
    struct bytes input = {data, size};
    struct cursor in = any_frame(input, &seed);
    struct bytes earlier = before(input, in);
    struct packed_frame frame;
    struct arena arena = {0};
    struct text out = {.arena = &arena};

    if (below(16, &seed) == 0 || !packed_frame_read(&in, &frame))
        return LLVMFuzzerMutate(data, size, limit);

    struct bytes command = {frame.bytes.data, frame.command_size};
    struct bytes rest = {command.data + command.size, frame.bytes.size - command.size};
    struct bytes *part = below(frame.bytes.size + 1, &seed) < command.size ? &command : &rest;

    text_add_bytes(&out, earlier);
    if (below(8, &seed)) {
        *part = changed_part(*part, &arena, &seed);
        add_frame(&out, frame.head, command, rest);
    }
    text_add_bytes(&out, cursor_bytes(in));
    return deliver(&out, data, limit);
}

size_t splice_frames(struct bytes first, struct bytes second, uint8_t *out, size_t limit,
                     unsigned seed)
{
    struct arena arena = {0};
    struct text text = {.arena = &arena};
    struct cursor end = any_frame(first, &seed);
    struct packed_frame frame;

    packed_frame_read(&end, &frame);
    text_add_bytes(&text, before(first, end));
    text_add_bytes(&text, cursor_bytes(any_frame(second, &seed)));
    return deliver(&text, out, limit);
}
