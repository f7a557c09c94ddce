/* A SIMtrace2 sniffer, read over libusb. A read waits a little inside libusb, not in poll. */
#include <stdio.h>
#include <stdlib.h>

#include "capture/live/live.h"
#include "capture/live/sniffer_device.h"
#include "capture/usb/simtrace2.h"

/*
 * The device queues three messages and then drops the oldest, so it is always being read. Each
 * transfer is one packet, as the firmware sends no empty one after a message that fills its last.
 * None has a timeout: cancelling a transfer can lose the bytes that arrive just then.
 */
#define TRANSFER_COUNT 128
#define LARGEST_PACKET 512

/* What the device held comes within a few USB frames of the first transfer. */
#define OLD_MESSAGES_MILLISECONDS 100

#define EVENTS_MICROSECONDS 10000
#define REPLUG_MILLISECONDS 100
#define SETTLE_MILLISECONDS 1000

struct sniffer {
    struct source *source;
    libusb_context *usb;
    struct sniffer_device device;
    char serial[sizeof(((struct sniffer_device *)NULL)->serial)];
    struct simtrace2 messages;
    struct libusb_transfer *transfers[TRANSFER_COUNT];
    uint8_t buffers[TRANSFER_COUNT][LARGEST_PACKET];
    unsigned pending;
    uint64_t completed;
    int64_t reading_since;
    bool is_ending;    /* the device is gone or the capture over, so nothing is submitted */
    bool is_unplugged; /* if not, a transfer has failed */
    struct error last_obstacle;
};

static void submit(struct sniffer *sniffer, struct libusb_transfer *transfer)
{
    if (sniffer->is_ending)
        return;

    int status = libusb_submit_transfer(transfer);

    sniffer->pending += status == 0;
    sniffer->is_ending = status != 0;
    sniffer->is_unplugged |= status == LIBUSB_ERROR_NO_DEVICE;
}

/* A transfer that failed or was cancelled may hold bytes too. */
static void LIBUSB_CALL take_transfer(struct libusb_transfer *transfer)
{
    struct sniffer *sniffer = transfer->user_data;

    sniffer->pending--;
    sniffer->completed++;
    simtrace2_feed(&sniffer->messages,
                   (struct bytes){transfer->buffer, (size_t)transfer->actual_length}, true,
                   (struct frame){.time = time_now()});
    if (transfer->status != LIBUSB_TRANSFER_COMPLETED)
        sniffer->is_ending = true;
    sniffer->is_unplugged |= transfer->status == LIBUSB_TRANSFER_NO_DEVICE;
    submit(sniffer, transfer);
}

static void handle_events(struct sniffer *sniffer)
{
    libusb_handle_events_timeout_completed(sniffer->usb,
                                           &(struct timeval){.tv_usec = EVENTS_MICROSECONDS}, NULL);
}

/* Only a pause shows that nothing old is left, however slowly this thread has run. */
static void read_transfers(struct sniffer *sniffer)
{
    bool is_late = time_steady_milliseconds() - sniffer->reading_since > OLD_MESSAGES_MILLISECONDS;
    uint64_t before = sniffer->completed;

    handle_events(sniffer);
    if (is_late && sniffer->completed == before)
        simtrace2_end_old_messages(&sniffer->messages);
}

static void start_reading(struct sniffer *sniffer)
{
    int size = (int)size_min(sniffer->device.packet_size, LARGEST_PACKET);

    simtrace2_expect_old_messages(&sniffer->messages);
    sniffer->is_ending = false;
    sniffer->source->interval = 0;
    for (unsigned i = 0; i < TRANSFER_COUNT; i++) {
        libusb_fill_bulk_transfer(sniffer->transfers[i], sniffer->device.handle,
                                  sniffer->device.endpoint, sniffer->buffers[i], size,
                                  take_transfer, sniffer, 0);
        submit(sniffer, sniffer->transfers[i]);
    }
    sniffer->reading_since = time_steady_milliseconds();
}

