#include "keys/schedules.h"

#include <openssl/core_names.h>

#include "keys/crypto.h"

static struct schedule schedules[16];

static void drop(struct schedule *schedule)
{
    EVP_CIPHER_CTX_free(schedule->context);
    EVP_MAC_CTX_free(schedule->mac);
    explicit_bzero(schedule, sizeof *schedule);
}

void crypto_forget_keys(void)
{
    for (size_t i = 0; i < COUNT(schedules); i++)
        drop(&schedules[i]);
}

static bool set_up_cipher(struct schedule *it)
{
    it->context = EVP_CIPHER_CTX_new();
    return it->context &&
           EVP_CipherInit_ex(it->context, it->cipher, NULL, it->key, NULL,
                             it->use == TO_ENCIPHER) &&
           EVP_CIPHER_CTX_set_padding(it->context, 0);
}

static bool set_up_mac(struct schedule *it)
{
    EVP_MAC *method = EVP_MAC_fetch(NULL, "CMAC", NULL);
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_CIPHER,
                                         (char *)EVP_CIPHER_get0_name(it->cipher), 0),
        OSSL_PARAM_construct_end(),
    };

    it->mac = method ? EVP_MAC_CTX_new(method) : NULL;
    EVP_MAC_free(method);
    return it->mac && EVP_MAC_init(it->mac, it->key, (size_t)EVP_CIPHER_get_key_length(it->cipher),
                                   parameters);
}

const struct schedule *schedule_of(const EVP_CIPHER *cipher, enum schedule_use use,
                                   struct bytes key)
{
    static size_t turn;
    struct schedule wanted = {.cipher = cipher, .use = use};
    struct schedule *it = schedules;

    for (size_t at = 0; at < sizeof wanted.key; at += key.size)
        memcpy(wanted.key + at, key.data, size_min(key.size, sizeof wanted.key - at));
    while (it < schedules + COUNT(schedules) && (it->cipher != cipher || it->use != use ||
                                                 memcmp(it->key, wanted.key, sizeof it->key) != 0))
        it++;
    if (it == schedules + COUNT(schedules)) {
        it = &schedules[turn++ % COUNT(schedules)];
        drop(it);
        *it = wanted;
        if (!(use == FOR_CMAC ? set_up_mac(it) : set_up_cipher(it)))
            drop(it);
    }
    explicit_bzero(&wanted, sizeof wanted);
    return it->cipher ? it : NULL;
}
