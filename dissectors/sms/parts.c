#include "dissectors/sms/parts.h"

#include <inttypes.h>

/* A message has at most 255 parts, and a part fits one command. */
#define MESSAGE_LIMIT 16
#define PART_LIMIT 255
#define PART_SIZE_LIMIT 255
#define NUMBERS_LISTED 8

RULE(MISSING, "sms.part-missing", SEVERITY_ERROR, BLAME_SENDER, "TS 23.040, 9.2.3.24.1",
     "A concatenated message or a broadcast never became whole");

FIELD(JOINED, "sms.joined", "Joined message", FIELD_GROUP, .folded = true);
FIELD(PART_ROW, "sms.part_row", "Part in row", FIELD_NUMBER, .is_link = true);
FIELD(REPEAT_ROW, "sms.repeat_row", "Repeats row", FIELD_NUMBER, .is_link = true);

/* A whole message is kept, so that a late repeat of one part does not look like a new message. */
struct slot {
    uint64_t row; /* zero if the part has not come */
    bool is_new;  /* it came after the message was last whole */
    unsigned mark;
    uint8_t size;
    uint8_t data[PART_SIZE_LIMIT];
};

struct message {
    const char *noun;
    unsigned count;
    unsigned losses;
    bool was_whole;
    struct slot slots[];
};

static size_t new_parts(const struct message *message)
{
    size_t count = 0;

    for (size_t i = 0; i < message->count; i++)
        count += message->slots[i].is_new;
    return count;
}

static void report(struct node *node, const struct message *message, const struct card_state *card)
{
    size_t lacking = message->count - new_parts(message);
    struct text numbers = node_text(node);
    uint64_t first_row = UINT64_MAX;

    if (message->was_whole)
        return;
    for (size_t i = 0, listed = 0; i < message->count; i++) {
        if (message->slots[i].is_new) {
            first_row = message->slots[i].row < first_row ? message->slots[i].row : first_row;
        } else if (listed++ <= NUMBERS_LISTED) {
            text_separate(&numbers, listed == lacking ? " and " : ", ");
            text_format(&numbers, listed > NUMBERS_LISTED ? "more" : "%zu", i + 1);
        }
    }
    add_link(node, &PART_ROW, first_row);
    finding_add(node, &MISSING,
                "the message that began in row %" PRIu64 " never got %s%s %s of %u%s", first_row,
                message->noun, lacking > 1 ? "s" : "", text_string(&numbers), message->count,
                message->losses == card->losses ? ", so its receiver cannot act on it"
                                                : ", unless the capture lost it");
}

void parts_report_missing(struct node *node, const struct card_state *card)
{
    struct shelf shelf = card->shelves[SHELF_PARTS];

    for (size_t i = 0; i < shelf_count(shelf); i++)
        report(node, shelf_find(shelf, shelf_key(shelf, i)), card);
}

static struct message *find_message(struct apdu *apdu, struct node *node,
                                    const struct message_part *part)
{
    struct shelf *shelf = apdu_shelf(apdu, SHELF_PARTS);
    uint64_t key = part->message << 8 | part->count;
    uint64_t stalest = 0;

    if (shelf_is_full(*shelf, key, MESSAGE_LIMIT, &stalest)) {
        const struct message *oldest = shelf_find(*shelf, stalest);

        if (!oldest->was_whole)
            finding_add(
                node, &RULE_LIMIT,
                "only the last %d messages are kept for joining, so an older one is given up",
                MESSAGE_LIMIT);
        report(node, oldest, apdu->context->card);
        shelf_drop(shelf, stalest);
    }

    struct message *message =
        shelf_edit(shelf, key, sizeof *message + part->count * sizeof(struct slot));

    if (!message->count)
        *message = (struct message){part->noun, part->count, .losses = apdu->context->card->losses};
    return message;
}

/* The sender has used the reference again. Earlier parts may have been the same in both. */
static void start_anew(struct message *message, size_t index, unsigned losses)
{
    for (size_t i = 0; i < message->count; i++)
        if (!message->was_whole || i >= index || !message->slots[i].is_new)
            message->slots[i] = (struct slot){0};
    message->was_whole = false;
    message->losses = losses;
}

static struct whole join(struct node *parent, struct message *message)
{
    struct text bytes = node_text(parent);
    struct node *node = add_node(parent, &JOINED, NO_RANGE);

    for (struct slot *slot = message->slots; slot < message->slots + message->count; slot++) {
        text_add_bytes(&bytes, (struct bytes){slot->data, slot->size});
        add_link(node, &PART_ROW, slot->row);
        slot->is_new = false;
    }
    message->was_whole = true;
    return (struct whole){node, message->slots[0].mark, text_bytes(&bytes)};
}

struct whole parts_add(struct apdu *apdu, struct node *parent, const struct message_part *part)
{
    const struct context *context = apdu->context;
    struct bytes bytes = part->bytes;

    text_format(apdu_detail(apdu), "%s %u of %u", part->noun, part->number, part->count);
    if (bytes.size > PART_SIZE_LIMIT || part->count > PART_LIMIT) {
        finding_add(parent, &RULE_LIMIT, "a %s of more than %d bytes is not joined", part->noun,
                    PART_SIZE_LIMIT);
        return (struct whole){0};
    }

    struct message *message = find_message(apdu, parent, part);
    struct slot *slot = &message->slots[part->number - 1];

    if (slot->row && bytes_equal((struct bytes){slot->data, slot->size}, bytes)) {
        add_link(parent, &REPEAT_ROW, slot->row);
        text_add(&apdu->detail, " again");
    } else if (slot->row) {
        report(parent, message, context->card);
        start_anew(message, part->number - 1, context->card->losses);
    }
    *slot = (struct slot){context->row, true, part->mark, .size = (uint8_t)bytes.size};
    if (bytes.size)
        memcpy(slot->data, bytes.data, bytes.size);
    return new_parts(message) == message->count ? join(parent, message) : (struct whole){0};
}
