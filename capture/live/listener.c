/* A UDP listener for GSMTAP. */
#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "capture/gsmtap.h"
#include "capture/live/live.h"

#define RECEIVE_BUFFER (16 * 1024 * 1024)

struct listener {
    struct source *source;
    struct skipped skipped;
    struct gsmtap_reader *gsmtap;
    uint32_t drops;
    uint8_t payload[UINT16_MAX];
};

static void read_sender(const struct sockaddr_storage *sender, struct datagram *datagram)
{
    const struct sockaddr_in *four = (const struct sockaddr_in *)sender;
    const struct sockaddr_in6 *six = (const struct sockaddr_in6 *)sender;

    if (sender->ss_family == AF_INET)
        datagram->source_address =
            (struct bytes){(const uint8_t *)&four->sin_addr, sizeof four->sin_addr};
    else
        datagram->source_address =
            (struct bytes){(const uint8_t *)&six->sin6_addr, sizeof six->sin6_addr};
    datagram->source_port = ntohs(sender->ss_family == AF_INET ? four->sin_port : six->sin6_port);
}

static void report_drops(struct listener *listener, uint32_t drops)
{
    if (drops != listener->drops)
        source_emit_gap(listener->source, drops - listener->drops, "datagram",
                        "the kernel's buffer was full");
    listener->drops = drops;
}

/* The kernel attaches the time of arrival, and how many datagrams it has dropped. */
static int64_t read_attachments(struct listener *listener, struct msghdr *message)
{
    struct timespec time = {0};
    uint32_t drops = listener->drops;

    for (struct cmsghdr *it = CMSG_FIRSTHDR(message); it; it = CMSG_NXTHDR(message, it)) {
        if (it->cmsg_level == SOL_SOCKET && it->cmsg_type == SCM_TIMESTAMPNS)
            memcpy(&time, CMSG_DATA(it), sizeof time);
        if (it->cmsg_level == SOL_SOCKET && it->cmsg_type == SO_RXQ_OVFL)
            memcpy(&drops, CMSG_DATA(it), sizeof drops);
    }
    report_drops(listener, drops);
    return time.tv_sec ? packet_time(time.tv_sec, time.tv_nsec) : time_now();
}

static enum source_status read_datagram(void *self)
{
    struct listener *listener = self;
    struct sockaddr_storage sender = {0};
    struct iovec payload = {listener->payload, sizeof listener->payload};
    struct cmsghdr attachments[8];
    struct msghdr message = {.msg_name = &sender,
                             .msg_namelen = sizeof sender,
                             .msg_iov = &payload,
                             .msg_iovlen = 1,
                             .msg_control = attachments,
                             .msg_controllen = sizeof attachments};
    ssize_t size = recvmsg(listener->source->descriptor, &message, 0);

    if (size < 0)
        return errno == EAGAIN || errno == EINTR
                   ? SOURCE_WAIT
                   : source_stop(listener->source, "%s", strerror(errno));

    struct packet packet = {.time = read_attachments(listener, &message)};
    struct datagram datagram = {.payload = {listener->payload, (size_t)size}};

    read_sender(&sender, &datagram);
    gsmtap_reader_take(listener->gsmtap, &packet, &datagram);
    return SOURCE_MORE;
}

static void stop(void *self)
{
    struct listener *listener = self;
    struct text held = {0};

    gsmtap_reader_finish(listener->gsmtap);
    if (listener->source->frame_count || !listener->skipped.total)
        return;
    skipped_describe(&listener->skipped, &held);
    source_stop(listener->source, "no card traffic came, only %s", text_string(&held));
    text_free(&held);
}

static void close_listener(void *self)
{
    struct listener *listener = self;

    close(listener->source->descriptor);
    gsmtap_reader_free(listener->gsmtap);
    free(listener);
}

static const struct source_methods METHODS = {read_datagram, close_listener, .stop = stop};

static bool set_option(int descriptor, int option, int value)
{
    return setsockopt(descriptor, SOL_SOCKET, option, &value, sizeof value) == 0;
}

/*
 * Osmocom's senders bind the port that they send to, for sharing, and never read it. Of sockets
 * that share a port the latest gets the traffic. So the port is shared only if such a sender is
 * there already, and then closed to any that comes later.
 */
static bool bind_before_or_after_sender(int descriptor, const struct addrinfo *address,
                                        bool *shares)
{
    if (bind(descriptor, address->ai_addr, address->ai_addrlen) == 0)
        return true;
    *shares = true;
    return errno == EADDRINUSE && set_option(descriptor, SO_REUSEADDR, 1) &&
           bind(descriptor, address->ai_addr, address->ai_addrlen) == 0 &&
           set_option(descriptor, SO_REUSEADDR, 0);
}

static struct addrinfo *resolve(const char *argument, struct error *error)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM,
                                   .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV};
    const char *colon = strrchr(argument, ':');
    const char *port = colon ? colon + 1 : argument;
    int bracket = *argument == '[';
    struct addrinfo *address = NULL;
    char host[NI_MAXHOST] = "127.0.0.1";

    if (colon && !strstr(argument, "localhost:"))
        snprintf(host, sizeof host, "%.*s", (int)(colon - argument) - 2 * bracket,
                 argument + bracket);
    if (!*port || strtoul(port, NULL, 10) > UINT16_MAX ||
        getaddrinfo(host, port, &hints, &address) != 0)
        error_set(error,
                  "gsmtap:%s: expected a port, or a numeric address and a port, as in "
                  "gsmtap:0.0.0.0:4729 or gsmtap:[::1]:4729",
                  argument);
    return address;
}

static void announce(struct source *source, bool shares)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    char host[NI_MAXHOST] = "";
    char port[NI_MAXSERV] = "";

    getsockname(source->descriptor, (struct sockaddr *)&address, &size);
    getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV | NI_DGRAM);
    source_tell(source, "listening on %s port %s", host, port);
    if (shares && (strcmp(host, "0.0.0.0") == 0 || strcmp(host, "::") == 0))
        source_notice(source, "another program holds the port on one address, and gets what is "
                              "sent there; name that address to get it instead");
}

struct source *listener_open(const char *argument, const struct file_options *options,
                             struct error *error)
{
    const char *place = argument ? argument : "4729";
    struct addrinfo *address = resolve(place, error);
    bool shares = false;

    (void)options;
    if (!address)
        return NULL;

    int descriptor = socket(address->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool bound = descriptor >= 0 && bind_before_or_after_sender(descriptor, address, &shares);

    if (!bound)
        error_set(error, "gsmtap:%s: %s%s", place, strerror(errno),
                  errno == EADDRINUSE ? "; stop the other listener, or watch beside it with pcap:lo"
                                      : "");
    freeaddrinfo(address);
    if (!bound) {
        close(descriptor);
        return NULL;
    }
    if (!set_option(descriptor, SO_RCVBUFFORCE, RECEIVE_BUFFER))
        set_option(descriptor, SO_RCVBUF, RECEIVE_BUFFER);
    set_option(descriptor, SO_TIMESTAMPNS, 1);
    set_option(descriptor, SO_RXQ_OVFL, 1);

    struct source *source = source_new("gsmtap", descriptor);
    struct listener *listener = memory_new(sizeof *listener);

    listener->source = source;
    listener->gsmtap = gsmtap_reader_new(source, &listener->skipped);
    source->methods = &METHODS;
    source->self = listener;
    announce(source, shares);
    return source;
}
