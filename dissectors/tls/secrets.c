/* From a PSK, a key log or an earlier session to the keys (RFC 4279; RFC 7627; RFC 8446, 7). */
#include "decode/hex.h"
#include "decode/layout.h"
#include "dissectors/core/known_keys.h"
#include "dissectors/tls/session.h"

#define MASTER_SIZE 48
#define VERIFY_SIZE 12
#define RESUMABLE_LIMIT 64

FIELD(KEY_LOG, "tls.key_log", "Secret, as in a key log", FIELD_TEXT, SECRET);

const char *secrets_digest(const struct terms *terms)
{
    return terms->version < TLS_1_2 ? "MD5-SHA1" : terms->suite->protection->prf;
}

static struct bytes random_of(const struct handshake *handshake, enum side side)
{
    return (struct bytes){handshake->randoms[side], TLS_RANDOM_SIZE};
}

static struct bytes randoms_from(const struct handshake *handshake, enum side first,
                                 struct arena *arena)
{
    struct bytes both[] = {random_of(handshake, first), random_of(handshake, (enum side) !first)};

    return arena_join_bytes(arena, both, COUNT(both));
}

static struct secrets old_secrets(const struct handshake *handshake, struct bytes psk,
                                  struct arena *arena)
{
    struct secrets secrets = {.logged[LOGGED_MASTER].size = MASTER_SIZE};
    struct text first = {.arena = arena};
    bool is_extended = handshake->has_extended_master;

    text_add_big_endian(&first, psk.size, 2);
    memset(text_extend(&first, psk.size), 0, psk.size);
    text_add_big_endian(&first, psk.size, 2);
    text_add_bytes(&first, psk);
    tls_prf(secrets_digest(&handshake->terms), text_bytes(&first),
            is_extended ? "extended master secret" : "master secret",
            is_extended ? tls_bytes(&handshake->first_hash)
                        : randoms_from(handshake, CLIENT, arena),
            secrets.logged[LOGGED_MASTER].data, MASTER_SIZE);
    return secrets;
}

static struct tls_secret derive(const char *digest, const struct tls_secret *secret,
                                const char *label, const struct tls_secret *hash)
{
    return tls_expand(digest, tls_bytes(secret), label, tls_bytes(hash), hash->size);
}

static struct secrets modern_secrets(const struct handshake *handshake, struct bytes psk)
{
    const char *digest = secrets_digest(&handshake->terms);
    struct tls_secret empty = tls_digest(digest, string_bytes(""));
    struct tls_secret zeros = {.size = empty.size};
    struct tls_secret stage = tls_extract(digest, tls_bytes(&zeros), psk);
    struct secrets secrets = {0};

    stage = derive(digest, &stage, "derived", &empty);
    stage = tls_extract(digest, tls_bytes(&stage), tls_bytes(&zeros));
    secrets.logged[LOGGED_HANDSHAKE + CLIENT] =
        derive(digest, &stage, "c hs traffic", &handshake->first_hash);
    secrets.logged[LOGGED_HANDSHAKE + SERVER] =
        derive(digest, &stage, "s hs traffic", &handshake->first_hash);
    stage = derive(digest, &stage, "derived", &empty);
    secrets.master = tls_extract(digest, tls_bytes(&stage), tls_bytes(&zeros));
    explicit_bzero(&stage, sizeof stage);
    return secrets;
}

static void expand_traffic(struct record_keys *keys)
{
    const char *digest = secrets_digest(&keys->terms);
    struct bytes secret = tls_bytes(&keys->traffic);

    keys->key = tls_expand(digest, secret, "key", (struct bytes){0},
                           keys->terms.suite->protection->key_size);
    keys->iv = tls_expand(digest, secret, "iv", (struct bytes){0}, TLS_NONCE_SIZE);
    keys->sequence = 0;
}

void secrets_update_keys(struct record_keys *keys)
{
    keys->traffic = tls_expand(secrets_digest(&keys->terms), tls_bytes(&keys->traffic),
                               "traffic upd", (struct bytes){0}, keys->traffic.size);
    expand_traffic(keys);
}

static struct tls_secret take_own(struct cursor *block, size_t size, enum side side)
{
    struct cursor pair[] = {cursor_take(block, size), {0}};

    pair[SERVER] = cursor_take(block, size);
    return tls_secret_of(cursor_bytes(pair[side]));
}

/* Returns false if the secret for this side and epoch is not among them. */
static bool make_keys(const struct tls_record *it, const struct secrets *secrets,
                      struct record_keys *keys)
{
    const struct handshake *handshake = &it->session->handshake;
    const struct protection *how = handshake->terms.suite->protection;
    bool is_early = it->session->senders[it->side].epoch == IN_HANDSHAKE;

