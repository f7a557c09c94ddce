#include "keys/key_log.h"

#include <stdlib.h>
#include <strings.h>

#include "decode/hex.h"

#define BLANKS " \t"

const char *const KEY_LOG_LABELS[LOGGED_KINDS] = {
    "CLIENT_RANDOM", "CLIENT_HANDSHAKE_TRAFFIC_SECRET", "SERVER_HANDSHAKE_TRAFFIC_SECRET",
    "CLIENT_TRAFFIC_SECRET_0", "SERVER_TRAFFIC_SECRET_0"};

struct logged_secret {
    struct bytes client_random;
    enum logged_kind kind;
    struct bytes secret; /* in the ring's arena */
};

static enum logged_kind kind_of(const char *line)
{
    size_t size = strcspn(line, BLANKS "\r\n");
    enum logged_kind kind = 0;

    while (kind < LOGGED_KINDS && (strlen(KEY_LOG_LABELS[kind]) != size ||
                                   strncasecmp(line, KEY_LOG_LABELS[kind], size) != 0))
        kind++;
    return kind;
}

bool key_log_is_recognised(const char *start)
{
    for (const char *line = start; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, BLANKS "\r\n");
        if (kind_of(line) < LOGGED_KINDS)
            return true;
    }
    return false;
}

static int compare(const void *first, const void *second)
{
    const struct logged_secret *a = first;
    const struct logged_secret *b = second;

    return a->kind != b->kind
               ? (int)a->kind - (int)b->kind
               : memcmp(a->client_random.data, b->client_random.data, TLS_RANDOM_SIZE);
}

static bool add_line(struct key_ring *ring, char *line, struct error *error)
{
    struct logged_secret it = {.kind = kind_of(line)};
    struct text both = {.arena = &ring->arena};

    if (it.kind == LOGGED_KINDS)
        return true;

    const char *fault = hex_parse(line + strlen(KEY_LOG_LABELS[it.kind]), &both);
    size_t size = both.size - size_min(both.size, TLS_RANDOM_SIZE);

    if (fault || (size != 32 && size != 48))
        return error_set(error,
                         "%s must be followed by a random of 32 bytes and a secret of 32 or "
                         "48, in hex",
                         KEY_LOG_LABELS[it.kind]);
    it.client_random = (struct bytes){text_bytes(&both).data, TLS_RANDOM_SIZE};
    it.secret = (struct bytes){it.client_random.data + TLS_RANDOM_SIZE, size};
    ring->logged = memory_grow(ring->logged, ring->logged_count, &ring->logged_capacity, sizeof it);
    ring->logged[ring->logged_count++] = it;
    return true;
}

/* Comments, and labels that are of no use here, are passed over. */
bool key_log_load(struct key_ring *ring, struct lines *lines, struct error *error)
{
    bool is_good = true;

    for (char *line = NULL; is_good && lines_await(lines, &line);)
        is_good = add_line(ring, line, error);
    if (ring->logged_count)
        qsort(ring->logged, ring->logged_count, sizeof *ring->logged, compare);
    return is_good;
}

struct tls_secret key_log_find(const struct key_ring *ring, struct bytes client_random,
                               enum logged_kind kind)
{
    struct logged_secret wanted = {client_random, .kind = kind};
    const struct logged_secret *found =
        ring->logged_count && client_random.size == TLS_RANDOM_SIZE
            ? bsearch(&wanted, ring->logged, ring->logged_count, sizeof wanted, compare)
            : NULL;

    return tls_secret_of(found ? found->secret : (struct bytes){0});
}
