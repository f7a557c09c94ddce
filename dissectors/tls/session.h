/* One TLS connection's state, and what the files of this folder give each other. */
#pragma once

#include "dissectors/tls/suites.h"
#include "dissectors/tls/tls.h"
#include "keys/key_log.h"

#define TLS_PAYLOAD (CARRIED[CARRIES_HTTP])
#define TLS_1_0 0x0301
#define TLS_1_1 0x0302
#define TLS_1_2 0x0303
#define TLS_1_3 0x0304
#define RECORD_HEADER_SIZE 5
#define IDENTITY_LIMIT 8

enum content_type {
    CHANGE_CIPHER_SPEC = 20,
    ALERT = 21,
    HANDSHAKE = 22,
    APPLICATION_DATA = 23,
    HEARTBEAT = 24,
};

enum side {
    CLIENT,
    SERVER,
    SIDES
};

/* What the two hellos settle about the records. */
struct terms {
    uint16_t version;
    const struct suite *suite;
    bool macs_ciphered; /* encrypt-then-MAC (RFC 7366) */
    bool cuts_mac;      /* to 10 bytes (RFC 6066) */
};

/* How one side protects its records. */
struct record_keys {
    struct terms terms;
    struct tls_secret mac;
    struct tls_secret key;
    struct tls_secret iv;
    struct tls_secret traffic; /* TLS 1.3: what the others come from */
    uint64_t sequence;
};

enum epoch {
    IN_CLEAR,
    IN_HANDSHAKE, /* TLS 1.3 only */
    IN_TRAFFIC,
};

struct sender {
    enum epoch epoch;
    bool has_keys; /* and they have verified a record */
    bool has_lost_records;
    uint64_t failed_row; /* of the first record of this epoch, if no key fitted it */
    struct record_keys keys;
};

/* The secrets of a handshake, in the order of a key log; empty where not known. */
struct secrets {
    struct tls_secret logged[LOGGED_KINDS];
    struct tls_secret master; /* TLS 1.3 */
};

struct handshake {
    struct terms terms;
    uint16_t suite_id;
    uint8_t randoms[SIDES][TLS_RANDOM_SIZE];
    bool has_hello[SIDES];
    bool is_damaged;    /* part of it is not in the trace */
    bool lacks_message; /* that could not be deciphered */
    bool has_extended_master;
    bool has_key_share;
    bool has_key_exchange; /* it is no resumption */
    bool has_early_data;
    bool is_retried;
    bool is_explained; /* a finding has said why it cannot be deciphered */
    size_t fragment_limit;

    /* Digests that tell one from another; zero for none. */
    uint64_t offered[IDENTITY_LIMIT];
    uint64_t identity;
    uint64_t session_id;
    uint64_t ticket;
    uint64_t new_ticket;

    /* Of the transcript up to the key exchange or the server's hello. */
    struct tls_secret first_hash;
    struct tls_secret resumption;
    bool has_secrets; /* and they have verified a record */
    struct secrets secrets;
};

struct tls_session {
    struct handshake handshake;
    struct sender senders[SIDES];
};

/* One record in its connection. */
struct tls_record {
    struct carriage *carriage;
    struct tls_session *session;
    enum side side;
    struct node *node;
};

extern const struct value_name TLS_VERSIONS[];

static inline bool tls_is_modern(const struct tls_session *session)
{
    return session->handshake.terms.version == TLS_1_3;
}

static inline uint64_t tls_identity_digest(struct bytes identity)
{
    return identity.size ? map_hash(0, identity) : 0;
}

/* protection.c. Fails the cursor if the record does not verify; moves the keys on either way. */
struct cursor protection_open(struct record_keys *keys, struct cursor record, uint8_t *type,
                              struct arena *arena);

/* secrets.c. Finds secrets whose keys verify this first record, and gives the sender those keys. */
enum integrity secrets_find(const struct tls_record *it, struct cursor record);

/* The digest of the handshake's transcript and of its key derivation. */
const char *secrets_digest(const struct terms *terms);
void secrets_update_keys(struct record_keys *keys);

/* What the sender's Finished must hold; empty if that cannot be known. */
struct tls_secret secrets_finished(const struct tls_record *it, const struct tls_secret *hash);

/* TLS 1.3: each side's Finished leads to further secrets. */
void secrets_take_finished(const struct tls_record *it, const struct tls_secret *hash);

/* Keeps what a later connection needs in order to resume this one. */
void secrets_keep_session(const struct tls_record *it);
void secrets_keep_ticket(const struct tls_record *it, struct bytes ticket, struct bytes nonce);

/* handshake.c. The data may hold several messages, or part of one. */
void handshake_take(struct tls_record *it, struct cursor data);

/* hello.c */
void hello_dissect(struct tls_record *it, struct node *node, struct cursor in);
void hello_add_extensions(struct tls_record *it, struct node *node, struct cursor *in);
uint64_t hello_add_identity(struct node *node, struct cursor identity);

/* alert.c */
void alert_dissect(struct tls_record *it, struct cursor in);
