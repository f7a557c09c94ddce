/* OpenSSL's key derivation functions, for the other files of this folder. */
#pragma once

#include <openssl/core_names.h>
#include <openssl/kdf.h>
#include <openssl/params.h>

#include "decode/base.h"

/* OpenSSL only reads these, and takes a null pointer for a missing value. */
static inline OSSL_PARAM derivation_bytes(const char *name, struct bytes bytes)
{
    return OSSL_PARAM_construct_octet_string(name, bytes.size ? (void *)bytes.data : "",
                                             bytes.size);
}

static inline OSSL_PARAM derivation_digest(const char *digest)
{
    return OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, (char *)digest, 0);
}

static inline bool derivation_run(const char *name, const OSSL_PARAM *parameters, uint8_t *out,
                                  size_t size)
{
    EVP_KDF *method = EVP_KDF_fetch(NULL, name, NULL);
    EVP_KDF_CTX *context = method ? EVP_KDF_CTX_new(method) : NULL;
    bool done = context && EVP_KDF_derive(context, out, size, parameters) > 0;

    EVP_KDF_CTX_free(context);
    EVP_KDF_free(method);
    return done;
}
