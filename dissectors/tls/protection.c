/* Deciphers one record and checks it (RFC 5246, 6.2.3; RFC 7366; RFC 8446, 5.2). */
#include "dissectors/tls/session.h"

#define CUT_MAC_SIZE 10
#define SEQUENCE_SIZE 8

static const struct cursor FAILED = {.failed = true};

/* The sequence number, the type, the version and a length. */
static struct text covered_header(const struct record_keys *keys, struct cursor record, size_t size,
                                  struct arena *arena)
{
    struct text header = {.arena = arena};

    text_add_big_endian(&header, keys->sequence, SEQUENCE_SIZE);
    text_add_bytes(&header, cursor_bytes(cursor_take(&record, 3)));
    text_add_big_endian(&header, size, 2);
    return header;
}

static struct cursor body_of(struct cursor record)
{
    cursor_skip(&record, RECORD_HEADER_SIZE);
    return record;
}

/* Takes the MAC off the end of `in`. */
static bool check_mac(const struct record_keys *keys, struct cursor record, struct cursor *in,
                      struct arena *arena)
{
    const struct protection *how = keys->terms.suite->protection;
    struct cursor given =
        cursor_take_last(in, keys->terms.cuts_mac ? CUT_MAC_SIZE : how->check_size);
    struct text covered = covered_header(keys, record, cursor_left(in), arena);

    text_add_bytes(&covered, cursor_bytes(*in));

    struct tls_secret right = tls_hmac(how->mac, tls_bytes(&keys->mac), text_bytes(&covered));

    return !in->failed && bytes_start_with(tls_bytes(&right), cursor_bytes(given));
}

/* In TLS 1.0 the last block of one record is the IV of the next. */
static struct cursor decipher(struct record_keys *keys, struct cursor in, struct arena *arena)
{
    const struct cipher *cipher = keys->terms.suite->protection->block;
    size_t block = crypto_block_size(cipher->block);
    struct tls_secret iv = keys->terms.version < TLS_1_1
                               ? keys->iv
                               : tls_secret_of(cursor_bytes(cursor_take(&in, block)));
    struct bytes ciphered = cursor_bytes(in);
    uint8_t *plain = arena_take(arena, ciphered.size);

    if (!ciphered.size || !crypto_decipher(cipher, tls_bytes(&keys->key), ciphered, plain))
        return FAILED;
    crypto_mix(plain, tls_bytes(&iv));
    keys->iv = tls_secret_of(cursor_bytes(cursor_take_last(&in, block)));

    struct cursor out = cursor_over((struct bytes){plain, ciphered.size});
    uint8_t filler = cursor_peek(cursor_take_last(&out, 1));
    struct cursor padding = cursor_trimmed(cursor_take_last(&out, filler), filler);

    return cursor_left(&padding) ? FAILED : out;
}

static struct cursor open_with_mac(struct record_keys *keys, struct cursor record,
                                   struct arena *arena)
{
    bool is_ciphered = keys->terms.suite->protection->block;
    struct cursor in = body_of(record);

    if (is_ciphered && keys->terms.macs_ciphered) {
        bool is_right = check_mac(keys, record, &in, arena);

        in = decipher(keys, in, arena);
        return is_right ? in : FAILED;
    }
    in = is_ciphered ? decipher(keys, in, arena) : in;
    return check_mac(keys, record, &in, arena) ? in : FAILED;
}

static struct cursor open_sealed(const struct record_keys *keys, struct cursor record,
                                 struct arena *arena)
{
    const struct protection *how = keys->terms.suite->protection;
    struct cursor in = body_of(record);
    struct bytes tag = cursor_bytes(cursor_take_last(&in, how->check_size));
    struct text number = {.arena = arena};
    uint8_t nonce[TLS_NONCE_SIZE] = {0};

    if (keys->iv.size == TLS_NONCE_SIZE)
        text_add_big_endian(&number, keys->sequence, SEQUENCE_SIZE);
    else
        text_add_bytes(&number, cursor_bytes(cursor_take(&in, SEQUENCE_SIZE)));
    crypto_mix(nonce, tls_bytes(&keys->iv));
    crypto_mix(nonce + TLS_NONCE_SIZE - SEQUENCE_SIZE, text_bytes(&number));

    struct text old_header = covered_header(keys, record, cursor_left(&in), arena);
    struct bytes header = keys->terms.version == TLS_1_3
                              ? cursor_bytes(cursor_take(&record, RECORD_HEADER_SIZE))
                              : text_bytes(&old_header);
    struct sealed_record sealed = {{nonce, sizeof nonce}, header, cursor_bytes(in), tag};
    uint8_t *plain = arena_take(arena, cursor_left(&in));

    return !in.failed && tls_unseal(how->sealing, tls_bytes(&keys->key), &sealed, plain)
               ? cursor_over((struct bytes){plain, cursor_left(&in)})
               : FAILED;
}

struct cursor protection_open(struct record_keys *keys, struct cursor record, uint8_t *type,
                              struct arena *arena)
{
    struct cursor plain = keys->terms.suite->protection->mac ? open_with_mac(keys, record, arena)
                                                             : open_sealed(keys, record, arena);

    keys->sequence++;
    *type = cursor_peek(record);
    if (keys->terms.version == TLS_1_3 && !plain.failed) {
        plain = cursor_trimmed(plain, 0);
        *type = cursor_peek(cursor_take_last(&plain, 1));
    }
    return plain;
}
