/* The ES10 functions of SGP.22, versions 2 and 3. */
#include "dissectors/euicc/objects.h"

static void describe_signed(const struct node *node, struct text *out)
{
    text_add(out, node->first_child ? "ok" : "");
}

/* clang-format off */
#define RELEASE(tag, label) VERSION(tag, "release", label, true)
#define CONFIRMATION PRIVATE(0x04, "confirmation", "Confirmation code's hash", PERSONAL)
#define NEEDS_CODE TRUTH(0x01, "needs_code", "Needs a confirmation code")
#define PORT(tag) COUNTED(tag, "port", "eSIM port")
#define MORE_PENDING(tag) MARK(tag, "pending_management", "Remote management is pending")
#define ACTIVATION_CODE(tag) WORDS(tag, "activation_code", "Activation code", PERSONAL, QUIET)
#define SIGNED(tag, ...) IN(tag, "signed", "Signed data", TRANSACTION(0x80), __VA_ARGS__)

static const struct tlv_kind DEVICE[] = {
    PRIVATE(0x80, "tac", "Type allocation code", PERSONAL),
    ASIDE(0xa1, "releases", "Supports", RELEASE(0x80, "GSM"), RELEASE(0x81, "UTRAN"),
          RELEASE(0x82, "CDMA2000 1X"), RELEASE(0x83, "CDMA2000 HRPD"), RELEASE(0x84, "CDMA2000 eHRPD"),
          RELEASE(0x85, "E-UTRAN"), RELEASE(0x86, "Contactless"), RELEASE(0x87, "CRLs"),
          RELEASE(0x88, "NR with EPC"), RELEASE(0x89, "NR with 5GC"), RELEASE(0x8a, "E-UTRAN with 5GC"),
          RELEASE(0x8b, "The LPA's SGP.22"), BLOB(0x8c, "toolkit_classes", "Toolkit classes"),
          CHOSEN(0x8d, "form", "eUICC", {0, "removable"}, {1, "not removable"})),
    PRIVATE(0x82, "imei", "IMEI", PERSONAL),
    ASIDE(0xa3, "languages", "Languages", WORDS(0x0c, "language", "Language", QUIET)),
    MARK(0x84, "test_mode", "In test mode"), BLOB(0x85, "assistant_capabilities", "The LPA's capabilities"),
    END_OF_TAGS,
};

#define THE_DEVICE PRIVATE(0xa1, "device", "Device", PAYLOAD, .objects = DEVICE)
static const struct tlv_kind CONTEXT_PARTS[] = {
    WORDS(0x80, "matching_id", "Matching ID", PERSONAL, QUIET), THE_DEVICE,
    BITS(0x82, "purpose", "For", {0, "download"}, {1, "remote management"}), ICCID,
    ASIDE(0xa3, "source", "Matching ID's source", MARK(0x80, "feature", "None"),
          MARK(0x81, "feature", "Activation code"), OID(0x82, "server", "SM-DS")),
    EXTENSION(0xa4),
    END_OF_TAGS,
};

#define CONTEXT ORDERED(0xa0, "context", "Context", CONTEXT_PARTS)

#define TARGET IN(0xa0, "target", "Profile", TAG(0x4f, BYTES("euicc.aid", "ISD-P", REST)), ICCID)
#define CANCEL_REASON(tag) \
    TAG(tag, CODE("euicc.reason", "Reason", REST, \
                  NAMES({0, "rejected by the user"}, {1, "postponed"}, {2, "timeout"}, \
                        {3, "policy rule not allowed"}, {4, "metadata mismatch"}, {5, "loading failed"}, \
                        {16, "session aborted"}, {17, "enterprise profiles not supported"}, \
                        {18, "enterprise rules not allowed"}, {19, "enterprise profile not allowed"}, \
                        {20, "another enterprise"}, {21, "error in the enterprise rules"}, \
                        {22, "enterprise profiles only"}, {23, "LPA proxy not supported"}, \
                        {24, "no data for the LPA proxy"}, {25, "empty name"}, \
                        {27, "remote management disabled"}, {28, "invalid RPM package"}, \
                        {29, "RPM package failed"}, UNDEFINED)))
