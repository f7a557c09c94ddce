/* The files of IMS, packet data, GBA, MBMS and WLAN (TS 31.102, 4.2 and 4.4.5; TS 31.103, 4.2). */
#include "dissectors/files/contents/codings.h"

#define ADDRESS_IS_NAME 0

static void decode_address(struct cursor range, struct text *out)
{
    if (cursor_u8(&range) == ADDRESS_IS_NAME)
        codec_utf8(range, out);
    else
        codec_ip_address(range, out);
}

static void decode_pseudonym(struct cursor range, struct text *out)
{
    codec_utf8(cursor_take(&range, cursor_u16(&range)), out);
}

OBJECT_BODY(EF_IMPI, TAG(0x80, UTF8("ef.impi", "Private identity", REST, PERSONAL)));
OBJECT_BODY(EF_DOMAIN, TAG(0x80, UTF8("ef.domain", "Home domain", REST)));
OBJECT_BODY(EF_URI, TAG(0x80, UTF8("ef.uri", "URI", REST, PERSONAL)));
OBJECT_BODY(EF_ADDRESSES,
            TAG(0x80, TEXT("ef.address", "Address", REST, .decode = decode_address, PERSONAL)));
OBJECT_BODY(EF_NAFKCA, TAG(0x80, UTF8("ef.address", "Address", REST, PERSONAL)));

OBJECT_BODY(EF_EPDG_SELECTION,
            TAG(0x80,
                GROUP("ef.epdg.list", "Networks", REST,
                      MEMBERS(GROUP("ef.epdg", "Network", 6, EACH,
                                    MEMBERS(EF_PLMN, NUMBER("ef.epdg.priority", "Priority", 2),
                                            CODE("ef.epdg.naming", "Name", 1,
                                                 NAMES({0, "named by operator"},
                                                       {1, "named by area"}))))))));

#define APN TEXT("ef.apn", "Access point", REST, .decode = codec_labels)
BODY(EF_ACL, NUMBER("ef.apn_count", "Access points", 1), REST_OF(OBJECTS(TAG(0xdd, APN))));
OBJECT_BODY(EF_NCP_IP,
            TAG(0x83, GROUP("ef.range", "Destinations", REST,
                            MEMBERS(CODE("ef.range.type", "Type", 1,
                                         NAMES({0x21, "IPv4"}, {0x57, "IPv6"})),
                                    NUMBER("ef.range.bits", "Prefix of", 1, .unit = "bits"),
                                    BYTES("ef.range.prefix", "Prefix", REST)))),
            TAG(0x80, APN),
            TAG(0x81, TEXT("ef.login", "Login", REST, PERSONAL, .decode = codec_text_string)),
            TAG(0x82, TEXT("ef.password", "Password", REST, SECRET, .decode = codec_text_string)),
            TAG(0x84, BYTES("ef.bearer", "Bearer", REST, QUIET, PAYLOAD)));

#define TRANSACTION(size) UTF8("ef.gba.transaction", "B-TID", size, PERSONAL)
BODY(EF_GBABP, BYTES("ef.gba.rand", "RAND", AFTER_LENGTH, QUIET, PERSONAL),
     TRANSACTION(AFTER_LENGTH), UTF8("ef.gba.lifetime", "Key lifetime", AFTER_LENGTH));

/* A NAF's identifier is its name and a protocol identifier of five bytes (TS 33.220, 4.5.2). */
OBJECT_BODY(EF_GBANL,
            TAG(0x80, GROUP("ef.gba.naf", "NAF", REST,
                            MEMBERS(UTF8("ef.address", "Address", REST, PERSONAL),
                                    BYTES("ef.gba.protocol", "Protocol", 5, QUIET)))),
            TAG(0x81, TRANSACTION(REST)));

#define TIME_STAMP(size) NUMBER("ef.mbms.time_stamp", "Time stamp", size)
BODY(EF_MSK, PLMN("ef.plmn", "Key domain"), NUMBER("ef.mbms.count", "Keys", 1),
     GROUP("ef.mbms.key", "Key", 8, EACH, UNLESS_FF,
           MEMBERS(BYTES("ef.mbms.msk_id", "MSK", 4, PERSONAL), TIME_STAMP(4))));
OBJECT_BODY(EF_MUK,
            TAG(0xa0, GROUP("ef.mbms.muk", "User key", REST,
                            OBJECTS(TAG(0x80, UTF8("ef.mbms.responder", "IDr", REST, PERSONAL)),
                                    TAG(0x82, UTF8("ef.mbms.initiator", "IDi", REST, PERSONAL))))),
            TAG(0x81, TIME_STAMP(REST)));

BODY(EF_FROM_PREFERRED, CODE("ef.from_preferred", "From header", 1, .mask = 1,
                             NAMES({0, "From is not used"}, {1, "From is used"})));
OBJECT_BODY(EF_CONFIGURATION, TAG(0x80, CODE("ef.coding", "Coding", REST, NAMES({0, "XML"}))),
            TAG(0x81, UTF8("ef.configuration", "Configuration", REST, PERSONAL)));

static const struct value_name EXEMPT[] = {{1, "USSI"},
                                           {2, "voice"},
                                           {4, "video"},
                                           {8, "XCAP"},
                                           {16, "SMS over IP"},
                                           {32, "BIP"},
                                           {64, "device management"},
                                           {0, "nothing exempt"},
                                           {0}};

BODY(EF_DATA_OFF, CODE("ef.data_off.home", "Exempt at home", 1, .bit_names = EXEMPT),
     CODE("ef.data_off.roaming", "Exempt when roaming", 1, QUIET, .bit_names = EXEMPT));

OBJECT_BODY(EF_URSP,
            TAG(0x80, GROUP("ef.ursp.list", "Route policies", REST,
                            MEMBERS(GROUP("ef.ursp", "Network", AS_MEMBERS, EACH,
                                          MEMBERS(EF_PLMN, BYTES("ef.ursp.rules", "Rules",
                                                                 AFTER_BER_LENGTH, PAYLOAD)))))));
BODY(EF_NETWORK_NAMES, NUMBER("ef.network_count", "Names", 1, QUIET),
     REST_OF(OBJECTS(TAG(0x80, UTF8("ef.network_name", "Serving network", REST)))));

BODY(EF_PSEUDONYM, TEXT("ef.pseudonym", "Pseudonym", REST, PERSONAL, .decode = decode_pseudonym));
BODY(EF_WSID, UTF8("ef.wsid", "WLAN identifier", AFTER_LENGTH, PERSONAL));
OBJECT_BODY(EF_WRI, TAG(0x80, UTF8("ef.wri.identity", "Identity", REST, PERSONAL)),
            TAG(0x81, BYTES("ef.key.master", "Master key", REST, SECRET)),
            TAG(0x82, NUMBER("ef.wri.counter", "Counter", REST)));
BODY(EF_WHPI, CODE("ef.whpi", "At switch-on", 1,
                   NAMES({0, "try the last network"}, {1, "try the home network"})));
