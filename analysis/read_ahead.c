#include "analysis/read_ahead.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/stat.h>

/* Enough to make a hand-over rare, and little enough to stay in the cache. */
#define SLOT_COUNT 8
#define BATCH_EXCHANGES 1024
#define BATCH_BYTES ((size_t)256 * 1024)

struct slot {
    struct batch batch;
    size_t capacity;
    size_t size;
    struct arena arena;
};

struct read_ahead {
    struct source *source;
    direction_lookup *direction_of;
    pthread_t thread;
    struct slot *filling; /* the reader's; null once it is told to stop */
    bool has_taken;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t filled;
    size_t used;
    bool is_stopped;
    struct slot slots[SLOT_COUNT];
};

/* After a wait it lets half of the slots come free, so that it is woken seldom. */
static void hand_over(struct read_ahead *it)
{
    pthread_mutex_lock(&it->lock);
    it->filled++;
    pthread_cond_signal(&it->changed);
    if (it->filled - it->used == SLOT_COUNT)
        while (!it->is_stopped && it->filled - it->used > SLOT_COUNT / 2)
            pthread_cond_wait(&it->changed, &it->lock);
    it->filling = it->is_stopped ? NULL : &it->slots[it->filled % SLOT_COUNT];
    pthread_mutex_unlock(&it->lock);
    if (!it->filling)
        return;
    it->filling->batch.count = it->filling->size = 0;
    text_cut(&it->filling->batch.notices, 0);
    arena_clear(&it->filling->arena);
}

static void take_exchange(void *context, const struct exchange *exchange)
{
    struct read_ahead *it = context;
    struct slot *slot = it->filling;

    if (!slot)
        return;

    struct batch *batch = &slot->batch;

    for (size_t i = 0; i < exchange->frame_count; i++)
        slot->size += exchange->frames[i].bytes.size;
    batch->exchanges =
        memory_grow(batch->exchanges, batch->count, &slot->capacity, sizeof *exchange);
    batch->exchanges[batch->count++] = exchange_copy(&slot->arena, exchange);
    if (batch->count == BATCH_EXCHANGES || slot->size >= BATCH_BYTES)
        hand_over(it);
}

static void *read_all(void *context)
{
    struct read_ahead *it = context;
    struct source *source = it->source;
    struct joiner *joiner = joiner_new(it->direction_of, (struct exchange_sink){take_exchange, it});

    for (bool is_over = false; it->filling && !is_over;) {
        is_over = source_read(source, joiner_input(joiner)) == SOURCE_END;
        if (is_over)
            joiner_flush(joiner);
        if (!it->filling || (!is_over && !source->notices.size))
            continue;
        text_add(&it->filling->batch.notices, text_string(&source->notices));
        text_cut(&source->notices, 0);
        it->filling->batch.is_last = is_over;
        hand_over(it);
    }
    joiner_free(joiner);
    return NULL;
}

static bool is_worth_it(const struct source *source)
{
    struct stat file;
    cpu_set_t cores;

    return !source->is_live && fstat(source->descriptor, &file) == 0 && S_ISREG(file.st_mode) &&
           sched_getaffinity(0, sizeof cores, &cores) == 0 && CPU_COUNT(&cores) > 1;
}

struct read_ahead *read_ahead_begin(struct source *source, direction_lookup *direction_of)
{
    if (!is_worth_it(source))
        return NULL;

    struct read_ahead *it = memory_new(sizeof *it);

    *it =
        (struct read_ahead){source, direction_of, .filling = it->slots,
                            .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&it->thread, NULL, read_all, it) == 0)
        return it;
    free(it);
    return NULL;
}

const struct batch *read_ahead_next(struct read_ahead *it)
{
    pthread_mutex_lock(&it->lock);
    it->used += it->has_taken;
    it->has_taken = true;
    if (it->filled - it->used <= SLOT_COUNT / 2)
        pthread_cond_signal(&it->changed);
    while (it->filled == it->used)
        pthread_cond_wait(&it->changed, &it->lock);

    const struct batch *batch = &it->slots[it->used % SLOT_COUNT].batch;

    pthread_mutex_unlock(&it->lock);
    return batch;
}

void read_ahead_end(struct read_ahead *it)
{
    pthread_mutex_lock(&it->lock);
    it->is_stopped = true;
    pthread_cond_signal(&it->changed);
    pthread_mutex_unlock(&it->lock);
    pthread_join(it->thread, NULL);
    for (struct slot *slot = it->slots; slot < it->slots + SLOT_COUNT; slot++) {
        free(slot->batch.exchanges);
        text_free(&slot->batch.notices);
        arena_free(&slot->arena);
    }
    free(it);
}
