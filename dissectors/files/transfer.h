/* The bytes that a command reads or writes: they are decoded, and the card's model takes them. */
#pragma once

#include "dissectors/core/event.h"
#include "dissectors/files/model.h"

struct file_access {
    struct selection place;
    struct part part; /* a record's number is zero if it is not known */
    size_t offset;
    bool is_by_pointer;
};

static inline void access_announce(const struct apdu *apdu, const struct file_access *access,
                                   enum file_use use)
{
    ANNOUNCE(apdu, EVENT_FILE_ACCESS, .file = {access, use, NULL});
}

/* `node` holds the bytes. */
void transfer_dissect(struct apdu *apdu, struct node *node, const struct file_access *access,
                      bool is_write);