    *keys = (struct record_keys){.terms = handshake->terms};
    if (tls_is_modern(it->session)) {
        keys->traffic = secrets->logged[(is_early ? LOGGED_HANDSHAKE : LOGGED_TRAFFIC) + it->side];
        expand_traffic(keys);
        return keys->traffic.size;
    }

    struct arena *arena = carriage_arena(it->carriage);
    size_t mac_size = how->mac ? how->check_size : 0;
    size_t iv_size = how->block ? crypto_block_size(how->block->block) : how->salt_size;
    size_t size = 2 * (mac_size + how->key_size + iv_size);
    uint8_t *bytes = arena_take(arena, size);
    struct cursor block = cursor_over((struct bytes){bytes, size});

    if (!tls_prf(secrets_digest(&keys->terms), tls_bytes(&secrets->logged[LOGGED_MASTER]),
                 "key expansion", randoms_from(handshake, SERVER, arena), bytes, size))
        return false;
    keys->mac = take_own(&block, mac_size, it->side);
    keys->key = take_own(&block, how->key_size, it->side);
    keys->iv = take_own(&block, iv_size, it->side);
    return true;
}

static void add_log_lines(const struct tls_record *it, enum logged_kind first, enum logged_kind end)
{
    const struct handshake *handshake = &it->session->handshake;

    for (enum logged_kind kind = first; kind < end; kind++) {
        struct text line = node_text(it->node);

        text_format(&line, "%s ", KEY_LOG_LABELS[kind]);
        text_add_hex(&line, random_of(handshake, CLIENT));
        text_add_char(&line, ' ');
        text_add_hex(&line, tls_bytes(&handshake->secrets.logged[kind]));
        if (handshake->secrets.logged[kind].size)
            add_text(it->node, &KEY_LOG, NO_RANGE, line.data);
    }
}

struct trial {
    const struct tls_record *it;
    struct cursor record;
    enum integrity integrity;
};

/* It wipes the secrets. */
static bool try_secrets(struct trial *trial, struct secrets *secrets)
{
    const struct tls_record *it = trial->it;
    struct handshake *handshake = &it->session->handshake;
    struct record_keys *keys = &it->session->senders[it->side].keys;
    uint8_t type = 0;

    if (trial->integrity != INTEGRITY_VERIFIED && make_keys(it, secrets, keys)) {
        struct record_keys copy = *keys;
        bool fits =
            !protection_open(&copy, trial->record, &type, carriage_arena(it->carriage)).failed;

        trial->integrity = fits ? INTEGRITY_VERIFIED : INTEGRITY_MISMATCH;
        explicit_bzero(&copy, sizeof copy);
        if (fits) {
            handshake->secrets = *secrets;
            handshake->has_secrets = true;
            add_log_lines(it, 0, LOGGED_KINDS);
        }
    }
    explicit_bzero(secrets, sizeof *secrets);
    return trial->integrity == INTEGRITY_VERIFIED;
}

static bool try_psk(struct trial *trial, struct bytes psk)
{
    const struct tls_record *it = trial->it;
    const struct handshake *handshake = &it->session->handshake;
    struct secrets secrets = tls_is_modern(it->session)
                                 ? modern_secrets(handshake, psk)
                                 : old_secrets(handshake, psk, carriage_arena(it->carriage));

    return try_secrets(trial, &secrets);
}

static void try_loaded_psks(struct trial *trial)
{
    const struct context *context = trial->it->carriage->apdu->context;
    struct key_query query =
        known_keys(context, KEYS_TLS, ANY_VERSION, carriage_arena(trial->it->carriage));
    uint64_t identity = trial->it->session->handshake.identity;

    for (const struct key_set *set = NULL; trial->integrity != INTEGRITY_VERIFIED &&
                                           (set = key_ring_next(context->keys, &query, set));) {
        struct text decoded = node_text(trial->it->node);
        bool fits = !set->identity ||
                    tls_identity_digest(string_bytes(set->identity)) == identity ||
                    (!hex_parse(set->identity, &decoded) &&
                     tls_identity_digest(text_bytes(&decoded)) == identity);

        if (fits && try_psk(trial, set->keys[KEY_PSK]))
            known_keys_credit(context, set);
    }
}

static struct tls_secret kept(const struct tls_record *it, uint64_t key)
{
    const struct tls_secret *found = map_find(*apdu_map(it->carriage->apdu, MAP_RESUMABLE), key);

    return found ? *found : (struct tls_secret){0};
}

