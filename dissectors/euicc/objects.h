/* The tables of the ES10 functions, and the short forms in which they are written. */
#pragma once

#include "decode/summary.h"
#include "dissectors/codings/certificate.h"
#include "dissectors/codings/network.h"
#include "dissectors/euicc/euicc.h"

/* objects.c: what several functions share. */
extern const struct tlv_kind PROFILE[], INFORMATION[], INSTALLATION[], PROFILE_LIST[], RULES[];

/* consumer.c: SGP.22. iot.c: SGP.32. */
extern const struct tlv_kind CONSUMER_REQUESTS[], CONSUMER_RESPONSES[], IOT_REQUESTS[],
    IOT_RESPONSES[], PACKAGE_RESULTS[];

/* Its label, in lower case, and then what it holds. */
void es10_describe_operation(const struct node *node, struct text *out);

/* clang-format off */
#define QUIET .is_quiet = true
#define IN(tag, name, label, ...) \
    TAG(tag, GROUP("euicc." name, label, REST, .is_ordered = true, OBJECTS(__VA_ARGS__)))
#define ASIDE(tag, name, label, ...) TAG(tag, GROUP("euicc." name, label, REST, QUIET, OBJECTS(__VA_ARGS__)))
#define OF(tag, name, label, table) TAG(tag, GROUP("euicc." name, label, REST, .objects = (table)))

/* IN with a table of its own. The time that clang-tidy takes doubles with each nested brace. */
#define ORDERED(tag, name, label, table) \
    TAG(tag, GROUP("euicc." name, label, REST, .is_ordered = true, .objects = (table)))
#define OPERATION(tag, name, label, ...) \
    TAG(tag, GROUP("euicc." name, label, REST, .describe = es10_describe_operation, OBJECTS(__VA_ARGS__)))
#define MARK(tag, name, label) TAG(tag, GROUP("euicc." name, label, REST))
#define TRUTH(tag, name, label) TAG(tag, {"euicc." name, label, .type = FIELD_FLAG})
#define WORDS(tag, name, label, ...) \
    TAG(tag, TEXT("euicc." name, label, REST, .decode = codec_utf8, __VA_ARGS__))
#define ADDRESS(tag, name, label) WORDS(tag, name, label, .is_quiet = false)
#define BLOB(tag, name, label) TAG(tag, BYTES("euicc." name, label, REST, QUIET))
#define PRIVATE(tag, name, label, ...) TAG(tag, BYTES("euicc." name, label, REST, QUIET, __VA_ARGS__))
#define BITS(tag, name, label, ...) \
    PRIVATE(tag, name, label, .describe = tlv_describe_bits, NAMES(__VA_ARGS__))
#define COUNTED(tag, name, label) TAG(tag, NUMBER("euicc." name, label, REST, QUIET))
#define CHOSEN(tag, name, label, ...) TAG(tag, CODE("euicc." name, label, REST, QUIET, NAMES(__VA_ARGS__)))
#define VERSION(tag, name, label, ...) \
    TAG(tag, TEXT("euicc." name, label, REST, .decode = codec_version, .is_quiet = __VA_ARGS__))
#define OID(tag, name, label) \
    TAG(tag, TEXT("euicc." name, label, REST, QUIET, .decode = codec_object_identifier))

#define UNDEFINED {127, "undefined error"}
#define NOT_FOUND {1, "profile not found"}
#define NOT_DISABLED {2, "profile not disabled"}
#define NOT_ENABLED {2, "profile not enabled"}
#define BY_POLICY {3, "disallowed by policy"}
#define NO_SESSION {4, "no session"}
#define TOOLKIT_BUSY {5, "toolkit busy"}
#define COMMAND_ERROR {7, "command error"}
#define ERROR(tag, ...) TAG(tag, CODE("euicc.error", "Error", REST, NAMES(__VA_ARGS__, UNDEFINED)))
#define RESULT_OF(tag, label, ...) \
    TAG(tag, CODE("euicc.result", label, REST, NAMES({0, "ok"}, __VA_ARGS__, UNDEFINED)))
#define RESULT(...) RESULT_OF(0x80, "Result", __VA_ARGS__)

#define FUNCTION(tag, label, ...) \
    TAG(tag, GROUP("euicc.function", label, REST, .is_ordered = true, OBJECTS(__VA_ARGS__)))
#define BARE(tag, label) TAG(tag, GROUP("euicc.function", label, REST))
#define ANSWER(tag, ...) IN(tag, "response", "Response", __VA_ARGS__)

/* A bit string of one byte, after its count of unused bits. */
#define EVENTS(tag) \
    TAG(tag, CODE("euicc.events", "Events", REST, .mask = 0xff, \
                  BIT_NAMES({0x80, "install"}, {0x40, "enable"}, {0x20, "disable"}, {0x10, "delete"}, \
                            {0x08, "remote enable"}, {0x04, "remote disable"}, \
                            {0x02, "remote delete"}, {0x01, "RPM result"})))
#define POLICY(tag, name, label, ...) \
    TAG(tag, CODE("euicc." name, label, REST, .mask = 0xff, .is_quiet = __VA_ARGS__, \
                  BIT_NAMES({0x80, "update control"}, {0x40, "may not be disabled"}, \
                            {0x20, "may not be deleted"})))
#define RESETS \
    TAG(0x82, CODE("euicc.reset", "Resets", REST, .mask = 0xff, \
                   BIT_NAMES({0x80, "operational profiles"}, {0x40, "test profiles"}, \
                             {0x20, "default address"}, {0x10, "pre-loaded test profiles"}, \
                             {0x08, "provisioning profiles"}, {0x04, "eIMs"}, {0x02, "immediate enabling"})))
#define ICCID TAG(0x5a, TEXT("euicc.iccid", "ICCID", REST, PERSONAL, .decode = codec_digits))
#define EID(...) TAG(0x5a, TEXT("euicc.eid", "EID", REST, PERSONAL, .decode = codec_plain_digits, .is_quiet = __VA_ARGS__))
#define TRANSACTION(tag) PRIVATE(tag, "transaction", "Transaction", PERSONAL)
#define SIGNATURE PRIVATE(ES10_SIGNATURE, "signature", "Signature", PERSONAL)
#define ONE_TIME_KEY PRIVATE(ES10_ONE_TIME_KEY, "one_time_key", "One-time public key", PERSONAL)
#define CERTIFICATE(tag) PRIVATE(tag, "certificate", "Certificate", PAYLOAD, .dissect = certificate_dissect)
#define CHAIN(tag) ASIDE(tag, "chain", "Further certificates", CERTIFICATE(TAG_SEQUENCE))
#define ISSUER(tag, label) PRIVATE(tag, "issuer", label, .describe = certificate_describe_issuer)
#define EXTENSION(tag) PRIVATE(tag, "extension", "Vendor's data", PAYLOAD)
#define SEQUENCE_NUMBER(tag) TAG(tag, NUMBER("euicc.sequence", "Number", REST))
#define REFRESH(tag) TRUTH(tag, "refresh", "With REFRESH")
#define NOTIFICATION \
    IN(0xbf2f, "notification", "Notification", SEQUENCE_NUMBER(0x80), EVENTS(0x81), \
       ADDRESS(0x0c, "address", "Address"), ICCID)
#define OWNER(tag, name, label) \
    IN(tag, name, label, TAG(0x80, PLMN("euicc.plmn", "PLMN")), BLOB(0x81, "gid1", "GID1"), \
       BLOB(0x82, "gid2", "GID2"))
/* clang-format on */