#define NEW_DEVICE(tag) \
    IN(tag, "new_device", "For the new device", ICCID, ACTIVATION_CODE(0x80), \
       MARK(0x81, "feature", "Deletes the old profile"), MARK(0x82, "feature", "Notifies of the deletion"), \
       ADDRESS(0x83, "address", "Address"), MARK(0x84, "feature", "Can be recovered"), \
       WORDS(0x85, "until", "Recoverable until", QUIET))

/* Version 3 gives one tag to the context of a device change and to a chain of certificates. */
static void dissect_context_or_chain(struct node *node, struct cursor *in)
{
    static const struct tlv_kind PARTS[] = {
        CERTIFICATE(TAG_SEQUENCE), PRIVATE(0x5a, "identity", "ICCID or EID", PERSONAL), THE_DEVICE,
        PRIVATE(0x82, "tac", "New device's type allocation code", PERSONAL), END_OF_TAGS};
    FIELD_TABLE(PARTS);

    node->meaning = cursor_peek(*in) == TAG_SEQUENCE ? "further certificates" : "device change";
    tlv_add_all(node, *in, TLV_BER, PARTS);
}

static const struct tlv_kind REMOTE_COMMAND[] = {
    MARK(0x80, "feature", "Goes on after a failure"),
    OPERATION(0xa1, "enable", "Enable", ICCID), OPERATION(0xa2, "disable", "Disable", ICCID),
    OPERATION(0xa3, "delete", "Delete", ICCID),
    OPERATION(0xa4, "list", "List profiles",
          IN(0xa0, "search", "Search", ICCID, OID(0x80, "owner_oid", "Owner")),
          BLOB(0x5c, "tags", "Tags")),
    OPERATION(0xa5, "update", "Update the metadata of", ICCID,
          OF(0xbf2a, "metadata", "Metadata", PROFILE)),
    OPERATION(0xa6, "contact", "Contact the PCMP of", ICCID,
          WORDS(0x0c, "platform", "Platform", QUIET)),
    END_OF_TAGS,
};

static const struct tlv_kind DEVICE_CHANGE[] = {
    NEW_DEVICE(0xa0), PRIVATE(0xa1, "ciphered", "Ciphered", CIPHERTEXT),
    END_OF_TAGS,
};