static void try_all(struct trial *trial)
{
    const struct tls_record *it = trial->it;
    const struct handshake *handshake = &it->session->handshake;
    const char *exchange = handshake->terms.suite->exchange;
    struct secrets secrets = {0};

    for (enum logged_kind kind = 0; kind < LOGGED_KINDS; kind++)
        secrets.logged[kind] =
            key_log_find(it->carriage->apdu->context->keys, random_of(handshake, CLIENT), kind);
    try_secrets(trial, &secrets);
    if (!tls_is_modern(it->session) && !handshake->has_key_exchange) {
        secrets.logged[LOGGED_MASTER] = kept(it, handshake->session_id);
        try_secrets(trial, &secrets);
        secrets.logged[LOGGED_MASTER] = kept(it, handshake->ticket);
        try_secrets(trial, &secrets);
    } else if (tls_is_modern(it->session) && !handshake->has_key_share &&
               kept(it, handshake->identity).size) {
        secrets.master = kept(it, handshake->identity);
        try_psk(trial, tls_bytes(&secrets.master));
        explicit_bzero(&secrets, sizeof secrets);
    } else if (exchange ? strcmp(exchange, "PSK") == 0 : !handshake->has_key_share) {
        try_loaded_psks(trial);
    }
}

enum integrity secrets_find(const struct tls_record *it, struct cursor record)
{
    struct handshake *handshake = &it->session->handshake;
    struct sender *sender = &it->session->senders[it->side];
    struct trial trial = {it, record, INTEGRITY_NO_KEY};

    if (!handshake->terms.suite || !handshake->has_hello[CLIENT])
        return INTEGRITY_NO_KEY;
    if (handshake->has_secrets) {
        sender->has_keys = make_keys(it, &handshake->secrets, &sender->keys);
        return sender->has_keys ? INTEGRITY_VERIFIED : INTEGRITY_NO_KEY;
    }
    try_all(&trial);
    sender->has_keys = trial.integrity == INTEGRITY_VERIFIED;
    return trial.integrity;
}

struct tls_secret secrets_finished(const struct tls_record *it, const struct tls_secret *hash)
{
    const struct handshake *handshake = &it->session->handshake;
    const char *digest = secrets_digest(&handshake->terms);
    struct tls_secret due = {.size = VERIFY_SIZE};

    if (tls_is_modern(it->session)) {
        due = tls_expand(digest, tls_bytes(&handshake->secrets.logged[LOGGED_HANDSHAKE + it->side]),
                         "finished", (struct bytes){0}, hash->size);
        due = tls_hmac(digest, tls_bytes(&due), tls_bytes(hash));
    } else if (!tls_prf(digest, tls_bytes(&handshake->secrets.logged[LOGGED_MASTER]),
                        it->side == CLIENT ? "client finished" : "server finished", tls_bytes(hash),
                        due.data, due.size)) {
        due.size = 0;
    }
    return due;
}

void secrets_take_finished(const struct tls_record *it, const struct tls_secret *hash)
{
    struct handshake *handshake = &it->session->handshake;
    struct secrets *secrets = &handshake->secrets;
    const char *digest = secrets_digest(&handshake->terms);

    if (!secrets->master.size)
        return;
    if (it->side == CLIENT) {
        handshake->resumption = derive(digest, &secrets->master, "res master", hash);
        return;
    }
    secrets->logged[LOGGED_TRAFFIC + CLIENT] =
        derive(digest, &secrets->master, "c ap traffic", hash);
    secrets->logged[LOGGED_TRAFFIC + SERVER] =
        derive(digest, &secrets->master, "s ap traffic", hash);
    add_log_lines(it, LOGGED_TRAFFIC, LOGGED_KINDS);
}

static void keep(const struct tls_record *it, uint64_t key, const struct tls_secret *secret)
{
    struct map *map = apdu_map(it->carriage->apdu, MAP_RESUMABLE);

    if (!key || !secret->size)
        return;
    map_make_room(map, key, RESUMABLE_LIMIT);
    *(struct tls_secret *)map_edit(map, key, sizeof *secret) = *secret;
}

void secrets_keep_session(const struct tls_record *it)
{
    const struct handshake *handshake = &it->session->handshake;

    keep(it, handshake->session_id, &handshake->secrets.logged[LOGGED_MASTER]);
    keep(it, handshake->new_ticket, &handshake->secrets.logged[LOGGED_MASTER]);
}

void secrets_keep_ticket(const struct tls_record *it, struct bytes ticket, struct bytes nonce)
{
    const struct handshake *handshake = &it->session->handshake;
    struct tls_secret psk =
        tls_expand(secrets_digest(&handshake->terms), tls_bytes(&handshake->resumption),
                   "resumption", nonce, handshake->resumption.size);

    keep(it, tls_identity_digest(ticket), &psk);
    explicit_bzero(&psk, sizeof psk);
}
