#include "dissectors/codings/certificate.h"

#include "decode/codecs.h"

#define OID(text)                                 \
    {                                             \
        (const uint8_t *)(text), sizeof(text) - 1 \
    }
#define TIME_DIGITS 14
#define FIRST_UTC_YEAR 50
#define YEAR UINT64_C(10000000000)

enum tag {
    TAG_INTEGER = 0x02,
    TAG_BITS = 0x03,
    TAG_OCTETS = 0x04,
    TAG_OID = 0x06,
    TAG_UTC_TIME = 0x17,
    TAG_KEY_ID = 0x80,
    TAG_REGISTERED_ID = 0x88,
    TAG_VERSION = 0xa0,
    TAG_EXTENSIONS = 0xa3,
    TAG_GP_POINT = 0xb0,
    TAG_GP_KEY = 0x7f49,
};

/* The last arc, under 2.5.4 and under 2.5.29. */
enum attribute {
    COMMON_NAME = 3,
    SERIAL_NUMBER = 5,
    ORGANISATION = 10,
};

enum extension {
    SUBJECT_KEY_ID = 14,
    ALTERNATIVE_NAME = 17,
    POLICIES = 32,
    AUTHORITY_KEY_ID = 35,
};

static const struct bytes OF_ATTRIBUTES = OID("\x55\x04");
static const struct bytes OF_EXTENSIONS = OID("\x55\x1d");
static const struct bytes OF_ROLES = OID("\x67\x81\x12\x01\x02\x01");
static const struct bytes OF_ECDSA = OID("\x2a\x86\x48\xce\x3d\x04\x03");

static const struct value_name ROLES[] = {
    {ROLE_ISSUER, "certificate issuer"},
    {ROLE_EUICC, "eUICC"},
    {ROLE_MANUFACTURER, "eUICC manufacturer"},
    {ROLE_DP_TLS, "SM-DP+ TLS"},
    {ROLE_DP_AUTHENTICATION, "SM-DP+ authentication"},
    {ROLE_DP_BINDING, "SM-DP+ profile binding"},
    {ROLE_DS_TLS, "SM-DS TLS"},
    {ROLE_DS_AUTHENTICATION, "SM-DS authentication"},
    {0},
};

const char *certificate_role_name(enum certificate_role role)
{
    return value_name(ROLES, role, "unknown");
}

/* The value of the next object, which must have this tag. */
static struct cursor take(struct cursor *in, uint32_t tag)
{
    struct tlv object;

    if (tlv_next(in, TLV_BER, &object) && object.tag == tag)
        return object.value;
    cursor_fail(in);
    return *in;
}

/* The one arc that follows this start in the list's identifier; negative if there is none such. */
static int last_arc(struct cursor list, struct bytes start)
{
    struct cursor oid = take(&list, TAG_OID);

    return bytes_equal(cursor_bytes(cursor_take(&oid, start.size)), start) && cursor_left(&oid) == 1
               ? cursor_u8(&oid)
               : -1;
}

/* Moves through a name. Returns false at its end. */
static bool next_attribute(struct cursor *name, int *type, struct cursor *value)
{
    struct tlv set;
    struct tlv text = {0};

    if (!tlv_next(name, TLV_BER, &set))
        return false;

    struct cursor pair = take(&set.value, TAG_SEQUENCE);

    *type = last_arc(pair, OF_ATTRIBUTES);
    take(&pair, TAG_OID);
    *value = tlv_next(&pair, TLV_BER, &text) ? text.value : NO_RANGE;
    return true;
}

static struct cursor attribute_of(struct cursor name, enum attribute wanted)
{
    struct cursor value;

    for (int type; next_attribute(&name, &type, &value);)
        if (type == (int)wanted)
            return value;
    return NO_RANGE;
}

static void decode_name(struct cursor name, struct text *out)
{
    static const struct value_name TYPES[] = {{COMMON_NAME, "CN"},
                                              {SERIAL_NUMBER, "serialNumber"},
                                              {6, "C"},
                                              {7, "L"},
                                              {8, "ST"},
                                              {ORGANISATION, "O"},
                                              {11, "OU"},
                                              {0}};
    struct cursor value;

    for (int type; next_attribute(&name, &type, &value);) {
        text_separate(out, ", ");
        text_format(out, "%s=", value_name(TYPES, (uint64_t)type, "other"));
        codec_utf8(value, out);
    }
}

