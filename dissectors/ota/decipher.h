/*
 * Deciphers a secured packet and checks its checksum, with whichever of the loaded keys fit. A
 * command packet and a PoR differ here only in the size of their headers.
 */
#pragma once

#include "dissectors/core/apdu.h"
#include "dissectors/core/integrity.h"
#include "dissectors/ota/security.h"

#define COUNTER_SIZE 5

enum packet_way {
    IN_COMMAND = 1,
    IN_RESPONSE = 2,
};

struct secured_packet {
    enum packet_way way;
    enum ota_bearer bearer;
    const struct ota_security *security;
    struct ota_protection protection;

    /* The clear parts, which all enter the checksum, in this order. */
    struct bytes identifier; /* what the bearer adds: 02 71 00 for a PoR by SMS */
    struct bytes length;
    struct bytes header_length;
    struct bytes clear_header;

    size_t size; /* what the two lengths say */
    size_t header_size;
    struct cursor body; /* from the counter to the end of the padding, as sent */
    size_t header_rest; /* the bytes of the body before the checksum */
    size_t checksum_size;
    uint64_t due_counter; /* of a PoR: its packet's; zero if that is not known */
};

/* A way in which senders are known to get the checksum wrong. */
struct mistake {
    const char *label;
    const char *explanation; /* completes "the checksum fits key set 1 only when ..." */
    unsigned packets;        /* a set of ways */
    bool without_identifier;
    bool without_length;
    bool without_header_length;
    bool with_sms_header;
    bool with_zero_block;
    bool padded_for_cmac;
};

struct deciphered {
    enum integrity integrity;
    bool was_deciphered; /* some key was tried on it */
    bool is_readable;    /* `plain` may be shown */
    struct bytes plain;
    const struct key_set *keys; /* null if none was needed, or none fits */
    const struct cipher *cipher;
    const struct checksum *checksum;
    const struct mistake *mistake;
    uint8_t expected[CHECKSUM_LIMIT]; /* on a mismatch in clear, what would be right */
};

struct deciphered ota_decipher(const struct secured_packet *packet, const struct context *context,
                               struct arena *arena);

/* The same with this one set, whatever its selectors, and without looking for mistakes. */
struct deciphered ota_decipher_with(const struct secured_packet *packet, struct key_set set,
                                    struct arena *arena);

/* Says which key is lacking for a packet that could not be read or checked, and what to do. */
void ota_explain_lack(const struct secured_packet *packet, const struct deciphered *deciphered,
                      const struct context *context, struct text *out);
