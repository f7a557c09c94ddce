#include "dissectors/etsi_secure_channel/variants.h"

#include "decode/tlv.h"

#define KIC_OFFSET 16
#define FIXED_KID_OFFSET 37
#define DES_SIZE ((size_t)8)
#define PACKED_SIZE ((size_t)7)
#define KEY_LIMIT 32
#define HEAD_SIZE (BLOB_NONCE_SIZE + BLOB_COUNTER_SIZE)
#define CHOICE_LIMIT 7

enum key_form {
    PACKED,
    RAW,
    PACKED_LOW_BITS,
};

/* The first three of each are in the order of their bits in tag 89. */
static const struct cipher *const CIPHERS_BY_BIT[] = {&DES2_CBC, &DES3_CBC, &AES_CBC};
static const struct checksum *const CHECKSUMS_BY_BIT[] = {&CRC32, &RETAIL_MAC, &AES_CMAC};

static const char *const CHOICES[POINT_COUNT][CHOICE_LIMIT] = {
    [POINT_CIPHER] = {"3DES with 2 keys", "3DES with 3 keys", "AES"},
    [POINT_KIC_FORM] = {"KIC of 7-byte keys", "KIC of 8-byte keys", "KIC as in RFC 3961"},
    [POINT_START] = {"zero IV", "IV from the last blob"},
    [POINT_INTEGRITY] = {"CRC32", "retail MAC", "CMAC"},
    [POINT_KID_FORM] = {"KID of 7-byte keys", "KID of 8-byte keys", "KID as in RFC 3961"},
    [POINT_KID_PLACE] = {"KID after KIC", "KID at byte 37"},
    [POINT_COVERAGE] = {"over nonce to padding", "over nonce to APDU", "over counter to padding",
                        "over counter and APDU", "over the APDU", "over APDU and padding",
                        "over the blob's header to padding"},
    [POINT_CRC_FIELD] = {"4-byte CRC", "4-byte CRC, low byte first", "CRC first in 8 bytes",
                         "CRC first in 8 bytes, low byte first", "CRC last in 8 bytes",
                         "CRC last in 8 bytes, low byte first"},
};

static const struct coverage {
    size_t start;
    bool has_padding;
    bool has_header;
} COVERAGES[CHOICE_LIMIT] = {
    {0, true, false},
    {0, false, false},
    {BLOB_NONCE_SIZE, true, false},
    {BLOB_NONCE_SIZE, false, false},
    {HEAD_SIZE, false, false},
    {HEAD_SIZE, true, false},
    {0, true, true},
};

struct trial {
    const struct connection_sa *sa;
    const struct key_set *direct;
    struct arena *arena;
    unsigned choice[POINT_COUNT];
    struct bytes plain;
    size_t apdu_end;
    struct trial_result result;
};

/* Whether the point makes a difference, given the choices before it. */
static bool matters(const unsigned *choice, enum open_point point, bool has_material)
{
    const struct checksum *checksum = CHECKSUMS_BY_BIT[choice[POINT_INTEGRITY]];

    switch (point) {
    case POINT_KIC_FORM:
        return has_material && CIPHERS_BY_BIT[choice[POINT_CIPHER]] != &AES_CBC;
    case POINT_KID_FORM:
        return has_material && checksum == &RETAIL_MAC;
    case POINT_KID_PLACE:
        return has_material && checksum != &CRC32;
    case POINT_CRC_FIELD:
        return checksum == &CRC32;
    default:
        return true;
    }
}

static void spread_des_key(const uint8_t *packed, enum key_form form, uint8_t *key)
{
    struct cursor in = cursor_over((struct bytes){packed, PACKED_SIZE});
    uint64_t bits = cursor_number(&in, PACKED_SIZE);

    key[PACKED_SIZE] = 0;
    for (size_t i = 0; i < DES_SIZE; i++) {
        if (form == PACKED) {
            key[i] = (uint8_t)(bits >> 7 * (PACKED_SIZE - i) << 1);
        } else if (i < PACKED_SIZE) {
            key[i] = packed[i];
            key[PACKED_SIZE] |= (uint8_t)((packed[i] & 1) << (i + 1));
        }
    }
}

/* Takes a key from the material, and moves the offset past it. */
static struct bytes cut_key(const struct trial *trial, size_t *offset, enum block_cipher block,
                            enum key_form form)
{
    uint8_t *key = arena_take(trial->arena, KEY_LIMIT);
    size_t size = block == BLOCK_3DES3 ? 24 : 16;
    size_t step = block == BLOCK_AES || form == RAW ? DES_SIZE : PACKED_SIZE;

    for (size_t done = 0; done < size; done += DES_SIZE, *offset += step) {
        if (step == DES_SIZE)
            memcpy(key + done, trial->sa->material + *offset, DES_SIZE);
        else
            spread_des_key(trial->sa->material + *offset, form, key + done);
    }
    return (struct bytes){key, size};
}

static struct bytes key_of(const struct trial *trial, enum key_role role)
{
    const unsigned *choice = trial->choice;
    size_t offset = KIC_OFFSET;

    if (trial->direct)
        return trial->direct->keys[role];

    struct bytes kic = cut_key(trial, &offset, CIPHERS_BY_BIT[choice[POINT_CIPHER]]->block,
                               (enum key_form)choice[POINT_KIC_FORM]);

