/* The profile package of the Trusted Connectivity Alliance (SAIP): elements in DER, end to end. */
#pragma once

#include "decode/tlv.h"
#include "dissectors/core/profiles.h"

#define PROFILE_HEADER 0xa0
#define PROFILE_END 0xaa
#define PROFILE_ADF_LIMIT 8

/* What one element leaves for the next. It is a value, and holds keys. */
struct profile_reader {
    struct profile learned;
    size_t adf_count;
    struct {
        uint16_t id; /* by which paths name it during the installation */
        const struct card_file *root;
    } adfs[PROFILE_ADF_LIMIT];
};

/* Whether the bytes start with the header element. */
bool profile_starts(struct cursor in);

/* Its meaning is its title. The caller hides the bytes as a whole. */
struct node *profile_add_element(struct node *parent, struct profile_reader *reader,
                                 const struct tlv *element);

/* For a whole package in the clear. */
void profile_add_package(struct node *parent, struct cursor in, struct text *summary);

/* What the eUICC answers to the elements. */
extern const struct tlv_kind PROFILE_RESPONSE[];

/* For the other files of this folder. */

/* Each adds the files of an element, after its header. The first returns false for another tag. */
bool profile_add_template(struct node *element, struct profile_reader *reader, uint32_t tag,
                          struct cursor in);
void profile_add_file_commands(struct node *element, struct profile_reader *reader,
                               struct cursor in);

void profile_learn(struct profile *learned, const struct node *element, uint32_t tag);
