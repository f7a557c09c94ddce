/* TRANSACT DATA (TS 102 221, 11.1.21): from its containers to the plain command and response. */
#include <inttypes.h>

#include "decode/tlv.h"
#include "dissectors/core/event.h"
#include "dissectors/core/loss.h"
#include "dissectors/core/status.h"
#include "dissectors/etsi_secure_channel/blob.h"
#include "dissectors/etsi_secure_channel/containers.h"
#include "dissectors/etsi_secure_channel/secure_channel.h"

#define CONTAINER_TAG 0x80
#define SW1_TRANSFER 0x92
#define TRANSACTION_LIMIT 64

enum control {
    RESEND = 0x01,
    ABORT = 0x02,
    CARRIES_DATA = 0x04,
};

RULE(WRONG_SIZE, "sc.container-size", SEVERITY_ERROR, BLAME_SPEAKER,
     "TS 102 221, 11.1.20.5.2; TS 103 484-2, RQ03_0005", "A container has not the agreed size");

FIELD(SESSION, "sc.session", "Session", FIELD_NUMBER, .mask = 0xc0);
FIELD(CONNECTION_ROW, "sc.start_row", "Started in row", FIELD_NUMBER, .is_link = true);
FIELD(COMMAND_ROW, "sc.command_row", "Answers row", FIELD_NUMBER, .is_link = true);
FIELD(BLOCKS_LEFT, "sc.blocks_left", "Blocks to follow", FIELD_NUMBER);
FIELD(CONTAINER, "sc.container", "Container", FIELD_BYTES, .privacy = FIELD_PAYLOAD);

/* In the map, the plain command that waits for its response follows it. */
static void begin_transaction(struct apdu *apdu, struct transaction_event transaction,
                              struct bytes command)
{
    struct map *map = apdu_map(apdu, MAP_TRANSACTIONS);
    uint64_t key = containers_session_key(apdu);

    map_drop(map, key);
    map_make_room(map, key, TRANSACTION_LIMIT);
    *(struct transaction_event *)map_edit(map, key, sizeof transaction) = transaction;
    map_append(map, key, command);
}

/* The sources disagree on whether the agreed size counts the container's tag and length. */
static struct cursor open_container(struct node *parent, const struct connection_sa *sa)
{
    struct cursor in = parent->range;
    size_t whole = cursor_left(&in);
    struct tlv container;

    if (!tlv_next(&in, TLV_BER, &container) || container.tag != CONTAINER_TAG || cursor_left(&in)) {
        finding_add(parent, &RULE_MALFORMED, "the data must be one container, with the tag 80");
        return NO_RANGE;
    }

    struct node *node = add_node(parent, &CONTAINER, container.value);
    size_t size = cursor_left(&container.value);

    if (sa->container_size == whole || sa->container_size == size)
        node->meaning =
            sa->container_size == size ? "the agreed size" : "the agreed size, with tag and length";
    else if (sa->container_size)
        finding_add(node, &WRONG_SIZE,
                    "the container holds %zu bytes, %zu with its tag and length, but row %" PRIu64
                    " agreed on %zu",
                    size, whole, sa->started_row, sa->container_size);
    return container.value;
}

static bool is_command(struct cursor in)
{
    struct command_body body;

    command_header_read(&in);
    return !in.failed && command_body_read(in, &body);
}

static void mention_inner(struct apdu *apdu, const char *sign, const struct apdu *inner)
{
    text_format(apdu_detail(apdu), "%s %s%s%s", sign, inner->name, inner->detail.size ? " " : "",
                text_string(&inner->detail));
}

static bool has_unanswered_command(const struct apdu *apdu)
{
    return map_tail(*apdu_map(apdu, MAP_TRANSACTIONS), containers_session_key(apdu),
                    sizeof(struct transaction_event))
        .size;
}

/* Like a script, a command is shown at once, and takes effect with its response. */
static void take_command(struct apdu *apdu, const struct blob *blob)
{
    struct context context = *apdu->context;
    struct cursor command = blob->apdu ? blob->apdu->range : NO_RANGE;

    if (blob->apdu && !is_command(command)) {
        finding_add(blob->apdu, &RULE_MALFORMED,
                    "the plain command's lengths do not match its data");
        command = NO_RANGE;
    }
    if (cursor_left(&command)) {
        context.depth++;
        context_begin_trial(&context);
        mention_inner(apdu, ">",
                      apdu_dissect(blob->apdu, &context, &(struct apdu_bytes){.command = command}));
        state_free(context.card);
    }

    /* A command that cannot be read, or whose response never came, may have done anything. */
    if ((!cursor_left(&command) && !blob->is_forged) || has_unanswered_command(apdu))
        loss_of_knowledge(apdu->context);
    begin_transaction(apdu, (struct transaction_event){context.row, .is_forged = blob->is_forged},
                      cursor_bytes(command));
}

static void take_response(struct apdu *apdu, struct node *node,
                          struct transaction_event transaction, struct bytes command)
{
    struct context context = *apdu->context;
    struct apdu_bytes bytes = {cursor_over(command), .response = node->range};

