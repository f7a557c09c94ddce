#include "keys/curves.h"

#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/objects.h>

#include "keys/derivation.h"

static const struct curve {
    int id;
    size_t size;
    const char *name;
} CURVES[] = {
    {NID_X9_62_prime256v1, 32, "NIST P-256"},
    {NID_brainpoolP256r1, 32, "brainpoolP256r1"},
    {NID_secp384r1, 48, "NIST P-384"},
    {NID_brainpoolP384r1, 48, "brainpoolP384r1"},
    {NID_brainpoolP512r1, 64, "brainpoolP512r1"},
    {NID_secp521r1, 66, "NIST P-521"},
};

struct placed_point {
    const struct curve *curve; /* null if it lies on none */
    EC_GROUP *group;
    EC_POINT *point;
};

static void release(struct placed_point *it)
{
    EC_POINT_clear_free(it->point);
    EC_GROUP_free(it->group);
    ERR_clear_error();
}

static struct placed_point place(struct bytes point)
{
    for (const struct curve *curve = CURVES; curve < CURVES + COUNT(CURVES); curve++) {
        if (point.size != 1 + 2 * curve->size && point.size != 1 + curve->size)
            continue;

        struct placed_point it = {curve, EC_GROUP_new_by_curve_name(curve->id), NULL};

        it.point = it.group ? EC_POINT_new(it.group) : NULL;
        if (it.point && EC_POINT_oct2point(it.group, it.point, point.data, point.size, NULL))
            return it;
        release(&it);
    }
    return (struct placed_point){0};
}

const char *curve_name(struct bytes point)
{
    struct placed_point it = place(point);

    release(&it);
    return it.curve ? it.curve->name : NULL;
}

static BIGNUM *number_of(struct bytes bytes)
{
    return bytes.size ? BN_bin2bn(bytes.data, (int)bytes.size, NULL) : NULL;
}

bool curve_is_pair(struct bytes private_key, struct bytes point)
{
    struct placed_point it = place(point);
    BIGNUM *number = number_of(private_key);
    EC_POINT *own = it.curve ? EC_POINT_new(it.group) : NULL;
    bool is_pair = own && number && EC_POINT_mul(it.group, own, number, NULL, NULL, NULL) &&
                   EC_POINT_cmp(it.group, own, it.point, NULL) == 0;

    EC_POINT_free(own);
    BN_clear_free(number);
    release(&it);
    return is_pair;
}

struct shared_secret curve_agree(struct bytes private_key, struct bytes point)
{
    struct placed_point it = place(point);
    struct shared_secret secret = {0};
    BIGNUM *number = number_of(private_key);
    BIGNUM *x = BN_new();

    if (it.curve && number && x && EC_POINT_mul(it.group, it.point, NULL, it.point, number, NULL) &&
        EC_POINT_get_affine_coordinates(it.group, it.point, x, NULL, NULL) &&
        BN_bn2binpad(x, secret.data, (int)it.curve->size) > 0)
        secret.size = it.curve->size;
    BN_clear_free(x);
    BN_clear_free(number);
    release(&it);
    return secret;
}

struct shared_secret curve_agree_x25519(struct bytes private_key, struct bytes public_key)
{
    EVP_PKEY *own =
        EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, NULL, private_key.data, private_key.size);
    EVP_PKEY *other =
        EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, NULL, public_key.data, public_key.size);
    EVP_PKEY_CTX *context = own && other ? EVP_PKEY_CTX_new(own, NULL) : NULL;
    struct shared_secret secret = {.size = sizeof secret.data};

    if (!context || EVP_PKEY_derive_init(context) <= 0 ||
        EVP_PKEY_derive_set_peer(context, other) <= 0 ||
        EVP_PKEY_derive(context, secret.data, &secret.size) <= 0)
        secret.size = 0;
    EVP_PKEY_CTX_free(context);
    EVP_PKEY_free(other);
    EVP_PKEY_free(own);
    ERR_clear_error();
    return secret;
}

bool curve_derive(struct bytes secret, struct bytes info, uint8_t *out, size_t size)
{
    OSSL_PARAM parameters[] = {derivation_digest("SHA256"),
                               derivation_bytes(OSSL_KDF_PARAM_KEY, secret),
                               derivation_bytes(OSSL_KDF_PARAM_INFO, info), OSSL_PARAM_END};

    return secret.size && derivation_run("X963KDF", parameters, out, size);
}

static EVP_PKEY *public_key_of(struct bytes point)
{
    struct placed_point it = place(point);
    EVP_PKEY_CTX *context = it.curve ? EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL) : NULL;
    EVP_PKEY *key = NULL;

    if (context && EVP_PKEY_fromdata_init(context) > 0) {
        OSSL_PARAM parameters[] = {
            OSSL_PARAM_construct_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME,
                                             (char *)OBJ_nid2sn(it.curve->id), 0),
            derivation_bytes(OSSL_PKEY_PARAM_PUB_KEY, point), OSSL_PARAM_END};

        EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, parameters);
    }
    EVP_PKEY_CTX_free(context);
    release(&it);
    return key;
}

/* Returns the size of the DER form, which the caller frees. */
static int encode(const struct signature *signature, uint8_t **out)
{
    ECDSA_SIG *pair = ECDSA_SIG_new();
    BIGNUM *r = number_of(signature->r);
    BIGNUM *s = number_of(signature->s);
    int size = 0;

    if (pair && ECDSA_SIG_set0(pair, r, s)) {
        size = i2d_ECDSA_SIG(pair, out);
    } else {
        BN_free(r);
        BN_free(s);
    }
    ECDSA_SIG_free(pair);
    return size;
}

bool curve_verify(struct bytes point, const struct signature *signature, struct bytes message)
{
    EVP_PKEY *key = public_key_of(point);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    uint8_t *encoded = NULL;
    int size = encode(signature, &encoded);
    bool fits =
        key && context && size > 0 &&
        EVP_DigestVerifyInit_ex(context, NULL, signature->digest, NULL, NULL, key, NULL) > 0 &&
        EVP_DigestVerify(context, encoded, (size_t)size, message.data, message.size) == 1;

    OPENSSL_free(encoded);
    EVP_MD_CTX_free(context);
    EVP_PKEY_free(key);
    ERR_clear_error();
    return fits;
}
