#include "capture/usb/usb.h"

#include <stdlib.h>

#include "capture/usb/ccid.h"
#include "capture/usb/simtrace2.h"
#include "decode/t0.h"

#define DEVICE_LIMIT 1024
#define ENDPOINT_IN 0x80
#define TRANSFER_INTERRUPT 1
#define TRANSFER_CONTROL 2
#define TRANSFER_BULK 3

#define SIMTRACE1_IDS 0x076216c0U /* product and vendor, as the descriptor has them */
#define SIMTRACE1_DATA 1
#define SIMTRACE1_ATR 0x01
#define SIMTRACE1_SILENCE 0x04
#define SIMTRACE1_RATES 0x08

enum device_kind {
    DEVICE_OTHER, /* tried as a reader, which gives nothing unless it is one */
    DEVICE_SIMTRACE1,
    DEVICE_SIMTRACE2,
};

struct device {
    struct device *next;
    struct usb_address address;
    enum device_kind kind;
    struct ccid *ccid;
    struct simtrace2 slots[2];
    struct frame last_stamps[2];
    struct t0_splitter splitter;
};

struct usb_reader {
    struct source *source;
    direction_lookup *direction_of;
    struct device *devices;
    size_t device_count;
};

bool usb_is_link_type(uint32_t link_type)
{
    return link_type == LINK_USB_LINUX || link_type == LINK_USB_LINUX_PADDED ||
           link_type == LINK_USBPCAP;
}

bool usb_tap(struct source *source, struct usb_address address, uint16_t *tap)
{
    return source_tap(source, (struct bytes){(const uint8_t *)&address, sizeof address}, tap);
}

struct usb_reader *usb_reader_new(struct source *source, direction_lookup *direction_of)
{
    struct usb_reader *reader = memory_new(sizeof *reader);

    *reader = (struct usb_reader){source, .direction_of = direction_of};
    return reader;
}

void usb_reader_finish(struct usb_reader *reader)
{
    for (struct device *device = reader->devices; device; device = device->next) {
        ccid_finish(device->ccid);
        t0_flush(&device->splitter);
        for (size_t slot = 0; slot < COUNT(device->slots); slot++)
            simtrace2_finish(&device->slots[slot], device->last_stamps[slot]);
    }
}

void usb_reader_free(struct usb_reader *reader)
{
    for (struct device *device = reader->devices, *next; device; device = next) {
        next = device->next;
        ccid_free(device->ccid);
        t0_free(&device->splitter);
        for (size_t slot = 0; slot < COUNT(device->slots); slot++)
            simtrace2_free(&device->slots[slot]);
        free(device);
    }
    free(reader);
}

static void emit_split(void *source, const struct frame *frame)
{
    source_emit(source, frame);
}

static struct device *find_device(struct usb_reader *reader, struct usb_address address)
{
    struct device *device = reader->devices;

    while (device && memcmp(&device->address, &address, sizeof address) != 0)
        device = device->next;
    if (device || reader->device_count == DEVICE_LIMIT)
        return device;
    device = memory_new(sizeof *device);
    *device =
        (struct device){reader->devices, address, .ccid = ccid_new(reader->source, address),
                        .slots = {{.source = reader->source}, {.source = reader->source}},
                        .splitter = {reader->direction_of, .sink = {emit_split, reader->source}}};
    reader->device_count++;
    return reader->devices = device;
}

/* The answers to GET_DESCRIPTOR, if the capture began early enough, show by their own shape. */
static void take_descriptors(struct device *device, struct cursor in)
{
    static const uint8_t DEVICE_START[] = {18, 1};

    if (cursor_left(&in) == 18 &&
        bytes_start_with(cursor_bytes(in), (struct bytes){DEVICE_START, 2})) {
        cursor_skip(&in, 8);
        device->kind = cursor_little(&in, 4) == SIMTRACE1_IDS ? DEVICE_SIMTRACE1 : DEVICE_OTHER;
    }
    while (cursor_peek(in) >= 2)
        ccid_take_descriptor(device->ccid, cursor_take(&in, cursor_peek(in)));
}

static bool is_simtrace1(const struct usb_reader *reader, const struct usb_transfer *transfer)
{
    struct cursor in = cursor_over(transfer->data);
    uint8_t command = cursor_u8(&in);
    uint8_t flags = cursor_u8(&in);
    uint16_t indexes = cursor_u16(&in);

    if (transfer->endpoint != 0x82 || command != SIMTRACE1_DATA || (flags & 0xf2) ||
        (indexes & 0xf0f0))
        return false;
    if (flags & SIMTRACE1_ATR)
        return cursor_left(&in) && atr_announced_size(cursor_bytes(in)) == cursor_left(&in);
    return t0_is_likely(cursor_bytes(in), reader->direction_of);
}

/* One transfer is one message: a command, flags, the indexes of Fi and Di, then line bytes. */
static void take_simtrace1(struct usb_reader *reader, struct device *device, struct cursor in,
                           struct frame frame)
{
    uint8_t command = cursor_u8(&in);
    uint8_t flags = cursor_u8(&in);
    uint8_t rates = (uint8_t)(cursor_u8(&in) << 4);

