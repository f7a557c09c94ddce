#include "analysis/export/channels.h"

#include <arpa/inet.h>
#include <inttypes.h>

#include "capture/connection.h"
#include "dissectors/bip/channel.h"

#define FIRST_FREE_PORT 49152
#define FREE_PORTS 16384
#define UNKNOWN_PORT 9

/* The line shows neither the terminal's address nor its port, so they are made up. */
#define OWN_IPV4 "100.64.0.1"
#define OWN_IPV6 "fd00::1"
#define UNKNOWN_IPV4 "100.64.0.2"

struct output {
    struct writer *writer;
    const struct row *row;
    struct connection *connection;
};

static uint64_t number_of(const struct node *channel, const char *name)
{
    const struct node *node = node_child(channel, name);

    return node ? node->number : 0;
}

static void write_packet(const struct output *it, enum way way, unsigned flags,
                         struct bytes payload)
{
    struct text packet = node_text(&it->row->dissection.tree->root);
    struct text comment = packet;

    connection_add_packet(it->connection, way, flags, payload, &packet);
    text_format(&comment, "the data channel, as of row %" PRIu64 "; its IP header is made up",
                it->row->number);
    writer_add_packet(it->writer, it->row->exchange.frames, text_bytes(&packet), comment.data);
}

static void open_connection(const struct output *it, const struct node *node, uint16_t serial)
{
    const struct node *address = node_child(node, "bip.address");
    struct channel channel = {.transport = (enum transport)number_of(node, "bip.transport")};
    struct endpoint *ends = it->connection->ends;
    enum way client = channel_client_way(&channel);
    bool is_long = address && strchr(address->value, ':');
    int family = is_long ? AF_INET6 : AF_INET;
    uint16_t port = (uint16_t)number_of(node, "bip.port");

    *it->connection = (struct connection){
        !channel_has_datagrams(&channel) && !node_child(node, "cat_tp") &&
            (channel.transport || !node_child(node, "dns")),
        .address_size = is_long ? sizeof(struct in6_addr) : sizeof(struct in_addr)};
    inet_pton(family, is_long ? OWN_IPV6 : OWN_IPV4, ends[FROM_CARD].address);
    inet_pton(family, address ? address->value : UNKNOWN_IPV4, ends[TO_CARD].address);
    ends[client].port = (uint16_t)(FIRST_FREE_PORT + serial % FREE_PORTS);
    ends[!client].port = port ? port : UNKNOWN_PORT;
    if (!it->connection->is_tcp)
        return;
    write_packet(it, client, TCP_SYN, (struct bytes){0});
    write_packet(it, (enum way) !client, TCP_SYN | TCP_ACK, (struct bytes){0});
    write_packet(it, client, TCP_ACK, (struct bytes){0});
}

static void write_data(const struct output *it, enum way way, const struct node *data)
{
    for (struct cursor in = data ? data->range : NO_RANGE; cursor_left(&in);)
        write_packet(it, way, TCP_PUSH | TCP_ACK,
                     cursor_bytes(cursor_take(&in, size_min(cursor_left(&in), SEGMENT_LIMIT))));
}

/* A connection starts with its first data, as only that shows that the link was up. */
static void add_channel(struct channel_export *export, struct output it, const struct node *node)
{
    const struct node *event = node_child(node, "bip.event");
    const struct node *sent = node_child(node, "bip.sent");
    const struct node *received = node_child(node, "bip.received");
    uint64_t key = (uint64_t)row_tap(it.row) << 8 | number_of(node, "bip.channel");
    bool is_open = map_find(export->connections, key);

    if (event && strcmp(event->value, "opened") == 0) {
        map_drop(&export->connections, key);
        return;
    }
    if (!is_open && !sent && !received)
        return;
    it.connection = map_edit(&export->connections, key, sizeof *it.connection);
    if (!is_open)
        open_connection(&it, node, export->count++);
    write_data(&it, FROM_CARD, sent);
    write_data(&it, TO_CARD, received);
    if (event && strcmp(event->value, "closed") == 0) {
        for (enum way way = FROM_CARD; way < WAYS && it.connection->is_tcp; way++)
            write_packet(&it, way, TCP_FIN | TCP_ACK, (struct bytes){0});
        map_drop(&export->connections, key);
    } else if (event && strcmp(event->value, "connected") == 0 &&
               number_of(node, "bip.transport") == TRANSPORT_TCP_SERVER) {
        map_drop(&export->connections, key);
    }
}

void channel_export_add(struct channel_export *export, struct writer *writer, const struct row *row)
{
    for (const struct node *it = row->dissection.tree->root.first_child; it;
         it = node_following(it))
        if (strcmp(it->field->name, "bip") == 0)
            add_channel(export, (struct output){writer, .row = row}, it);
}

void channel_export_add_secrets(const struct row *row, struct text *out)
{
    for (const struct node *it = row->dissection.tree->root.first_child; it;
         it = node_following(it))
        if (strcmp(it->field->name, "tls.key_log") == 0)
            text_format(out, "%s\n", it->value);
}
