#include "analysis/export/plain.h"

#include <inttypes.h>
#include <stdlib.h>

#define WAITING_LIMIT 4096
#define SW_NO_DIAGNOSIS 0x6f00
#define CLASS_SECURED 0x0c
#define CLASS_FURTHER 0x40
#define CLASS_FURTHER_SECURED 0x20

struct waiting_command {
    struct waiting_command *next;
    uint16_t tap;
    int64_t time;
    uint64_t row;
    size_t step; /* in its script, from 1; zero outside one */
    struct text bytes;
    struct text origin;
};

struct harvest {
    struct plain_export *export;
    const struct carrier *carrier;
    struct frame_sink sink;
};

static bool is_field(const struct node *node, const char *name)
{
    return node && node->field && strcmp(node->field->name, name) == 0;
}

static struct bytes bytes_of(const struct carrier *carrier, const struct node *node)
{
    if (!node)
        return (struct bytes){0};
    return carrier->redacted ? redacted_bytes(carrier->redacted, node->range)
                             : cursor_bytes(node->range);
}

static void add_origin(const struct carrier *carrier, struct text *out)
{
    text_format(out, "row %" PRIu64, carrier->row->number);
    if (carrier->packet)
        text_format(out, " (frame %" PRIu64 ")", carrier->packet);
}

/* Under SCP, the plain data takes the place of the secured. */
static const struct node *plain_below(const struct node *data)
{
    for (const struct node *it = data ? data->first_child : NULL; it; it = it->next)
        if (is_field(it, "scp.command_data") || is_field(it, "scp.response_data") ||
            is_field(it, "pin.value"))
            return it;
    return NULL;
}

static const struct node *data_of(const struct node *apdu)
{
    const struct node *data = node_child(apdu, "apdu.data");

    return data ? data : node_child(apdu, "pin.value");
}

/* Its MAC is there, and its data was in clear or could be deciphered. */
static bool is_unwrapped(const struct node *apdu)
{
    const struct node *data = data_of(apdu);
    const struct node *mac = data ? node_child(data, "scp.mac") : NULL;

    return mac && (plain_below(data) || cursor_left(&mac->range) == cursor_left(&data->range));
}

static void add_command(const struct carrier *carrier, const struct node *apdu, struct text *out)
{
    struct cursor in = cursor_over(bytes_of(carrier, apdu));
    struct bytes data = bytes_of(carrier, plain_below(data_of(apdu)));

    if (!is_unwrapped(apdu)) {
        text_add_bytes(out, cursor_bytes(in));
        return;
    }

    unsigned cla = cursor_u8(&in);

    text_add_big_endian(
        out, cla & ~(unsigned)(cla & CLASS_FURTHER ? CLASS_FURTHER_SECURED : CLASS_SECURED), 1);
    text_add_bytes(out, cursor_bytes(cursor_take(&in, HEADER_SIZE - 1)));
    text_add_big_endian(out, data.size, data.size > UINT8_MAX ? 3 : 1);
    text_add_bytes(out, data);
}

/* A script has a selection and rights of its own, which its frames do not show. */
static void part_scripts(struct harvest *it, const struct waiting_command *command, int64_t time)
{
    if (command->step && command->row != it->export->last_row)
        it->sink.take(it->sink.context,
                      &(struct frame){time, string_bytes("a remote script begins"),
                                      .kind = FRAME_CONNECT, .tap = command->tap});
    it->export->last_row = command->row;
}

/* `answer` holds the response and the status; without it, `sw` stands in. */
static void emit(struct harvest *it, struct waiting_command *command, const struct node *answer,
                 uint16_t sw)
{
    const struct node *response = answer ? node_child(answer, "apdu.response") : NULL;
    const struct node *status = answer ? node_child(answer, "apdu.sw") : NULL;
    size_t command_size = command->bytes.size;
    int64_t time = it->carrier ? row_time(it->carrier->row) : command->time;
    struct text comment = {0};

    part_scripts(it, command, time);
    if (response && (plain_below(response) || node_child(response, "scp.response_mac")))
        response = plain_below(response);
    text_format(&comment, "Not on the line: deciphered from %s", text_string(&command->origin));
    if (it->carrier && it->carrier->row->number != command->row && status) {
        text_add(&comment, ", and answered in ");
        add_origin(it->carrier, &comment);
    }
    if (!status)
        text_format(&comment,
                    sw == SW_OK ? "; the card gave no status for it, so %04X stands in"
                                : "; the card did not run it, so %04X stands in",
                    sw);
    text_add_bytes(&command->bytes, bytes_of(it->carrier, response));
    text_add_big_endian(&command->bytes, status ? status->number : sw, STATUS_SIZE);
    it->sink.take(it->sink.context,
                  &(struct frame){time, text_bytes(&command->bytes), .comment = comment.data,
                                  .command_size = (uint32_t)command_size, .kind = FRAME_APDU,
                                  .tap = command->tap});
    text_free(&comment);
}

