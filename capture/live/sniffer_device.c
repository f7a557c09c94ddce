#include "capture/live/sniffer_device.h"

#include <signal.h>
#include <stdio.h>
#include <strings.h>

#include "capture/live/live.h"
#include "decode/field.h"

#define IDS(vendor, product) ((uint32_t)(vendor) << 16 | (product))
#define SIMTRACE1 IDS(0x16c0, 0x0762)
#define SUBCLASS_SNIFFER 1
#define SUBCLASS_EMULATION 2

/* The vendor's number is shared by many projects, whose devices must be left alone. */
static const struct value_name BOARDS[] = {
    {IDS(0x1d50, 0x60e3), "SIMtrace2"},  {IDS(0x1d50, 0x616e), "ngff-cardem"},
    {IDS(0x1d50, 0x4001), "OWHW"},       {IDS(0x1d50, 0x4004), "sysmoQMOD"},
    {IDS(0x1d50, 0x616d), "octsimtest"}, {IDS(0x1d50, 0x60e2), "SIMtrace2"},
    {IDS(0x1d50, 0x4000), "OWHW"},       {IDS(0x1d50, 0x4003), "sysmoQMOD"},
    {SIMTRACE1, "SIMtrace 1"},           {0},
};

struct candidate {
    libusb_device *usb;
    struct libusb_device_descriptor descriptor;
    char description[64];
    int configuration; /* the one with the sniffer; zero if there is none */
    bool emulates;
    struct sniffer_device device;
};

static void examine_interface(struct candidate *it, int configuration,
                              const struct libusb_interface_descriptor *interface)
{
    if (interface->bInterfaceClass != LIBUSB_CLASS_VENDOR_SPEC)
        return;
    it->emulates |= interface->bInterfaceSubClass == SUBCLASS_EMULATION;
    for (int i = 0;
         interface->bInterfaceSubClass == SUBCLASS_SNIFFER && i < interface->bNumEndpoints; i++) {
        const struct libusb_endpoint_descriptor *endpoint = &interface->endpoint[i];

        if ((endpoint->bEndpointAddress & LIBUSB_ENDPOINT_IN) &&
            (endpoint->bmAttributes & LIBUSB_TRANSFER_TYPE_MASK) == LIBUSB_TRANSFER_TYPE_BULK) {
            it->configuration = configuration;
            it->device.interface = interface->bInterfaceNumber;
            it->device.endpoint = endpoint->bEndpointAddress;
            it->device.packet_size = endpoint->wMaxPacketSize;
        }
    }
}

/* Its firmwares share one product number, so the interfaces tell which it runs. */
static bool examine(libusb_device *usb, struct candidate *it)
{
    *it = (struct candidate){.usb = usb};
    libusb_get_device_descriptor(usb, &it->descriptor);

    const char *board =
        value_name(BOARDS, IDS(it->descriptor.idVendor, it->descriptor.idProduct), NULL);

    if (!board)
        return false;
    snprintf(it->description, sizeof it->description, "%s on bus %u, device %u", board,
             libusb_get_bus_number(usb), libusb_get_device_address(usb));
    for (uint8_t index = 0; index < it->descriptor.bNumConfigurations && !it->configuration;
         index++) {
        struct libusb_config_descriptor *configuration = NULL;

        if (libusb_get_config_descriptor(usb, index, &configuration) != 0)
            continue;
        for (int i = 0; i < configuration->bNumInterfaces; i++)
            if (configuration->interface[i].num_altsetting > 0)
                examine_interface(it, configuration->bConfigurationValue,
                                  configuration->interface[i].altsetting);
        libusb_free_config_descriptor(configuration);
    }
    return true;
}

static bool explain(int status, struct error *obstacle)
{
    if (status == LIBUSB_ERROR_ACCESS)
        return error_set(obstacle, "no permission to open it; install 70-apduscope.rules into "
                                   "/etc/udev/rules.d or run 'make install', and plug it in again");
    if (status == LIBUSB_ERROR_BUSY)
        return error_set(obstacle, "it is busy; stop the program that has it, such as "
                                   "simtrace2-sniff or another apduscope");
    return error_set(obstacle, "it cannot be opened: %s", libusb_strerror(status));
}

