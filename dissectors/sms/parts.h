/* Joins the parts of a concatenated message or the pages of a broadcast, in any order. */
#pragma once

#include "dissectors/core/apdu.h"

struct message_part {
    uint64_t message; /* the same for all parts of one message, and for no other's */
    const char *noun; /* "part" or "page"; a constant */
    unsigned number;  /* from 1 to `count` */
    unsigned count;
    unsigned mark; /* the caller's own; the whole has that of its first part */
    struct bytes bytes;
};

struct whole {
    struct node *node; /* null until the last part has come */
    unsigned mark;
    struct bytes bytes;
};

/* Notes the part in the command's detail. */
struct whole parts_add(struct apdu *apdu, struct node *parent, const struct message_part *part);

/* Gives up each message that is not whole. */
void parts_drop_all(struct node *node, const struct context *context);