static void clear(struct waiting_command *command)
{
    if (command->bytes.size)
        explicit_bzero(command->bytes.data, command->bytes.size);
    text_free(&command->bytes);
    text_free(&command->origin);
}

static void forget(struct harvest *it, struct waiting_command **link)
{
    struct waiting_command *command = *link;

    *link = command->next;
    it->export->count--;
    clear(command);
    free(command);
}

static void release(struct harvest *it, struct waiting_command **link, const struct node *answer,
                    uint16_t sw)
{
    emit(it, *link, answer, sw);
    forget(it, link);
}

static size_t step_of(const struct node *command)
{
    size_t step = 1;

    if (!command->parent->field || is_field(command->parent, "sc.command"))
        return 0;
    for (const struct node *it = command->parent->first_child; it != command; it = it->next)
        step += !is_field(it, "script.format");
    return step;
}

/* A script that could not be unwrapped without its response is shown again beside that. */
static bool is_shown_again(const struct node *apdu)
{
    const struct buffer *buffer = node_buffer(apdu);

    return buffer && strcmp(buffer->name, "Script") == 0;
}

static void take_command(struct harvest *it, const struct node *apdu)
{
    const struct row *row = it->carrier->row;
    struct waiting_command command = {
        .tap = row_tap(row), row_time(row), row->number, .step = step_of(apdu)};
    struct waiting_command **end = &it->export->first;

    add_command(it->carrier, apdu, &command.bytes);
    add_origin(it->carrier, &command.origin);
    if (node_child(apdu, "apdu.sw") || is_shown_again(apdu)) {
        emit(it, &command, apdu, SW_OK);
        clear(&command);
        return;
    }
    if (it->export->count == WAITING_LIMIT)
        release(it, end, NULL, SW_OK);
    while (*end)
        end = &(*end)->next;
    *end = memcpy(memory_new(sizeof command), &command, sizeof command);
    it->export->count++;
}

/* A secure channel has one command in the air, and its result has no number. */
static const struct node *result_for(const struct node *results, size_t step, size_t *last)
{
    const struct node *found = NULL;

    for (const struct node *it = results ? results->first_child : NULL; it; it = it->next) {
        const struct node *number = node_child(it, "script.step");

        if (is_field(it, "script.executed"))
            *last = size_max(*last, (size_t)it->number);
        if (!node_child(it, "apdu.sw"))
            continue;
        *last = size_max(*last, number ? (size_t)number->number : step);
        found = !number || number->number == step ? it : found;
    }
    return found;
}

/* `has_run` holds for all of them, where there are no results to tell more. */
static void settle(struct harvest *it, uint64_t row, const struct node *results, bool has_run)
{
    for (struct waiting_command **link = &it->export->first; *link;) {
        size_t last = 0;
        const struct node *result =
            (*link)->row == row ? result_for(results, (*link)->step, &last) : NULL;

        if ((*link)->row != row)
            link = &(*link)->next;
        else if (results && node_child(results, "apdu"))
            forget(it, link);
        else
            release(it, link, result,
                    (last ? (*link)->step <= last : has_run) ? SW_OK : SW_NO_DIAGNOSIS);
    }
}

static uint64_t newest_row(const struct harvest *it)
{
    uint64_t row = 0;

    for (const struct waiting_command *command = it->export->first; command;
         command = command->next)
        row = command->tap == row_tap(it->carrier->row) ? command->row : row;
    return row;
}

static void take_answer(struct harvest *it, const struct node *node)
{
    if (is_field(node, "por")) {
        const struct node *link = node_child(node, "por.packet_row");
        const struct node *status = node_child(node, "por.status");
        bool is_deferred =
            status && (status->number == 0x08 || status->number == 0x0b || status->number == 0x0c);

        if (!is_deferred)
            settle(it, link ? link->number : it->carrier->row->number, node_child(node, "por.data"),
                   !status || !status->number);
    } else if (is_field(node, "http.script_row")) {
        settle(it, node->number, node_find(node->parent, "http.body"), true);
    } else if (is_field(node, "sc.response") && node_child(node, "apdu.result")) {
        settle(it, newest_row(it), node, true);
    }
}

void plain_export_add(struct plain_export *export, const struct carrier *carrier,
                      struct frame_sink sink)
{
    struct harvest it = {export, carrier, sink};
    const struct node *root = &carrier->row->dissection.tree->root;
    const struct node *por_mode = node_find(root, "ota.spi.por");

    for (const struct node *node = root->first_child; node; node = node_following(node))
        if (carrier->is_wanted && is_field(node, "apdu") &&
            (node->parent != root || is_unwrapped(node)))
            take_command(&it, node);
    for (const struct node *node = root->first_child; node; node = node_following(node))
        take_answer(&it, node);
    if (por_mode && por_mode->number != 1)
        settle(&it, carrier->row->number, NULL, true);
}

void plain_export_finish(struct plain_export *export, struct frame_sink sink)
{
    struct harvest it = {export, .sink = sink};

    while (export->first)
        release(&it, &export->first, NULL, SW_OK);
}
