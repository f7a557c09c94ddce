/* Which of a buffer's bytes the fields of its row account for. */
#pragma once

#include "decode/tree.h"

/* Between two nodes with the same range, the later of these counts. */
enum claim {
    CLAIM_PAYLOAD,   /* it may be anything */
    CLAIM_STRUCTURE, /* it lies between the members of a structure, as tags and lengths do */
    CLAIM_FIELD,
};

struct claimed_byte {
    enum claim claim;
    uint32_t smallest; /* of the nodes that start here; zero if none does */
    bool ends_node;    /* one has its last byte just before */
    bool ends_payload;
};

/* Returns one more than the buffer has bytes. The caller frees them. */
struct claimed_byte *claims_of(const struct tree *tree, const struct buffer *buffer);

/* What the node says of those of its bytes that no child does. */
enum claim node_claim(const struct node *node);

/* The parts of a personal value are personal too. */
bool node_is_personal(const struct node *node);
bool node_is_malformed(const struct node *node);
