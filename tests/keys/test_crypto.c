/* Published vectors, unless a test names another source. */
#include "tests/support.h"

#include "keys/crypto.h"
#include "keys/tls_crypto.h"

#define AES_128 "2b7e151628aed2a6abf7158809cf4f3c"
#define AES_192 "8e73b0f7da0e6452c810f32b809079e562f8ead2522c6b7b"
#define AES_256 "603deb1015ca71be2b73aef0857d77811f352c073b6108d72d9810a30914dff4"
#define AES_BLOCK "6bc1bee22e409f96e93d7e117393172a"

static void ciphers(void **state)
{
    static const struct {
        const struct cipher *cipher;
        const char *key, *in, *plain;
    } CASES[] = {
        /* FIPS 81, table B1. */
        {&DES_ECB, "0123456789abcdef", "3fa40e8a984d48156a271787ab8883f9",
         "4e6f77206973207468652074696d6520"},
        /* NIST SP 800-67, appendix B. */
        {&DES3_ECB, "0123456789abcdef23456789abcdef01456789abcdef0123", "a826fd8ce53b855f",
         "5468652071756663"},
        /* NIST SP 800-38A, F.1: from a zero IV, the first block of CBC is that of ECB. */
        {&AES_CBC, AES_128, "3ad77bb40d7a3660a89ecaf32466ef97", AES_BLOCK},
        {&AES_CBC, AES_192, "bd334f1d6e45f25ff712a214571fa5cc", AES_BLOCK},
        {&AES_CBC, AES_256, "f3eed1bdb5d2a03c064b5a7e3db181f8", AES_BLOCK},
    };

    for (size_t i = 0; i < COUNT(CASES); i++) {
        struct bytes in = hex(*state, CASES[i].in);
        uint8_t *out = arena_take(*state, in.size);

        assert_true(crypto_decipher(CASES[i].cipher, hex(*state, CASES[i].key), in, out));
        assert_hex(*state, (struct bytes){out, in.size}, CASES[i].plain);
    }
}

static void checksums(void **state)
{
    static const struct {
        const struct checksum *checksum;
        const char *key, *in, *result;
    } CASES[] = {
        /* The check values of CRC-16/X-25 and CRC-32, over "123456789". */
        {&CRC16, "", "313233343536373839", "906e"},
        {&CRC32, "", "313233343536373839", "cbf43926"},
        /* FIPS 113: "7654321 Now is the time for ", which needs filling. */
        {&DES_MAC, "0123456789abcdef", "37363534333231204e6f77206973207468652074696d6520666f7220",
         "f1d30f6849312ca4"},
        /* ICAO 9303, part 11, appendix D. */
        {&RETAIL_MAC, "7962d9ece03d1acd4c76089dce131543",
         "72c29c2371cc9bdb65b779b8e8d37b29ecc154aa56a8799fae2f498f76ed92f280", "5f1448eea8ad90a7"},
        /* NIST SP 800-38B, appendix D. */
        {&AES_CMAC, AES_128, "", "bb1d6929e95937287fa37d129b756746"},
        {&AES_CMAC, AES_128, AES_BLOCK, "070a16b46b4d4144f79bdd9dd04a287c"},
        {&AES_CMAC, AES_256, AES_BLOCK, "28a7023f452e8f82bd4bf28d8c37c35c"},
    };
    uint8_t out[CHECKSUM_LIMIT];

    for (size_t i = 0; i < COUNT(CASES); i++) {
        assert_true(crypto_checksum(CASES[i].checksum, hex(*state, CASES[i].key),
                                    hex(*state, CASES[i].in), out));
        assert_hex(*state, (struct bytes){out, CASES[i].checksum->size}, CASES[i].result);
    }
}

/* RFC 5869, A.1. */
static void key_expansion(void **state)
{
    uint8_t out[42];

    crypto_expand(hex(*state, "077709362c2e32df0ddc3f0dc47bba6390b6c73bb50f9c3122ec844ad7c2b3e5"),
                  hex(*state, "f0f1f2f3f4f5f6f7f8f9"), out, sizeof out);
    assert_hex(
        *state, (struct bytes){out, sizeof out},
        "3cb25f25faacd57a90434f64d0362f2a2d2d0a90cf1a5a4c5db02d56ecc4c5bf34007208d5b887185865");
}

static void what_does_not_fit_is_refused(void **state)
{
    uint8_t out[16];

    assert_false(crypto_decipher(&DES_CBC, hex(*state, AES_128), hex(*state, AES_BLOCK), out));
    assert_false(crypto_decipher(&DES2_CBC, hex(*state, AES_192), hex(*state, AES_BLOCK), out));
    assert_false(crypto_decipher(&AES_CBC, hex(*state, AES_128), hex(*state, "0011"), out));
}

/* OpenSSL checks a CCM tag as it deciphers, and here is nothing to decipher. PyCryptodome's tags.
 */
static void an_empty_record_is_verified(void **state)
{
    static const char *const CASES[][2] = {
        {"AES-256-GCM", "d300da8408c163d04f8c9d11b924193e"},
        {"AES-256-CCM", "1f5923314a7dd6d5ddcb515c77baa5f3"},
        {"ChaCha20-Poly1305", "08ec464806c3fbdc895288fbc159007a"},
    };
    uint8_t out[1];

    for (size_t i = 0; i < COUNT(CASES); i++) {
        struct sealed_record record = {hex(*state, "000102030405060708090a0b"),
                                       hex(*state, "1703030010"),
                                       {out, 0},
                                       hex(*state, CASES[i][1])};

        assert_true(tls_unseal(CASES[i][0], hex(*state, AES_256), &record, out));
        record.tag = hex(*state, AES_BLOCK);
        assert_false(tls_unseal(CASES[i][0], hex(*state, AES_256), &record, out));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(ciphers), TEST(checksums), TEST(key_expansion),
                                       TEST(what_does_not_fit_is_refused),
                                       TEST(an_empty_record_is_verified)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
