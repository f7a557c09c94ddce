#include "analysis/scr/expected.h"

#include <string.h>

#include "analysis/scr/pattern.h"
#include "dissectors/core/state.h"
#include "dissectors/entry/dissect.h"
#include "dissectors/ota/command_packet.h"

#define STATUS_IN_POR 15

static bool announces_length(uint16_t sw)
{
    static const uint8_t GROUPS[] = {0x61, 0x6c, SW1_PROACTIVE, 0x9e, 0x9f};

    return memchr(GROUPS, sw >> 8, sizeof GROUPS);
}

static bool calls_for_more(uint16_t sw)
{
    return sw >> 8 != SW1_PROACTIVE && (announces_length(sw) || sw >> 8 == 0x62 || sw >> 8 == 0x63);
}

/* In a PoR by SMS, the status is the 16th byte from its header. Ciphered, it is seldom so low. */
bool expects_refused_packet(const struct statement *step)
{
    if (step->kind == STATEMENT_PACKET)
        return *step->statuses && !statuses_fit(step->statuses, POR_OK);

    const char *por =
        step->next && step->next->response ? strstr(step->next->response, "027100") : NULL;

    if (por && (por - step->next->response) % 2)
        return false;
    for (uint8_t status = POR_CHECKSUM_FAILED; por && status <= POR_LEVEL_TOO_LOW; status++)
        if (pattern_allows(por, STATUS_IN_POR, status) &&
            !pattern_allows(por, STATUS_IN_POR, POR_OK))
            return true;
    return pattern_allows(step->statuses, 0, 0x9e) && !statuses_fit(step->statuses, 0x9f10);
}

struct bytes step_command(const struct step_verdict *verdict)
{
    struct cursor command = cursor_over(verdict->message.transfer.command);

    if (verdict->statement->kind == STATEMENT_INIT)
        cursor_skip(&command, HEADER_SIZE + 1);
    return cursor_bytes(command);
}

uint16_t expected_status(const struct step_verdict *verdict, struct arena *arena)
{
    const char *statuses = verdict->statement->statuses;
    uint16_t sw = verdict->message.transfer.sw;
    uint8_t actual[] = {(uint8_t)(sw >> 8), (uint8_t)sw};
    char first[STATUS_DIGITS + 1] = "";

    if (!*statuses || statuses_fit(statuses, sw))
        return sw;
    memcpy(first, statuses, STATUS_DIGITS);

    struct cursor in =
        cursor_over(pattern_bytes(first, (struct bytes){actual, sizeof actual}, arena));

    return cursor_u16(&in);
}

bool differs_in_length(const struct step_verdict *verdict)
{
    const struct statement *step = verdict->statement;
    uint16_t sw = verdict->message.transfer.sw;
    bool has_group = false;

    for (const char *it = step->statuses; *it; it += STATUS_DIGITS)
        has_group |= pattern_allows(it, 0, (uint8_t)(sw >> 8));
    return verdict->result == STEP_WRONG_ANSWER && step->kind == STATEMENT_COMMAND &&
           announces_length(sw) && has_group && step_has_data(step, &verdict->message);
}

/* What went well stays as it was. A refusal has no data. */
static struct transfer expected_transfer(const struct step_verdict *verdict, struct arena *arena)
{
    const struct statement *step = verdict->statement;
    struct transfer it = verdict->message.transfer;

    if (verdict->result == STEP_WRONG_COMMAND) {
        struct bytes data = pattern_bytes(step->data, step_command(verdict), arena);
        uint8_t header[] = {it.header.cla, it.header.ins, 0, 0, (uint8_t)data.size};

        it.command = arena_join_bytes(
            arena,
            (struct bytes[]){{header, step->kind == STATEMENT_INIT ? sizeof header : 0}, data}, 2);
    }
    it.sw = expected_status(verdict, arena);
    if (step->response)
        it.response = pattern_bytes(step->response, it.response, arena);
    else if (it.sw >> 8 != verdict->message.transfer.sw >> 8 && it.sw != SW_OK &&
             it.sw >> 8 != SW1_PROACTIVE)
        it.response = (struct bytes){0};
    return it;
}

static struct frame frame_of(struct frame frame, struct transfer transfer, struct arena *arena)
{
    uint8_t status[] = {(uint8_t)(transfer.sw >> 8), (uint8_t)transfer.sw};
    struct bytes pieces[] = {
        transfer.command, transfer.response, {status, transfer.sw ? sizeof status : 0}};

    frame.kind = FRAME_APDU;
    frame.damage = NULL;
    frame.command_size = (uint32_t)transfer.command.size;
    frame.bytes = arena_join_bytes(arena, pieces, COUNT(pieces));
    return frame;
}

struct row expected_row(struct trace *trace, const struct step_verdicts *verdicts, uint64_t number,
                        struct arena *arena)
{
    struct exchange exchange = trace_exchange(trace, (size_t)number - 1);
    struct frame *frames = arena_take(arena, exchange.frame_count * sizeof *frames);

    memcpy(frames, exchange.frames, exchange.frame_count * sizeof *frames);
    for (const struct step_verdict *it = verdicts->items; it < verdicts->items + verdicts->count;
         it++) {
        if (it->message.row != number || it->message.kind != MESSAGE_FRAME ||
            it->result == STEP_PASSED || it->result > STEP_WRONG_COMMAND ||
            it->message.frame >= exchange.frame_count)
            continue;

        struct transfer transfer = expected_transfer(it, arena);

        frames[it->message.frame] = frame_of(frames[it->message.frame], transfer, arena);

        /* No GET RESPONSE would have followed. */
        if (transfer.sw >> 8 != it->message.transfer.sw >> 8 && !calls_for_more(transfer.sw))
            exchange.frame_count = it->message.frame + 1U;
    }
    exchange.frames = frames;
    return trace_row_if(trace, (size_t)number - 1, &exchange, arena);
}

struct row expected_inner(struct trace *trace, const struct step_verdict *verdict, bool is_expected,
                          struct arena *arena)
{
    const struct message *message = &verdict->message;
    struct transfer transfer = is_expected ? expected_transfer(verdict, arena) : message->transfer;
    struct frame *frame = arena_take(arena, sizeof *frame);

    *frame = frame_of(*trace_exchange(trace, message->row - 1).frames, transfer, arena);
    if (message->kind == MESSAGE_INNER)
        return trace_row_if(trace, message->row - 1, &(struct exchange){frame, .frame_count = 1},
                            arena);

    struct tree *tree = tree_new(arena);

    dissect_plain_script(tree, message->inner->has_tar ? &message->inner->tar : NULL,
                         transfer.command, transfer.response);
    return (struct row){message->row, .dissection.tree = tree};
}
