#include "keys/tls_crypto.h"

#include <openssl/evp.h>

#include "keys/derivation.h"

struct tls_secret tls_secret_of(struct bytes bytes)
{
    struct tls_secret secret = {.size = bytes.size <= TLS_SECRET_LIMIT ? bytes.size : 0};

    if (secret.size)
        memcpy(secret.data, bytes.data, secret.size);
    return secret;
}

struct tls_secret tls_digest(const char *digest, struct bytes in)
{
    struct tls_secret out = {0};

    if (!EVP_Q_digest(NULL, digest, NULL, in.data, in.size, out.data, &out.size))
        out.size = 0;
    return out;
}

struct tls_secret tls_hmac(const char *digest, struct bytes key, struct bytes in)
{
    struct tls_secret out = {0};

    if (!key.size || !EVP_Q_mac(NULL, "HMAC", NULL, digest, NULL, key.data, key.size, in.data,
                                in.size, out.data, sizeof out.data, &out.size))
        out.size = 0;
    return out;
}

bool tls_prf(const char *digest, struct bytes secret, const char *label, struct bytes seed,
             uint8_t *out, size_t size)
{
    OSSL_PARAM parameters[] = {
        derivation_digest(digest),
        derivation_bytes(OSSL_KDF_PARAM_SECRET, secret),
        derivation_bytes(OSSL_KDF_PARAM_SEED, string_bytes(label)),
        derivation_bytes(OSSL_KDF_PARAM_SEED, seed),
        OSSL_PARAM_construct_end(),
    };

    return secret.size && derivation_run("TLS1-PRF", parameters, out, size);
}

/* RFC 5869 defines it as an HMAC under the salt. */
struct tls_secret tls_extract(const char *digest, struct bytes salt, struct bytes key)
{
    return tls_hmac(digest, salt, key);
}

struct tls_secret tls_expand(const char *digest, struct bytes secret, const char *label,
                             struct bytes context, size_t size)
{
    struct tls_secret out = {.size = size_min(size, TLS_SECRET_LIMIT)};
    int mode = EVP_KDF_HKDF_MODE_EXPAND_ONLY;
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_int(OSSL_KDF_PARAM_MODE, &mode),
        derivation_digest(digest),
        derivation_bytes(OSSL_KDF_PARAM_KEY, secret),
        derivation_bytes(OSSL_KDF_PARAM_PREFIX, string_bytes("tls13 ")),
        derivation_bytes(OSSL_KDF_PARAM_LABEL, string_bytes(label)),
        derivation_bytes(OSSL_KDF_PARAM_DATA, context),
        OSSL_PARAM_construct_end(),
    };

    if (!secret.size || !derivation_run("TLS13-KDF", parameters, out.data, out.size))
        out.size = 0;
    return out;
}

/* CCM wants its tag before the key, and the length before the header; it checks as it deciphers. */
static bool unseal(EVP_CIPHER_CTX *context, const EVP_CIPHER *cipher, struct bytes key,
                   const struct sealed_record *it, uint8_t *out)
{
    bool is_ccm = EVP_CIPHER_get_mode(cipher) == EVP_CIPH_CCM_MODE;
    int size = (int)it->ciphered.size;
    int written = 0;

    return key.size == (size_t)EVP_CIPHER_get_key_length(cipher) &&
           EVP_DecryptInit_ex(context, cipher, NULL, NULL, NULL) &&
           EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_IVLEN, (int)it->nonce.size, NULL) > 0 &&
           EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, (int)it->tag.size,
                               (void *)it->tag.data) > 0 &&
           EVP_DecryptInit_ex(context, NULL, NULL, key.data, it->nonce.data) &&
           (!is_ccm || EVP_DecryptUpdate(context, NULL, &written, NULL, size)) &&
           EVP_DecryptUpdate(context, NULL, &written, it->header.data, (int)it->header.size) &&
           EVP_DecryptUpdate(context, out, &written, it->ciphered.data, size) > 0 &&
           (is_ccm || EVP_DecryptFinal_ex(context, out + written, &written) > 0);
}

bool tls_unseal(const char *cipher, struct bytes key, const struct sealed_record *record,
                uint8_t *out)
{
    EVP_CIPHER *method = EVP_CIPHER_fetch(NULL, cipher, NULL);
    EVP_CIPHER_CTX *context = method ? EVP_CIPHER_CTX_new() : NULL;
    bool is_right = context && unseal(context, method, key, record, out);

    EVP_CIPHER_CTX_free(context);
    EVP_CIPHER_free(method);
    return is_right;
}
