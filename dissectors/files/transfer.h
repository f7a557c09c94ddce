/* The bytes that a command reads or writes: they are decoded, and the card's model takes them. */
#pragma once

#include "dissectors/files/model.h"

struct file_access {
    struct selection place;
    struct part part; /* a record's number is zero if it is not known */
    size_t offset;
    bool is_by_pointer;
};

/* `node` holds the bytes. */
void transfer_dissect(struct apdu *apdu, struct node *node, const struct file_access *access,
                      bool is_write);
