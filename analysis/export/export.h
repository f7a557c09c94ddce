/* Writes rows as frames again, in the capture's order, with each row's account as a comment. */
#pragma once

#include "analysis/filter/filter.h"
#include "analysis/redact/redact.h"
#include "capture/writer.h"

struct export_options {
    bool adds_channels; /* as IP packets, which the format must be able to hold */
    bool adds_plaintext;
    const struct filter *filter;
    struct redaction *redaction;
};

/* Takes a writer that has not begun. */
struct exporter *exporter_new(struct writer writer, struct export_options options);
void exporter_add(struct exporter *exporter, const struct row *row);

/*
 * Writes what is still held, and frees the exporter. The stream stays the caller's, who checks it.
 * Returns false if a temporary file failed.
 */
bool exporter_finish(struct exporter *exporter);