static bool has_sniffer(const struct candidate *it, struct error *obstacle)
{
    bool is_first_board = IDS(it->descriptor.idVendor, it->descriptor.idProduct) == SIMTRACE1;

    if (is_first_board)
        return error_set(obstacle, "its firmware speaks another protocol; pipe its own program "
                                   "into 'apduscope -', or watch it with pcap:usbmonN");
    return it->configuration ||
           error_set(
               obstacle,
               "it runs %s, not the sniffer firmware; flash the \"trace\" image with dfu-util",
               it->emulates ? "the card emulation firmware" : "its bootloader or another firmware");
}

static int claim(struct candidate *it)
{
    int current = 0;
    int status = libusb_get_configuration(it->device.handle, &current);

    /* Setting the configuration that it has already would reset it. */
    if (status == 0 && current != it->configuration)
        status = libusb_set_configuration(it->device.handle, it->configuration);
    return status == 0 ? libusb_claim_interface(it->device.handle, it->device.interface) : status;
}

/* Leaves the obstacle alone for a device with another serial number. */
static bool try_candidate(struct candidate *it, const char *serial, struct error *obstacle)
{
    struct sniffer_device *device = &it->device;
    int status = libusb_open(it->usb, &device->handle);

    if (status != 0)
        return has_sniffer(it, obstacle) && explain(status, obstacle);
    if (it->descriptor.iSerialNumber &&
        libusb_get_string_descriptor_ascii(device->handle, it->descriptor.iSerialNumber,
                                           (uint8_t *)device->serial, sizeof device->serial) < 0)
        *device->serial = '\0';
    if (strncasecmp(device->serial, serial, strlen(serial)) == 0 && has_sniffer(it, obstacle)) {
        status = claim(it);
        if (status == 0)
            return true;
        explain(status, obstacle);
    }
    libusb_close(device->handle);
    device->handle = NULL;
    return false;
}

bool sniffer_device_open(libusb_context *usb, const char *serial, struct sniffer_device *device,
                         struct error *error)
{
    libusb_device **all = NULL;
    ssize_t count = libusb_get_device_list(usb, &all);
    struct candidate it = {0};

    error_set(error, "no SIMtrace2%s%s is plugged in; 'apduscope sources' lists what is",
              *serial ? " with the serial number " : "", serial);
    for (ssize_t i = 0; i < count && !it.device.handle; i++) {
        struct error obstacle = {""};

        if (examine(all[i], &it) && !try_candidate(&it, serial, &obstacle) && *obstacle.message)
            error_set(error, "%s: %s", it.description, obstacle.message);
    }
    if (count >= 0)
        libusb_free_device_list(all, 1);
    *device = it.device;
    return device->handle != NULL;
}

void sniffer_device_close(struct sniffer_device *device)
{
    if (!device->handle)
        return;
    libusb_release_interface(device->handle, device->interface);
    libusb_close(device->handle);
    device->handle = NULL;
}

bool sniffer_start_libusb(libusb_context **usb, struct error *error)
{
    sigset_t all;
    sigset_t before;

    /* libusb starts a thread, which must not be the one that a signal goes to. */
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);

    int status = libusb_init(usb);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (status != 0)
        *usb = NULL;
    return status == 0 || error_set(error, "USB is not available: %s", libusb_strerror(status));
}

bool sniffer_list(live_offer_taker *take, void *context, struct error *error)
{
    libusb_context *usb = NULL;
    libusb_device **all = NULL;

    if (!sniffer_start_libusb(&usb, error))
        return false;

    ssize_t count = libusb_get_device_list(usb, &all);

    for (ssize_t i = 0; i < count; i++) {
        struct candidate it;
        struct error obstacle;
        char name[80];

        if (!examine(all[i], &it))
            continue;

        bool opens = try_candidate(&it, "", &obstacle);

        snprintf(name, sizeof name, "simtrace2%s%s", *it.device.serial ? ":" : "",
                 it.device.serial);
        take(context, &(struct live_offer){name, it.description, opens ? NULL : obstacle.message});
        sniffer_device_close(&it.device);
    }
    if (count >= 0)
        libusb_free_device_list(all, 1);
    libusb_exit(usb);
    return count >= 0 ||
           error_set(error, "the USB devices cannot be listed: %s", libusb_strerror((int)count));
}
