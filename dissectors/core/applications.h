/* Applications by their identifiers. */
#pragma once

#include "dissectors/core/card_file.h"

#define AID_LIMIT 16

struct aid {
    uint8_t size;
    uint8_t data[AID_LIMIT];
};

struct aid aid_of(struct bytes bytes);

static inline struct bytes aid_bytes(const struct aid *aid)
{
    return (struct bytes){aid->data, aid->size};
}

/* The files of the application that an AID, or the start of one, names. Never null. */
const struct card_file *file_application(struct bytes aid);

/* Null for one that is not well known. */
const char *application_name(struct bytes aid);

/* The files of one that file_application does not know, and that has no known rules; or null. */
const struct card_file *application_own_files(struct bytes aid);

bool application_is_euicc(struct bytes aid);
bool application_holds_eid(struct bytes aid);
bool application_holds_access_rules(struct bytes aid);

/* Names the application whose AID the node holds. */
void file_describe_aid(const struct node *node, struct text *out);
