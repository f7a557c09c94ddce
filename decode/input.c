#include "decode/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "decode/memory.h"

#define CHUNK ((size_t)64 * 1024)
#define GZIP_WINDOW_BITS (15 + 16)

/* Captures shrink some tens of times, and deflate reaches a thousand only on one endless pattern.
 */
#define GZIP_FREE_SIZE (UINT64_C(256) * 1024 * 1024)
#define GZIP_RATIO_LIMIT 500

struct window {
    uint8_t *data;
    size_t start;
    size_t end;
    size_t capacity;
};

struct input {
    char *name;
    int descriptor;
    bool is_regular;
    bool follows;
    bool ended;
    const char *fault;
    uint64_t offset;
    struct window plain;

    bool is_gzip;
    bool inside_member;
    struct window packed;
    z_stream gzip;
    uint64_t packed_size;
};

static void window_free(struct window *window)
{
    if (window->data)
        explicit_bzero(window->data, window->capacity);
    free(window->data);
}

/* Moves the unread bytes to the front and leaves room for a chunk behind them. */
static void window_make_room(struct window *window)
{
    size_t held = window->end - window->start;
    struct window old = *window;

    if (!window->data || held + CHUNK > window->capacity) {
        window->capacity = held * 2 + CHUNK;
        window->data = memory_resize(NULL, window->capacity);
    }
    if (old.data && (old.start || old.data != window->data))
        memmove(window->data, old.data + old.start, held);
    if (old.data != window->data)
        window_free(&old);
    window->start = 0;
    window->end = held;
}

static enum input_status end_input(struct input *input, const char *fault)
{
    input->ended = true;
    if (!input->fault)
        input->fault = fault;
    return INPUT_END;
}

static bool is_readable(const struct input *input, int timeout)
{
    struct pollfd wanted = {.fd = input->descriptor, .events = POLLIN};

    return input->is_regular || poll(&wanted, 1, timeout) > 0;
}

static enum input_status read_more(struct input *input, struct window *window)
{
    if (!is_readable(input, 0))
        return INPUT_WAIT;
    window_make_room(window);

    ssize_t size = read(input->descriptor, window->data + window->end, CHUNK);

    if (size < 0)
        return errno == EINTR || errno == EAGAIN ? INPUT_WAIT : end_input(input, strerror(errno));
    if (size == 0 && input->follows)
        return INPUT_WAIT;
    if (size == 0)
        return end_input(input, input->inside_member ? "the gzip stream is cut off" : NULL);
    window->end += (size_t)size;
    return INPUT_READY;
}

/* Members may follow one another, as `cat a.gz b.gz` leaves them. */
static enum input_status inflate_more(struct input *input)
{
    struct window *packed = &input->packed;
    struct window *plain = &input->plain;
    z_stream *gzip = &input->gzip;

    window_make_room(plain);
    gzip->next_in = packed->data + packed->start;
    gzip->avail_in = (uInt)(packed->end - packed->start);
    gzip->next_out = plain->data + plain->end;
    gzip->avail_out = CHUNK;

    int result = inflate(gzip, Z_SYNC_FLUSH);

    input->packed_size += packed->end - gzip->avail_in - packed->start;
    packed->start = packed->end - gzip->avail_in;
    plain->end += CHUNK - gzip->avail_out;
    if (input->offset > GZIP_FREE_SIZE && input->offset / GZIP_RATIO_LIMIT > input->packed_size)
        return end_input(
            input,
            "the gzip stream expands more than 500 times; if that is right, pipe it through zcat");
    if (result == Z_BUF_ERROR)
        return read_more(input, packed);
    input->inside_member = result != Z_STREAM_END;
    if (result == Z_STREAM_END)
        inflateReset(gzip);
    else if (result != Z_OK)
        end_input(input, "the gzip stream is damaged");
    return INPUT_READY;
}

enum input_status input_need(struct input *input, size_t size)
{
    while (input_bytes(input).size < size) {
        if (input->ended)
            return INPUT_END;
        if ((input->is_gzip ? inflate_more(input) : read_more(input, &input->plain)) == INPUT_WAIT)
            return INPUT_WAIT;
    }
    return INPUT_READY;
}

void input_follow(struct input *input)
{
    input->follows = input->is_regular;
    input->ended = input->ended && (!input->follows || input->fault);
}

bool input_await(struct input *input, size_t size)
{
    enum input_status status;

    while ((status = input_need(input, size)) == INPUT_WAIT)
        is_readable(input, -1);
    return status == INPUT_READY;
}

static void notice_gzip(struct input *input)
{
    static const uint8_t MAGIC[] = {0x1f, 0x8b};

    input_await(input, sizeof MAGIC);
    if (!bytes_start_with(input_bytes(input), (struct bytes){MAGIC, sizeof MAGIC}))
        return;
    input->packed = input->plain;
    input->plain = (struct window){0};
    input->is_gzip = true;
    if (inflateInit2(&input->gzip, GZIP_WINDOW_BITS) != Z_OK)
        end_input(input, "zlib could not start");
}

struct input *input_open(const char *path, struct error *error)
{
    bool is_standard = strcmp(path, "-") == 0;
    const char *name = is_standard ? "standard input" : path;
    int descriptor =
        is_standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;

    if (descriptor < 0) {
        error_set(error, "%s: %s", name, strerror(errno));
        return NULL;
    }

    struct input *input = memory_new(sizeof *input);

    input->name = memcpy(memory_new(strlen(name) + 1), name, strlen(name));
    input->descriptor = descriptor;
    input->is_regular = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
    notice_gzip(input);
    if (!input_await(input, 1) && input->fault) {
        error_set(error, "%s: %s", name, input->fault);
        input_close(input);
        return NULL;
    }
    return input;
}

void input_close(struct input *input)
{
    if (!input)
        return;
    if (input->is_gzip)
        inflateEnd(&input->gzip);
    window_free(&input->plain);
    window_free(&input->packed);
    close(input->descriptor);
    free(input->name);
    free(input);
}

struct bytes input_bytes(const struct input *input)
{
    const struct window *plain = &input->plain;

    if (!plain->data)
        return (struct bytes){0};
    return (struct bytes){plain->data + plain->start, plain->end - plain->start};
}

void input_skip(struct input *input, size_t size)
{
    size = size_min(size, input_bytes(input).size);
    input->plain.start += size;
    input->offset += size;
}

uint64_t input_offset(const struct input *input)
{
    return input->offset;
}

const char *input_fault(const struct input *input)
{
    return input->fault;
}

const char *input_name(const struct input *input)
{
    return input->name;
}

int input_descriptor(const struct input *input)
{
    return input->descriptor;
}
