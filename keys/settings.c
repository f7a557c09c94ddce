#include "keys/settings.h"

#include <stdlib.h>
#include <strings.h>

#include "decode/hex.h"
#include "keys/aka.h"
#include "keys/curves.h"

#define KIND(kind) (1U << (kind))
#define TAR_SIZE 3
#define SECRET_LIMIT 64
#define EID_SIZE 16

struct assignment {
    struct key_ring *ring;
    struct key_set *set;
    const struct setting *setting;
    const char *value;
    struct error *error;
};

struct setting {
    const char *name;
    unsigned kinds;
    bool (*apply)(const struct assignment *assignment);
    enum key_role role;
    size_t least; /* a key's length runs from least to most, in steps of 8 if least is above 1 */
    size_t most;
    size_t number; /* of a constant of MILENAGE, from 1 */
};

static bool given_twice(const struct assignment *it)
{
    return error_set(it->error, "%s is given twice; start a new section for each key set",
                     it->setting->name);
}

static bool parse_bytes(const struct assignment *it, struct bytes *bytes)
{
    struct text parsed = {.arena = &it->ring->arena};
    const char *fault = hex_parse(it->value, &parsed);

    if (bytes->size)
        return given_twice(it);
    if (fault)
        return error_set(it->error, "%s has %s", it->setting->name, fault);
    *bytes = text_bytes(&parsed);
    return true;
}

static bool wrong_length(const struct assignment *it, size_t size)
{
    const struct setting *setting = it->setting;
    struct text allowed = {.arena = &it->ring->arena};

    if (setting->least == 1)
        text_format(&allowed, "up to %zu", setting->most);
    for (size_t length = setting->least; length > 1 && length <= setting->most; length += 8) {
        text_separate(&allowed, length == setting->most ? " or " : ", ");
        text_add_number(&allowed, length);
    }
    return error_set(it->error, "%s is %zu bytes long, but must be %s", setting->name, size,
                     text_string(&allowed));
}

static bool apply_key(const struct assignment *it)
{
    const struct setting *setting = it->setting;
    struct bytes *key = &it->set->keys[setting->role];

    if (!parse_bytes(it, key))
        return false;
    if (key->size < setting->least || key->size > setting->most ||
        (setting->least > 1 && key->size % 8 != 0))
        return wrong_length(it, key->size);
    return true;
}

static bool parse_exactly(const struct assignment *it, struct bytes *bytes)
{
    return parse_bytes(it, bytes) &&
           (bytes->size == it->setting->most || wrong_length(it, bytes->size));
}

static bool apply_tar(const struct assignment *it)
{
    return parse_exactly(it, &it->set->tar);
}

static bool apply_eid(const struct assignment *it)
{
    return parse_exactly(it, &it->set->eid);
}

static bool apply_subscriber_key(const struct assignment *it)
{
    struct bytes *key = &it->set->keys[KEY_K];

    return parse_bytes(it, key) &&
           (key->size == MILENAGE_BLOCK || key->size == TUAK_KEY_LIMIT ||
            error_set(it->error, "k is %zu bytes long, but must be 16, or 32 for TUAK", key->size));
}

/* OpenSSL prints a zero byte before a number whose top bit is set, and others drop such bytes. */
static bool apply_number_on_curve(const struct assignment *it)
{
    struct bytes *key = &it->set->keys[it->setting->role];

    if (!parse_bytes(it, key))
        return false;
    if (key->size % 8 == 1 && *key->data == 0)
        *key = (struct bytes){key->data + 1, key->size - 1};
    return (key->size >= CURVE_SMALLEST - 2 && key->size <= CURVE_LIMIT) ||
           error_set(it->error,
                     "%s is %zu bytes long, but must be the bare number, of 32 to %d bytes",
                     it->setting->name, key->size, CURVE_LIMIT);
}

static bool apply_point(const struct assignment *it)
{
    struct bytes *point = &it->set->keys[it->setting->role];

    return parse_bytes(it, point) &&
           (curve_name(*point) ||
            error_set(it->error, "%s is no point of a known curve; it starts with 04",
                      it->setting->name));
}

static bool parse_number(const struct assignment *it, long *number)
{
    const struct setting *setting = it->setting;
    bool is_hex = strncasecmp(it->value, "0x", 2) == 0;
    char *end = NULL;

    *number = strtol(it->value, &end, is_hex ? 16 : 10);
    return (!*end && *number >= (long)setting->least && *number <= (long)setting->most) ||
           error_set(it->error, "%s must be a number from %zu to %zu, in decimal or after 0x",
                     setting->name, setting->least, setting->most);
}

static bool apply_version(const struct assignment *it)
{
    long version = 0;

    if (it->set->version != ANY_VERSION)
        return given_twice(it);
    if (!parse_number(it, &version))
        return false;
    it->set->version = (int)version;
    return true;
}

static bool apply_iterations(const struct assignment *it)
{
    long count = 0;

    if (it->set->iterations)
        return given_twice(it);
    if (!parse_number(it, &count))
        return false;
    it->set->iterations = (unsigned)count;
    return true;
}

