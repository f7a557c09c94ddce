#include "decode/exchange.h"

static bool asks_for_repeat(const struct transfer *transfer)
{
    return transfer->sw >> 8 == 0x6c;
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
    return !last->damage && (asks_for_repeat(last) || status_offers_response(last->sw));
}

bool exchange_continues(const struct transfer *last, const struct transfer *next)
{
    if (!exchange_may_continue(last) || next->damage)
        return false;
    if (asks_for_repeat(last))
        return is_repeat(last, next);
    return next->header.ins == INS_GET_RESPONSE &&
           class_channel(next->header.cla) == class_channel(last->header.cla);
}

struct joined_command exchange_join(const struct exchange *exchange, direction_lookup *direction_of,
                                    struct arena *arena)
{
    struct joined_command joined = {0};

    transfer_fill(&joined.last_try, exchange->frames, direction_of);

    struct bytes *pieces = arena_take(arena, (exchange->frame_count + 1) * sizeof *pieces);
    size_t count = 0;
    uint16_t sw = joined.last_try.sw;

    if (joined.last_try.damage)
        return joined;
    pieces[count++] = joined.last_try.response;
    for (size_t i = 1; i < exchange->frame_count; i++) {
        struct transfer next = transfer_read(&exchange->frames[i], direction_of);

        if (asks_for_repeat(&joined.last_try))
            joined.last_try = next;
        pieces[count++] = next.response;
        sw = next.sw;
    }

    const uint8_t status[] = {(uint8_t)(sw >> 8), (uint8_t)sw};

    pieces[count++] = (struct bytes){status, sizeof status};
    joined.response = arena_join_bytes(arena, pieces, count);
    return joined;
}
