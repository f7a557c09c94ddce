/*
 * The channel from the spy library to the recorder: a ring in shared memory.
 *
 * Any number of threads and processes write, without a lock and without a system call, so nothing
 * that happens to the recorder or to another writer can hold one up. A full ring is counted as a
 * loss. The memory is an anonymous file of the recorder's, opened through /proc, which lets only
 * the same user in; it is sealed against shrinking, so it cannot fault.
 */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

/* "TOKEN:PATH" of the ring, and the path of the real library. */
#define SPY_RING_VARIABLE "APDUSCOPE_SPY_RING"
#define SPY_LIBRARY_VARIABLE "APDUSCOPE_SPY_LIBRARY"

#define RING_WORDS ((size_t)2 * 1024 * 1024)
#define WORD_SIZE sizeof(uint64_t)

/* The parts of a call, which follow its header in this order, each from a word's start. */
enum spy_part {
    SPY_READER,
    SPY_ATR,
    SPY_COMMAND,
    SPY_RESPONSE,
    SPY_PARTS
};

/* The longest part; what goes beyond it is cut. */
#define SPY_PART_LIMIT ((size_t)65548)

struct spy_call {
    char function[24];
    int64_t start;
    int64_t end;
    uint64_t context;
    int64_t process;
    uint64_t handle;
    uint64_t disposition;
    uint64_t result;
    uint32_t sizes[SPY_PARTS];
};

/*
 * Positions count words, and only grow. A record is a stamp, a call and its parts. A writer
 * reserves it by moving `head`, fills it, and writes the stamp last.
 */
struct ring {
    uint64_t token; /* random; it shows that the path still leads to this ring */
    _Atomic uint64_t head;
    _Atomic uint64_t tail;
    _Atomic uint64_t lost;
    _Atomic uint64_t words[RING_WORDS];
};

static inline size_t ring_words_for(size_t size)
{
    return (size + WORD_SIZE - 1) / WORD_SIZE;
}

static inline size_t ring_record_words(const struct spy_call *call)
{
    size_t words = 1 + ring_words_for(sizeof *call);

    for (size_t part = 0; part < SPY_PARTS; part++)
        words += ring_words_for(call->sizes[part]);
    return words;
}

/* What is left from an earlier round never looks like this. */
static inline uint64_t ring_stamp(const struct ring *ring, uint64_t position)
{
    return ring->token ^ position;
}

static inline _Atomic uint64_t *ring_word(struct ring *ring, uint64_t position)
{
    return &ring->words[position % RING_WORDS];
}
