#include "capture/usb/ccid_slot.h"

#include <stdlib.h>

#include "capture/pinpad.h"
#include "decode/field.h"
#include "decode/t1.h"

#define FAILED 0x40
#define PIN_TIMEOUT 0xf0
#define PIN_CANCELLED 0xef

enum request_type {
    POWER_ON = 0x62,
    POWER_OFF = 0x63,
    SECURE = 0x69,
    TRANSFER = 0x6f,
};

/* Of an extended APDU in several messages. */
enum chaining {
    WHOLE = 0x00,
    FIRST = 0x01,
    LAST = 0x02,
};

static const struct value_name ERRORS[] = {
    {0xff, "the command was aborted"},
    {0xfe, "the card is mute"},
    {0xfd, "parity error"},
    {0xfc, "overrun"},
    {0xfb, "hardware error"},
    {0xf8, "the ATR starts wrongly"},
    {0xf7, "the ATR's check byte is wrong"},
    {0xf6, "the card's protocol is not supported"},
    {0xf5, "the card's class is not supported"},
    {0xf4, "a wrong procedure byte"},
    {0xf0, "the PIN entry timed out"},
    {0xef, "the user cancelled the PIN entry"},
    {0xe0, "the slot is busy"},
    {0},
};

struct ccid_slot {
    struct source *source;
    struct usb_address address;

    bool has_request;
    struct ccid_message request;
    struct text request_data;

    bool follows_atr;
    bool speaks_t1;
    struct t1_link t1;

    /* The command being put together, and then its response. */
    bool has_command;
    struct frame frame;
    struct text bytes;
};

struct ccid_slot *ccid_slot_new(struct source *source, struct usb_address address)
{
    struct ccid_slot *slot = memory_new(sizeof *slot);

    *slot = (struct ccid_slot){source, .address = address};
    return slot;
}

void ccid_slot_free(struct ccid_slot *slot)
{
    if (!slot)
        return;
    text_free(&slot->request_data);
    text_free(&slot->bytes);
    free(slot);
}

static void emit(struct ccid_slot *slot, struct frame frame, enum frame_kind kind,
                 struct bytes bytes)
{
    frame.kind = kind;
    frame.bytes = bytes;
    if (usb_tap(slot->source, slot->address, &frame.tap))
        source_emit(slot->source, &frame);
}

/* `end` is the reply that completes it, or null. */
static void end_command(struct ccid_slot *slot, const struct ccid_message *end)
{
    struct frame frame = slot->frame;

    if (!slot->has_command)
        return;
    if (end) {
        frame.duration = frame_duration(frame.time, end->stamp.time);
        frame.more_numbers = &end->stamp.number;
        frame.more_count = 1;
    } else if (slot->bytes.size > frame.command_size) {
        frame.damage = "its response was broken off";
    }
    emit(slot, frame, FRAME_APDU, text_bytes(&slot->bytes));
    slot->has_command = false;
}

static void begin_command(struct ccid_slot *slot)
{
    end_command(slot, NULL);
    slot->has_command = true;
    slot->frame = slot->request.stamp;
    text_cut(&slot->bytes, 0);
}

static void add_data(struct ccid_slot *slot, struct bytes data, bool is_command, bool is_cut)
{
    if (!slot->has_command && data.size) {
        begin_command(slot);
        slot->frame.damage = "the capture began in the middle of it";
    }
    if (is_cut)
        slot->frame.damage = "the capture kept only the start of the packet";
    if (slot->bytes.size + data.size > COMMAND_LIMIT + RESPONSE_LIMIT) {
        slot->frame.damage = "it is longer than any command and response";
        return;
    }
    text_add_bytes(&slot->bytes, data);
    if (is_command && data.size)
        slot->frame.command_size = (uint32_t)slot->bytes.size;
}

static void take_block(struct ccid_slot *slot, const struct ccid_message *message, bool from_card)
{
    struct bytes data;
    enum t1_result result = t1_take(&slot->t1, message->data, from_card, &data);

    if (result == T1_COMMAND_BEGINS)
        begin_command(slot);
    add_data(slot, data, !from_card, message->cut);
    if (result == T1_RESPONSE_ENDS || result == T1_ABANDONED)
        end_command(slot, result == T1_RESPONSE_ENDS ? message : NULL);
}

static void take_request_data(struct ccid_slot *slot)
{
    const struct ccid_message *request = &slot->request;

    if (slot->speaks_t1) {
        take_block(slot, request, false);
        return;
    }
    if (request->chaining == WHOLE || request->chaining == FIRST)
        begin_command(slot);
    add_data(slot, request->data, true, request->cut);
}