const struct tlv_kind CONSUMER_REQUESTS[] = {
    BARE(ES10_INFO_1, "GetEuiccInfo1"), BARE(ES10_INFO_2, "GetEuiccInfo2"),
    BARE(ES10_CHALLENGE, "GetEuiccChallenge"), BARE(0xbf3c, "GetEuiccConfiguredAddresses"),
    BARE(0xbf43, "GetRAT"), FUNCTION(0xbf35, "LoadCRL", BLOB(0xa0, "revocations", "Revocation list")),
    FUNCTION(0xbf3e, "GetEID", BLOB(0x5c, "tags", "Tags")),
    FUNCTION(0xbf2d, "GetProfilesInfo", OF(0xa0, "target", "Profile", PROFILE), BLOB(0x5c, "tags", "Tags")),
    FUNCTION(ES10_ENABLE, "EnableProfile", TARGET, REFRESH(0x81), PORT(0x82)),
    FUNCTION(ES10_DISABLE, "DisableProfile", TARGET, REFRESH(0x81)),
    FUNCTION(ES10_DELETE, "DeleteProfile", TAG(0x4f, BYTES("euicc.aid", "ISD-P", REST)), ICCID),
    OF(0xbf29, "function", "SetNickname", PROFILE), OF(0xbf2a, "function", "UpdateMetadata", PROFILE),
    FUNCTION(ES10_RESET, "eUICCMemoryReset", RESETS),
    FUNCTION(0xbf3f, "SetDefaultDpAddress", ADDRESS(0x80, "address", "Address"), ISSUER(0x81, "Allowed issuer")),
    FUNCTION(0xbf28, "ListNotification", EVENTS(0x81)),
    FUNCTION(ES10_NOTIFICATIONS, "RetrieveNotificationsList",
             IN(0xa0, "search", "Search", SEQUENCE_NUMBER(0x80), EVENTS(0x81),
                MARK(0x82, "feature", "Results of packages"))),
    FUNCTION(0xbf30, "RemoveNotificationFromList", SEQUENCE_NUMBER(0x80)),
    FUNCTION(ES10_AUTHENTICATE, "AuthenticateServer",
             SIGNED(TAG_SEQUENCE, PRIVATE(0x81, "challenge", "Card's challenge", PERSONAL),
                    ADDRESS(0x83, "address", "Server"),
                    PRIVATE(0x84, "server_challenge", "Server's challenge", PERSONAL),
                    ASIDE(0xa5, "session", "Session", VERSION(0x80, "other_version", "Server's version", true),
                          TRUTH(0x81, "staples", "With revocation lists"), ISSUER(0x82, "Issuer's key"),
                          ASIDE(0xa3, "push_services", "Push services", OID(0x06, "push_service", "Service"))),
                    BITS(0x86, "rights", "Server's capabilities", {0, "CRL stapling"}, {1, "signed events"},
                         {2, "push services"}, {3, "cancelling for empty names"})),
             SIGNATURE, ISSUER(0x04, "Issuer's key"), CERTIFICATE(TAG_SEQUENCE), CONTEXT,
             TAG(0xa1, GROUP("euicc.more", "Further", REST, QUIET, .dissect = dissect_context_or_chain)),
             PRIVATE(0xa2, "recovery", "Profile recovery, or revocation lists", PAYLOAD),
             PRIVATE(0xa3, "push", "Registration for a push service", PAYLOAD)),
    FUNCTION(ES10_PREPARE, "PrepareDownload", SIGNED(TAG_SEQUENCE, NEEDS_CODE, ONE_TIME_KEY, MORE_PENDING(0x05)),
             SIGNATURE, CONFIRMATION, CERTIFICATE(TAG_SEQUENCE)),
    FUNCTION(ES10_CANCEL, "CancelSession", TRANSACTION(0x80), CANCEL_REASON(0x81)),
    FUNCTION(0xbf42, "LpaeActivation", BITS(0x80, "rights", "Option", {0, "by the toolkit"}, {1, "by the web server"})),

    /* Version 3. */
    FUNCTION(ES10_REMOTE, "LoadRpmPackage",
             SIGNED(TAG_SEQUENCE, IN(0xa1, "operations", "Commands",
                       ORDERED(TAG_SEQUENCE, "command", "Command", REMOTE_COMMAND)),
                    MORE_PENDING(0x82)),
             SIGNATURE, PORT(0x02)),
    FUNCTION(0xbf45, "VerifySmdsResponse",
             SIGNED(0xa1, PRIVATE(0xa0, "event_list", "Events", PAYLOAD), PRIVATE(0xa1, "push", "Registration", PAYLOAD)),
             SIGNATURE),
    FUNCTION(0xbf4d, "PrepareDeviceChange", SIGNED(TAG_SEQUENCE, NEEDS_CODE, ACTIVATION_CODE(0x81)), SIGNATURE, CONFIRMATION),
    FUNCTION(0xbf4b, "VerifyDeviceChange",
             IN(0xa0, "change", "Confirmation",
                SIGNED(TAG_SEQUENCE, ORDERED(0xa1, "change", "Server's answer", DEVICE_CHANGE)),
                SIGNATURE),
             IN(0xa1, "change", "Recovery", SIGNED(TAG_SEQUENCE, NEEDS_CODE, ACTIVATION_CODE(0x81)), SIGNATURE)),
    END_OF_TAGS,
};
FIELD_TABLE(CONSUMER_REQUESTS);

#define SIGNED_ANSWER(...) \
    TAG(0xa0, GROUP("euicc.signed_answer", "Signed", REST, .describe = describe_signed, .is_ordered = true, \
                    OBJECTS(PRIVATE(TAG_SEQUENCE, "signed_data", "Signed data", PAYLOAD, \
                                    OBJECTS(TRANSACTION(0x80), __VA_ARGS__)), \
                            SIGNATURE, CERTIFICATE(TAG_SEQUENCE), CHAIN(0xa0))))
