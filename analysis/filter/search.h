/* Finds text in a trace: in a row's line, findings and tree, or as hex in its bytes. */
#pragma once

#include "analysis/filter/filter.h"
#include "analysis/render.h"
#include "analysis/trace.h"

struct search {
    const char *text; /* compared without regard to case; null to find any finding */
    bool backward;
    const struct render_options *how;
    const struct filter *filter; /* the rows that fail it are passed over */

    size_t count;
    size_t next; /* the row to look at next */
    size_t left; /* how many are still to be looked at */
    bool wrapped;
};

/* A search of the first `count` rows, from the one after or before `from` around to `from` itself.
 */
void search_begin(struct search *search, size_t count, size_t from);

/* Looks at a few hundred more rows. Returns whether it found one; `left` is zero at the end. */
bool search_step(struct search *search, struct trace *trace, size_t *found);

/* The first node of the row whose line has the text, or null. */
const struct node *search_node(const struct search *search, const struct row *row);
