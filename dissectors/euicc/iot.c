/* The ES10 functions of SGP.32, for eUICCs that an eIM manages. */
#include "dissectors/euicc/objects.h"

/* clang-format off */
#define EIM_ID WORDS(0x80, "eim", "eIM", .is_quoted = true)
#define COUNTER(tag) COUNTED(tag, "counter", "Counter")
#define TOKEN COUNTED(0x84, "token", "Association token")
#define ID_TYPE(tag) CHOSEN(tag, "eim_type", "Kind of identifier", {1, "OID"}, {2, "FQDN"}, {3, "proprietary"})
#define KEY_DATA(tag, label) \
    ASIDE(tag, "eim_key", label, PRIVATE(0xa0, "public_key", "Public key", PAYLOAD), CERTIFICATE(0xa1))
#define CONFIGURATION \
    EIM_ID, ADDRESS(0x81, "address", "Address"), ID_TYPE(0x82), COUNTER(0x83), TOKEN, \
    KEY_DATA(0xa5, "For signatures"), KEY_DATA(0xa6, "For TLS"), \
    BITS(0x87, "protocols", "Protocols", {0, "retrieval by HTTPS"}, {1, "retrieval by CoAPS"}, \
         {2, "injection by HTTPS"}, {3, "injection by CoAPS"}, {4, "proprietary"}), \
    ISSUER(0x88, "Issuer for signing"), MARK(0x89, "feature", "Indirect download"), EXTENSION(0xaa)
static const struct tlv_kind EIMS[] = {
    IN(TAG_SEQUENCE, "configuration", "eIM", CONFIGURATION),
    END_OF_TAGS,
};

#define CONFIGURATIONS ORDERED(0xa0, "eims", "No eIMs", EIMS)
#define IMMEDIATE \
    MARK(0x80, "feature", "Switched on"), OID(0x81, "server", "SM-DP+"), ADDRESS(0x82, "address", "Address")

static const struct tlv_kind PROFILE_OPERATIONS[] = {
    OPERATION(0xa3, "enable", "Enable", ICCID, MARK(0x05, "may_roll_back", "With rollback")),
    OPERATION(0xa4, "disable", "Disable", ICCID), OPERATION(0xa5, "delete", "Delete", ICCID),
    OPERATION(0xbf2d, "list", "List profiles", OF(0xa0, "target", "Profile", PROFILE),
          BLOB(0x5c, "tags", "Tags")),
    MARK(0xa6, "get_rules", "Get the RAT"),
    OPERATION(0xa7, "immediate", "Configure immediate enabling", IMMEDIATE),
    OPERATION(0xa8, "fallback", "Set the fallback to", ICCID),
    MARK(0xa9, "fallback", "Unset the fallback"),
    OPERATION(0xbf65, "set_address", "Set the default SM-DP+", ADDRESS(0x80, "address", "Address")),
    END_OF_TAGS,
};

static const struct tlv_kind EIM_OPERATIONS[] = {
    OPERATION(0xa8, "configuration", "Add eIM", CONFIGURATION),
    OPERATION(0xa9, "configuration", "Delete eIM", EIM_ID),
    OPERATION(0xaa, "configuration", "Update eIM", CONFIGURATION),
    MARK(0xab, "list", "List eIMs"),
    END_OF_TAGS,
};

