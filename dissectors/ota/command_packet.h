/* The command packet (TS 102 225, 5.1). */
#pragma once

#include "dissectors/ota/secured.h"

/* TS 102 225, table 5. */
enum por_code {
    POR_OK = 0x00,
    POR_CHECKSUM_FAILED = 0x01,
    POR_COUNTER_LOW = 0x02,
    POR_COUNTER_HIGH = 0x03,
    POR_COUNTER_BLOCKED = 0x04,
    POR_CIPHERING_ERROR = 0x05,
    POR_SECURITY_ERROR = 0x06,
    POR_UNKNOWN_TAR = 0x09,
    POR_LEVEL_TOO_LOW = 0x0a,
};

/* What a packet's SPI falls short in, against its application's minimum level. */
enum security_lack {
    LACKS_NOTHING,
    LACKS_CHECKSUM,
    LACKS_CIPHERING,
    LACKS_COUNTER,
};

/* What its PoR needs to know, however much later that comes. */
struct sent_packet {
    struct ota_security security;
    enum ota_bearer bearer;
    enum integrity integrity;
    bool is_well_formed;
    bool is_readable;
    bool is_sound;               /* we know no reason for the card to refuse it */
    bool is_deferred;            /* a first PoR has announced the real one */
    bool is_sealed;              /* as showing its script said */
    bool is_forged;              /* its checksum is wrong, whatever keys the card has */
    bool knows_counter;          /* the card's, exactly */
    bool is_oversized;           /* for its bearer, so that a card need not take it */
    bool is_miscoded;            /* its bearer has a coding that the card must refuse */
    bool is_unsettling;          /* it counts among those that may have moved a counter */
    bool was_asked_for_response; /* by a GET RESPONSE */
    uint16_t sw;                 /* of the command that brought it; zero if not known */
    uint8_t least_spi;           /* of its application, as a first SPI byte */
    enum security_lack lack;
    struct premise lack_premise;
    enum por_code counter_fault; /* by the counter that its keys last reached */
    uint64_t card_counter;       /* that one */
    struct premise counter_premise;
    enum por_code due_status; /* of a certain refusal for its header; else POR_OK */
    uint64_t counter;
    uint64_t counter_key; /* tells the card's counters apart */
    uint64_t row;
    int64_t time;
};

/* A card refuses a packet with a warning, or with an error (TS 102 221, 7.4.2.2). */
static inline bool sent_got_warning(const struct sent_packet *sent)
{
    return sent->sw >> 9 == 0x62 >> 1 && (sent->sw & 0xfff0) != 0x63c0;
}

/* The earlier row that its due status rests on, or zero. */
static inline uint64_t sent_due_row(const struct sent_packet *sent)
{
    return sent->due_status == POR_LEVEL_TOO_LOW ? sent->lack_premise.row
                                                 : sent->counter_premise.row;
}

struct command_packet {
    struct node *node;
    bool has_header;
    struct sent_packet sent;
    struct cursor padded; /* its data and the padding */
    struct node *data;    /* null if it is empty or cannot be read */
};

/* Adds the packet's account to the command's detail. It leaves the card's state as it is. */
struct command_packet command_packet_dissect(struct apdu *apdu, struct node *parent,
                                             struct cursor in, enum ota_bearer bearer);

/* Adds its script. `response` is the data of its PoR, if that is at hand. */
void command_packet_add_script(struct apdu *apdu, struct command_packet *packet,
                               struct cursor response);

static inline struct cursor command_packet_data(const struct command_packet *packet)
{
    return packet->data ? packet->data->range : NO_RANGE;
}

struct script command_packet_script(const struct sent_packet *sent, struct cursor data);

/*
 * The script that a card would find if it went by the SPI alone, whatever the lengths say. The
 * bytes start at CPL. Nothing is shown, and nobody hears.
 */
struct script command_packet_salvage(const struct context *context, const struct node *beside,
                                     struct cursor in);
