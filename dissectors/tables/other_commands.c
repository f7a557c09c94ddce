/* Commands that no SIM takes, and that are only named: ISO/IEC 7816-4 and -8, and PC/SC part 3. */
#include "decode/layout.h"
#include "dissectors/core/declared.h"

static const struct field CODES[] = {BYTES("iso.reference_data", "Reference data", REST, SECRET),
                                     {0}};
static const struct field READER_KEY[] = {BYTES("pcsc.key", "Key", REST, SECRET), {0}};
static const struct field CARD_NUMBER[] = {
    BYTES("pcsc.data", "UID or historical bytes", REST, PERSONAL), {0}};
static const struct field AUTHENTICATION[] = {
    NUMBER("pcsc.version", "Version", 1, .is_quiet = true),
    NUMBER("pcsc.block", "Block", 2),
    CODE("pcsc.key_type", "Key type", 1, NAMES({0x60, "key A"}, {0x61, "key B"})),
    NUMBER("pcsc.key_number", "Key", 1),
    {0}};
FIELD_TABLE(CODES);
FIELD_TABLE(READER_KEY);
FIELD_TABLE(CARD_NUMBER);
FIELD_TABLE(AUTHENTICATION);

/* clang-format off */
#define ISO(code, title, ...) {.cla = 0x00, .ins = (code), .name = (title), .direction = __VA_ARGS__}
#define READER(code, title, ...) {.cla = 0xff, .ins = (code), .name = "READER " title, .direction = __VA_ARGS__}
#define NO_DATA DIRECTION_NONE
#define READS DIRECTION_FROM_CARD
#define WRITES DIRECTION_TO_CARD
#define BOTH DIRECTION_BOTH

/* An odd instruction is the even one before it, with its data as BER-TLV. */
const struct declared_command OTHER_COMMANDS[] = {
    ISO(0x0c, "ERASE RECORD", NO_DATA),
    ISO(0x0e, "ERASE BINARY", WRITES), ISO(0x0f, "ERASE BINARY", WRITES),
    ISO(0x21, "VERIFY", WRITES, .data = CODES),
    ISO(0x22, "MANAGE SECURITY ENVIRONMENT", WRITES),
    ISO(0x25, "CHANGE REFERENCE DATA", WRITES, .data = CODES),
    ISO(0x2a, "PERFORM SECURITY OPERATION", BOTH), ISO(0x2b, "PERFORM SECURITY OPERATION", BOTH),
    ISO(0x2d, "RESET RETRY COUNTER", WRITES, .data = CODES),
    ISO(0x2e, "PERFORM BIOMETRIC OPERATION", BOTH), ISO(0x2f, "PERFORM BIOMETRIC OPERATION", BOTH),
    ISO(0x33, "COMPARE", WRITES),
    ISO(0x34, "GET ATTRIBUTE", READS), ISO(0x35, "GET ATTRIBUTE", BOTH),
    ISO(0x46, "GENERATE ASYMMETRIC KEY PAIR", BOTH), ISO(0x47, "GENERATE ASYMMETRIC KEY PAIR", BOTH),
    ISO(0x86, "GENERAL AUTHENTICATE", BOTH), ISO(0x87, "GENERAL AUTHENTICATE", BOTH),
    ISO(0xa0, "SEARCH BINARY", BOTH), ISO(0xa1, "SEARCH BINARY", BOTH),
    ISO(0xa5, "SELECT DATA", BOTH),
    ISO(0xb1, "READ BINARY", BOTH), ISO(0xb3, "READ RECORD", BOTH),
    ISO(0xc2, "ENVELOPE", BOTH), ISO(0xc3, "ENVELOPE", BOTH),
    ISO(0xcc, "GET NEXT DATA", READS), ISO(0xcd, "GET NEXT DATA", BOTH),
    ISO(0xcf, "MANAGE DATA", WRITES),
    ISO(0xd0, "WRITE BINARY", WRITES), ISO(0xd1, "WRITE BINARY", WRITES),
    ISO(0xd2, "WRITE RECORD", WRITES), ISO(0xd7, "UPDATE BINARY", WRITES),
    ISO(0xda, "PUT DATA", WRITES), ISO(0xdb, "PUT DATA", WRITES),
    ISO(0xdd, "UPDATE RECORD", WRITES),
    ISO(0xde, "UPDATE DATA", WRITES), ISO(0xdf, "UPDATE DATA", WRITES),
    ISO(0xe2, "APPEND RECORD", WRITES),
    ISO(0xe6, "TERMINATE DF", NO_DATA), ISO(0xe8, "TERMINATE EF", NO_DATA),
    ISO(0xee, "DELETE DATA", WRITES), ISO(0xfe, "TERMINATE CARD USAGE", NO_DATA),

    READER(0x20, "VERIFY", WRITES, .data = CODES),
    READER(0x82, "LOAD KEYS", WRITES, .data = READER_KEY),
    READER(0x86, "GENERAL AUTHENTICATE", WRITES, .data = AUTHENTICATION),
    READER(0xb0, "READ BINARY", READS), READER(0xd6, "UPDATE BINARY", WRITES),
    READER(0xc2, "TRANSPARENT SESSION", BOTH),
    READER(0xca, "GET DATA", READS, .response = CARD_NUMBER),
    {0},
};
/* clang-format on */