const struct tlv_kind IOT_REQUESTS[] = {
    FUNCTION(ES10_PACKAGE, "LoadEuiccPackage",
             IN(TAG_SEQUENCE, "signed", "Signed data", WORDS(0x80, "eim", "eIM", QUIET), EID(true),
                COUNTER(0x81), TRANSACTION(0x82),
                ORDERED(0xa0, "operations", "Profile operations", PROFILE_OPERATIONS),
                ORDERED(0xa1, "operations", "eIM operations", EIM_OPERATIONS)),
             SIGNATURE),
    FUNCTION(0xbf55, "GetEimConfigurationData", IN(0xa0, "search", "Search", EIM_ID)),
    FUNCTION(0xbf56, "GetCerts", ISSUER(0x80, "Issuer's key")),
    FUNCTION(0xbf57, "AddInitialEim", CONFIGURATIONS),
    FUNCTION(ES10_ROLLBACK, "ProfileRollback", REFRESH(0x80)),
    FUNCTION(0xbf59, "ConfigureImmediateProfileEnabling", IMMEDIATE),
    FUNCTION(ES10_ENABLE_NEWEST, "ImmediateEnable", REFRESH(0x80)),
    FUNCTION(0xbf5b, "EnableEmergencyProfile", REFRESH(0x80)),
    FUNCTION(0xbf5c, "DisableEmergencyProfile", REFRESH(0x80)),
    FUNCTION(0xbf5d, "ExecuteFallbackMechanism", REFRESH(0x80)),
    FUNCTION(ES10_RETURN, "ReturnFromFallback", REFRESH(0x80)),
    BARE(0xbf5f, "GetConnectivityParameters"),
    FUNCTION(ES10_IOT_RESET, "eUICCMemoryReset", RESETS),
    FUNCTION(0xbf65, "SetDefaultDpAddress", ADDRESS(0x80, "address", "Address")),
    END_OF_TAGS,
};
FIELD_TABLE(IOT_REQUESTS);

#define NO_MEMORY {1, "not enough memory"}
#define EIM_EXISTS {2, "an eIM is set up already"}
#define UNKNOWN_ISSUER {3, "unknown issuer key"}
#define BAD_COUNTER {6, "counter out of range"}
#define NOT_ADDED NO_MEMORY, EIM_EXISTS, UNKNOWN_ISSUER, {5, "invalid association token"}, BAD_COUNTER, COMMAND_ERROR
#define NO_ROLLBACK {20, "rollback not available"}
#define FALLBACK_IN_USE {3, "the fallback profile is enabled"}
#define IN_EMERGENCY {104, "the emergency profile is in use"}
#define TOO_LONG {15, "too long"}
#define OF_PACKAGE WORDS(0x80, "eim", "eIM", QUIET), COUNTER(0x81), TRANSACTION(0x82)

static const struct tlv_kind OPERATION_RESULTS[] = {
    RESULT_OF(0x83, "Enable", NOT_FOUND, NOT_DISABLED, BY_POLICY, TOOLKIT_BUSY, NO_ROLLBACK),
    RESULT_OF(0x84, "Disable", NOT_FOUND, NOT_ENABLED, BY_POLICY, TOOLKIT_BUSY),
    RESULT_OF(0x85, "Delete", NOT_FOUND, NOT_DISABLED, BY_POLICY, NO_ROLLBACK,
          {21, "it is the profile to return to"}),
    OF(0xbf2d, "list", "Profiles", PROFILE_LIST), OF(0xa6, "rules", "No rules", RULES),
    RESULT_OF(0x87, "Configure immediate enabling", NO_MEMORY, COMMAND_ERROR),
    IN(0xa8, "added", "Add eIM", TAG(0x84, NUMBER("euicc.token", "Association token", REST)),
       RESULT_OF(0x02, "Add eIM", NOT_ADDED)),
    RESULT_OF(0x89, "Delete eIM", {1, "eIM not found"}, {2, "ok, and no eIM is left"},
              COMMAND_ERROR),
    RESULT_OF(0x8a, "Update eIM", {1, "eIM not found"}, UNKNOWN_ISSUER, BAD_COUNTER, COMMAND_ERROR),
    IN(0xab, "list", "eIMs",
       IN(0xa0, "eims", "No eIMs",
          IN(TAG_SEQUENCE, "configuration", "eIM", EIM_ID, ID_TYPE(0x82), ID_TYPE(0x84))),
       ERROR(0x81, COMMAND_ERROR)),
    RESULT_OF(0x8c, "Roll back", UNDEFINED),
    RESULT_OF(0x8d, "Set the fallback", NOT_FOUND, {2, "fallback not allowed"}, FALLBACK_IN_USE),
    RESULT_OF(0x8e, "Unset the fallback", {2, "no fallback is set"}, FALLBACK_IN_USE,
              COMMAND_ERROR),
    IN(0xbf65, "set_address", "Default SM-DP+", RESULT(UNDEFINED)),
    ERROR(0x02, {1, "result too long"}, {2, "unknown or damaged command"}, {3, "interrupted"}),
    END_OF_TAGS,
};

