/* The objects that several ES10 functions hold. */
#include "dissectors/euicc/objects.h"

#include <ctype.h>

#include "dissectors/gp/gp.h"
#include "dissectors/profile/profile.h"

void es10_describe_operation(const struct node *node, struct text *out)
{
    const char *label = node->field->label;

    text_format(out, "%c%s%s", tolower((unsigned char)*label), label + 1,
                node->first_child ? " " : "");
    summary_add_children(node, out);
}

/* clang-format off */
const struct tlv_kind PROFILE[] = {
    ICCID, BLOB(0x4f, "aid", "ISD-P"), WORDS(0x90, "nickname", "Nickname", PERSONAL, .is_quoted = true),
    TAG(0x9f70, CODE("euicc.state", "State", REST, NAMES({0, "disabled"}, {1, "enabled"}))),
    WORDS(0x91, "provider", "Provider", QUIET), WORDS(0x92, "name", "Name", .is_quoted = true),
    CHOSEN(0x93, "icon_type", "Icon type", {0, "JPEG"}, {1, "PNG"}), PRIVATE(0x94, "icon", "Icon", PAYLOAD),
    CHOSEN(0x95, "class", "Class", {0, "test"}, {1, "provisioning"}, {2, "operational"}),
    IN(0xb6, "receivers", "Notifications",
       IN(TAG_SEQUENCE, "receiver", "Receiver", EVENTS(0x80), ADDRESS(0x81, "address", "Address"))),
    OWNER(0xb7, "owner", "Owner"), POLICY(0x99, "policy", "Policy rules", false),
    ASIDE(0xb8, "server_data", "The server's own data", OID(0x80, "server", "SM-DP+")),
    EXTENSION(0xbf22), EXTENSION(0xbf23), BLOB(0x5c, "tags", "Tags to delete"),

    /* Android's own. */
    TAG(0xbf76, GROUP("euicc.access_rules", "Access rules", REST, QUIET, .objects = ACCESS_RULES)),

    /* Version 3. */
    ASIDE(0xba, "remote_management", "Remote management",
          ASIDE(0xa0, "managers", "Managing servers",
                ASIDE(TAG_SEQUENCE, "manager", "Server", OID(0x80, "server", "SM-DP+"),
                      BITS(0x81, "rights", "May", {0, "enable"}, {1, "disable"}, {2, "delete"},
                           {3, "list"}, {4, "contact the PCMP"}),
                      BLOB(0x5c, "tags", "Tags"))),
          ADDRESS(0x81, "address", "Polling address"), ISSUER(0x82, "Allowed issuer"),
          OID(0x83, "owner_oid", "Owner")),
    WORDS(0x9b, "icon_server", "Server of large icons", QUIET),
    ASIDE(0xbc, "proxy", "LPA proxy", ADDRESS(0x80, "address", "PCMP"),
          WORDS(0x81, "platform", "Platform to contact on enabling", QUIET),
          MARK(0x82, "triggers_proxy", "Starts on enabling")),
    ASIDE(0xbd, "enterprise", "Enterprise", OID(0x80, "owner_oid", "Identifier"),
          WORDS(0x81, "enterprise_name", "Name", QUIET),
          ASIDE(0xa2, "enterprise_rules", "Rules",
                BITS(0x80, "rights", "Rules", {0, "reference rule"}, {1, "priority profile"},
                     {2, "only enterprise profiles"}),
                COUNTED(0x81, "other_profiles", "Other profiles allowed"))),
    ASIDE(0xbe, "message", "Provider's message", WORDS(0x80, "language", "Language", QUIET),
          WORDS(0x81, "text", "Text", PERSONAL)),
    BITS(0x9f1f, "services", "Services", {0, "voice"}, {1, "data"}),
    PRIVATE(0xbf20, "device_change", "Device change", PAYLOAD),
    COUNTED(0x9f21, "size", "Estimated size"), COUNTED(0x9f24, "port", "Enabled on eSIM port"),
    COUNTED(0x9f25, "size", "Size"),

    /* SGP.32. */
    TRUTH(0x9f7b, "is_for_emergency", "Emergency profile"), TRUTH(0x9f26, "is_fallback", "Fallback profile"),
    TRUTH(0x9f67, "may_be_fallback", "May be the fallback"), EXTENSION(0xbf64),
    END_OF_TAGS,
};

