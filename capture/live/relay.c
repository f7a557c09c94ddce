#include "capture/live/relay.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "capture/gsmtap_writer.h"
#include "capture/live/frame_queue.h"
#include "decode/joiner.h"

/* With -c, how long the last row may wait for its GET RESPONSE. */
#define LAST_ROW_MILLISECONDS 300
#define READS_BETWEEN_POLLS 256
#define DRAIN_MILLISECONDS 500
#define GRACE_MILLISECONDS 1000

struct relay {
    struct source *outer;
    pthread_t thread;
    bool has_thread;
    int stop_request;
    int signals;

    struct frame_queue *queue;

    /* The thread's. */
    struct source *live;
    struct relay_options options;
    struct joiner *row_counter;
    struct arena scratch;
    uint32_t packet_count;
    bool recording_failed;
    bool is_done;
};

/* A signal that is blocked arrives even if it is ignored, as under nohup. */
static sigset_t ending_signals(void)
{
    static const int SIGNALS[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2};
    sigset_t set;

    sigemptyset(&set);
    for (size_t i = 0; i < COUNT(SIGNALS); i++) {
        struct sigaction action;

        if (sigaction(SIGNALS[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&set, SIGNALS[i]);
    }
    return set;
}

/* A closed pipe and a file size limit are then errors of a write, and end no recording. */
void relay_block_signals(sigset_t *before)
{
    sigset_t set = ending_signals();

    sigaddset(&set, SIGPIPE);
    sigaddset(&set, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &set, before);
}

/* Frames get the numbers of their packets in the recording, so that it reads back the same. */
static void number_frame(struct relay *relay, struct frame *frame)
{
    arena_clear(&relay->scratch);

    uint16_t count = gsmtap_packets_of(frame, &relay->scratch).count;

    gsmtap_number_frame(frame, relay->packet_count + 1, count, &relay->scratch);
    relay->packet_count += count;
}

static void give_up_recording(struct relay *relay, bool reader_left, const struct error *error)
{
    recorder_close(relay->options.recorder);
    relay->options.recorder = NULL;
    relay->is_done = reader_left;
    relay->recording_failed = !reader_left;
    if (!reader_left)
        source_stop(relay->live, "%s", error->message);
}

static void record(struct relay *relay, const struct frame *frame)
{
    struct error error;
    bool reader_left = false;

    if (relay->options.recorder &&
        !recorder_add(relay->options.recorder, frame, &reader_left, &error))
        give_up_recording(relay, reader_left, &error);
}

static void take_frame(void *context, const struct frame *given)
{
    struct relay *relay = context;
    struct frame frame = *given;

    if (relay->row_counter) {
        joiner_input(relay->row_counter).take(relay->row_counter, given);
        relay->is_done |= joiner_count(relay->row_counter) > relay->options.row_limit;
    }
    if (relay->is_done)
        return;
    number_frame(relay, &frame);
    record(relay, &frame);
    frame_queue_add(relay->queue, &frame);
}

static void take_signals(struct relay *relay)
{
    const struct source *live = relay->live;
    struct signalfd_siginfo signal;

    while (read(relay->signals, &signal, sizeof signal) == sizeof signal) {
        if (live->methods->take_signal)
            live->methods->take_signal(live->self, (int)signal.ssi_signo,
                                       signal.ssi_code == SI_KERNEL);
        else
            relay->live->was_interrupted = true;
    }
}

/* Returns whether the capture is to go on. */
static bool wait_for_input(struct relay *relay, bool is_busy, int64_t *deadline)
{
    struct pollfd wanted[] = {{.fd = relay->stop_request, .events = POLLIN},
                              {.fd = relay->signals, .events = POLLIN},
                              {.fd = relay->live->descriptor, .events = POLLIN}};
    int timeout = is_busy ? 0 : relay->live->interval;

    if (relay->row_counter && joiner_count(relay->row_counter) == relay->options.row_limit) {
        if (!*deadline)
            *deadline = time_steady_milliseconds() + LAST_ROW_MILLISECONDS;
        if (!joiner_is_holding(relay->row_counter) || time_steady_milliseconds() >= *deadline)
            return false;
        timeout = timeout < 0 ? LAST_ROW_MILLISECONDS : timeout;
    }
    poll(wanted, COUNT(wanted), timeout);
    if (wanted[1].revents)
        take_signals(relay);
    return !wanted[0].revents && !relay->live->was_interrupted;
}

static enum source_status read_some(struct relay *relay)
{
    enum source_status status = SOURCE_MORE;

    for (int reads = 0; status == SOURCE_MORE && reads < READS_BETWEEN_POLLS; reads++)
        status = source_read(relay->live, (struct frame_sink){take_frame, relay});
    frame_queue_publish(relay->queue, relay->live, false);
    return status;
}

static void capture(struct relay *relay)
{
    enum source_status status = read_some(relay);
    int64_t deadline = 0;

    while (status != SOURCE_END && !relay->is_done &&
           wait_for_input(relay, status == SOURCE_MORE, &deadline))
        status = read_some(relay);

    /* What the kernel has received already belongs to the capture. */
    deadline = time_steady_milliseconds() + DRAIN_MILLISECONDS;
    if (status != SOURCE_END)
        status = SOURCE_MORE;
    while (status == SOURCE_MORE && !relay->is_done && time_steady_milliseconds() < deadline)
        status = read_some(relay);
    if (status != SOURCE_END && relay->live->methods->stop)
        relay->live->methods->stop(relay->live->self);
}

/* If the consumer is stuck on its output, a further Ctrl-C must still end the program. */
static void *run(void *context)
{
    struct relay *relay = context;
    struct pollfd stop = {.fd = relay->stop_request, .events = POLLIN};
    sigset_t signals = ending_signals();
    struct error error;

    if (relay->options.recorder && !recorder_start(relay->options.recorder, &error))
        give_up_recording(relay, false, &error);
    capture(relay);
    recorder_close(relay->options.recorder);
    relay->options.recorder = NULL;
    frame_queue_publish(relay->queue, relay->live, true);
    if (poll(&stop, 1, GRACE_MILLISECONDS) == 0) {
        take_signals(relay);
        pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
        while (poll(&stop, 1, -1) < 0)
            continue;
    }
    return NULL;
}

static enum source_status read_relayed(void *self)
{
    struct relay *relay = self;

    return frame_queue_read(relay->queue, relay->outer);
}

static void close_relay(void *self)
{
    struct relay *relay = self;

    relay_stop(relay->outer);
    if (relay->has_thread)
        pthread_join(relay->thread, NULL);
    source_close(relay->live);
    recorder_close(relay->options.recorder);
    joiner_free(relay->row_counter);
    frame_queue_free(relay->queue);
    arena_free(&relay->scratch);
    close(relay->outer->descriptor);
    close(relay->stop_request);
    close(relay->signals);
    free(relay);
}

static const struct source_methods METHODS = {read_relayed, .close = close_relay};

static void ignore_exchange(void *context, const struct exchange *exchange)
{
    (void)context;
    (void)exchange;
}

/* The thread takes no signal, so that a resize or Ctrl-Z reaches the UI. */
static int start_thread(struct relay *relay)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);

    int status = pthread_create(&relay->thread, NULL, run, relay);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    relay->has_thread = status == 0;
    return status;
}

struct source *relay_start(struct source *live, const struct relay_options *options,
                           struct error *error)
{
    struct source *outer = source_new(live->name, eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC));
    struct relay *relay = memory_new(sizeof *relay);
    sigset_t signals = ending_signals();

    *relay = (struct relay){outer, .stop_request = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
                            .signals = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC),
                            .live = live, .options = *options};
    relay->queue = frame_queue_new(outer->descriptor);
    if (options->row_limit)
        relay->row_counter =
            joiner_new(options->direction_of, (struct exchange_sink){ignore_exchange, NULL});
    outer->is_live = true;
    outer->methods = &METHODS;
    outer->self = relay;

    int status = outer->descriptor < 0 || relay->stop_request < 0 || relay->signals < 0
                     ? errno
                     : start_thread(relay);

    if (status == 0)
        return outer;
    error_set(error, "the capture cannot start: %s", strerror(status));
    source_close(outer);
    return NULL;
}

void relay_stop(struct source *relay)
{
    eventfd_write(((struct relay *)relay->self)->stop_request, 1);
}

bool relay_recording_failed(const struct source *relay)
{
    return ((const struct relay *)relay->self)->recording_failed;
}