    rates |= cursor_u8(&in) & 0x0f;
    if (command != SIMTRACE1_DATA || in.failed ||
        !usb_tap(reader->source, device->address, &frame.tap))
        return;
    device->splitter.stamp = frame;
    if (flags & (SIMTRACE1_ATR | SIMTRACE1_RATES)) {
        t0_flush(&device->splitter);
        frame.kind = flags & SIMTRACE1_ATR ? FRAME_ATR : FRAME_RATES;
        frame.bytes =
            flags & SIMTRACE1_ATR ? cursor_bytes(cursor_take_rest(&in)) : (struct bytes){&rates, 1};
        source_emit(reader->source, &frame);
    }
    t0_feed(&device->splitter, cursor_bytes(in));
    if (flags & SIMTRACE1_SILENCE)
        t0_flush(&device->splitter);
}

/* Card emulation has a second card interface, on the endpoints 04, 85 and 86. */
static void take_simtrace2(struct usb_reader *reader, struct device *device,
                           const struct usb_transfer *transfer, bool is_interrupt)
{
    struct usb_address address = device->address;
    struct frame stamp = transfer->stamp;

    address.slot = (transfer->endpoint & 0x0f) >= 4;
    if (!usb_tap(reader->source, address, &stamp.tap))
        return;
    device->last_stamps[address.slot] = stamp;
    if (is_interrupt) {
        simtrace2_take_interrupt(&device->slots[address.slot], transfer->data, stamp);
        return;
    }
    simtrace2_feed(&device->slots[address.slot], transfer->data, transfer->from_device, stamp);
    if (transfer->cut)
        simtrace2_finish(&device->slots[address.slot], stamp);
}

static void take_bulk(struct usb_reader *reader, struct device *device,
                      const struct usb_transfer *transfer)
{
    if (device->kind == DEVICE_OTHER && !ccid_is_confirmed(device->ccid)) {
        if (simtrace2_recognises(transfer->data))
            device->kind = DEVICE_SIMTRACE2;
        else if (is_simtrace1(reader, transfer))
            device->kind = DEVICE_SIMTRACE1;
    }
    if (device->kind == DEVICE_OTHER)
        ccid_take(device->ccid, transfer);
    else if (device->kind == DEVICE_SIMTRACE2)
        take_simtrace2(reader, device, transfer, false);
    else if (transfer->from_device)
        take_simtrace1(reader, device, cursor_over(transfer->data), transfer->stamp);
}

static void take_interrupt(struct usb_reader *reader, struct device *device,
                           const struct usb_transfer *transfer)
{
    if (device->kind == DEVICE_OTHER && !ccid_is_confirmed(device->ccid))
        device->kind = DEVICE_SIMTRACE2;
    if (device->kind == DEVICE_SIMTRACE2)
        take_simtrace2(reader, device, transfer, true);
}

/* These return the transfer's type. Data going out is in the submission, data coming in is not. */

static uint8_t read_usbmon(const struct packet *packet, struct usb_address *address,
                           struct usb_transfer *transfer)
{
    struct cursor in = cursor_over(packet->bytes);
    struct cursor header = cursor_take(&in, packet->link_type == LINK_USB_LINUX ? 48 : 64);

    cursor_skip(&header, 8);

    uint8_t event = cursor_u8(&header);
    uint8_t type = cursor_u8(&header);

    transfer->endpoint = cursor_u8(&header);
    address->device = cursor_u8(&header);
    address->bus = cursor_u16(&header);
    cursor_skip(&header, 18);

    uint64_t size = packet->big_endian ? cursor_number(&header, 4) : cursor_little(&header, 4);

    transfer->cut = size > cursor_left(&in);
    if (event == (transfer->endpoint & ENDPOINT_IN ? 'C' : 'S'))
        transfer->data = cursor_bytes(in);
    return type;
}

static uint8_t read_usbpcap(const struct packet *packet, struct usb_address *address,
                            struct usb_transfer *transfer)
{
    struct cursor in = cursor_over(packet->bytes);
    struct cursor header = in;

    cursor_skip(&in, (size_t)cursor_little(&header, 2));
    cursor_skip(&header, 14);

    bool is_completion = cursor_u8(&header) & 1;

    address->bus = cursor_u16(&header);
    address->device = cursor_u16(&header);
    transfer->endpoint = cursor_u8(&header);

    uint8_t type = cursor_u8(&header);

    transfer->cut = cursor_little(&header, 4) > cursor_left(&in);
    if (is_completion == (bool)(transfer->endpoint & ENDPOINT_IN))
        transfer->data = cursor_bytes(in);
    return type;
}

void usb_reader_take(struct usb_reader *reader, const struct packet *packet)
{
    struct usb_address address = {.interface = packet->interface};
    struct usb_transfer transfer = {.stamp = {.time = packet->time, .number = packet->number}};
    uint8_t type = (packet->link_type == LINK_USBPCAP ? read_usbpcap
                                                      : read_usbmon)(packet, &address, &transfer);
    bool is_wanted =
        transfer.data.size && (type == TRANSFER_BULK || type == TRANSFER_CONTROL ||
                               (type == TRANSFER_INTERRUPT && simtrace2_recognises(transfer.data)));
    struct device *device = is_wanted ? find_device(reader, address) : NULL;

    transfer.from_device = transfer.endpoint & ENDPOINT_IN;
    if (device && type == TRANSFER_BULK)
        take_bulk(reader, device, &transfer);
    else if (device && type == TRANSFER_INTERRUPT)
        take_interrupt(reader, device, &transfer);
    else if (device && transfer.from_device)
        take_descriptors(device, cursor_over(transfer.data));
}
