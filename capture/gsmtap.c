#include "capture/gsmtap.h"

#include <stdlib.h>

#include "decode/iso7816.h"

/* A header, 256 data bytes sent one by one, and a status word, with room to spare. */
#define PIECE_LIMIT 300

static const char *const CUT = "the capture kept only the start of the packet";

/* A TPDU that arrives as header, body and status word, each in a datagram of its own. */
struct pieces {
    struct frame frame;
    struct text bytes;
    struct text comment;
    uint32_t numbers[PIECE_LIMIT];
    size_t command_size;
    bool has_response_body;
};

struct gsmtap_reader {
    struct source *source;
    struct skipped *skipped;
    struct pieces *open[TAP_LIMIT];
};

struct gsmtap_reader *gsmtap_reader_new(struct source *source, struct skipped *skipped)
{
    struct gsmtap_reader *reader = memory_new(sizeof *reader);

    reader->source = source;
    reader->skipped = skipped;
    return reader;
}

static void drop_pieces(struct gsmtap_reader *reader, size_t tap)
{
    struct pieces *pieces = reader->open[tap];

    if (!pieces)
        return;
    text_free(&pieces->bytes);
    text_free(&pieces->comment);
    free(pieces);
    reader->open[tap] = NULL;
}

void gsmtap_reader_free(struct gsmtap_reader *reader)
{
    for (size_t tap = 0; tap < TAP_LIMIT; tap++)
        drop_pieces(reader, tap);
    free(reader);
}

bool gsmtap_is_sim(struct bytes payload)
{
    static const uint8_t START[] = {GSMTAP_VERSION, GSMTAP_HEADER_SIZE / 4, GSMTAP_TYPE_SIM};

    return payload.size > GSMTAP_HEADER_SIZE &&
           bytes_start_with(payload, (struct bytes){START, sizeof START});
}

bool gsmtap_tap(struct source *source, uint32_t interface, const struct datagram *datagram,
                uint16_t *tap)
{
    struct cursor address = cursor_over(datagram->source_address);
    size_t size = size_min(cursor_left(&address), 2 * sizeof(uint64_t));
    size_t first = size_min(size, sizeof(uint64_t));

    /* In whole words, as they are compared at once, and a load waits for narrower stores. */
    uint64_t sender[4] = {(uint64_t)interface << 32 | datagram->device,
                          (uint64_t)datagram->source_port << 8 | size};

    sender[2] = cursor_number(&address, first);
    sender[3] = cursor_number(&address, size - first);
    return source_tap(source, (struct bytes){(const uint8_t *)sender, sizeof sender}, tap);
}

static void emit_pieces(struct gsmtap_reader *reader, size_t tap, const char *damage)
{
    struct pieces *pieces = reader->open[tap];

    if (!pieces)
        return;

    struct frame frame = pieces->frame;

    /* The body's sub-type gives the direction, which settles it for unknown instructions too. */
    if (pieces->has_response_body || pieces->command_size > HEADER_SIZE + 1) {
        frame.kind = FRAME_APDU;
        frame.command_size = (uint32_t)pieces->command_size;
    }
    frame.bytes = text_bytes(&pieces->bytes);
    frame.comment = pieces->comment.data;
    frame.more_numbers = pieces->numbers;
    frame.damage = frame.damage ? frame.damage : damage;
    source_emit(reader->source, &frame);
    drop_pieces(reader, tap);
}

static void emit_unfinished(struct gsmtap_reader *reader, size_t tap)
{
    emit_pieces(reader, tap, "no status word followed it");
}

static struct pieces *add_piece(struct gsmtap_reader *reader, const struct frame *piece,
                                bool is_header)
{
    struct pieces *pieces = reader->open[piece->tap];

    if (pieces) {
        pieces->numbers[pieces->frame.more_count++] = piece->number;
    } else {
        pieces = reader->open[piece->tap] = memory_new(sizeof *pieces);
        pieces->frame = *piece;
        if (!is_header)
            pieces->frame.damage = "no command header came before it";
    }
    if (piece->damage)
        pieces->frame.damage = piece->damage;
    if (piece->comment && pieces->comment.size < COMMAND_LIMIT) {
        text_separate(&pieces->comment, "\n");
        text_add(&pieces->comment, piece->comment);
    }
    text_add_bytes(&pieces->bytes, piece->bytes);
    return pieces;
}

