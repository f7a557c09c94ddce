#include "dissectors/core/chaining.h"

#include "dissectors/core/handoffs.h"

#define MORE_COMMANDS 0x80
#define CHAINING_CLASS 0x10
#define SENDER_LIMIT 8
#define SIZE_LIMIT 65535

FIELD(WHOLE, "gp.chained_data", "Data of all the parts", FIELD_BYTES, .privacy = FIELD_PAYLOAD);
FIELD(FIRST_ROW, "gp.first_part_row", "First part in row", FIELD_NUMBER, .is_link = true);

/* The data so far follows it. */
struct command_parts {
    struct command_header header; /* as the last part has it */
    uint64_t first_row;
    unsigned count;
    unsigned losses;
    bool is_secured_whole;
};

static void take_whole(struct apdu *apdu, const struct command_parts *parts, struct bytes data)
{
    apdu->data = tree_add_buffer(apdu->node->tree, "Joined command", data);
    apdu->data_node = add_node(apdu->data_node, &WHOLE, apdu->data);
    if (parts->first_row != apdu->context->row)
        add_link(apdu->node, &FIRST_ROW, parts->first_row);
}

static bool announces_more(const struct apdu *apdu)
{
    return apdu->command && apdu->command->may_chain && (apdu->header.p1 & MORE_COMMANDS);
}

/* Any other command ends the chain. */
static struct command_parts parts_before(const struct apdu *apdu)
{
    const struct command_parts *known =
        map_find(*apdu_map(apdu, MAP_COMMAND_PARTS), apdu_sender(apdu));
    struct command_header header = apdu->header;

    header.cla &= (uint8_t)~CHAINING_CLASS;
    header.p1 &= (uint8_t)~MORE_COMMANDS;
    if (known && memcmp(&known->header, &header, sizeof header) == 0)
        return *known;
    return (struct command_parts){header, apdu->context->row,
                                  .losses = apdu->context->card->losses};
}

bool chaining_is_secured_whole(const struct apdu *apdu)
{
    if (!class_has_secure_messaging(apdu->header.cla))
        return false;

    struct command_parts parts = parts_before(apdu);

    return parts.count ? parts.is_secured_whole
                       : announces_more(apdu) && !HANDOFFS.secure_messaging.stands_alone(apdu);
}

bool chaining_join(struct apdu *apdu, bool is_secured_whole)
{
    struct map *map = apdu_map(apdu, MAP_COMMAND_PARTS);
    bool has_more = announces_more(apdu);

    if (!has_more && !map_count(*map))
        return true;

    uint64_t key = apdu_sender(apdu);
    struct command_parts parts = parts_before(apdu);
    struct bytes pieces[] = {parts.count ? map_tail(*map, key, sizeof parts) : (struct bytes){0},
                             cursor_bytes(apdu->data)};
    struct bytes data = arena_join_bytes(apdu->node->tree->arena, pieces, COUNT(pieces));
    bool is_sound = parts.losses == apdu->context->card->losses && data.size <= SIZE_LIMIT;

    map_drop(map, key);
    parts.is_secured_whole = is_secured_whole;
    if (!parts.count++ && (!has_more || (!is_secured_whole && apdu->command->is_whole &&
                                         apdu->command->is_whole(apdu->data))))
        return true;
    if (!has_more && is_sound) {
        take_whole(apdu, &parts, data);
        return true;
    }
    text_format(apdu_detail(apdu), has_more ? "part %u, more to come" : "part %u, after a gap",
                parts.count);
    if (has_more && apdu->done) {
        map_make_room(map, key, SENDER_LIMIT);
        *(struct command_parts *)map_edit(map, key, sizeof parts) = parts;
        map_append(map, key, (struct bytes){data.data, size_min(data.size, SIZE_LIMIT + 1)});
    }
    return false;
}