    bytes.status = cursor_take_last(&bytes.response, STATUS_SIZE);
    if (finding_if_short(node, &bytes.response) || !command.size)
        return;
    context.depth++;
    context.card->session.has_announced = cursor_peek(bytes.status) == SW1_PROACTIVE;

    const struct apdu *inner = apdu_dissect_response(node, &context, &bytes);

    mention_inner(apdu, "<", inner);
    text_add(apdu_outcome(apdu, inner->failed), text_string(&inner->outcome));
    ANNOUNCE(inner, EVENT_SA_RESPONSE, .node = node, .transaction = transaction);
}

static struct blob open_blob(struct apdu *apdu, struct node *parent, struct cursor ciphered,
                             struct connection_sa *sa)
{
    bool is_response = parent == apdu->response_node;
    struct blob blob = blob_open(apdu->context, parent, ciphered, sa, is_response,
                                 is_response && (apdu->header.p1 & RESEND));
    bool is_unproved = blob.apdu && blob.integrity == INTEGRITY_NO_KEY;

    text_format(&apdu->detail, ", %s",
                is_unproved ? "not verified" : integrity_word(blob.integrity));
    connection_store(apdu->context->card, sa);
    return blob;
}

static void send_block(struct apdu *apdu, struct connection_sa *sa)
{
    struct cursor chunk = open_container(apdu->data_node, sa);
    uint64_t left = add_node(apdu->node, &BLOCKS_LEFT, apdu->p2->range)->number;
    bool must_repeat = apdu->sw >> 8 == SW1_TRANSFER && (apdu->sw & WANTS_RESEND);

    if (left)
        text_format(&apdu->detail, ", %" PRIu64 " to follow", left);
    if (!cursor_left(&chunk) || must_repeat)
        return;

    struct cursor ciphered = containers_add_command(apdu, chunk);

    if (cursor_left(&ciphered)) {
        struct blob blob = open_blob(apdu, apdu->data_node, ciphered, sa);

        take_command(apdu, &blob);
    }
}

static void fetch_block(struct apdu *apdu, struct connection_sa *sa)
{
    struct map *map = apdu_map(apdu, MAP_TRANSACTIONS);
    uint64_t key = containers_session_key(apdu);
    const struct transaction_event *found = map_find(*map, key);
    struct transaction_event transaction = found ? *found : (struct transaction_event){0};
    struct cursor chunk = open_container(apdu->response_node, sa);

    ANNOUNCE(apdu, EVENT_SA_FETCH, .node = apdu->response_node, .transaction = transaction);

    struct cursor ciphered = cursor_left(&chunk)
                                 ? containers_add_response(apdu, chunk, apdu->header.p1 & RESEND)
                                 : NO_RANGE;

    if (!cursor_left(&ciphered))
        return;

    struct blob blob = open_blob(apdu, apdu->response_node, ciphered, sa);
    struct bytes command =
        arena_copy_bytes(apdu->node->tree->arena, map_tail(*map, key, sizeof transaction));

    if (transaction.row)
        add_link(apdu->node, &COMMAND_ROW, transaction.row);
    if (blob.integrity != INTEGRITY_MISMATCH)
        map_drop(map, key);
    if (blob.apdu)
        take_response(apdu, blob.apdu, transaction, command);
    else
        loss_of_knowledge(apdu->context);
}

/* A session whose start was not seen gets an SA of its own, to keep its variants in. */
static void find_association(struct apdu *apdu, unsigned session, struct connection_sa *sa)
{
    struct card_state *card = apdu->context->card;
    unsigned channel = class_channel(apdu->header.cla);

    if (!connection_of_session(card, channel, session, sa) ||
        (!sa->row && sa->resets != card->resets))
        *sa = (struct connection_sa){{{(uint8_t)channel, (uint8_t)session}},
                                     .resets = card->resets,
                                     .started_row = apdu->context->row,
                                     .channel = channel,
                                     .session = session};

    if (sa->container_size)
        add_link(apdu->node, &CONNECTION_ROW, sa->started_row);
    ANNOUNCE(apdu, EVENT_SA_USE, .association.sa = sa);
}

void transact_dissect(struct apdu *apdu)
{
    uint8_t control = apdu->header.p1;
    unsigned session = (unsigned)add_node(apdu->node, &SESSION, apdu->p1->range)->number;
    struct connection_sa sa;

    apdu->layer = LAYER_SECURE;
    apdu->p1->meaning = control & ABORT          ? "abort"
                        : control & CARRIES_DATA ? "send"
                        : control & RESEND       ? "fetch again"
                                                 : "fetch";
    text_format(apdu_detail(apdu), "session %u, %s", session, apdu->p1->meaning);
    find_association(apdu, session, &sa);
    if (control & ABORT) {
        if (has_unanswered_command(apdu))
            loss_of_knowledge(apdu->context);
        containers_drop(apdu, session);
        begin_transaction(apdu, (struct transaction_event){.was_aborted = apdu->done},
                          (struct bytes){0});
    } else if (cursor_left(&apdu->data)) {
        send_block(apdu, &sa);
    } else if (cursor_left(&apdu->response)) {
        fetch_block(apdu, &sa);
    }
    explicit_bzero(&sa, sizeof sa);
}
