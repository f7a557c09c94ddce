/* The security parameters of a command packet: SPI, KIc, KID and TAR (TS 102 225, 5.1). */
#pragma once

#include "decode/tree.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/core/tar.h"
#include "keys/crypto.h"

#define OTA_RESERVED_SPI_BITS 0xe0c0

/* Whether packets start with an identifier byte, and have BER lengths (TS 102 225, 5.1). */
static inline bool ota_is_general_form(enum ota_bearer bearer)
{
    return bearer >= BEARER_USSD;
}

enum ota_check {
    CHECK_NONE,
    CHECK_REDUNDANCY,
    CHECK_CRYPTOGRAPHIC,
    CHECK_SIGNATURE,
    CHECK_UNKNOWN, /* no SPI says this: a PoR has a checksum, and its packet was not seen */
};

enum ota_counter_mode {
    COUNTER_ABSENT,
    COUNTER_UNCHECKED,
    COUNTER_HIGHER,
    COUNTER_NEXT,
};

enum ota_por_mode {
    POR_NEVER,
    POR_ALWAYS,
    POR_ON_ERROR,
};

/* How one direction is protected. */
struct ota_protection {
    enum ota_check check;
    bool ciphered;
};

struct ota_security {
    struct ota_protection command;
    struct ota_protection response;
    enum ota_counter_mode counter_mode;
    enum ota_por_mode por_mode;
    bool por_by_submit;
    uint16_t spi;
    uint8_t kic;
    uint8_t kid;
    uint8_t tar[TAR_SIZE];
};

/* Reads the seven bytes, and adds their nodes. */
struct ota_security ota_security_dissect(struct node *parent, struct cursor *in);

/* The same from the first four bytes alone, which a user has given. */
struct ota_security ota_security_given(uint16_t spi, uint8_t kic, uint8_t kid);

void ota_describe_first_spi(uint8_t byte, struct text *out);

/* The key set that secures the packet, and so holds its counter. */
int ota_main_key_set(const struct ota_security *security);

/* The algorithm that a KIc or KID names; null where it is implicit, proprietary or reserved. */
const struct cipher *ota_cipher(uint8_t kic);
const struct checksum *ota_checksum(uint8_t kid, enum ota_check check);

static inline int ota_key_set(uint8_t key_indicator)
{
    return key_indicator >> 4;
}

static inline struct bytes ota_tar(const struct ota_security *security)
{
    return (struct bytes){security->tar, TAR_SIZE};
}

static inline uint32_t ota_tar_number(const struct ota_security *security)
{
    struct cursor in = cursor_over(ota_tar(security));

    return (uint32_t)cursor_number(&in, TAR_SIZE);
}