static void take_transfer(struct ccid_slot *slot, const struct ccid_message *reply, bool may_be_t1)
{
    const struct ccid_message *request = &slot->request;
    struct cursor answer = cursor_over(reply->data);
    struct cursor status = cursor_take_last(&answer, STATUS_SIZE);
    bool has_failed = reply->status & FAILED;

    if (slot->follows_atr && pps_is_whole(request->data)) {
        emit(slot, request->stamp, FRAME_PPS_REQUEST, request->data);
        if (!has_failed)
            emit(slot, reply->stamp, FRAME_PPS_RESPONSE, reply->data);
        return;
    }

    /* Without the reader's descriptor, T=1 shows by the blocks themselves. */
    slot->speaks_t1 |= may_be_t1 && t1_is_block(request->data) && !has_failed &&
                       (t1_is_block(reply->data) || !status_is_possible(cursor_u16(&status)));
    take_request_data(slot);
    if (slot->speaks_t1) {
        take_block(slot, reply, true);
    } else if (has_failed) {
        end_command(slot, NULL);
    } else {
        add_data(slot, reply->data, false, reply->cut);
        if (reply->chaining == WHOLE || reply->chaining == LAST)
            end_command(slot, reply);
    }
}

static void begin_pin_entry(struct ccid_slot *slot, struct pin_entry entry)
{
    begin_command(slot);
    slot->frame.is_from_pinpad = true;
    add_data(slot, entry.command, true, slot->request.cut);
    t1_take_unseen(&slot->t1, entry.pcb);
}

static void report(struct ccid_slot *slot, struct frame frame, enum frame_kind kind,
                   const char *sentence, const char *cause)
{
    frame.kind = kind;
    if (usb_tap(slot->source, slot->address, &frame.tap))
        source_emit_sentence(slot->source, frame, "%s: %s", sentence, cause);
}

/* An error below 80 is the offset of a parameter that the reader refuses (CCID, 6.2.6). */
static bool has_sent_nothing(const struct ccid_message *reply)
{
    return (reply->status & FAILED) &&
           (reply->error == PIN_TIMEOUT || reply->error == PIN_CANCELLED || reply->error < 0x80);
}

static void take_secure(struct ccid_slot *slot, const struct ccid_message *reply, bool may_be_t1)
{
    struct pin_entry entry = pinpad_read_secure(cursor_over(slot->request.data));
    const char *failure = pinpad_failure(reply->data);

    if (has_sent_nothing(reply))
        return;
    if (failure) {
        report(slot, reply->stamp, FRAME_ERROR, "the PIN entry failed", failure);
        return;
    }
    if (!entry.command.size) {
        end_command(slot, NULL);
        report(slot, reply->stamp, FRAME_GAP, "the reader spoke to the card itself",
               "its secure operation is not understood");
        return;
    }
    begin_pin_entry(slot, entry);
    slot->speaks_t1 |= may_be_t1 && t1_is_block(reply->data);
    if (slot->speaks_t1) {
        take_block(slot, reply, true);
        return;
    }
    add_data(slot, reply->data, false, reply->cut);
    end_command(slot, reply->status & FAILED ? NULL : reply);
}

static void take_power(struct ccid_slot *slot, const struct ccid_message *reply)
{
    end_command(slot, NULL);
    slot->speaks_t1 = false;
    slot->t1 = (struct t1_link){0};
    if (reply->status & FAILED)
        return;
    if (slot->request.type == POWER_ON)
        emit(slot, reply->stamp, FRAME_ATR, reply->data);
    else
        emit(slot, slot->request.stamp, FRAME_RESET, (struct bytes){0});
}

/* T=1 recovers from an error by itself, in the blocks that follow. */
static void report_failure(struct ccid_slot *slot, const struct ccid_message *reply)
{
    struct frame frame = reply->stamp;

    frame.kind = FRAME_ERROR;
    if ((!slot->speaks_t1 || slot->request.type == SECURE) &&
        usb_tap(slot->source, slot->address, &frame.tap))
        source_emit_sentence(slot->source, frame, "the reader reports error %02X: %s", reply->error,
                             value_name(ERRORS, reply->error, "it refuses the request"));
}

void ccid_slot_request(struct ccid_slot *slot, const struct ccid_message *request)
{
    text_cut(&slot->request_data, 0);
    text_add_bytes(&slot->request_data, request->data);
    slot->request = *request;
    slot->request.data = text_bytes(&slot->request_data);
    slot->has_request = true;
}

bool ccid_slot_reply(struct ccid_slot *slot, const struct ccid_message *reply, bool may_be_t1)
{
    uint8_t type = slot->request.type;

    if (!slot->has_request || reply->sequence != slot->request.sequence)
        return false;
    slot->has_request = false;
    if (type != TRANSFER && type != SECURE && type != POWER_ON && type != POWER_OFF)
        return true;
    if (type == TRANSFER)
        take_transfer(slot, reply, may_be_t1);
    else if (type == SECURE)
        take_secure(slot, reply, may_be_t1);
    else
        take_power(slot, reply);
    if ((reply->status & FAILED) && type != POWER_OFF)
        report_failure(slot, reply);
    slot->follows_atr = type == POWER_ON;
    return true;
}

void ccid_slot_give_up(struct ccid_slot *slot)
{
    struct pin_entry entry = pinpad_read_secure(cursor_over(slot->request.data));

    if (slot->has_request && slot->request.type == TRANSFER)
        take_request_data(slot);
    if (slot->has_request && slot->request.type == SECURE && entry.command.size)
        begin_pin_entry(slot, entry);
    slot->has_request = false;
}

void ccid_slot_finish(struct ccid_slot *slot)
{
    ccid_slot_give_up(slot);
    end_command(slot, NULL);
}