const struct tlv_kind PROFILE_LIST[] = {
    IN(0xa0, "profiles", "No profiles", OF(0xe3, "profile", "Profile", PROFILE)),
    ERROR(0x81, {1, "incorrect input"}, {11, "a change of profile is going on"}),
    END_OF_TAGS,
};

#define ISSUERS(tag, label) ASIDE(tag, "issuers", label, ISSUER(0x04, "Key identifier"))
#define VERSIONS(tag, label) ASIDE(tag, "versions", label, VERSION(0x04, "other_version", "Version", true))

const struct tlv_kind INFORMATION[] = {
    VERSION(0x81, "profile_version", "Profile package version", true),
    VERSION(0x82, "version", "SGP.22 version", false), VERSION(0x83, "firmware", "Firmware", true),
    IN(0x84, "resources", "Resources", COUNTED(0x81, "applications", "Applications"),
       TAG(0x82, NUMBER("euicc.free_memory", "Free memory", REST, .unit = "bytes")),
       TAG(0x83, NUMBER("euicc.free_ram", "Free RAM", REST, .unit = "bytes", QUIET))),
    BITS(0x85, "capabilities", "UICC capabilities", {0, "contactless"}, {1, "USIM"}, {2, "ISIM"},
         {3, "CSIM"}, {4, "MILENAGE"}, {5, "CAVE"}, {6, "TUAK-128"}, {7, "TUAK-256"},
         {8, "test algorithm"}, {10, "GBA in the USIM"}, {11, "GBA in the ISIM"}, {12, "MBMS"},
         {13, "EAP"}, {14, "Java Card"}, {15, "MULTOS"}, {16, "several USIMs"}, {17, "several ISIMs"},
         {18, "several CSIMs"}, {19, "BER-TLV files"}, {20, "linked DFs"}, {21, "CAT_TP"},
         {22, "GET IDENTITY"}, {23, "SUCI profile A"}, {24, "SUCI profile B"},
         {25, "SUCI calculator API"}, {26, "DNS"}, {27, "SCP11a and c"}, {28, "SCP11c authorisation"},
         {29, "S16 mode"}, {30, "enhanced AKA"}, {31, "minimal IoT profile"}),
    VERSION(0x86, "java_card", "Java Card version", true),
    VERSION(0x87, "globalplatform", "GlobalPlatform version", true),
    BITS(0x88, "rsp_capabilities", "Provisioning capabilities", {0, "a further profile"}, {1, "CRLs"},
         {2, "remote management"}, {3, "test profiles"}, {4, "extended device information"},
         {5, "service-specific data"}, {6, "server of large icons"}, {7, "provider's message"},
         {8, "LPA proxy"}, {9, "enterprise profiles"}, {10, "service description"},
         {11, "device change"}, {12, "ciphered device change"}, {13, "estimated size"},
         {14, "sizes in the list"}, {15, "CRL stapling"}, {16, "version 3 chains"},
         {17, "signed SM-DS responses"}, {18, "capabilities in EUICCInfo1"}, {19, "OS update"},
         {20, "cancelling for empty names"}, {21, "updating notifications"}, {22, "version 3 metadata"}),
    ISSUERS(ES10_VERIFYING_ISSUERS, "Issuers for verification"),
    ISSUERS(ES10_SIGNING_ISSUERS, "Issuers for signing"),
    ISSUERS(0xb1, "Issuers for signing in version 3"),
    CHOSEN(0x8b, "category", "Category", {0, "other"}, {1, "basic"}, {2, "medium"}, {3, "contactless"}),
    POLICY(0x99, "forbidden_policy", "Forbidden policy rules", true),
    VERSION(0x04, "protection_profile", "Protection profile", true),
    WORDS(0x0c, "accreditation", "Accreditation", QUIET),
    ASIDE(0xac, "certification", "Certification", WORDS(0x80, "platform", "Platform label", QUIET),
          WORDS(0x81, "registrar", "Registrar's URL", QUIET)),
    BITS(0x8d, "element", "Secure element", {0, "discrete"}, {1, "integrated"}, {2, "uses remote memory"}),
    WORDS(0x8e, "platform", "Secure element's product", QUIET),
    VERSIONS(0xaf, "Further profile package versions"),
    CHOSEN(0x90, "assistant", "Profile assistant", {0, "in the device"}, {1, "in the eUICC"}),
    PRIVATE(0x92, "extension", "Further information", PAYLOAD),
    VERSION(0x93, "other_version", "Highest SGP.22 version", true),
    ASIDE(0xb4, "iot", "IoT", VERSIONS(0xa0, "SGP.32 versions"), MARK(0x81, "feature", "Emergency profile"),
          MARK(0x82, "feature", "Fallback"), MARK(0x83, "feature", "Updating the right to fall back")),
    BLOB(0x95, "minimum_level", "Minimum security level"),
    END_OF_TAGS,
};

