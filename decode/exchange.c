#include "decode/exchange.h"

static bool asks_for_repeat(uint16_t sw)
{
    return sw >> 8 == 0x6c;
}

static bool asks_for_more(uint16_t sw)
{
    return asks_for_repeat(sw) || status_offers_response(sw);
}

static struct bytes command_data(const struct transfer *transfer)
{
    struct cursor in = cursor_over(transfer->command);
    struct command_body body;

    cursor_skip(&in, HEADER_SIZE);
    command_body_read(in, &body);
    return cursor_bytes(body.data);
}

static bool is_repeat(const struct transfer *last, const struct transfer *next)
{
    if (memcmp(&last->header, &next->header, sizeof last->header) != 0)
        return false;
    return next->direction_unknown || bytes_equal(command_data(last), command_data(next));
}

bool exchange_may_continue(const struct transfer *last)
{
    return !last->damage && asks_for_more(last->sw);
}

bool exchange_surely_ends(const struct frame *frame)
{
    struct cursor in = cursor_over(frame->bytes);
    struct cursor status = cursor_take_last(&in, STATUS_SIZE);

    return !asks_for_more(cursor_u16(&status));
}

bool exchange_continues(const struct transfer *last, const struct transfer *next)
{
    if (!exchange_may_continue(last) || next->damage)
        return false;
    if (asks_for_repeat(last->sw))
        return is_repeat(last, next);
    return next->header.ins == INS_GET_RESPONSE &&
           class_channel(next->header.cla) == class_channel(last->header.cla);
}

static struct bytes join_responses(struct transfer *last_try, const struct exchange *exchange,
                                   direction_lookup *direction_of, struct arena *arena)
{
    struct bytes *pieces = arena_take(arena, (exchange->frame_count + 1) * sizeof *pieces);
    size_t count = 0;
    uint16_t sw = last_try->sw;

    pieces[count++] = last_try->response;
    for (size_t i = 1; i < exchange->frame_count; i++) {
        struct transfer next;

        transfer_fill(&next, &exchange->frames[i], direction_of);
        if (asks_for_repeat(last_try->sw))
            *last_try = next;
        pieces[count++] = next.response;
        sw = next.sw;
    }

    const uint8_t status[] = {(uint8_t)(sw >> 8), (uint8_t)sw};

    pieces[count++] = (struct bytes){status, sizeof status};
    return arena_join_bytes(arena, pieces, count);
}

struct bytes exchange_join(struct transfer *last_try, const struct exchange *exchange,
                           direction_lookup *direction_of, struct arena *arena)
{
    struct cursor first = cursor_over(exchange->frames->bytes);

    transfer_fill(last_try, exchange->frames, direction_of);
    if (last_try->damage && !last_try->has_wrong_lc)
        return (struct bytes){0};
    if (exchange->frame_count > 1)
        return join_responses(last_try, exchange, direction_of, arena);
    return cursor_bytes(cursor_take_last(&first, last_try->response.size + STATUS_SIZE));
}

struct exchange exchange_copy(struct arena *arena, const struct exchange *exchange)
{
    struct frame *frames = arena_take(arena, exchange->frame_count * sizeof *frames);

    for (size_t i = 0; i < exchange->frame_count; i++)
        frames[i] = frame_copy(arena, &exchange->frames[i]);
    return (struct exchange){frames, .frame_count = exchange->frame_count};
}
