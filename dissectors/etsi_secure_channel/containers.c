#include "dissectors/etsi_secure_channel/containers.h"

#include "decode/tlv.h"
#include "dissectors/core/event.h"

#define BLOB_TAG 0x81
#define SIZE_LIMIT ((size_t)128 * 1024)
#define MESSAGE_LIMIT 64

FIELD(FIRST_ROW, "sc.first_block_row", "First block in row", FIELD_NUMBER, .is_link = true);

/* The chunks so far follow it. A whole response is kept, as its last block may be asked for again.
 */
struct message {
    uint64_t first_row;
    size_t last_size;
    uint8_t blocks_left;
    bool is_whole;
};

static uint64_t session_key(const struct apdu *apdu, unsigned session)
{
    return apdu_sender(apdu) << 2 | session;
}

uint64_t containers_session_key(const struct apdu *apdu)
{
    return session_key(apdu, apdu->header.p1 >> 6);
}

static uint64_t key_of(const struct apdu *apdu, bool is_response)
{
    return containers_session_key(apdu) << 1 | is_response;
}

static struct cursor held(const struct apdu *apdu, uint64_t key)
{
    return cursor_over(map_tail(*apdu_map(apdu, MAP_CONTAINERS), key, sizeof(struct message)));
}

static struct cursor append(struct apdu *apdu, uint64_t key, struct cursor chunk)
{
    struct map *map = apdu_map(apdu, MAP_CONTAINERS);
    struct tree *tree = apdu->node->tree;
    struct tlv blob;

    map_make_room(map, key, MESSAGE_LIMIT);

    struct message *message = map_edit(map, key, sizeof *message);
    uint64_t first_row = message->first_row;

    *message = (struct message){first_row ? first_row : apdu->context->row, cursor_left(&chunk),
                                .blocks_left = apdu->header.p2};
    map_append(map, key, cursor_bytes(chunk));

    struct cursor all = held(apdu, key);

    if (cursor_peek(all) != BLOB_TAG || cursor_left(&all) > SIZE_LIMIT) {
        text_add(&apdu->detail, cursor_peek(all) == BLOB_TAG
                                    ? ", too long"
                                    : ", of a blob whose start was not seen");
        map_drop(map, key);
        return NO_RANGE;
    }
    if (!tlv_next(&all, TLV_BER, &blob))
        return NO_RANGE;
    if (first_row) {
        add_link(apdu->node, &FIRST_ROW, first_row);
        chunk = tree_add_buffer(tree, "Joined containers",
                                arena_copy_bytes(tree->arena, cursor_bytes(blob.whole)));
    }
    ((struct message *)map_edit(map, key, sizeof *message))->is_whole = true;
    return tlv_next(&chunk, TLV_BER, &blob) ? blob.value : NO_RANGE;
}

static bool repeats_last(const struct apdu *apdu, uint64_t key, const struct message *message,
                         struct cursor chunk)
{
    struct cursor all = held(apdu, key);

    return bytes_equal(cursor_bytes(cursor_take_last(&all, message->last_size)),
                       cursor_bytes(chunk));
}

struct cursor containers_add_command(struct apdu *apdu, struct cursor chunk)
{
    struct map *map = apdu_map(apdu, MAP_CONTAINERS);
    uint64_t key = key_of(apdu, false);
    const struct message *message = map_find(*map, key);
    unsigned left = apdu->header.p2;

    if (message && message->blocks_left == left && repeats_last(apdu, key, message, chunk)) {
        text_add(&apdu->detail, ", again");
        return NO_RANGE;
    }

    bool is_in_turn = !message || message->blocks_left == left + 1;

    ANNOUNCE(apdu, EVENT_SA_CONTAINER, .node = apdu->p2,
             .container = {is_in_turn ? CONTAINER_FITS : CONTAINER_OUT_OF_TURN,
                           message ? message->blocks_left : 0});
    if (!is_in_turn && cursor_peek(chunk) == BLOB_TAG)
        map_drop(map, key);

    struct cursor blob = append(apdu, key, chunk);

    message = map_find(*map, key);
    if (left == 0 && message && !message->is_whole)
        ANNOUNCE(apdu, EVENT_SA_CONTAINER, .node = apdu->p2, .container.fit = CONTAINER_ENDS_EARLY);
    if (left == 0 || apdu->failed || cursor_left(&blob))
        map_drop(map, key);
    return blob;
}

/* Takes the last chunk off. */
static void step_back(struct apdu *apdu, uint64_t key, struct message message)
{
    struct map *map = apdu_map(apdu, MAP_CONTAINERS);
    struct cursor all = held(apdu, key);

    cursor_take_last(&all, message.last_size);

    struct bytes kept = arena_copy_bytes(apdu->node->tree->arena, cursor_bytes(all));

    map_drop(map, key);
    if (kept.size) {
        *(struct message *)map_edit(map, key, sizeof message) = message;
        map_append(map, key, kept);
    }
}

struct cursor containers_add_response(struct apdu *apdu, struct cursor chunk, bool is_resent)
{
    struct map *map = apdu_map(apdu, MAP_CONTAINERS);
    uint64_t key = key_of(apdu, true);
    const struct message *message = map_find(*map, key);

    if (message && is_resent) {
        if (repeats_last(apdu, key, message, chunk))
            return NO_RANGE;
        ANNOUNCE(apdu, EVENT_SA_CONTAINER, .node = apdu->response_node,
                 .container.fit = CONTAINER_DIFFERS);
        step_back(apdu, key, *message);
    } else if (message && message->is_whole) {
        map_drop(map, key);
    }
    return append(apdu, key, chunk);
}

void containers_drop(struct apdu *apdu, unsigned session)
{
    for (unsigned way = 0; way < 2; way++)
        map_drop(apdu_map(apdu, MAP_CONTAINERS), session_key(apdu, session) << 1 | way);
}
