/* A buffer on its way to being redacted, and the account of what was done to it. */
#pragma once

#include "analysis/redact/pieces.h"
#include "decode/map.h"
#include "decode/tree.h"

struct redaction_account {
    struct map replaced;
    size_t blanked;
};

enum fate {
    FATE_KEPT,
    FATE_IN_TEXT, /* a text's stand-in has it too, and it may be digits in another coding */
    FATE_COPIED,  /* from the redacted form of a whole */
    FATE_CHANGED,
};

struct draft {
    const struct tree *tree;
    const struct buffer *buffer;
    uint8_t *out;
    uint8_t *fates;                    /* an enum fate for each byte */
    struct redaction_account *account; /* null to count nothing */
};

/* A run of a buffer's bytes. */
struct span {
    size_t start;
    size_t end;
};

/* It starts as a copy, and lives in the tree's arena. */
struct draft draft_of(const struct tree *tree, const struct buffer *buffer,
                      struct redaction_account *account);

/* The span's original bytes. */
struct cursor draft_original(const struct draft *draft, struct span span);

/* Empty for a node that lies in another buffer. */
struct span draft_span(const struct draft *draft, const struct node *node);

void draft_mark(const struct draft *draft, struct span span, enum fate fate);

/* These are about the bytes whose fate is no later in the list than this one. */
bool draft_has(const struct draft *draft, struct span span, enum fate latest);
bool draft_has_only(const struct draft *draft, struct span span, enum fate latest);
void draft_blank(const struct draft *draft, struct span span, enum fate latest);

/* These take a null account. `what` must outlive it. */
void account_add_replaced(struct redaction_account *account, const char *what);
void account_add_blanked(struct redaction_account *account, size_t size);

void account_describe(const struct redaction_account *account, struct text *out);
