#include "keys/suci.h"

#include "keys/crypto.h"
#include "keys/curves.h"

struct derived {
    uint8_t cipher_key[16];
    uint8_t counter[16];
    uint8_t mac_key[SHA256_SIZE];
};

bool suci_open(const struct concealed *it, struct bytes private_key, uint8_t *out)
{
    struct shared_secret secret = it->scheme == SCHEME_PROFILE_A
                                      ? curve_agree_x25519(private_key, it->public_key)
                                      : curve_agree(private_key, it->public_key);
    struct derived keys;
    uint8_t mac[SHA256_SIZE];
    bool fits =
        curve_derive(secret_bytes(&secret), it->public_key, (uint8_t *)&keys, sizeof keys) &&
        crypto_hmac_sha256((struct bytes){keys.mac_key, sizeof keys.mac_key}, it->ciphered, mac) &&
        bytes_equal((struct bytes){mac, SUCI_MAC_SIZE}, it->mac) &&
        crypto_counter_mode((struct bytes){keys.cipher_key, sizeof keys.cipher_key}, keys.counter,
                            it->ciphered, out);

    explicit_bzero(&secret, sizeof secret);
    explicit_bzero(&keys, sizeof keys);
    return fits;
}