    offset = choice[POINT_KID_PLACE] ? FIXED_KID_OFFSET : offset;
    if (role == KEY_KIC)
        return kic;
    return cut_key(trial, &offset, CHECKSUMS_BY_BIT[choice[POINT_INTEGRITY]]->block,
                   (enum key_form)choice[POINT_KID_FORM]);
}

static bool field_holds(struct cursor field, struct bytes computed, unsigned layout, bool is_crc)
{
    struct cursor wanted = cursor_over(computed);

    if (!is_crc)
        return bytes_start_with(computed, cursor_bytes(field));
    cursor_skip(&field, layout / 2 == 2 ? 4 : 0);
    return (layout % 2 ? cursor_little(&field, 4) : cursor_number(&field, 4)) ==
           cursor_number(&wanted, 4);
}

static void try_checksum(struct trial *trial)
{
    const unsigned *choice = trial->choice;
    const struct checksum *checksum = CHECKSUMS_BY_BIT[choice[POINT_INTEGRITY]];
    const struct coverage *coverage = &COVERAGES[choice[POINT_COVERAGE]];
    size_t size = checksum == &CRC32 && choice[POINT_CRC_FIELD] < 2 ? 4 : 8;
    struct cursor covered = cursor_over(trial->plain);
    struct cursor field = cursor_take_last(&covered, size);
    struct text input = {.arena = trial->arena};
    uint8_t computed[CHECKSUM_LIMIT];

    if (cursor_left(&covered) < trial->apdu_end)
        return;
    if (!trial->result.is_verified)
        trial->result.checksum_size =
            trial->result.checksum_size ? size_min(size, trial->result.checksum_size) : size;
    if (!coverage->has_padding)
        covered = cursor_take(&covered, trial->apdu_end);
    cursor_skip(&covered, coverage->start);
    if (coverage->has_header) {
        text_add_big_endian(&input, 0x81, 1);
        tlv_write_length(&input, trial->plain.size);
    }
    text_add_bytes(&input, cursor_bytes(covered));
    if (!crypto_checksum(checksum, key_of(trial, KEY_KID), text_bytes(&input), computed) ||
        !field_holds(field, (struct bytes){computed, checksum->size}, choice[POINT_CRC_FIELD],
                     checksum == &CRC32))
        return;
    if (!trial->result.is_verified) {
        trial->result.plain = trial->plain;
        trial->result.checksum_size = size;
    }
    trial->result.is_verified = true;
    for (size_t point = 0; point < POINT_COUNT; point++)
        trial->result.fitting[point] |= (uint8_t)(1U << choice[point]);
}

/* The structure shows in the second block, which a wrong start of the chain leaves whole. */
static bool deciphers(struct trial *trial, struct bytes ciphered, uint8_t tag)
{
    const struct cipher *cipher = CIPHERS_BY_BIT[trial->choice[POINT_CIPHER]];
    size_t block = crypto_block_size(cipher->block);
    uint8_t *plain = arena_take(trial->arena, ciphered.size);
    struct cursor in = cursor_over((struct bytes){plain, ciphered.size});
    struct tlv apdu;

    if (!ciphered.size || !crypto_decipher(cipher, key_of(trial, KEY_KIC), ciphered, plain))
        return false;
    if (trial->choice[POINT_START])
        crypto_mix(plain, (struct bytes){
                              trial->sa->last_block + sizeof trial->sa->last_block - block, block});
    trial->plain = cursor_bytes(in);
    cursor_skip(&in, HEAD_SIZE);
    if (!tlv_next(&in, TLV_BER, &apdu) || apdu.tag != tag || cursor_left(&in) < 4)
        return false;
    trial->apdu_end = ciphered.size - cursor_left(&in);
    if (!trial->result.plain.size)
        trial->result.plain = trial->plain;
    return true;
}

static void try_from(struct trial *trial, enum open_point point, struct bytes ciphered, uint8_t tag)
{
    if (point == POINT_INTEGRITY && !deciphers(trial, ciphered, tag))
        return;
    if (point == POINT_COUNT) {
        try_checksum(trial);
        return;
    }
    for (unsigned choice = 0; choice < CHOICE_LIMIT && CHOICES[point][choice]; choice++) {
        trial->choice[point] = choice;
        if (!(trial->sa->ruled_out[point] >> choice & 1) &&
            (choice == 0 || matters(trial->choice, point, !trial->direct)))
            try_from(trial, point + 1, ciphered, tag);
    }
    trial->choice[point] = 0;
}

struct trial_result variants_try(const struct connection_sa *sa, const struct key_set *direct,
                                 struct bytes ciphered, uint8_t tag, struct arena *arena)
{
    struct trial trial = {sa, direct, .arena = arena};

    try_from(&trial, 0, ciphered, tag);
    return trial.result;
}

void variants_describe(const struct trial_result *result, bool has_material, struct text *out)
{
    unsigned first[POINT_COUNT];

    for (size_t point = 0; point < POINT_COUNT; point++)
        first[point] = (unsigned)__builtin_ctz(result->fitting[point]);
    for (enum open_point point = 0; point < POINT_COUNT; point++) {
        const char *separator = out->size ? "; " : "";

        for (unsigned choice = 0; choice < CHOICE_LIMIT && matters(first, point, has_material);
             choice++) {
            if (result->fitting[point] >> choice & 1) {
                text_format(out, "%s%s", separator, CHOICES[point][choice]);
                separator = " or ";
            }
        }
    }
}
