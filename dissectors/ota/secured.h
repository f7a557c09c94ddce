/* What a command packet and a PoR share: lengths, counter, padding, checksum and the verdict. */
#pragma once

#include "dissectors/ota/decipher.h"

/* The fields and words of one of the two. */
struct packet_kind {
    const char *noun;
    const char *length_name;
    const char *header_length_name;
    size_t clear_size;  /* of the header's part that is never ciphered */
    size_t header_rest; /* of the header's other part, without the checksum */
    const struct field *identifier;
    const struct field *length;
    const struct field *header_length;
    const struct field *ciphered;
    const struct field *counter;
    const struct field *padding_count;
    const struct field *status; /* null in a command packet */
    const struct field *checksum;
    const struct field *integrity;
    const struct field *data;
    const char *buffer;
};

struct opened_packet {
    struct deciphered deciphered;
    uint64_t counter;
    struct node *status;
    struct cursor padded; /* the data with its padding */
    struct node *data;    /* null if it cannot be read; not in the tree if it is empty */
};

extern const struct rule RULE_HEADER_LENGTH, RULE_CHECKSUM_MISMATCH;

/* Reads up to the clear header. `in` is then the rest of the packet, without any bytes beyond it.
 */
void secured_read_lengths(struct node *node, const struct packet_kind *kind, struct cursor *in,
                          struct secured_packet *packet);

/*
 * Takes `in` as the body, once the clear header is read and `packet->protection` is set. Returns
 * false, with a finding, if the lengths do not agree with each other or with the protection.
 */
bool secured_check_lengths(struct node *node, const struct packet_kind *kind, struct cursor in,
                           struct secured_packet *packet);

/* Deciphers the body, adds its nodes and the verdict, and raises the findings. */
struct opened_packet secured_open(struct node *node, const struct packet_kind *kind,
                                  const struct secured_packet *packet,
                                  const struct context *context);