static void take_piece(struct gsmtap_reader *reader, const struct frame *piece, uint8_t sub_type)
{
    struct pieces *pieces = add_piece(reader, piece, sub_type == GSMTAP_TPDU_HEADER);

    if (sub_type == GSMTAP_TPDU_HEADER || sub_type == GSMTAP_COMMAND_BODY)
        pieces->command_size = pieces->bytes.size;
    if (sub_type == GSMTAP_RESPONSE_BODY)
        pieces->has_response_body = true;
    if (sub_type == GSMTAP_STATUS_WORD)
        emit_pieces(reader, piece->tap,
                    piece->bytes.size == STATUS_SIZE ? NULL : "its status word is not two bytes");
    else if (pieces->frame.more_count == PIECE_LIMIT || pieces->bytes.size > COMMAND_LIMIT)
        emit_unfinished(reader, piece->tap);
}

static enum frame_kind kind_of(uint8_t sub_type, struct bytes body)
{
    switch (sub_type) {
    case GSMTAP_ATR:
        return FRAME_ATR;
    case GSMTAP_PPS_REQUEST:
        return FRAME_PPS_REQUEST;
    case GSMTAP_PPS_RESPONSE:
        return FRAME_PPS_RESPONSE;
    case GSMTAP_EXCHANGE:
        /* The SIMtrace 1 tool sends its ATRs as exchanges. No class byte is 3B or 3F. */
        return atr_announced_size(body) ? FRAME_ATR : FRAME_TPDU;
    default:
        return FRAME_TPDU;
    }
}

/* Moves past the header of a SIM message. Counts any other message, and returns false. */
static bool read_header(struct cursor *in, uint8_t *sub_type, struct skipped *skipped)
{
    struct cursor header = *in;
    uint8_t version = cursor_u8(&header);
    size_t size = (size_t)cursor_u8(&header) * 4;
    uint8_t type = cursor_u8(&header);

    cursor_skip(&header, 9);
    *sub_type = cursor_u8(&header);
    cursor_skip(in, size);
    if (version != GSMTAP_VERSION)
        return skipped_add(skipped, TRAFFIC_GSMTAP_VERSION, version);
    if (in->failed || size < GSMTAP_HEADER_SIZE)
        return skipped_add(skipped, TRAFFIC_SHORT, 0);
    if (type != GSMTAP_TYPE_SIM)
        return skipped_add(skipped, TRAFFIC_GSMTAP_TYPE, type);
    return *sub_type <= GSMTAP_STATUS_WORD ||
           skipped_add(skipped, TRAFFIC_GSMTAP_SUB_TYPE, *sub_type);
}

void gsmtap_reader_take(struct gsmtap_reader *reader, const struct packet *packet,
                        const struct datagram *datagram)
{
    struct cursor in = cursor_over(datagram->payload);
    struct frame frame = {.time = packet->time, .number = packet->number};
    uint8_t sub_type = 0;

    if (!read_header(&in, &sub_type, reader->skipped) ||
        !gsmtap_tap(reader->source, packet->interface, datagram, &frame.tap))
        return;
    frame.kind = kind_of(sub_type, cursor_bytes(in));
    frame.bytes = cursor_bytes(in);
    frame.comment = packet->comment;
    frame.damage = datagram->cut ? CUT : NULL;
    if (sub_type <= GSMTAP_TPDU_HEADER)
        emit_unfinished(reader, frame.tap);
    if (sub_type >= GSMTAP_TPDU_HEADER)
        take_piece(reader, &frame, sub_type);
    else
        source_emit(reader->source, &frame);
}

void gsmtap_reader_finish(struct gsmtap_reader *reader)
{
    for (size_t tap = 0; tap < TAP_LIMIT; tap++)
        emit_unfinished(reader, tap);
}