/* Gives the set constants of its own, of which this one must not have been given yet. */
static bool take_constant(const struct assignment *it, size_t place)
{
    struct key_set *set = it->set;

    if (set->given_constants >> place & 1)
        return given_twice(it);
    if (!set->constants) {
        set->constants = arena_take(&it->ring->arena, sizeof *set->constants);
        *set->constants = MILENAGE_DEFAULTS;
    }
    set->given_constants |= 1U << place;
    return true;
}

static bool apply_rotation(const struct assignment *it)
{
    long bits = 0;

    if (!take_constant(it, it->setting->number) || !parse_number(it, &bits))
        return false;
    it->set->constants->rotations[it->setting->number - 1] = (uint8_t)bits;
    return true;
}

static bool apply_mask(const struct assignment *it)
{
    struct bytes mask = {0};

    if (!take_constant(it, MILENAGE_OUTPUTS + it->setting->number) || !parse_exactly(it, &mask))
        return false;
    if (mask.size)
        memcpy(it->set->constants->masks[it->setting->number - 1], mask.data, mask.size);
    return true;
}

bool key_iccid_parse(const char *value, struct text *digits, struct error *error)
{
    const char *at = value;

    for (; *at && strchr("0123456789 -", *at); at++)
        if (*at >= '0')
            text_add_char(digits, *at);
    if (strpbrk(at, "+") && strpbrk(at, "eE"))
        return error_set(error, "iccid was rounded by a spreadsheet, which lost its last "
                                "digits; copy it again from a column formatted as text");
    at += strspn(at, "fF");
    if (*at || digits->size < 18 || digits->size > 20)
        return error_set(error, "iccid must be 18 to 20 decimal digits, as printed on the card");
    return true;
}

static bool apply_iccid(const struct assignment *it)
{
    struct text digits = {.arena = &it->ring->arena};

    if (it->set->iccid)
        return given_twice(it);
    if (!key_iccid_parse(it->value, &digits, it->error))
        return false;
    it->set->iccid = text_string(&digits);
    return true;
}

static bool apply_identity(const struct assignment *it)
{
    if (it->set->identity)
        return given_twice(it);
    it->set->identity = arena_copy_string(&it->ring->arena, it->value);
    return true;
}

/* Returns whether the value is this choice; if not, notes the choice for the message. */
static bool is_choice(const struct assignment *it, const char *choice, struct text *choices)
{
    text_separate(choices, ", ");
    text_add(choices, choice);
    return strcasecmp(it->value, choice) == 0;
}

static bool no_such_choice(const struct assignment *it, const struct text *choices)
{
    return error_set(it->error, "%s must be one of: %s", it->setting->name, text_string(choices));
}

static bool apply_cipher(const struct assignment *it)
{
    struct text choices = {.arena = &it->ring->arena};
    const struct cipher *const *cipher = CIPHERS;

    if (it->set->implicit_cipher)
        return given_twice(it);
    while (*cipher && !is_choice(it, (*cipher)->name, &choices))
        cipher++;
    it->set->implicit_cipher = *cipher;
    return *cipher || no_such_choice(it, &choices);
}

static bool apply_checksum(const struct assignment *it)
{
    struct text choices = {.arena = &it->ring->arena};
    const struct checksum *const *checksum = CHECKSUMS;

    if (it->set->implicit_checksum)
        return given_twice(it);
    while (*checksum && !is_choice(it, (*checksum)->name, &choices))
        checksum++;
    it->set->implicit_checksum = *checksum;
    return *checksum || no_such_choice(it, &choices);
}

static bool apply_diversification(const struct assignment *it)
{
    struct text choices = {.arena = &it->ring->arena};

    if (it->set->diversification != DIVERSIFY_NONE)
        return given_twice(it);
    for (enum diversification method = 0; method < DIVERSIFICATIONS; method++) {
        if (is_choice(it, DIVERSIFICATION_NAMES[method], &choices)) {
            it->set->diversification = method;
            return true;
        }
    }
    return no_such_choice(it, &choices);
}

static bool apply_algorithm(const struct assignment *it)
{
    struct text choices = {.arena = &it->ring->arena};

    if (it->set->algorithm != AKA_ANY)
        return given_twice(it);
    for (enum aka_algorithm algorithm = AKA_MILENAGE; algorithm < AKA_ALGORITHMS; algorithm++) {
        if (is_choice(it, AKA_ALGORITHM_NAMES[algorithm], &choices)) {
            it->set->algorithm = algorithm;
            return true;
        }
    }
    return no_such_choice(it, &choices);
}

#define ROTATION(n) "r" #n, KIND(KEYS_USIM), apply_rotation, .most = 127, .number = n
#define MASK(n) "c" #n, KIND(KEYS_USIM), apply_mask, .least = 16, .most = 16, .number = n

