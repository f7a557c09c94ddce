/* Public key certificates: X.509 (RFC 5280, 4.1), and GlobalPlatform's own form, 7F21. */
#pragma once

#include "decode/tlv.h"
#include "keys/curves.h"

#define TAG_SEQUENCE 0x30
#define TAG_GP_CERTIFICATE 0x7f21

/* The policies of SGP.22, under 2.23.146.1.2.1, each plus one. */
enum certificate_role {
    ROLE_NONE,
    ROLE_ISSUER,
    ROLE_EUICC,
    ROLE_MANUFACTURER,
    ROLE_DP_TLS,
    ROLE_DP_AUTHENTICATION,
    ROLE_DP_BINDING,
    ROLE_DS_TLS,
    ROLE_DS_AUTHENTICATION,
};

/* A part that it lacks is empty. Times are the digits YYYYMMDDhhmmss, in UTC. */
struct certificate {
    bool is_sound; /* else the rest says nothing */
    struct cursor signed_part;
    struct signature signature; /* its digest is null unless it is ECDSA */
    struct cursor serial, issuer, validity, subject;
    struct cursor subject_serial; /* in an eUICC's, the EID as text */
    struct cursor key, key_id, issuer_key_id;
    struct cursor organisation; /* of the subject */
    struct cursor server_oid;   /* the subject's registered identifier */
    uint64_t not_before, not_after;
    enum certificate_role role;
};

/* Takes what lies inside the outermost SEQUENCE. */
struct certificate certificate_read(struct cursor contents);

/* For a field whose value is such contents. It adds nothing where they are not sound. */
void certificate_dissect(struct node *node, struct cursor *contents);

/* Checks each certificate below the node against its issuer's, where that is among them. */
void certificate_check_chain(struct node *top);

/* Names a certificate issuer that is well known by its key identifier; else null. */
const char *certificate_issuer_name(struct bytes key_id);
void certificate_describe_issuer(const struct node *node, struct text *out);

/* Both forms, as objects of a list. */
extern const struct tlv_kind CERTIFICATES[];

/* The public key of a certificate of either form; empty if it has none. */
struct cursor certificate_key(const struct tlv *object);

/* "2030-03-30 08:31:30". */
void certificate_add_time(uint64_t digits, struct text *out);

const char *certificate_role_name(enum certificate_role role);
