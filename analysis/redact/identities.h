/*
 * The second net. It replaces the identities that the fields have left in place: those that have
 * the shape of one, and pieces of those that the trace shows elsewhere.
 */
#pragma once

#include "analysis/redact/draft.h"
#include "analysis/redact/stand_in.h"

struct identities {
    const struct stand_ins *stand_ins;
    struct map pieces; /* from a few digits in a row to their stand-ins */
};

/* Notes the long numbers in a personal text. */
void identities_learn(struct identities *it, const char *text, struct arena *arena);

/* These search a field, or a file's contents. The first says whether it found any. */
bool identities_replace_binary(const struct identities *it, const struct draft *draft,
                               struct span span, bool has_fields);
void identities_replace_written(const struct identities *it, const struct draft *draft,
                                struct span span);

/* This one searches the whole buffer. */
void identities_replace_learned(const struct identities *it, const struct draft *draft);