#define BAD_SIGNATURE {2, "invalid signature"}
#define BAD_TRANSACTION {5, "invalid transaction"}
#define FAILURE(...) \
    IN(0xa1, "failure", "Failure", TRANSACTION(0x80), \
       ERROR(0x02, {1, "invalid certificate"}, BAD_SIGNATURE, {3, "unsupported curve"}, NO_SESSION, __VA_ARGS__))
#define PREPARED SIGNED_ANSWER(ONE_TIME_KEY, CONFIRMATION, EXTENSION(TAG_SEQUENCE)), FAILURE(BAD_TRANSACTION)
#define ENABLED \
    RESULT(NOT_FOUND, NOT_DISABLED, BY_POLICY, {4, "wrong profile to enable again"}, TOOLKIT_BUSY, \
           {6, "disallowed by an enterprise rule"}, COMMAND_ERROR, {9, "disallowed remotely"}, \
           {10, "no eSIM port is free"}), PORT(0x81)
#define DISABLED RESULT(NOT_FOUND, NOT_ENABLED, BY_POLICY, TOOLKIT_BUSY, COMMAND_ERROR, {10, "disallowed remotely"})
#define DELETED RESULT(NOT_FOUND, NOT_DISABLED, BY_POLICY, {4, "disallowed in test mode"}, COMMAND_ERROR)

static const struct tlv_kind REMOTE_OUTCOME[] = {
    ICCID, OPERATION(ES10_ENABLE, "enable", "Enable", ENABLED),
    OPERATION(ES10_DISABLE, "disable", "Disable", DISABLED),
    OPERATION(ES10_DELETE, "delete", "Delete", DELETED),
    OF(0xbf2d, "list", "Profiles", PROFILE_LIST),
    RESULT_OF(0x9f2a, "Update", {6, "enterprise configuration not allowed"}, COMMAND_ERROR,
          {12, "invalid policy setting"}, {14, "invalid remote management"},
          {15, "may not be deleted"}),
    IN(0xa0, "contact", "PCMP", IN(0xa0, "contact", "PCMP", ADDRESS(0x80, "address", "Address")),
       ERROR(0x81, NOT_ENABLED, COMMAND_ERROR, {13, "no LPA proxy is set up"})),
    ERROR(0x02, {1, "result too long"}, {2, "unknown or damaged command"}, {3, "interrupted"},
          {4, "too many commands with REFRESH"}, {5, "a command after contacting the PCMP"},
          {6, "package too long"}),
    END_OF_TAGS,
};

static const struct tlv_kind REMOTE_RESULT[] = {
    IN(TAG_SEQUENCE, "signed", "Signed data", TRANSACTION(0x80), NOTIFICATION, OID(0x06, "server", "SM-DP+"),
       IN(0xa2, "outcome", "Outcome",
          IN(0xa0, "results", "Results",
             ORDERED(TAG_SEQUENCE, "command", "Command", REMOTE_OUTCOME)),
          ERROR(0x81, BAD_SIGNATURE, BAD_TRANSACTION))),
    SIGNATURE, END_OF_TAGS,
};

