/*
 * The PKCS#15 application, and the access rules that GlobalPlatform's Secure Element Access Control
 * keeps in it. Each of those files is known by the one that points to it.
 */
#include "dissectors/files/contents/codings.h"
#include "dissectors/files/model.h"

#define SEQUENCE 0x30
#define OCTETS 0x04
#define OF_ACCESS_CONTROL "1.2.840.114283.200.1.1"

static void describe_target(const struct node *node, struct text *out)
{
    struct cursor rest = cursor_trimmed(node->range, 0xff);

    if (cursor_left(&rest))
        file_describe_aid(node, out);
    else
        text_add(out, "Android's carrier privileges");
}

static void describe_identifier(const struct node *node, struct text *out)
{
    text_add(out, strcmp(node->value, OF_ACCESS_CONTROL) == 0 ? "access control" : "");
}

/* clang-format off */
#define IN(tag, name, label, ...) \
    TAG(tag, GROUP("pkcs15." name, label, REST, .is_ordered = true, OBJECTS(__VA_ARGS__)))
#define WORDS(tag, name, label) TAG(tag, UTF8("pkcs15." name, label, REST, .is_quoted = true))
#define BLOB(tag, name, label) TAG(tag, BYTES("pkcs15." name, label, REST, QUIET))
#define PATH \
    IN(SEQUENCE, "file", "File", TAG(OCTETS, TEXT("pkcs15.path", "Path", REST, .decode = codec_path)), \
       TAG(0x02, NUMBER("pkcs15.offset", "Offset", REST)), TAG(0x80, NUMBER("pkcs15.length", "Length", REST)))
#define LIST(tag, label) IN(tag, "list", label, PATH)
#define PERMISSION(label) TAG(0x80, CODE("pkcs15.permission", label, REST, NAMES({0, "never"}, {1, "always"}, {0xff, "always"})))

BODY(EF_ODF, REST_OF(OBJECTS(LIST(0xa0, "Private keys"), LIST(0xa1, "Public keys"), LIST(0xa2, "Trusted public keys"),
                             LIST(0xa3, "Secret keys"), LIST(0xa4, "Certificates"), LIST(0xa5, "Trusted certificates"),
                             LIST(0xa6, "Useful certificates"), IN(0xa7, "objects", "Data objects", PATH),
                             LIST(0xa8, "Authentication objects"))));
BODY(EF_TOKEN_INFO, REST_OF(OBJECTS(
     IN(SEQUENCE, "token", "Token", TAG(0x02, NUMBER("pkcs15.version", "Version", REST, QUIET)),
        TAG(OCTETS, BYTES("pkcs15.serial", "Serial number", REST, PERSONAL, QUIET)),
        WORDS(0x0c, "maker", "Manufacturer"), TAG(0x80, UTF8("pkcs15.label", "Label", REST, PERSONAL, .is_quoted = true)),
        BLOB(0x03, "flags", "Flags")))));
BODY(EF_DODF, REST_OF(OBJECTS(
     IN(0xa1, "object", "Data object",
        IN(SEQUENCE, "common", "Attributes", WORDS(0x0c, "label", "Label"), BLOB(0x03, "flags", "Flags"),
           BLOB(OCTETS, "guard", "Authentication object")),
        IN(SEQUENCE, "application", "Application", WORDS(0x0c, "label", "Name"),
           TAG(0x06, TEXT("pkcs15.application_oid", "Identifier", REST, .decode = codec_object_identifier))),
        IN(0xa1, "value", "Value",
           IN(SEQUENCE, "value", "Value",
              TAG(0x06, TEXT("pkcs15.oid", "Kind", REST, .decode = codec_object_identifier, .describe = describe_identifier)),
              PATH))))));
BODY(EF_ACMF, REST_OF(OBJECTS(IN(SEQUENCE, "main", "Access control", BLOB(OCTETS, "refresh", "Refresh tag"), PATH))));
BODY(EF_ACRF, REST_OF(OBJECTS(
     IN(SEQUENCE, "rule", "Access rule",
        IN(0xa0, "target", "For", TAG(OCTETS, BYTES("pkcs15.aid", "Applet", REST, .describe = describe_target))),
        TAG(0x81, GROUP("pkcs15.target", "The default applet", REST)),
        TAG(0x82, GROUP("pkcs15.target", "All other applets", REST)), PATH))));
BODY(EF_ACCF, REST_OF(OBJECTS(
     IN(SEQUENCE, "condition", "Any application", TAG(OCTETS, BYTES("pkcs15.hash", "Certificate's hash", REST)),
        IN(0xa0, "rights", "Rights",
           IN(0xa0, "commands", "APDUs", PERMISSION("APDUs"),
              IN(0xa1, "filters", "Filters", TAG(OCTETS, BYTES("pkcs15.filter", "Header and mask", REST)))),
           IN(0xa1, "events", "NFC events", PERMISSION("NFC events")))))));
/* clang-format on */

/* A file of this directory, as the last identifier of the path below the node names it. */
static void learn(struct apdu *apdu, const struct node *entry, const struct card_file *kind)
{
    const struct node *path = node_find(entry, "pkcs15.path");
    struct cursor ids = path ? path->range : NO_RANGE;
    struct cursor last = cursor_take_last(&ids, 2);
    struct selection place = *apdu_selection(apdu);

    if (last.failed)
        return;
    selection_enter_child(&place, cursor_u16(&last), KIND_EF);
    place.ef_file = kind;
    model_note_file(apdu->context->card, &place, NULL);
}

static void learn_each(struct apdu *apdu, const struct node *contents, const char *name,
                       const struct card_file *kind)
{
    for (const struct node *it = contents->first_child; it; it = it->next)
        if (node_is(it, name))
            learn(apdu, it, kind);
}

static const struct card_file CONDITIONS = {.name = "EF.ACCF", .body = EF_ACCF};

static void learn_conditions(struct apdu *apdu, const struct node *contents)
{
    learn_each(apdu, contents, "pkcs15.rule", &CONDITIONS);
}

static const struct card_file RULES = {
    .name = "EF.ACRF", .body = EF_ACRF, .learn = learn_conditions};

static void learn_rules(struct apdu *apdu, const struct node *contents)
{
    learn_each(apdu, contents, "pkcs15.main", &RULES);
}

static const struct card_file MAIN = {.name = "EF.ACMF", .body = EF_ACMF, .learn = learn_rules};

static void learn_main(struct apdu *apdu, const struct node *contents)
{
    for (const struct node *it = contents->first_child; it; it = it->next) {
        const struct node *kind = node_find(it, "pkcs15.oid");

        if (kind && strcmp(kind->value, OF_ACCESS_CONTROL) == 0)
            learn(apdu, it, &MAIN);
    }
}

static const struct card_file OBJECTS_FILE = {
    .name = "EF.DODF", .body = EF_DODF, .learn = learn_main};

static void learn_objects(struct apdu *apdu, const struct node *contents)
{
    learn_each(apdu, contents, "pkcs15.objects", &OBJECTS_FILE);
}

/* Android reads the rules from 4300 without asking where they are. */
static const struct card_file FILES[] = {
    {0x5031, "EF.ODF", EF_ODF, .learn = learn_objects},
    {0x5032, "EF.TokenInfo", .body = EF_TOKEN_INFO},
    {0x5033, .name = "EF.UnusedSpace"},
    {0x4300, "EF.ACRF", EF_ACRF, .learn = learn_conditions},
    {0},
};

const struct card_file ADF_PKCS15 = {FILE_CURRENT_APPLICATION, "PKCS#15", .children = FILES};