static uint64_t take_time(struct cursor *in)
{
    struct tlv time;

    if (!tlv_next(in, TLV_BER, &time))
        return 0;

    struct cursor start = time.value;
    uint64_t digits = cursor_decimal(&time.value);
    bool is_short = time.tag == TAG_UTC_TIME;

    if (time.value.failed ||
        cursor_left(&start) - cursor_left(&time.value) != TIME_DIGITS - (is_short ? 2U : 0U))
        return 0;
    return !is_short ? digits : digits + (digits / YEAR < FIRST_UTC_YEAR ? 2000 : 1900) * YEAR;
}

void certificate_add_time(uint64_t digits, struct text *out)
{
    static const char AFTER[] = "-- ::";

    text_add_digits(out, digits / YEAR, 4);
    for (uint64_t i = 0, unit = YEAR / 100; unit; unit /= 100) {
        text_add_char(out, AFTER[i++]);
        text_add_digits(out, digits / unit, 2);
    }
}

static void read_extensions(struct certificate *it, struct cursor list)
{
    for (struct tlv extension; tlv_next(&list, TLV_BER, &extension);) {
        int kind = last_arc(extension.value, OF_EXTENSIONS);
        struct cursor value = tlv_find(extension.value, TLV_BER, TAG_OCTETS);
        struct cursor inner = take(&value, kind == SUBJECT_KEY_ID ? TAG_OCTETS : TAG_SEQUENCE);

        if (kind == SUBJECT_KEY_ID)
            it->key_id = inner;
        else if (kind == AUTHORITY_KEY_ID)
            it->issuer_key_id = tlv_find(inner, TLV_BER, TAG_KEY_ID);
        else if (kind == ALTERNATIVE_NAME)
            it->server_oid = tlv_find(inner, TLV_BER, TAG_REGISTERED_ID);
        else if (kind == POLICIES)
            it->role = (enum certificate_role)(last_arc(take(&inner, TAG_SEQUENCE), OF_ROLES) + 1);
    }
}

static struct signature read_signature(struct cursor in)
{
    static const struct value_name DIGESTS[] = {{2, "SHA256"}, {3, "SHA384"}, {4, "SHA512"}, {0}};
    int digest = last_arc(take(&in, TAG_SEQUENCE), OF_ECDSA);
    struct cursor bits = take(&in, TAG_BITS);

    cursor_skip(&bits, 1);

    struct cursor pair = take(&bits, TAG_SEQUENCE);
    struct bytes r = cursor_bytes(take(&pair, TAG_INTEGER));
    struct bytes s = cursor_bytes(take(&pair, TAG_INTEGER));

    return (struct signature){r, s,
                              pair.failed ? NULL : value_name(DIGESTS, (uint64_t)digest, NULL)};
}

struct certificate certificate_read(struct cursor contents)
{
    struct cursor start = contents;
    struct cursor in = take(&contents, TAG_SEQUENCE);
    struct certificate it = {.signed_part = cursor_between(start, contents),
                             .signature = read_signature(contents)};

    if (cursor_peek(in) == TAG_VERSION)
        take(&in, TAG_VERSION);
    it.serial = take(&in, TAG_INTEGER);
    take(&in, TAG_SEQUENCE);
    it.issuer = take(&in, TAG_SEQUENCE);
    it.validity = take(&in, TAG_SEQUENCE);
    it.subject = take(&in, TAG_SEQUENCE);
    it.key = tlv_find(take(&in, TAG_SEQUENCE), TLV_BER, TAG_BITS);
    cursor_skip(&it.key, 1);

    struct cursor times = it.validity;

    it.not_before = take_time(&times);
    it.not_after = take_time(&times);
    it.is_sound = !in.failed && !it.key.failed && it.not_before && it.not_after;
    it.subject_serial = attribute_of(it.subject, SERIAL_NUMBER);
    it.organisation = attribute_of(it.subject, ORGANISATION);
    in = tlv_find(in, TLV_BER, TAG_EXTENSIONS);
    read_extensions(&it, take(&in, TAG_SEQUENCE));
    return it;
}

static void describe_key(const struct node *node, struct text *out)
{
    const char *curve = curve_name(cursor_bytes(node->range));

    text_add(out, curve ? curve : "");
}

static void decode_time(struct cursor range, struct text *out)
{
    certificate_add_time(take_time(&range), out);
}

#define QUIET .is_quiet = true