const struct tlv_kind CONSUMER_RESPONSES[] = {
    OF(ES10_INFO_1, "response", "Response", INFORMATION), OF(ES10_INFO_2, "response", "Response", INFORMATION),
    ANSWER(ES10_CHALLENGE, TAG(0x80, BYTES("euicc.challenge", "Challenge", REST, PERSONAL))),
    ANSWER(0xbf3c, ADDRESS(0x80, "default_address", "Default SM-DP+"), ADDRESS(0x81, "discovery_address", "Root SM-DS"),
           ASIDE(0xa2, "addresses", "Further root SM-DSs", ADDRESS(0x0c, "address", "Address")),
           ISSUER(0x83, "Allowed issuer"),
           ASIDE(0xa4, "issuers", "Issuers",
                 ASIDE(TAG_SEQUENCE, "named_issuer", "Issuer", ISSUER(0x80, "Key identifier"),
                       WORDS(0x81, "issuer_name", "Name", QUIET)))),
    ANSWER(0xbf3e, EID(false)), OF(0xbf2d, "response", "Response", PROFILE_LIST),
    ANSWER(ES10_ENABLE, ENABLED), ANSWER(ES10_DISABLE, DISABLED), ANSWER(ES10_DELETE, DELETED),
    ANSWER(0xbf29, RESULT(NOT_FOUND)), ANSWER(ES10_RESET, RESULT({1, "nothing to delete"}, TOOLKIT_BUSY)),
    ANSWER(0xbf30, RESULT({1, "nothing to delete"})), ANSWER(0xbf3f, RESULT({8, "unsupported issuer"})),
    ANSWER(0xbf42, RESULT({1, "not supported"})), ANSWER(0xbf43, OF(0xa0, "rules", "No rules", RULES)),
    ANSWER(0xbf35, PRIVATE(0xa0, "missing_parts", "Missing parts", PAYLOAD),
           ERROR(0x81, {1, "invalid signature"}, {2, "invalid format"}, {3, "not enough memory"},
                 {4, "unknown issuer key"})),
    ANSWER(0xbf28, IN(0xa0, "notifications", "No notifications", NOTIFICATION), ERROR(0x81, {1, "no result"})),
    ANSWER(ES10_NOTIFICATIONS,
           IN(0xa0, "notifications", "No notifications", OF(ES10_INSTALLED, "pending", "Pending", INSTALLATION),
              IN(TAG_SEQUENCE, "pending", "Pending", NOTIFICATION, SIGNATURE, CERTIFICATE(TAG_SEQUENCE), CHAIN(0xa1)),
              OF(0xa1, "pending", "Pending", REMOTE_RESULT)),
           ERROR(0x81, {1, "no result"}),
           IN(0xa2, "notifications", "No results", OF(ES10_PACKAGE, "pending", "Pending", PACKAGE_RESULTS))),
    ANSWER(ES10_AUTHENTICATE,
           SIGNED_ANSWER(ADDRESS(0x83, "address", "Server"),
                         PRIVATE(0x84, "server_challenge", "Server's challenge", PERSONAL),
                         OF(ES10_INFO_2, "information", "The eUICC", INFORMATION), CONTEXT),
           FAILURE({5, "invalid OID"}, {6, "challenge mismatch"}, {7, "unknown issuer key"},
                   {8, "invalid transaction"}, {9, "a revocation list is missing"},
                   {10, "invalid signature on a revocation list"}, {11, "revoked certificate"},
                   {12, "certificate or revocation list out of date"},
                   {13, "invalid certificate or revocation list"}, {14, "invalid ICCID"})),
    ANSWER(ES10_PREPARE, PREPARED), ANSWER(0xbf4d, PREPARED),
    ANSWER(ES10_CANCEL, SIGNED_ANSWER(OID(0x81, "server", "SM-DP+"), CANCEL_REASON(0x82)), ERROR(0x81, BAD_TRANSACTION)),
    OF(ES10_INSTALLED, "response", "Response", INSTALLATION),
    ANSWER(ES10_REMOTE, OF(0xa0, "signed_result", "Result", REMOTE_RESULT),
           IN(0xa1, "failure", "Failure", TRANSACTION(0x80), ERROR(0x02, NO_SESSION))),
    ANSWER(0xbf45, MARK(0x80, "accepted", "Ok"), ERROR(0x81, BAD_SIGNATURE, NO_SESSION, BAD_TRANSACTION)),
    ANSWER(0xbf4b, IN(0xa0, "change", "Accepted", MARK(0x80, "accepted", "Ok"), NEW_DEVICE(0xa1)),
           ERROR(0x81, BAD_SIGNATURE, NO_SESSION, BAD_TRANSACTION, {6, "unsupported key parameters"},
                 {7, "invalid data"}, {8, "profile not disabled"})),
    END_OF_TAGS,
};
FIELD_TABLE(CONSUMER_RESPONSES);
/* clang-format on */