#define PACKAGE_STATUS(tag) PRIVATE(tag, "package_status", "Package's status", .objects = PROFILE_RESPONSE)

const struct tlv_kind INSTALLATION[] = {
    IN(0xbf27, "installation", "Installation", TRANSACTION(0x80), NOTIFICATION, OID(0x06, "server", "SM-DP+"),
       IN(0xa2, "outcome", "Outcome",
          IN(0xa0, "installed", "Installed", TAG(0x4f, BYTES("euicc.aid", "Installed as", REST)),
             PACKAGE_STATUS(0x04)),
          IN(0xa1, "failure", "Failure",
             TAG(0x80, CODE("euicc.step", "Step", REST,
                            NAMES({0, "InitialiseSecureChannel"}, {1, "ConfigureISDP"},
                                  {2, "StoreMetadata"}, {3, "StoreMetadata, second part"},
                                  {4, "ReplaceSessionKeys"}, {5, "LoadProfileElements"}))),
             ERROR(0x81, {1, "incorrect input"}, {2, "invalid signature"},
                   {3, "invalid transaction"}, {4, "unsupported key parameters"},
                   {5, "unsupported operation"}, {6, "unsupported profile class"},
                   {7, "SCP03t structure error"}, {8, "SCP03t security error"},
                   {9, "the ICCID exists"}, {10, "not enough memory"}, {11, "interrupted"},
                   {12, "error in a profile element"}, {13, "ICCID mismatch"},
                   {14, "invalid key for a test profile"}, {15, "policy rule not allowed"},
                   {17, "enterprise profiles not supported"}, {18, "enterprise rules not allowed"},
                   {19, "enterprise profile not allowed"}, {20, "another enterprise"},
                   {21, "error in the enterprise rules"}, {22, "enterprise profiles only"},
                   {23, "LPA proxy not supported"}, {26, "unknown object in the metadata"}),
             PACKAGE_STATUS(0x82)))),
    SIGNATURE, END_OF_TAGS,
};

const struct tlv_kind RULES[] = {
    IN(TAG_SEQUENCE, "rule", "Rule", POLICY(0x80, "policy", "Policy rules", false),
       ASIDE(0xa1, "operators", "Allowed for", OWNER(TAG_SEQUENCE, "operator", "Operator")),
       BITS(0x82, "rights", "Conditions", {0, "the user must consent"})),
    END_OF_TAGS,
};
/* clang-format on */
