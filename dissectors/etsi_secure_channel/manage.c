/* Joins the blocks of MANAGE SECURE CHANNEL (TS 102 221, 11.1.20.1). */
#include "decode/tlv.h"
#include "dissectors/etsi_secure_channel/procedures.h"
#include "dissectors/etsi_secure_channel/secure_channel.h"

#define BLOCK_KIND 0xe0
#define IS_RESPONSE 0x20
#define CONSTRUCTED_DATA 0x73
#define SIZE_LIMIT 65536

enum block_kind {
    NEXT_BLOCK = 0x00,
    SAME_BLOCK = 0x40,
    FIRST_BLOCK = 0x80,
};

static const struct value_name BLOCK_KINDS[] = {
    {FIRST_BLOCK, "first block of the command"},
    {NEXT_BLOCK, "next block of the command"},
    {SAME_BLOCK, "the command's block again"},
    {FIRST_BLOCK | IS_RESPONSE, "first block of the response"},
    {NEXT_BLOCK | IS_RESPONSE, "next block of the response"},
    {SAME_BLOCK | IS_RESPONSE, "the response's block again"},
    {0},
};

FIELD(REQUEST, "sc.request", "Request", FIELD_GROUP);
FIELD(ANSWER, "sc.answer", "Answer", FIELD_GROUP);

/* The blocks so far follow it. */
struct message {
    const struct procedure *procedure;
    size_t last_size;
};

static uint64_t key_of(const struct apdu *apdu, bool is_response)
{
    return apdu_sender(apdu) << 1 | is_response;
}

static struct cursor held(struct apdu *apdu, bool is_response, const struct procedure *procedure)
{
    struct map map = *apdu_map(apdu, MAP_MANAGEMENT);
    const struct message *message = map_find(map, key_of(apdu, is_response));

    if (!message || message->procedure != procedure)
        return (struct cursor){.failed = true};
    return cursor_over(arena_copy_bytes(apdu->node->tree->arena,
                                        map_tail(map, key_of(apdu, is_response), sizeof *message)));
}

/* Returns all the blocks so far; a failed cursor if the first was not seen or nothing is new. */
static struct cursor add_block(struct apdu *apdu, const struct procedure *procedure,
                               enum block_kind kind, struct cursor block, bool is_response)
{
    struct map *map = apdu_map(apdu, MAP_MANAGEMENT);
    uint64_t key = key_of(apdu, is_response);
    const struct message *message = map_find(*map, key);
    struct cursor before = kind == FIRST_BLOCK ? NO_RANGE : held(apdu, is_response, procedure);
    struct cursor last =
        cursor_take_last(&before, kind == SAME_BLOCK && message ? message->last_size : 0);
    struct bytes pieces[] = {cursor_bytes(before), cursor_bytes(block)};
    struct tree *tree = apdu->node->tree;

    if (kind == SAME_BLOCK)
        text_add(apdu_detail(apdu), "again");
    if (before.failed || cursor_left(&before) > SIZE_LIMIT ||
        bytes_equal(cursor_bytes(last), pieces[1]))
        return (struct cursor){.failed = true};
    map_drop(map, key);
    *(struct message *)map_edit(map, key, sizeof *message) =
        (struct message){procedure, pieces[1].size};
    map_append(map, key, pieces[0]);
    map_append(map, key, pieces[1]);
    if (!pieces[0].size)
        return block;
    return tree_add_buffer(tree, "Joined blocks", arena_join_bytes(tree->arena, pieces, 2));
}

static struct cursor contents_of(struct cursor whole)
{
    struct tlv outer;

    return tlv_next(&whole, TLV_BER, &outer) ? outer.value : (struct cursor){.failed = true};
}

/* Returns null until the message is whole. */
static struct node *add_message(struct apdu *apdu, struct node *parent, const struct field *field,
                                struct cursor whole, const struct tlv_kind *objects)
{
    struct cursor contents = contents_of(whole);

    if (contents.failed) {
        if (!whole.failed)
            text_format(apdu_detail(apdu), "%zu bytes so far", cursor_left(&whole));
        return NULL;
    }

    struct node *node = add_node(parent, field, whole);

    if (cursor_peek(whole) == CONSTRUCTED_DATA)
        tlv_add_all(node, contents, TLV_BER, objects);
    return node;
}

void manage_dissect(struct apdu *apdu)
{
    const struct procedure *procedure = procedure_of(apdu->header.p1);
    bool fetches = apdu->header.p2 & IS_RESPONSE;
    enum block_kind kind = (enum block_kind)(apdu->header.p2 & (FIRST_BLOCK | SAME_BLOCK));
    struct procedure_data data = {apdu, .code = procedure ? procedure->code : PROCEDURE_ENDPOINTS};

    apdu->layer = LAYER_SECURE;
    apdu->p1->meaning = procedure ? procedure->name : "unknown procedure";
    apdu->p2->meaning = value_name(BLOCK_KINDS, apdu->header.p2 & BLOCK_KIND, "unknown");
    text_add(apdu_detail(apdu), apdu->p1->meaning);
    if (procedure && procedure->request && !fetches && cursor_left(&apdu->data)) {
        struct cursor whole = add_block(apdu, procedure, kind, apdu->data, false);

        data.request = contents_of(whole);
        data.node = add_message(apdu, apdu->data_node, &REQUEST, whole,
                                procedure->answer ? SA_OBJECTS : END_OBJECTS);
        if (data.node)
            procedure->request(&data);
    }
    if (procedure && procedure->answer && cursor_left(&apdu->response)) {
        struct cursor whole =
            add_block(apdu, procedure, fetches ? kind : FIRST_BLOCK, apdu->response, true);

        data.request = contents_of(held(apdu, false, procedure));
        data.answer = contents_of(whole);
        data.node = add_message(apdu, apdu->response_node, &ANSWER, whole, SA_OBJECTS);
        if (data.node)
            procedure->answer(&data);
    }
}
