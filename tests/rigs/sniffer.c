/*
 * An emulated SIMtrace2 for the real libusb. It runs under umockdev-wrapper:
 *
 *     sniffer SUBCLASS STEP... -- PROGRAM...
 *
 * SUBCLASS is 01 for the sniffer firmware. "busy" and "forbidden" as the first step set the scene.
 * The other steps are played once the program reads: hex is sent in packets, with no empty one
 * after a full one, as the firmware does; "idle" waits until the program has read nothing for a
 * while; "stall", "rest", "unplug", "plug", and "interrupt" for Ctrl-C.
 */
#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <umockdev.h>

#define NODE "/dev/bus/usb/001/002"
#define SERIAL "51203220574a4a4c3130303031303038"
#define PAUSE_MICROSECONDS 300000
#define PACKET_SIZE 64

struct rig {
    UMockdevTestbed *testbed;
    UMockdevIoctlBase *handler;
    const char *subclass;
    GMutex lock;
    GQueue submitted;
    GQueue completed;
    bool is_busy;
    bool is_unplugged;
    guint most_submitted;
    guint cancelled;
    bool is_interrupted;
};

static struct usbdevfs_urb *urb_of(UMockdevIoctlData *data)
{
    return (struct usbdevfs_urb *)data->data;
}

static guint8 *buffer_of(UMockdevIoctlData *data)
{
    return g_object_get_data(G_OBJECT(data), "buffer");
}

static void complete(struct rig *rig, UMockdevIoctlData *data, int status)
{
    urb_of(data)->status = status;
    g_queue_remove(&rig->submitted, data);
    g_queue_push_tail(&rig->completed, data);
}

/* String 0 lists the languages, and any other is the serial number. */
static void answer_string_request(struct rig *rig, UMockdevIoctlData *data)
{
    const char *text = buffer_of(data)[2] ? SERIAL : "\x09";
    guint8 *out = buffer_of(data) + 8;
    int size = 2;

    for (; *text && size + 10 <= urb_of(data)->buffer_length; text++) {
        out[size++] = (guint8)*text;
        out[size++] = *text == 0x09 ? 0x04 : 0x00;
    }
    out[0] = (guint8)size;
    out[1] = 3;
    urb_of(data)->actual_length = size;
    complete(rig, data, 0);
}

static int submit(struct rig *rig, UMockdevIoctlData *argument)
{
    if (rig->is_unplugged)
        return ENODEV;

    gpointer address = *(gpointer *)argument->data;
    UMockdevIoctlData *data =
        umockdev_ioctl_data_resolve(argument, 0, sizeof(struct usbdevfs_urb), NULL);
    UMockdevIoctlData *buffer = umockdev_ioctl_data_resolve(
        data, offsetof(struct usbdevfs_urb, buffer), (gsize)urb_of(data)->buffer_length, NULL);

    g_object_set_data(G_OBJECT(data), "address", address);
    g_object_set_data(G_OBJECT(data), "buffer", buffer->data);
    urb_of(data)->actual_length = 0;
    g_queue_push_tail(&rig->submitted, data);
    rig->most_submitted = MAX(rig->most_submitted, rig->submitted.length);
    if (urb_of(data)->type == USBDEVFS_URB_TYPE_CONTROL)
        answer_string_request(rig, data);
    return 0;
}

static int discard(struct rig *rig, UMockdevIoctlData *argument)
{
    for (GList *it = rig->submitted.head; it; it = it->next) {
        if (g_object_get_data(it->data, "address") == *(gpointer *)argument->data) {
            complete(rig, it->data, -ENOENT);
            rig->cancelled += !rig->is_interrupted;
            return 0;
        }
    }
    return EINVAL;
}

static int reap(struct rig *rig, UMockdevIoctlData *argument)
{
    if (!rig->completed.length)
        return EAGAIN;
    umockdev_ioctl_data_set_ptr(umockdev_ioctl_data_resolve(argument, 0, sizeof(void *), NULL), 0,
                                g_queue_pop_head(&rig->completed));
    return 0;
}

static gboolean take_ioctl(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, struct rig *rig)
{
    UMockdevIoctlData *argument = umockdev_ioctl_client_get_arg(client);
    gulong request = umockdev_ioctl_client_get_request(client);
    int error = ENOTTY;

    (void)handler;
    g_mutex_lock(&rig->lock);
    if (request == USBDEVFS_CLAIMINTERFACE || request == USBDEVFS_RELEASEINTERFACE)
        error = rig->is_busy ? EBUSY : 0;
    else if (request == USBDEVFS_SUBMITURB)
        error = submit(rig, argument);
    else if (request == USBDEVFS_DISCARDURB)
        error = discard(rig, argument);
    else if (request == USBDEVFS_REAPURBNDELAY)
        error = reap(rig, argument);
    g_mutex_unlock(&rig->lock);
    umockdev_ioctl_client_complete(client, error ? -1 : 0, error);
    return TRUE;
}