const struct tlv_kind PACKAGE_RESULTS[] = {
    IN(0xa0, "signed_result", "Result",
       IN(TAG_SEQUENCE, "signed", "Signed data", OF_PACKAGE, COUNTED(0x83, "sequence", "Number"),
          ORDERED(TAG_SEQUENCE, "results", "No results", OPERATION_RESULTS)),
       SIGNATURE),
    IN(0xa1, "failure", "Failure",
       IN(TAG_SEQUENCE, "signed", "Signed data", OF_PACKAGE,
          ERROR(0x02, {3, "the EID is another eUICC's"}, {4, "the counter was used before"}, BAD_COUNTER,
                TOO_LONG, IN_EMERGENCY)),
       SIGNATURE),
    IN(0xa2, "unsigned_failure", "Unknown eIM, or a wrong signature", WORDS(0x80, "eim", "eIM", QUIET),
       TRANSACTION(0x82), TOKEN, ERROR(0x8f, TOO_LONG)),
    END_OF_TAGS,
};

#define NO_FALLBACK {6, "no fallback is set"}
#define NO_EMERGENCY {8, "no emergency profile"}

const struct tlv_kind IOT_RESPONSES[] = {
    OF(ES10_PACKAGE, "response", "Response", PACKAGE_RESULTS), ANSWER(0xbf55, CONFIGURATIONS),
    ANSWER(0xbf56, IN(0xa0, "certificates", "Certificates", CERTIFICATE(0xa5), CERTIFICATE(0xa6)),
           ERROR(0x81, {1, "unknown issuer key"})),
    ANSWER(0xbf57, IN(0xa0, "added", "Added", TAG(0x84, NUMBER("euicc.token", "Association token", REST)),
                      MARK(0x05, "accepted", "Ok")), ERROR(0x81, NOT_ADDED)),
    ANSWER(ES10_ROLLBACK, RESULT_OF(0x02, "Result", {1, "rollback not allowed"}, TOOLKIT_BUSY, COMMAND_ERROR),
           TAG(ES10_PACKAGE, GROUP("euicc.pending", "For the eIM", REST, QUIET, .objects = PACKAGE_RESULTS))),
    ANSWER(0xbf59, RESULT(NO_MEMORY, EIM_EXISTS)),
    ANSWER(ES10_ENABLE_NEWEST, RESULT({1, "immediate enabling not available"}, NO_SESSION, TOOLKIT_BUSY)),
    ANSWER(0xbf5b, RESULT(NOT_DISABLED, TOOLKIT_BUSY, NO_EMERGENCY)),
    ANSWER(0xbf5c, RESULT(NOT_ENABLED, TOOLKIT_BUSY, NO_EMERGENCY)),
    ANSWER(0xbf5d, RESULT(NOT_DISABLED, TOOLKIT_BUSY, NO_FALLBACK, COMMAND_ERROR, IN_EMERGENCY)),
    ANSWER(ES10_RETURN, RESULT(TOOLKIT_BUSY, NO_FALLBACK, COMMAND_ERROR)),
    ANSWER(0xbf5f, IN(0xa0, "connectivity", "Parameters", PRIVATE(0x81, "http", "For HTTP and CoAP", PAYLOAD)),
           ERROR(0x81, {1, "no parameters"})),
    ANSWER(ES10_IOT_RESET, RESULT({1, "nothing to delete"}, TOOLKIT_BUSY, IN_EMERGENCY),
           CHOSEN(0x81, "other_result", "For the eIMs", {0, "ok"}, {1, "nothing to delete"}, {2, "not supported"}, UNDEFINED),
           CHOSEN(0x82, "other_result", "For immediate enabling", {0, "ok"}, {1, "not supported"}, UNDEFINED)),
    ANSWER(0xbf65, RESULT(UNDEFINED)),
    END_OF_TAGS,
};
FIELD_TABLE(IOT_RESPONSES);
/* clang-format on */
