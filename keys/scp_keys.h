/*
 * The key derivations and MACs of SCP01 and SCP02 (GlobalPlatform 2.2.1, appendices D and E) and of
 * SCP03 (its Amendment D). A key that is missing or of the wrong length gives an empty result.
 */
#pragma once

#include "keys/ring.h"

#define SCP_VALUE_LIMIT 32

/* A key, a challenge or a MAC, by value. */
struct scp_value {
    uint8_t size;
    uint8_t data[SCP_VALUE_LIMIT];
};

static inline struct bytes scp_bytes(const struct scp_value *value)
{
    return (struct bytes){value->data, size_min(value->size, sizeof value->data)};
}

/* Empty if the bytes are too many. */
struct scp_value scp_value_of(struct bytes bytes);

enum scp_key {
    SCP_ENC,
    SCP_MAC,
    SCP_DEK,
    SCP_STATIC_KEYS,
    SCP_RMAC = SCP_STATIC_KEYS,
    SCP_SESSION_KEYS
};

/* What INITIALIZE UPDATE settles. In SCP02 the card's challenge starts with the sequence counter.
 */
struct scp_opening {
    unsigned protocol;
    struct scp_value host_challenge;
    struct scp_value card_challenge;
};

/* One card's key from a master key and the ten bytes of diversification data. */
struct scp_value scp_diversify(struct bytes master, enum diversification method, enum scp_key key,
                               struct bytes card_data);

/* As against a set that is for SCP11 alone. */
bool scp_has_static_keys(const struct key_set *set);

/* A master key stands in for each that the set lacks. */
void scp_static_keys(const struct key_set *set, enum diversification method, struct bytes card_data,
                     struct scp_value out[static SCP_STATIC_KEYS]);

struct scp_value scp_session_key(const struct scp_opening *opening,
                                 const struct scp_value keys[static SCP_STATIC_KEYS],
                                 enum scp_key key);

struct scp_value scp_cryptogram(const struct scp_opening *opening,
                                const struct scp_value session[static SCP_SESSION_KEYS],
                                bool of_host);

/* The whole MAC over the pieces, which is also the next chaining value. */
struct scp_value scp_mac(unsigned protocol, const struct scp_value *key,
                         const struct scp_value *chain, const struct bytes *pieces, size_t count);

/* The chaining value as the option "ICV encryption" of SCP01 and SCP02 makes it. */
struct scp_value scp_encipher_chain(unsigned protocol, const struct scp_value *key,
                                    const struct scp_value *chain);

/* The pseudo-random card challenge of SCP03, from the static ENC key. */
struct scp_value scp_predict_challenge(const struct scp_value *key, uint32_t counter,
                                       struct bytes aid, size_t size);

/*
 * Deciphers a data field into `out`, and gives it without its padding. `counter` is SCP03's, with
 * the top bit set for a response. False if the size or the padding is wrong.
 */
bool scp_decipher(unsigned protocol, const struct scp_value *key, uint64_t counter, struct bytes in,
                  uint8_t *out, struct bytes *plain);

#define SCP_OF_RESPONSE (UINT64_C(1) << 63)
