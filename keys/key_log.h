/* TLS secrets in the format of SSLKEYLOGFILE: a label, the client's random and a secret a line. */
#pragma once

#include "decode/lines.h"
#include "keys/ring.h"
#include "keys/tls_crypto.h"

#define TLS_RANDOM_SIZE 32

/* For TLS 1.3, the server's follows the client's. */
enum logged_kind {
    LOGGED_MASTER,
    LOGGED_HANDSHAKE,
    LOGGED_TRAFFIC = LOGGED_HANDSHAKE + 2,
    LOGGED_KINDS = LOGGED_TRAFFIC + 2
};

extern const char *const KEY_LOG_LABELS[LOGGED_KINDS];

/* Whether the start of a file, as UTF-8, is such a log's. */
bool key_log_is_recognised(const char *start);

/* On failure, the cause is in `error` and its line is the last that was read. */
bool key_log_load(struct key_ring *ring, struct lines *lines, struct error *error);

/* Empty if no log has it. */
struct tls_secret key_log_find(const struct key_ring *ring, struct bytes client_random,
                               enum logged_kind kind);