static void plug(struct rig *rig)
{
    g_autofree char *descriptors =
        g_strdup_printf("1201000200000040501DE360020000000101" /* 1d50:60e3, with a serial number */
                        "090220000101008032"                   /* one configuration */
                        "0904000002FF%s0000"                   /* one vendor interface */
                        "07050102400000"
                        "07058202400000",
                        rig->subclass);
    g_autofree char *device = g_strdup_printf(
        "P: /devices/usb1/1-1\nN: bus/usb/001/002=%s\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\n"
        "E: DEVNAME=" NODE "\nA: busnum=1\\n\nA: devnum=2\\n\nA: speed=12\\n\n"
        "A: bConfigurationValue=1\\n\nH: descriptors=%s\n",
        descriptors, descriptors);

    g_mutex_lock(&rig->lock);
    rig->is_unplugged = false;
    g_mutex_unlock(&rig->lock);
    umockdev_testbed_add_from_string(rig->testbed, device, NULL);
}

static void unplug(struct rig *rig)
{
    g_mutex_lock(&rig->lock);
    rig->is_unplugged = true;
    while (rig->submitted.length)
        complete(rig, g_queue_peek_head(&rig->submitted), -ESHUTDOWN);
    g_mutex_unlock(&rig->lock);
    g_usleep(PAUSE_MICROSECONDS);
    umockdev_testbed_uevent(rig->testbed, "/sys/devices/usb1/1-1", "remove");
    umockdev_testbed_remove_device(rig->testbed, "/sys/devices/usb1/1-1");
}

/* A short packet ends a transfer, and so does one that fills it. Returns what is left to send. */
static const char *send_packet(struct rig *rig, const char *hex)
{
    UMockdevIoctlData *data = g_queue_peek_head(&rig->submitted);
    int size = 0;

    if (!data)
        return hex;
    if (strcmp(hex, "stall") == 0) {
        complete(rig, data, -EPIPE);
        return "";
    }
    for (; *hex && size < PACKET_SIZE; hex += 2, size++)
        buffer_of(data)[urb_of(data)->actual_length++] =
            (guint8)(g_ascii_xdigit_value(hex[0]) << 4 | g_ascii_xdigit_value(hex[1]));
    if (size < PACKET_SIZE || urb_of(data)->actual_length == urb_of(data)->buffer_length)
        complete(rig, data, 0);
    return hex;
}

static void send_when_read(struct rig *rig, const char *hex)
{
    for (int tries = 0; *hex && tries < 10000; tries++) {
        g_mutex_lock(&rig->lock);
        hex = send_packet(rig, hex);
        g_mutex_unlock(&rig->lock);
        g_usleep(1000);
    }
}

static guint count_submitted(struct rig *rig)
{
    g_mutex_lock(&rig->lock);

    guint count = rig->submitted.length;

    g_mutex_unlock(&rig->lock);
    return count;
}

static void idle(struct rig *rig)
{
    guint before = 0;

    for (int tries = 0; tries < 100 && (!before || before != count_submitted(rig)); tries++) {
        before = count_submitted(rig);
        g_usleep(2UL * PAUSE_MICROSECONDS);
    }
}

static void play(struct rig *rig, const char *step, GPid program)
{
    if (strcmp(step, "unplug") == 0) {
        unplug(rig);
    } else if (strcmp(step, "plug") == 0) {
        g_usleep(PAUSE_MICROSECONDS);
        plug(rig);
    } else if (strcmp(step, "rest") == 0) {
        g_usleep(PAUSE_MICROSECONDS);
    } else if (strcmp(step, "idle") == 0) {
        idle(rig);
    } else if (strcmp(step, "interrupt") == 0) {
        idle(rig);
        rig->is_interrupted = true;
        kill(program, SIGINT);
    } else if (strcmp(step, "busy") != 0 && strcmp(step, "forbidden") != 0) {
        send_when_read(rig, step);
    }
}

int main(int argc, char **argv)
{
    struct rig rig = {umockdev_testbed_new(), umockdev_ioctl_base_new(), .subclass = argv[1]};
    int end = 2;
    int status = 0;
    GPid program = 0;

    while (end < argc && strcmp(argv[end], "--") != 0)
        end++;
    if (end >= argc)
        return 125;
    rig.is_busy = strcmp(argv[2], "busy") == 0;
    g_signal_connect(rig.handler, "handle-ioctl", G_CALLBACK(take_ioctl), &rig);
    plug(&rig);

    g_autofree char *node = g_strconcat(umockdev_testbed_get_root_dir(rig.testbed), NODE, NULL);

    if (strcmp(argv[2], "forbidden") == 0)
        chmod(node, 0);
    else
        umockdev_testbed_attach_ioctl(rig.testbed, NODE, rig.handler, NULL);
    if (!g_spawn_async(NULL, argv + end + 1, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                       NULL, NULL, &program, NULL))
        return 125;
    for (int i = 2; i < end; i++)
        play(&rig, argv[i], program);
    waitpid(program, &status, 0);
    fprintf(stderr, "rig: up to %u transfers were pending, and %u were cancelled before Ctrl-C\n",
            rig.most_submitted, rig.cancelled);
    g_object_unref(rig.testbed);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 125;
}
