#include "dissectors/tls/suites.h"

#define CBC(cipher, size, digest, digest_size, prf_digest)                       \
    .mac = (digest), .prf = (prf_digest), .block = (cipher), .key_size = (size), \
    .check_size = (digest_size)
#define SEALED(cipher, size, tag, salt, prf_digest)                                    \
    .prf = (prf_digest), .sealing = (cipher), .key_size = (size), .check_size = (tag), \
    .salt_size = (salt)

static const struct protection
    NULL_SHA = {"NULL_SHA", CBC(NULL, 0, "SHA1", 20, "SHA256")},
    NULL_SHA256 = {"NULL_SHA256", CBC(NULL, 0, "SHA256", 32, "SHA256")},
    NULL_SHA384 = {"NULL_SHA384", CBC(NULL, 0, "SHA384", 48, "SHA384")},
    DES_SHA = {"3DES_EDE_CBC_SHA", CBC(&DES3_CBC, 24, "SHA1", 20, "SHA256")},
    AES128_SHA = {"AES_128_CBC_SHA", CBC(&AES_CBC, 16, "SHA1", 20, "SHA256")},
    AES256_SHA = {"AES_256_CBC_SHA", CBC(&AES_CBC, 32, "SHA1", 20, "SHA256")},
    AES128_SHA256 = {"AES_128_CBC_SHA256", CBC(&AES_CBC, 16, "SHA256", 32, "SHA256")},
    AES256_SHA384 = {"AES_256_CBC_SHA384", CBC(&AES_CBC, 32, "SHA384", 48, "SHA384")},
    GCM128 = {"AES_128_GCM_SHA256", SEALED("AES-128-GCM", 16, 16, 4, "SHA256")},
    GCM256 = {"AES_256_GCM_SHA384", SEALED("AES-256-GCM", 32, 16, 4, "SHA384")},
    CCM128 = {"AES_128_CCM", SEALED("AES-128-CCM", 16, 16, 4, "SHA256")},
    CCM256 = {"AES_256_CCM", SEALED("AES-256-CCM", 32, 16, 4, "SHA256")},
    CCM128_8 = {"AES_128_CCM_8", SEALED("AES-128-CCM", 16, 8, 4, "SHA256")},
    CCM256_8 = {"AES_256_CCM_8", SEALED("AES-256-CCM", 32, 8, 4, "SHA256")},
    CHACHA = {"CHACHA20_POLY1305_SHA256", SEALED("ChaCha20-Poly1305", 32, 16, 12, "SHA256")};

/* From IANA's registry. */
static const struct suite SUITES[] = {
    {0x002c, "PSK", &NULL_SHA},
    {0x008b, "PSK", &DES_SHA},
    {0x008c, "PSK", &AES128_SHA},
    {0x008d, "PSK", &AES256_SHA},
    {0x00a8, "PSK", &GCM128},
    {0x00a9, "PSK", &GCM256},
    {0x00ae, "PSK", &AES128_SHA256},
    {0x00af, "PSK", &AES256_SHA384},
    {0x00b0, "PSK", &NULL_SHA256},
    {0x00b1, "PSK", &NULL_SHA384},
    {0xc0a4, "PSK", &CCM128},
    {0xc0a5, "PSK", &CCM256},
    {0xc0a8, "PSK", &CCM128_8},
    {0xc0a9, "PSK", &CCM256_8},
    {0xccab, "PSK", &CHACHA},

    {0x002d, "DHE_PSK", &NULL_SHA},
    {0x008f, "DHE_PSK", &DES_SHA},
    {0x0090, "DHE_PSK", &AES128_SHA},
    {0x0091, "DHE_PSK", &AES256_SHA},
    {0x00aa, "DHE_PSK", &GCM128},
    {0x00ab, "DHE_PSK", &GCM256},
    {0x00b2, "DHE_PSK", &AES128_SHA256},
    {0x00b3, "DHE_PSK", &AES256_SHA384},
    {0x00b4, "DHE_PSK", &NULL_SHA256},
    {0xccad, "DHE_PSK", &CHACHA},
    {0x002e, "RSA_PSK", &NULL_SHA},
    {0x0093, "RSA_PSK", &DES_SHA},
    {0x0094, "RSA_PSK", &AES128_SHA},
    {0x0095, "RSA_PSK", &AES256_SHA},
    {0x00ac, "RSA_PSK", &GCM128},
    {0x00ad, "RSA_PSK", &GCM256},
    {0x00b6, "RSA_PSK", &AES128_SHA256},
    {0x00b7, "RSA_PSK", &AES256_SHA384},
    {0xc034, "ECDHE_PSK", &DES_SHA},
    {0xc035, "ECDHE_PSK", &AES128_SHA},
    {0xc036, "ECDHE_PSK", &AES256_SHA},
    {0xc037, "ECDHE_PSK", &AES128_SHA256},
    {0xc038, "ECDHE_PSK", &AES256_SHA384},
    {0xc039, "ECDHE_PSK", &NULL_SHA},
    {0xc03a, "ECDHE_PSK", &NULL_SHA256},
    {0xccac, "ECDHE_PSK", &CHACHA},
    {0xd001, "ECDHE_PSK", &GCM128},

    {0x002f, "RSA", &AES128_SHA},
    {0x003c, "RSA", &AES128_SHA256},
    {0x009c, "RSA", &GCM128},
    {0xc009, "ECDHE_ECDSA", &AES128_SHA},
    {0xc023, "ECDHE_ECDSA", &AES128_SHA256},
    {0xc02b, "ECDHE_ECDSA", &GCM128},
    {0xc02c, "ECDHE_ECDSA", &GCM256},
    {0xc0ae, "ECDHE_ECDSA", &CCM128_8},
    {0xc013, "ECDHE_RSA", &AES128_SHA},
    {0xc027, "ECDHE_RSA", &AES128_SHA256},
    {0xc02f, "ECDHE_RSA", &GCM128},
    {0xc030, "ECDHE_RSA", &GCM256},

    {0x1301, NULL, &GCM128},
    {0x1302, NULL, &GCM256},
    {0x1303, NULL, &CHACHA},
    {0x1304, NULL, &CCM128},
    {0x1305, NULL, &CCM128_8},
};

const struct suite *suite_find(uint16_t id)
{
    for (size_t i = 0; i < COUNT(SUITES); i++)
        if (SUITES[i].id == id)
            return &SUITES[i];
    return NULL;
}

void suite_add_name(uint16_t id, struct text *out)
{
    const struct suite *suite = suite_find(id);

    if (suite && suite->exchange)
        text_format(out, "TLS_%s_WITH_%s", suite->exchange, suite->protection->name);
    else if (suite)
        text_format(out, "TLS_%s%s", suite->protection->name,
                    strstr(suite->protection->name, "SHA") ? "" : "_SHA256");
    else if (id == 0x00ff)
        text_add(out, "TLS_EMPTY_RENEGOTIATION_INFO_SCSV");
    else
        text_format(out, "unknown suite %04X", id);
}
