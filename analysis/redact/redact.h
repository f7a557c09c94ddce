/*
 * Makes a trace safe to share, by what its fields declare (enum field_privacy).
 *
 * A personal or secret value gets a stand-in. Of a payload, only what some field accounts for is
 * kept. The rest may be a piece of something that a later row joins and decodes, and is then taken
 * from the redacted whole; otherwise it is blanked. So is all that was decoded by a guess. What
 * is left is searched for identities, in case the decoding was wrong all the same.
 */
#pragma once

#include "analysis/row.h"

/* A row's bytes with their stand-ins. It lives in the row's arena. */
struct redacted_row {
    struct exchange exchange;
    const struct redacted_buffer *buffers;
};

/* Returns null if the system has no randomness to give. */
struct redaction *redaction_new(void);
void redaction_free(struct redaction *redaction);

/* The first reading: every row passes here before any is applied. */
void redaction_learn(struct redaction *it, const struct row *row);

/* For look_ahead.c, which shows it the rows to come that join anything, from the last to the first.
 */
size_t redaction_count_wholes(const struct row *row);
void redaction_forget_wholes(struct redaction *it);
void redaction_keep_wholes(struct redaction *it, const struct row *row, bool doubts_selection);

/*
 * The second reading, of every row in order, as readings.h gives them. The row's findings go into
 * its comment, by their rules. Only a row that counts is described.
 */
struct redacted_row redaction_apply(struct redaction *redaction, const struct row *row,
                                    bool counts);

/* The redacted form of bytes that lie in one of the row's buffers. */
struct bytes redacted_bytes(const struct redacted_row *row, struct cursor range);

/* Says what the rows that were applied have had replaced and blanked. */
void redaction_describe(const struct redaction *redaction, struct text *out);
