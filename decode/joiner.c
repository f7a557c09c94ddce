#include "decode/joiner.h"

#include <stdlib.h>

struct pending {
    struct pending *next;
    struct arena arena;
    struct frame *frames;
    size_t frame_count;
    size_t frame_capacity;
    size_t size;
    struct transfer last;
    bool is_queued;
    bool was_released;
};

struct joiner {
    direction_lookup *direction_of;
    struct exchange_sink sink;
    struct pending *first;
    struct pending *last;
    size_t queued;
    uint64_t count;
    struct pending *spare;
    struct pending *waiting[TAP_LIMIT]; /* each tap's exchange that may go on */
};

struct joiner *joiner_new(direction_lookup *direction_of, struct exchange_sink sink)
{
    struct joiner *joiner = memory_new(sizeof *joiner);

    joiner->direction_of = direction_of;
    joiner->sink = sink;
    return joiner;
}

static void free_list(struct pending *pending)
{
    while (pending) {
        struct pending *next = pending->next;

        arena_free(&pending->arena);
        free(pending->frames);
        free(pending);
        pending = next;
    }
}

void joiner_free(struct joiner *joiner)
{
    if (!joiner)
        return;
    for (size_t tap = 0; tap < TAP_LIMIT; tap++)
        if (joiner->waiting[tap] && !joiner->waiting[tap]->is_queued)
            free_list(joiner->waiting[tap]);
    free_list(joiner->first);
    free_list(joiner->spare);
    free(joiner);
}

static void enqueue(struct joiner *joiner, struct pending *pending)
{
    pending->next = NULL;
    pending->is_queued = true;
    *(joiner->first ? &joiner->last->next : &joiner->first) = pending;
    joiner->last = pending;
    joiner->queued++;
}

static void recycle(struct joiner *joiner, struct pending *pending)
{
    arena_clear(&pending->arena);
    pending->frame_count = 0;
    pending->size = 0;
    pending->was_released = false;
    pending->next = joiner->spare;
    joiner->spare = pending;
}

/* It ends the wait of the tap's exchange before it. */
static struct pending *begin_exchange(struct joiner *joiner, uint16_t tap)
{
    if (joiner->waiting[tap] && !joiner->waiting[tap]->is_queued)
        recycle(joiner, joiner->waiting[tap]);
    joiner->waiting[tap] = NULL;

    struct pending *pending = joiner->spare ? joiner->spare : memory_new(sizeof *pending);

    joiner->spare = pending->next;
    joiner->count++;
    enqueue(joiner, pending);
    return pending;
}

static bool is_waiting(const struct joiner *joiner, const struct pending *pending)
{
    return joiner->waiting[pending->frames->tap] == pending;
}

static void hand_on_first(struct joiner *joiner, bool may_stay_open)
{
    struct pending *pending = joiner->first;
    bool is_open = may_stay_open && is_waiting(joiner, pending);

    if (!is_open && is_waiting(joiner, pending))
        joiner->waiting[pending->frames->tap] = NULL;
    joiner->sink.take(
        joiner->sink.context,
        &(struct exchange){pending->frames, pending->frame_count, is_open, pending->was_released});
    joiner->first = pending->next;
    joiner->queued--;
    pending->next = NULL;
    pending->is_queued = false;
    pending->was_released = true;
    if (!is_open)
        recycle(joiner, pending);
}

static const struct frame *keep_frame(struct pending *pending, const struct frame *frame)
{
    pending->frames = memory_grow(pending->frames, pending->frame_count, &pending->frame_capacity,
                                  sizeof *pending->frames);
    pending->frames[pending->frame_count] = frame_copy(&pending->arena, frame);
    pending->size += frame->bytes.size;
    return &pending->frames[pending->frame_count++];
}

static void add_command(struct joiner *joiner, const struct frame *frame)
{
    struct pending *pending = joiner->waiting[frame->tap];
    struct transfer transfer;

    transfer_fill(&transfer, frame, joiner->direction_of);
    if (!pending || !exchange_continues(&pending->last, &transfer))
        pending = begin_exchange(joiner, frame->tap);
    else if (!pending->is_queued)
        enqueue(joiner, pending);

    const struct frame *kept = keep_frame(pending, frame);
    bool waits = exchange_may_continue(&transfer) && pending->size < EXCHANGE_BYTE_LIMIT &&
                 pending->frame_count < EXCHANGE_FRAME_LIMIT;

    if (waits) {
        pending->last = transfer;
        pending->last.command.data = kept->bytes.data;
        pending->last.response = (struct bytes){0};
    }
    joiner->waiting[frame->tap] = waits ? pending : NULL;
}

/* Most commands are a whole exchange with nothing held before it, and need no copy. */
static bool can_pass_through(const struct joiner *joiner, const struct frame *frame)
{
    return !joiner->first && !joiner->waiting[frame->tap] && frame_is_command(frame) &&
           exchange_surely_ends(frame);
}

static void take_frame(void *context, const struct frame *frame)
{
    struct joiner *joiner = context;

    if (can_pass_through(joiner, frame)) {
        joiner->count++;
        joiner->sink.take(joiner->sink.context, &(struct exchange){frame, .frame_count = 1});
        return;
    }
    if (frame_is_command(frame))
        add_command(joiner, frame);
    else
        keep_frame(begin_exchange(joiner, frame->tap), frame);
    while (joiner->first &&
           (!is_waiting(joiner, joiner->first) || joiner->queued > JOINER_QUEUE_LIMIT))
        hand_on_first(joiner, false);
}

struct frame_sink joiner_input(struct joiner *joiner)
{
    return (struct frame_sink){take_frame, joiner};
}

void joiner_flush(struct joiner *joiner)
{
    while (joiner->first)
        hand_on_first(joiner, false);
}

void joiner_release(struct joiner *joiner)
{
    while (joiner->first)
        hand_on_first(joiner, true);
}

uint64_t joiner_count(const struct joiner *joiner)
{
    return joiner->count;
}

bool joiner_is_holding(const struct joiner *joiner)
{
    return joiner->first != NULL;
}