/* An eUICC's names and keys tell which card it is. */
FIELD(SUBJECT, "x509.subject", "Subject", FIELD_TEXT, PERSONAL, .decode = decode_name);
FIELD(ISSUER, "x509.issuer", "Issuer", FIELD_TEXT, QUIET, .decode = decode_name);
FIELD(SERIAL, "x509.serial", "Serial number", FIELD_BYTES, PERSONAL, QUIET);
FIELD(NOT_BEFORE, "x509.not_before", "Valid from", FIELD_TEXT, PERSONAL, QUIET,
      .decode = decode_time);
FIELD(NOT_AFTER, "x509.not_after", "Valid until", FIELD_TEXT, PERSONAL, QUIET,
      .decode = decode_time);
FIELD(KEY, "x509.key", "Public key", FIELD_BYTES, PERSONAL, QUIET, .describe = describe_key);
FIELD(KEY_ID, "x509.key_id", "Key identifier", FIELD_BYTES, PERSONAL, QUIET);
FIELD(ISSUER_KEY_ID, "x509.issuer_key_id", "Issuer's key identifier", FIELD_BYTES, QUIET,
      .describe = certificate_describe_issuer);
FIELD(ROLE, "x509.role", "Role", FIELD_TEXT, QUIET);
FIELD(SERVER_OID, "x509.oid", "Registered identifier", FIELD_TEXT, QUIET,
      .decode = codec_object_identifier);

void certificate_dissect(struct node *node, struct cursor *contents)
{
    struct certificate it = certificate_read(*contents);
    struct cursor rest = it.validity;

    if (!it.is_sound)
        return;
    take_time(&rest);
    node->meaning = add_node(node, &SUBJECT, it.subject)->value;
    add_node(node, &ISSUER, it.issuer);
    add_node(node, &SERIAL, it.serial);
    add_node(node, &NOT_BEFORE, cursor_between(it.validity, rest));
    add_node(node, &NOT_AFTER, rest);
    add_node(node, &KEY, it.key);
    add_node(node, &KEY_ID, it.key_id);
    add_node(node, &ISSUER_KEY_ID, it.issuer_key_id);
    add_node(node, &SERVER_OID, it.server_oid);
    if (it.role)
        add_text(node, &ROLE, NO_RANGE, certificate_role_name(it.role));
}

static void decode_date(struct cursor range, struct text *out)
{
    unsigned year = cursor_u16(&range);
    unsigned month = cursor_u8(&range);

    text_format(out, "%04X-%02X-%02X", year, month, cursor_u8(&range));
}

#define PART(tag, name, label, ...) \
    TAG(tag, BYTES("gp.certificate." name, label, REST, __VA_ARGS__))
#define DATE(tag, name, label) \
    TAG(tag, TEXT("gp.certificate." name, label, REST, QUIET, .decode = decode_date))

const struct tlv_kind CERTIFICATES[] = {
    TAG(TAG_SEQUENCE, BYTES("x509", "Certificate", REST, PAYLOAD, .dissect = certificate_dissect)),
    TAG(TAG_GP_CERTIFICATE,
        GROUP(
            "gp.certificate", "Certificate", REST,
            OBJECTS(
                PART(0x93, "serial", "Serial number", PERSONAL, QUIET),
                PART(0x42, "issuer", "Issuer", QUIET), PART(0x5f20, "subject", "Subject", PERSONAL),
                PART(0x95, "usage", "Key usage", QUIET), DATE(0x5f25, "not_before", "Valid from"),
                DATE(0x5f24, "not_after", "Valid until"),
                PART(0x45, "image", "Image number", PERSONAL, QUIET),
                PART(0x53, "data", "Discretionary data", PAYLOAD, QUIET),
                PART(0x73, "data", "Discretionary data", PAYLOAD, QUIET),
                PART(0xbf20, "rights", "Authorisations", QUIET),
                TAG(TAG_GP_KEY, GROUP("gp.certificate.key", "Public key", REST, QUIET,
                                      OBJECTS(PART(TAG_GP_POINT, "point", "Point", PERSONAL,
                                                   .describe = describe_key),
                                              PART(0xf0, "parameters", "Key parameters", QUIET)))),
                PART(0x5f37, "signature", "Signature", PERSONAL, QUIET)))),
    END_OF_TAGS,
};
FIELD_TABLE(CERTIFICATES);

struct cursor certificate_key(const struct tlv *object)
{
    if (object->tag == TAG_GP_CERTIFICATE)
        return tlv_find(tlv_find(object->value, TLV_BER, TAG_GP_KEY), TLV_BER, TAG_GP_POINT);

    struct certificate it = certificate_read(object->value);

    return it.is_sound ? it.key : NO_RANGE;
}
