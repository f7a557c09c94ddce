#include "analysis/redact/frames.h"

#include "analysis/redact/units.h"
#include "dissectors/core/status.h"
#include "dissectors/entry/dissect.h"

#define CLASS_AND_INSTRUCTION 2
#define TPDU_HEADER_SIZE (HEADER_SIZE + 1)
#define ATR_HAS_MORE 0x80
#define ATR_HAS_BYTES 0x70

static void blank_from(const struct frame_redaction *job, const struct frame *frame, size_t start,
                       uint8_t *out)
{
    for (size_t at = start; at < frame->bytes.size; at++) {
        account_add_blanked(job->account, out[at] != BLANK);
        out[at] = BLANK;
    }
}

/* A form of another size is not this frame's. */
static void put(const struct frame *frame, struct bytes place, struct cursor form, uint8_t *out)
{
    if (place.size && place.size == cursor_left(&form))
        memcpy(out + (place.data - frame->bytes.data), cursor_bytes(form).data, place.size);
    else if (place.size)
        memset(out + (place.data - frame->bytes.data), BLANK, place.size);
}

/* Five bytes from the middle of an identity pass for a header that the card refused at once. */
static bool may_be_digits(const struct transfer *transfer)
{
    struct cursor command = cursor_over(transfer->command);
    struct cursor p3 = command;

    cursor_skip(&p3, HEADER_SIZE);
    return cursor_left(&command) == TPDU_HEADER_SIZE && !transfer->response.size &&
           cursor_peek(p3) && transfer->header.p1 && transfer->header.p2 &&
           units_count_digits(command, (struct coding){.width = 4}) == 2 * cursor_left(&command);
}

/* A frame that is cut in the wrong places may start anywhere, and end in any two bytes. */
static bool is_misframed(const struct frame_redaction *job, const struct transfer *transfer)
{
    if (job->exchange->frame_count > 1)
        return false;
    if (command_find(transfer->header))
        return may_be_digits(transfer);
    return !transfer->unanswered && !status_is_known(transfer->sw);
}

static size_t kept_of_damaged(const struct frame *frame, const struct transfer *transfer)
{
    size_t command_size = frame->kind == FRAME_APDU ? frame->command_size : frame->bytes.size;

    return command_find(transfer->header) ? size_min(CLASS_AND_INSTRUCTION, command_size) : 0;
}

/* A repeat after 6Cxx has the command's data too, and the responses make up one buffer in turn. */
static void redact_command(struct frame_redaction *job, const struct frame *frame, uint8_t *out)
{
    struct transfer transfer = transfer_read(frame, command_direction);
    struct cursor original = cursor_over(transfer.command);
    struct cursor command = job->first;
    struct command_body own;
    struct command_body redacted;

    if (transfer.damage && !transfer.unanswered) {
        blank_from(job, frame, kept_of_damaged(frame, &transfer), out);
        return;
    }

    struct bytes header = cursor_bytes(cursor_take(&original, HEADER_SIZE));
    struct cursor header_form = cursor_take(&command, HEADER_SIZE);

    command_body_read(original, &own);
    command_body_read(command, &redacted);
    if (frame == job->exchange->frames || transfer.header.ins != INS_GET_RESPONSE)
        put(frame, header, header_form, out);
    put(frame, cursor_bytes(own.data), redacted.data, out);
    put(frame, transfer.response, cursor_take(&job->response, transfer.response.size), out);

    /* A length that the frame's size gives away in any case may stay. */
    if (!command_find(transfer.header) && !transfer.response.size && cursor_peek(own.le))
        put(frame, cursor_bytes(own.le), NO_RANGE, out);
    if (is_misframed(job, &transfer))
        blank_from(job, frame, CLASS_AND_INSTRUCTION, out);
}

/* Of an ATR with the wrong size, these say why, while the historical bytes may be anything. */
static size_t interface_size(struct cursor atr)
{
    struct cursor in = atr;
    uint8_t present = ATR_HAS_MORE;

    for (cursor_skip(&in, 1); present & ATR_HAS_MORE;) {
        present = cursor_u8(&in);
        cursor_skip(&in, (size_t)__builtin_popcount(present & ATR_HAS_BYTES));
    }
    return cursor_left(&atr) - cursor_left(&in);
}

/* How much of a frame that is no command can be told for what it claims to be. */
static size_t size_vouched_for(const struct frame *frame)
{
    struct cursor in = cursor_over(frame->bytes);
    size_t announced = atr_announced_size(frame->bytes);

    switch (frame->kind) {
    case FRAME_ATR:
        return !announced || (announced == frame->bytes.size && !frame->damage)
                   ? announced
                   : interface_size(in);
    case FRAME_PPS_REQUEST:
    case FRAME_PPS_RESPONSE:
        return cursor_u8(&in) == PPS_START ? pps_size(cursor_u8(&in)) : 0;
    case FRAME_RATES:
        return 1;
    case FRAME_SELECTION:
        return frame->damage ? 0 : frame->bytes.size;
    default:
        return 0;
    }
}

void frames_redact(struct frame_redaction *job, const struct frame *frame, uint8_t *out)
{
    if (frame_is_command(frame)) {
        redact_command(job, frame, out);
        return;
    }
    if (!frame->damage)
        put(frame, frame->bytes, job->first, out);
    blank_from(job, frame, size_vouched_for(frame), out);
}
