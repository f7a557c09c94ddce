/* The objects of MANAGE SECURE CHANNEL (TS 102 221, 11.1.20). */
#include "decode/codecs.h"
#include "decode/tlv.h"
#include "dissectors/etsi_secure_channel/procedures.h"

static const struct value_name KEY_AGREEMENTS[] = {
    {0x01, "strong key by GBA"}, {0x02, "strong pre-shared key"}, {0x04, "weak pre-shared key"},
    {0x08, "certificates"},      {0x80, "the key exists"},        {0},
};

static const struct field ENDPOINT[] = {
    CODE("sc.endpoint.type", "Type", 1, NAMES({1, "platform"}, {2, "application"})),
    CODE("sc.endpoint.transports", "Transports", 1, .is_quiet = true,
         BIT_NAMES({1, "APDU"}, {2, "USB IP"}, {4, "BIP IP"})),
    CODE("sc.endpoint.channels", "Channels", 1, .is_quiet = true,
         BIT_NAMES({1, "TLS"}, {2, "IPsec"}, {4, "secured APDU"}, {8, "proprietary"},
                   {0x80, "compulsory"}),
         PARTS(BITS_CODE("sc.endpoint.connections", "Connection SAs at once", 0x30,
                         NAMES({0, "not stated"}, {1, "two"}, {2, "three"}, {3, "four"})))),
    CODE("sc.key_agreement", "Key agreement", 1, .is_quiet = true, .bit_names = KEY_AGREEMENTS),
    NUMBER("sc.endpoint.container_size", "Largest container", 1, .is_quiet = true, .unit = "bytes"),
    NUMBER("sc.endpoint.port", "TCP port", 2, .skips_filler = true),
    BYTES("sc.endpoint.aid", "AID", REST, .describe = file_describe_aid),
    {0},
};

const struct tlv_kind SA_OBJECTS[] = {
    TAG(0x81, TEXT("sc.iccid", "ICCID", REST, PERSONAL, .decode = codec_digits)),
    TAG(0x82, GROUP("sc.endpoint", "Endpoint", REST, .members = ENDPOINT)),
    TAG(0x83, BYTES("sc.terminal", "Terminal", REST, PERSONAL)),
    TAG(0x84, BYTES("sc.terminal_application", "Terminal's application", REST)),
    TAG(0x85, TEXT("sc.iccid", "ICCID", REST, PERSONAL, .decode = codec_digits)),
    TAG(0x86, BYTES("sc.application", "Card's application", REST, .describe = file_describe_aid)),
    TAG(0x87, CODE("sc.key_agreement", "Key agreement", REST, .bit_names = KEY_AGREEMENTS)),
    TAG(0x88, BYTES("sc.msa_id", "MSA_ID", REST)),
    TAG(0x89, GROUP("sc.algorithms", "Algorithms", REST,
                    MEMBERS(CODE("sc.ciphers", "Cipher", 1,
                                 BIT_NAMES({1, "3DES with 2 keys"}, {2, "3DES with 3 keys"},
                                           {4, "AES"}, {0x80, "proprietary"})),
                            CODE("sc.checksums", "Checksum", 1,
                                 BIT_NAMES({1, "CRC32"}, {2, "retail MAC"}, {4, "CMAC"},
                                           {0x80, "proprietary"}))))),
    TAG(0x8a, BYTES("sc.terminal_nonce", "Tnonce", REST)),
    TAG(0x8b, BYTES("sc.csa_id", "CSA_ID", REST)),
    TAG(0x8c, BYTES("sc.card_nonce", "Unonce", REST)),
    TAG(0x8d, BYTES("sc.sscmac", "SSCMAC", REST, PERSONAL)),
    TAG(0x8e, NUMBER("sc.container_size", "Container size", REST, .unit = "bytes")),
    TAG(0x8f, BYTES("sc.csamac", "CSAMAC", REST, PERSONAL)),
    END_OF_TAGS,
};
FIELD_TABLE(SA_OBJECTS);

#define END_MAC BYTES("sc.end_mac", "MAC", 16, PERSONAL)

const struct tlv_kind END_OBJECTS[] = {
    TAG(0x88, GROUP("sc.end_master", "Master SA", REST,
                    MEMBERS(BYTES("sc.msa_id", "MSA_ID", 16), END_MAC))),
    TAG(0x8b, GROUP("sc.end_connection", "Connection SA", REST,
                    MEMBERS(BYTES("sc.csa_id", "CSA_ID", 16), END_MAC))),
    END_OF_TAGS,
};
FIELD_TABLE(END_OBJECTS);
