/*
 * Stand-ins for personal values: as long as the value, and in its coding. They are made under a
 * random key that is thrown away, so one value gets one stand-in, and nobody can trace it back.
 */
#pragma once

#include "analysis/redact/units.h"
#include "decode/map.h"
#include "decode/tree.h"

struct stand_ins {
    uint8_t key[32];
    struct map words; /* digests of the words in personal texts */
};

/* Fails if the system has no randomness to give. */
bool stand_ins_init(struct stand_ins *it);
void stand_ins_free(struct stand_ins *it);

/* Writes the stand-in for the node's bytes over `out`, which holds a copy of them. */
void stand_in_for_node(const struct stand_ins *it, const struct node *node, uint8_t *out);

/* Replaces each word and each run of digits, in place. */
void stand_in_for_units(const struct stand_ins *it, struct units units);

/* How much of a run of digits stays: an IMSI keeps its network, and an ICCID its 89. */
size_t stand_in_digits_kept(struct units run);

/* Notes the words of a personal text, for the next function. */
void stand_ins_learn(struct stand_ins *it, const char *text);

/* Free text, with stand-ins for those words and for long runs of digits or hex. */
const char *stand_in_for_comment(const struct stand_ins *it, const char *comment,
                                 struct arena *arena);
