#include "analysis/read_ahead.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/stat.h>

/* Enough to make a hand-over rare, and little enough to stay in the cache. */
#define SLOT_COUNT 8
#define BATCH_EXCHANGES 256
#define BATCH_BYTES ((size_t)32 * 1024)
#define CACHE_LINE 128

/* The threads work in neighbouring slots, which must not share a line of the cache. */
struct slot {
    struct batch batch;
    size_t size;
    struct arena frames;
    char gap[CACHE_LINE];
    struct arena trees;
    struct arena words;
    char last_gap[CACHE_LINE];
    struct exchange exchanges[BATCH_EXCHANGES];
    struct row rows[BATCH_EXCHANGES];
};

struct read_ahead {
    struct source *source;
    struct batch_sink behind;
    pthread_t thread;
    struct slot *filling; /* the reader's; null once it is told to stop */
    size_t taken_back;
    bool is_unwanted;
    char gap[CACHE_LINE];

    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t filled;
    size_t used;
    bool has_taken;
    bool is_stopped;
    struct slot slots[SLOT_COUNT];
};

static void take_back(struct read_ahead *it, size_t used)
{
    for (; it->behind.take && it->taken_back < used && !it->is_unwanted; it->taken_back++)
        it->is_unwanted =
            !it->behind.take(it->behind.context, &it->slots[it->taken_back % SLOT_COUNT].batch);
}

static struct slot *emptied(struct slot *slot)
{
    slot->batch.count = slot->size = 0;
    text_cut(&slot->batch.notices, 0);
    arena_clear(&slot->frames);
    arena_clear(&slot->trees);
    arena_clear(&slot->words);
    return slot;
}

/* After a wait it lets half of the slots come free, so that it is woken seldom. */
static void hand_over(struct read_ahead *it)
{
    pthread_mutex_lock(&it->lock);

    size_t next = ++it->filled;

    pthread_cond_signal(&it->changed);
    if (it->filled - it->used == SLOT_COUNT)
        while (!it->is_stopped && it->filled - it->used > SLOT_COUNT / 2)
            pthread_cond_wait(&it->changed, &it->lock);

    bool is_stopped = it->is_stopped;

    pthread_mutex_unlock(&it->lock);
    if (next >= SLOT_COUNT)
        take_back(it, next - SLOT_COUNT + 1);
    it->filling = is_stopped ? NULL : emptied(&it->slots[next % SLOT_COUNT]);
}

static void take_exchange(void *context, const struct exchange *exchange)
{
    struct read_ahead *it = context;
    struct slot *slot = it->filling;

    if (!slot)
        return;
    for (size_t i = 0; i < exchange->frame_count; i++)
        slot->size += exchange->frames[i].bytes.size;
    slot->exchanges[slot->batch.count++] = exchange_copy(&slot->frames, exchange);
    if (slot->batch.count == BATCH_EXCHANGES || slot->size >= BATCH_BYTES)
        hand_over(it);
}

static void *read_all(void *context)
{
    struct read_ahead *it = context;
    struct source *source = it->source;
    struct joiner *joiner =
        joiner_new(command_direction, (struct exchange_sink){take_exchange, it});

    for (bool is_over = false; it->filling && !is_over;) {
        is_over = it->is_unwanted || source_read(source, joiner_input(joiner)) == SOURCE_END;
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

struct read_ahead *read_ahead_begin(struct source *source, struct batch_sink behind)
{
    if (!is_worth_it(source))
        return NULL;

    struct read_ahead *it = memory_new(sizeof *it);

    it->source = source;
    it->behind = behind;
    it->filling = it->slots;
    it->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    it->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    for (struct slot *slot = it->slots; slot < it->slots + SLOT_COUNT; slot++)
        slot->batch = (struct batch){slot->exchanges, slot->rows, .trees = &slot->trees,
                                     .words = &slot->words};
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
    take_back(it, it->filled);
    for (struct slot *slot = it->slots; slot < it->slots + SLOT_COUNT; slot++) {
        text_free(&slot->batch.notices);
        arena_free(&slot->frames);
        arena_free(&slot->trees);
        arena_free(&slot->words);
    }
    free(it);
}
