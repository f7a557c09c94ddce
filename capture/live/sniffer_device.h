/* Finding and claiming a SIMtrace2 over libusb, and saying why that fails. */
#pragma once

#include <libusb.h>

#include "decode/error.h"

struct sniffer_device {
    libusb_device_handle *handle;
    int interface;
    uint8_t endpoint;
    uint16_t packet_size;
    char serial[64]; /* empty if it cannot be read */
};

/* Claims the first sniffer that it can whose serial number starts with `serial`. */
bool sniffer_device_open(libusb_context *usb, const char *serial, struct sniffer_device *device,
                         struct error *error);
void sniffer_device_close(struct sniffer_device *device);

bool sniffer_start_libusb(libusb_context **usb, struct error *error);
