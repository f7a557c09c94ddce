/* The shapes that ISO/IEC 7816-3 and -4 give to an ATR, a command and a status word. */
#pragma once

#include "decode/cursor.h"

#define CHANNEL_COUNT 20
#define HEADER_SIZE 4
#define STATUS_SIZE 2
#define SHORT_RESPONSE_LIMIT 256

#define PPS_START 0xff
#define CLA_GSM 0xa0
#define SW_OK 0x9000
#define SW_AUTHENTICATION_ERROR 0x9862
#define SW_BUSY 0x9300
#define SW_NOT_FOUND 0x6a82
#define SW_SIM_NOT_FOUND 0x9404
#define SW1_PROACTIVE 0x91

/* The instructions that code acts on by name. Some share a value, in different classes. */
enum instruction_code {
    INS_INVALIDATE = 0x04,
    INS_TERMINAL_PROFILE = 0x10,
    INS_FETCH = 0x12,
    INS_TERMINAL_RESPONSE = 0x14,
    INS_INCREASE = 0x32,
    INS_INITIALIZE_UPDATE = 0x50,
    INS_MANAGE_CHANNEL = 0x70,
    INS_MANAGE_SECURE_CHANNEL = 0x73,
    INS_TRANSACT_DATA = 0x75,
    INS_SUSPEND = 0x76,
    INS_GET_IDENTITY = 0x78,
    INS_EXTERNAL_AUTHENTICATE = 0x82,
    INS_AUTHENTICATE = 0x88,
    INS_RUN_GSM_ALGORITHM = 0x88,
    INS_AUTHENTICATE_IN_BLOCKS = 0x89,
    INS_SELECT = 0xa4,
    INS_TERMINAL_CAPABILITY = 0xaa,
    INS_READ_BINARY = 0xb0,
    INS_READ_RECORD = 0xb2,
    INS_GET_RESPONSE = 0xc0,
    INS_ENVELOPE = 0xc2,
    INS_GET_DATA = 0xca,
    INS_UPDATE_BINARY = 0xd6,
    INS_PUT_KEY = 0xd8,
    INS_UPDATE_RECORD = 0xdc,
    INS_STORE_DATA = 0xe2,
    INS_DELETE = 0xe4,
    INS_INSTALL = 0xe6,
    INS_LOAD = 0xe8,
    INS_GET_STATUS = 0xf2,
    INS_STATUS = 0xf2,
    INS_SLEEP = 0xfa,
};

struct command_header {
    uint8_t cla;
    uint8_t ins;
    uint8_t p1;
    uint8_t p2;
};

/* What follows the header. Absent parts are empty; a lone length byte is given as `le`. */
struct command_body {
    struct cursor lc;
    struct cursor data;
    struct cursor le;
};

/* Which way the data of a command goes. T=0 does not say: both ends know it from the header. */
enum direction {
    DIRECTION_UNKNOWN,
    DIRECTION_NONE,      /* case 1 */
    DIRECTION_FROM_CARD, /* case 2 */
    DIRECTION_TO_CARD,   /* case 3 */
    DIRECTION_BOTH,      /* case 4: to the card, which may then answer with data */
};

typedef enum direction direction_lookup(struct command_header header);

struct command_header command_header_read(struct cursor *in);

/* Reads short and extended lengths. Returns false if they do not match the bytes. */
bool command_body_read(struct cursor in, struct command_body *body);

/* The logical channel that a class byte names, 0 to 19 (TS 102 221, 10.1.1). */
unsigned class_channel(uint8_t cla);
bool class_has_secure_messaging(uint8_t cla);
uint8_t class_without_secure_messaging(uint8_t cla);

/* The class of a GET RESPONSE that follows a command of this class. */
uint8_t class_for_get_response(uint8_t cla);

/* Whether a card can send this status word at all. */
bool status_is_possible(uint16_t sw);

/* Whether the terminal may follow it with GET RESPONSE. */
bool status_offers_response(uint16_t sw);

/* The size that an ATR announces for itself; zero if the bytes start none or end too soon. */
size_t atr_announced_size(struct bytes bytes);
bool atr_announces_check_byte(struct bytes bytes);

/* Whether the bytes are one whole PPS with a correct check byte. */
bool pps_is_whole(struct bytes bytes);

/* The size of the PPS that has this PPS0. */
size_t pps_size(uint8_t pps0);

/* The two halves of TA1 or PPS1; zero for a reserved index. */
unsigned rates_fi(uint8_t rates);
unsigned rates_di(uint8_t rates);

/* The CRC of ISO/IEC 13239, which neither zlib nor OpenSSL has. */
uint16_t crc16(struct bytes bytes);
