/*
 * A profile on its way to the eUICC, in protected segments: as the bound package of SGP.22, or in
 * the scripts of SGP.02. Both protect a segment as SCP03 does a command.
 */
#pragma once

#include "dissectors/core/integrity.h"
#include "dissectors/euicc/euicc.h"
#include "dissectors/profile/profile.h"
#include "keys/scp_keys.h"

#define SEGMENT_MAC_SIZE 8

enum segment_tag {
    SEGMENT_ELEMENTS = 0x86,
    SEGMENT_CIPHERED = 0x87,
    SEGMENT_CLEAR = 0x88,
};

struct segment_keys {
    struct scp_value enc, mac, response_mac, chain;
    uint32_t counter; /* of the segments since the keys were set */
};

/* Where a bound package stands (euicc/bound_package.c). */
struct framing {
    bool knows_lengths;
    uint32_t part; /* the tag of the current one; zero before the first */
    size_t package_left;
    size_t part_left;
};

/* It holds keys. */
struct download {
    uint64_t row; /* in which it began; zero if that was not seen */
    unsigned losses;
    uint64_t fault_row; /* of the first thing that was wrong with it */
    struct framing framing;

    struct segment_keys keys;
    bool has_proved_keys;
    bool is_broken; /* a segment was lost or wrong, so what follows cannot be put together */
    size_t segments, elements;
    struct profile_reader reader;

    /* What the agreement of the keys needs. */
    uint8_t info_size, server_key_size;
    uint8_t info[40];
    uint8_t server_key[1 + 2 * 66];
};

/* Beside the download itself, its map keeps these bytes. */
enum download_slot {
    HELD_FRAMING = 1, /* the start of an object that a sequence cut */
    HELD_PLAIN,       /* the start of a command or an element */
};

/* download.c. One that is not there, or has lost traffic, comes without its start. */
struct download download_load(const struct apdu *apdu);
void download_store(const struct apdu *apdu, struct download *it);
struct download download_begin(const struct apdu *apdu);
void download_drop(const struct apdu *apdu);

/* What is held and then `more`, where anything is held. */
struct cursor download_join(const struct apdu *apdu, enum download_slot slot, struct cursor more,
                            const char *buffer_name);
void download_hold(const struct apdu *apdu, enum download_slot slot, struct cursor rest);

/* Notes a finding as what is wrong with it, and returns that. */
struct finding *download_fault(const struct apdu *apdu, struct download *it,
                               struct finding *finding);

/* Reads the commands or elements that these plain bytes of a segment complete. */
void download_take_plain(struct apdu *apdu, struct download *it, struct node *parent,
                         enum segment_tag tag, struct cursor plain);

/* The eUICC has the profile now, in the ISD-P with this AID, which may be empty. */
void download_install(const struct apdu *apdu, struct download *it, struct bytes aid);

/* Adds the element and the cause that the eUICC's status below `top` names, if it names any. */
bool download_explain(const struct apdu *apdu, struct finding *finding, const struct node *top);

/* segments.c */
bool segment_mac_fits(const struct scp_value *key, struct scp_value *chain,
                      const struct tlv *segment, const struct scp_value *before);

/* Checks and deciphers it, and adds what it holds. */
enum integrity segment_add(struct apdu *apdu, struct download *it, struct node *parent,
                           const struct tlv *segment);

/* bound_package.c. `is_certain` says that the ISD-R is selected. */
bool bound_package_claims(const struct apdu *apdu, struct cursor sequence, bool is_certain);

/* Takes one sequence of STORE DATA, or a whole package. Returns the node of its first part. */
struct node *bound_package_add(struct apdu *apdu, struct cursor sequence);

/* Once the eUICC's answer to the sequence is read. */
void bound_package_end(const struct apdu *apdu, const struct es10_call *call);

extern const struct rule RULE_EUICC_FAILED;