static const struct setting SETTINGS[] = {
    {"keyset", KIND(KEYS_OTA), apply_version, .most = 15},
    {"version", KIND(KEYS_SCP), apply_version, .most = 255},
    {"tar", KIND(KEYS_OTA), apply_tar, .least = TAR_SIZE, .most = TAR_SIZE},
    {"iccid", ~0U, .apply = apply_iccid},
    {"identity", KIND(KEYS_TLS), .apply = apply_identity},
    {"kic", KIND(KEYS_OTA), apply_key, KEY_KIC, 8, .most = 32},
    {"kid", KIND(KEYS_OTA), apply_key, KEY_KID, 8, .most = 32},
    {"dek", KIND(KEYS_OTA), apply_key, KEY_DEK, 8, .most = 32},
    {"kik", KIND(KEYS_OTA), apply_key, KEY_DEK, 8, .most = 32},
    {"cipher", KIND(KEYS_OTA), .apply = apply_cipher},
    {"checksum", KIND(KEYS_OTA), .apply = apply_checksum},
    {"enc", KIND(KEYS_SCP), apply_key, KEY_ENC, 16, .most = 32},
    {"mac", KIND(KEYS_SCP), apply_key, KEY_MAC, 16, .most = 32},
    {"dek", KIND(KEYS_SCP), apply_key, KEY_DEK, 16, .most = 32},
    {"key", KIND(KEYS_SCP), apply_key, KEY_MASTER, 16, .most = 32},
    {"diversify", KIND(KEYS_SCP), .apply = apply_diversification},
    {"psk", KIND(KEYS_SECURE_CHANNEL) | KIND(KEYS_TLS), apply_key, KEY_PSK, 1,
     .most = SECRET_LIMIT},
    {"ms", KIND(KEYS_SECURE_CHANNEL), apply_key, KEY_MS, 1, .most = SECRET_LIMIT},
    {"ms_tls", KIND(KEYS_SECURE_CHANNEL), apply_key, KEY_MS_TLS, 1, .most = SECRET_LIMIT},
    {"kic", KIND(KEYS_SECURE_CHANNEL), apply_key, KEY_KIC, 16, .most = 32},
    {"kid", KIND(KEYS_SECURE_CHANNEL), apply_key, KEY_KID, 16, .most = 32},
    {"k", KIND(KEYS_USIM), .apply = apply_subscriber_key},
    {"opc", KIND(KEYS_USIM), apply_key, KEY_OPC, 16, .most = 16},
    {"op", KIND(KEYS_USIM), apply_key, KEY_OP, 16, .most = 16},
    {"topc", KIND(KEYS_USIM), apply_key, KEY_TOPC, 32, .most = 32},
    {"top", KIND(KEYS_USIM), apply_key, KEY_TOP, 32, .most = 32},
    {"algorithm", KIND(KEYS_USIM), .apply = apply_algorithm},
    {"iterations", KIND(KEYS_USIM), apply_iterations, .least = 1, .most = 255},
    {ROTATION(1)},
    {ROTATION(2)},
    {ROTATION(3)},
    {ROTATION(4)},
    {ROTATION(5)},
    {MASK(1)},
    {MASK(2)},
    {MASK(3)},
    {MASK(4)},
    {MASK(5)},
    {"static_key", KIND(KEYS_SCP), apply_number_on_curve, .role = KEY_STATIC},
    {"ephemeral_key", KIND(KEYS_SCP), apply_number_on_curve, .role = KEY_EPHEMERAL},
    {"card_key", KIND(KEYS_SCP), apply_point, .role = KEY_OF_CARD},
    {"one_time_key", KIND(KEYS_ESIM), apply_number_on_curve, .role = KEY_ONE_TIME},
    {"shared_secret", KIND(KEYS_ESIM), apply_key, KEY_SHARED_SECRET, 32, .most = 64},
    {"enc", KIND(KEYS_ESIM), apply_key, KEY_ENC, 16, .most = 32},
    {"mac", KIND(KEYS_ESIM), apply_key, KEY_MAC, 16, .most = 32},
    {"mcv", KIND(KEYS_ESIM), apply_key, KEY_MCV, 16, .most = 16},
    {"eid", KIND(KEYS_ESIM), apply_eid, .least = EID_SIZE, .most = EID_SIZE},
    {"id", KIND(KEYS_SUCI), apply_version, .most = 255},
    {"private_key", KIND(KEYS_SUCI), apply_number_on_curve, .role = KEY_PRIVATE},
};

bool key_setting_apply(struct key_ring *ring, struct key_set *set, const char *name,
                       const char *value, struct error *error)
{
    struct text names = {.arena = &ring->arena};

    for (const struct setting *setting = SETTINGS; setting < SETTINGS + COUNT(SETTINGS);
         setting++) {
        if (!(setting->kinds & KIND(set->kind)))
            continue;
        if (strcasecmp(name, setting->name) == 0)
            return *value ? setting->apply(&(struct assignment){ring, set, setting, value, error})
                          : error_set(error, "%s has no value", setting->name);
        text_separate(&names, ", ");
        text_add(&names, setting->name);
    }
    return error_set(error, "unknown name; [%s] takes %s", KEY_KIND_NAMES[set->kind],
                     text_string(&names));
}
