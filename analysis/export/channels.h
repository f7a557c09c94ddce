/* Writes the data channels of rows as the IP packets that the terminal would have made of them. */
#pragma once

#include "analysis/row.h"
#include "capture/writer.h"

/* A zeroed one is ready. */
struct channel_export {
    struct map connections; /* by tap and channel */
    uint16_t count;
};

void channel_export_add(struct channel_export *export, struct writer *writer,
                        const struct row *row);

/* Adds the TLS secrets that the row has found, as lines of a key log. */
void channel_export_add_secrets(const struct row *row, struct text *out);
