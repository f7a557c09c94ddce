/* A row's nodes, findings and bytes in words, the same for the printers and the UI. */
#pragma once

#include "analysis/row.h"

#define HIDDEN_VALUE "hidden"

struct render_options {
    bool show_secrets;
    size_t bytes_shown; /* a longer run of bytes is cut, and its size given; zero for no limit */
    bool hides_folders; /* of the user's files, in what others will read */
};

bool render_is_hidden(const struct node *node, const struct render_options *how);

/* "Instruction: b0 (READ BINARY)", made safe for a terminal. */
void render_node(const struct node *node, const struct render_options *how, struct text *out);

/* "error ota.por-error: the card refused ...", likewise. */
void render_finding(const struct finding *finding, struct text *out);

/* The same with the party at fault, and not yet made safe for a terminal. */
void render_verdict(const struct finding *finding, struct text *out);

/* The JSON members `evidence`, `provoked` and `caused_by`, where the finding has them; each after a
 * comma. */
void render_grounds_as_json(const struct finding *finding, struct text *out);

/* Which of a buffer's bytes belong to a secret field: one flag a byte, in the arena. */
const bool *render_hidden_bytes(const struct tree *tree, const struct buffer *buffer,
                                const struct render_options *how, struct arena *arena);

/* Where the node's bytes start in its buffer. */
size_t render_offset(const struct node *node);

/*
 * Takes the next line of at most `width` characters from a text, breaking at a space where it
 * can. Returns the line's size in bytes, and moves `rest` to the next line.
 */
size_t render_wrap(const char **rest, size_t width);
