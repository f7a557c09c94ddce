#include "analysis/filter/search.h"

#include "decode/hex.h"

#define STEP 256

void search_begin(struct search *search, size_t count, size_t from)
{
    search->left = search->count = count;
    search->next = search->backward ? from : from + 1;
    search->wrapped = false;
}

const struct node *search_node(const struct search *search, const struct row *row)
{
    const struct node *root = &row->dissection.tree->root;
    struct text line = node_text(root);

    for (const struct node *node = root->first_child; node; node = node_following(node)) {
        text_cut(&line, 0);
        render_node(node, search->how, &line);
        if (strcasestr(text_string(&line), search->text))
            return node;
    }
    return NULL;
}

static bool has_bytes(const struct search *search, const struct tree *tree)
{
    struct text wanted = node_text(&tree->root);

    if (hex_parse(search->text, &wanted) || wanted.size < 2)
        return false;
    for (const struct buffer *buffer = tree->buffers; buffer; buffer = buffer->next)
        if (memmem(buffer->bytes.data, buffer->bytes.size, wanted.data, wanted.size))
            return true;
    return false;
}

static bool matches(const struct search *search, const struct row *row)
{
    const struct tree *tree = row->dissection.tree;
    struct text line = node_text(&tree->root);

    row_add_summary(row, &line);
    text_add_char(&line, ' ');
    text_add(&line, row->dissection.outcome);
    for (const struct finding *finding = tree->findings; finding; finding = finding->next) {
        text_add_char(&line, '\n');
        render_finding(finding, &line);
    }
    return strcasestr(text_string(&line), search->text) || has_bytes(search, tree) ||
           search_node(search, row);
}

/* Rows are rebuilt cheaply only in rising order, so a backward step reads its rows forward too. */
bool search_step(struct search *search, struct trace *trace, size_t *found)
{
    size_t count = search->count;
    struct arena arena = {0};
    bool has_match = false;

    if (search->next == (search->backward ? 0 : count)) {
        search->next = search->backward ? count : 0;
        search->wrapped = true;
    }

    size_t room = search->backward ? search->next : count - search->next;
    size_t size = size_min(size_min(search->left, STEP), room);
    size_t first = search->backward ? search->next - size : search->next;

    for (size_t index = first; index < first + size && (search->backward || !has_match); index++) {
        if (!search->text && !trace_severity(trace, index))
            continue;
        arena_clear(&arena);

        struct row row = trace_row(trace, index, &arena);

        if (filter_passes(search->filter, &row) && (!search->text || matches(search, &row))) {
            has_match = true;
            *found = index;
        }
    }
    arena_free(&arena);
    search->next = search->backward ? first : first + size;
    search->left -= size;
    return has_match;
}
