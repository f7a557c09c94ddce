#include "capture/spy/ring_reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#define STALL_MILLISECONDS 1000

struct ring_reader {
    int descriptor;
    struct ring *ring;
    char address[80];
    uint64_t tail;
    uint64_t losses;
    int64_t stalled_since;
    struct spy_call call;
    struct text parts[SPY_PARTS];
};

struct ring_reader *ring_reader_new(struct error *error)
{
    int descriptor = memfd_create("apduscope-spy", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    uint64_t token = 0;
    bool is_ready =
        descriptor >= 0 && fchmod(descriptor, S_IRUSR | S_IWUSR) == 0 &&
        ftruncate(descriptor, sizeof(struct ring)) == 0 &&
        fcntl(descriptor, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0 &&
        getrandom(&token, sizeof token, 0) == sizeof token;
    struct ring *ring =
        is_ready ? mmap(NULL, sizeof *ring, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0)
                 : MAP_FAILED;

    if (ring == MAP_FAILED) {
        error_set(error, "the spy's shared memory cannot be made: %s", strerror(errno));
        close(descriptor);
        return NULL;
    }

    struct ring_reader *reader = memory_new(sizeof *reader);

    *reader = (struct ring_reader){descriptor, .ring = ring};
    ring->token = token;
    snprintf(reader->address, sizeof reader->address, "%" PRIx64 ":/proc/%d/fd/%d", token, getpid(),
             descriptor);
    return reader;
}

void ring_reader_free(struct ring_reader *reader)
{
    if (!reader)
        return;
    munmap(reader->ring, sizeof *reader->ring);
    close(reader->descriptor);
    for (size_t part = 0; part < SPY_PARTS; part++)
        text_free(&reader->parts[part]);
    free(reader);
}

const char *ring_reader_address(const struct ring_reader *reader)
{
    return reader->address;
}

static uint64_t get(struct ring *ring, uint64_t position, void *bytes, size_t size)
{
    for (size_t done = 0; done < size; done += WORD_SIZE) {
        uint64_t word = atomic_load_explicit(ring_word(ring, position++), memory_order_relaxed);

        memcpy((char *)bytes + done, &word, size_min(size - done, WORD_SIZE));
    }
    return position;
}

static bool read_record(struct ring_reader *reader, uint64_t head)
{
    struct ring *ring = reader->ring;
    struct spy_call *call = &reader->call;

    if (atomic_load(ring_word(ring, reader->tail)) != ring_stamp(ring, reader->tail))
        return false;

    uint64_t position = get(ring, reader->tail + 1, call, sizeof *call);

    for (size_t part = 0; part < SPY_PARTS; part++)
        if (call->sizes[part] > SPY_PART_LIMIT)
            return false;
    if (ring_record_words(call) > head - reader->tail)
        return false;
    for (size_t part = 0; part < SPY_PARTS; part++) {
        text_cut(&reader->parts[part], 0);
        position = get(ring, position, text_extend(&reader->parts[part], call->sizes[part]),
                       call->sizes[part]);
    }
    call->function[sizeof call->function - 1] = '\0';
    reader->tail = position;
    return true;
}

static bool has_waited_enough(struct ring_reader *reader)
{
    if (!reader->stalled_since)
        reader->stalled_since = time_steady_milliseconds();
    return time_steady_milliseconds() - reader->stalled_since >= STALL_MILLISECONDS;
}

static void skip_to_next_stamp(struct ring_reader *reader, uint64_t head)
{
    reader->losses++;
    do
        reader->tail++;
    while (reader->tail < head && atomic_load(ring_word(reader->ring, reader->tail)) !=
                                      ring_stamp(reader->ring, reader->tail));
}

bool ring_reader_next(struct ring_reader *reader, bool is_final, struct pcsc_call *call)
{
    uint64_t head = atomic_load(&reader->ring->head);
    const struct spy_call *read = &reader->call;
    bool has_call = false;

    if (head - reader->tail > RING_WORDS)
        return false;
    while (reader->tail < head && !(has_call = read_record(reader, head))) {
        if (!is_final && !has_waited_enough(reader))
            return false;
        skip_to_next_stamp(reader, head);
    }
    reader->stalled_since = 0;
    atomic_store(&reader->ring->tail, reader->tail);
    *call = (struct pcsc_call){
        .function = read->function,
        .time = read->start & INT64_MAX,
        .duration = frame_duration(read->start & INT64_MAX, read->end),
        .result = (uint32_t)read->result,
        .has_returned = true,
        .context = read->context,
        .process = (int)(read->process & INT_MAX),
        .handle = read->handle,
        .disposition = read->disposition,
        .reader = reader->parts[SPY_READER].size ? reader->parts[SPY_READER].data : NULL,
        .atr = text_bytes(&reader->parts[SPY_ATR]),
        .command = text_bytes(&reader->parts[SPY_COMMAND]),
        .response = text_bytes(&reader->parts[SPY_RESPONSE]),
    };
    call->command.size = size_min(call->command.size, COMMAND_LIMIT);
    call->response.size = size_min(call->response.size, RESPONSE_LIMIT);
    return has_call;
}

uint64_t ring_reader_take_losses(struct ring_reader *reader)
{
    uint64_t losses = reader->losses + atomic_exchange(&reader->ring->lost, 0);

    reader->losses = 0;
    return losses;
}