/* libusb lets a handle be closed, and a transfer freed, only after the last callback. */
static void stop_reading(struct sniffer *sniffer)
{
    int64_t end = time_steady_milliseconds() + SETTLE_MILLISECONDS;

    sniffer->is_ending = true;
    for (bool is_first = true; sniffer->pending && time_steady_milliseconds() < end;
         is_first = false) {
        handle_events(sniffer);
        for (size_t i = 0; is_first && i < TRANSFER_COUNT; i++)
            libusb_cancel_transfer(sniffer->transfers[i]);
    }
    sniffer_device_close(&sniffer->device);
    sniffer->pending = 0;
    sniffer->source->interval = REPLUG_MILLISECONDS;
}

static void stop(void *self)
{
    struct sniffer *sniffer = self;

    stop_reading(sniffer);
    simtrace2_finish(&sniffer->messages, (struct frame){.time = time_now()});
}

/* Just after plugging, udev may not have given the permission yet, so an obstacle is no end. */
static void look_for_return(struct sniffer *sniffer)
{
    struct error obstacle;

    if (!sniffer_device_open(sniffer->usb, sniffer->serial, &sniffer->device, &obstacle)) {
        if (*sniffer->last_obstacle.message &&
            strcmp(obstacle.message, sniffer->last_obstacle.message) != 0)
            source_tell(sniffer->source, "%s", obstacle.message);
        sniffer->last_obstacle = obstacle;
        return;
    }
    start_reading(sniffer);
    if (!sniffer->pending) {
        stop_reading(sniffer);
        return;
    }
    source_tell(sniffer->source, "it is back");
    source_emit_sentence(sniffer->source, (struct frame){.time = time_now(), .kind = FRAME_GAP},
                         "the sniffer %s until now",
                         sniffer->is_unplugged ? "was unplugged" : "could not be read");
    sniffer->is_unplugged = false;
}

static enum source_status read_events(void *self)
{
    struct sniffer *sniffer = self;

    if (!sniffer->device.handle) {
        look_for_return(sniffer);
    } else if (!sniffer->is_ending) {
        read_transfers(sniffer);
    } else {
        stop(sniffer);
        *sniffer->last_obstacle.message = '\0';
        source_tell(sniffer->source, "%s; waiting for it to return",
                    sniffer->is_unplugged ? "it was unplugged" : "a USB transfer failed");
    }
    return SOURCE_WAIT;
}

static void close_sniffer(void *self)
{
    struct sniffer *sniffer = self;

    sniffer->source->sink = FRAME_DISCARD;
    stop_reading(sniffer);
    for (size_t i = 0; i < TRANSFER_COUNT; i++)
        libusb_free_transfer(sniffer->transfers[i]);
    simtrace2_free(&sniffer->messages);
    if (sniffer->usb)
        libusb_exit(sniffer->usb);
    free(sniffer);
}

static const struct source_methods METHODS = {read_events, close_sniffer, .stop = stop};

struct source *sniffer_open(const char *argument, const struct file_options *options,
                            struct error *error)
{
    struct source *source = source_new("simtrace2", -1);
    struct sniffer *sniffer = memory_new(sizeof *sniffer);

    (void)options;
    sniffer->source = sniffer->messages.source = source;
    source->methods = &METHODS;
    source->self = sniffer;

    bool opened =
        sniffer_start_libusb(&sniffer->usb, error) &&
        sniffer_device_open(sniffer->usb, argument ? argument : "", &sniffer->device, error);

    for (size_t i = 0; opened && i < TRANSFER_COUNT; i++) {
        sniffer->transfers[i] = libusb_alloc_transfer(0);
        opened = sniffer->transfers[i] || error_set(error, "out of memory");
    }
    if (!opened) {
        source_close(source);
        return NULL;
    }

    /* It is this sniffer that is waited for after an unplugging, and no other. */
    memcpy(sniffer->serial, sniffer->device.serial, sizeof sniffer->serial);
    source_tell(source, "listening%s%s", *sniffer->serial ? " to " : "", sniffer->serial);
    start_reading(sniffer);
    return source;
}
