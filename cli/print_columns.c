/* -e: chosen fields, parted by tabs; several values of one field are parted by commas. */
#include "cli/printer.h"
#include "decode/unicode.h"

static bool check_name(const char *name, struct error *error)
{
    const char *nearest = column_nearest(name);

    if (!nearest)
        return error_set(error, "unknown field '%s'; 'apduscope fields' lists them", name);
    return strcmp(nearest, name) == 0 ||
           error_set(error, "unknown field '%s'; did you mean '%s'?", name, nearest);
}

bool columns_check(const struct words *columns, struct error *error)
{
    bool known = true;

    for (size_t i = 0; known && i < columns->count; i++)
        known = check_name(columns->items[i], error);
    return known;
}

static void add_values(struct printer *printer, const struct tree *tree, const char *name,
                       struct text *cell)
{
    for (const struct node *node = tree->root.first_child; node; node = node_following(node)) {
        if (strcmp(node->field->name, name) != 0)
            continue;
        text_separate(cell, ",");
        if (render_is_hidden(node, &printer->how))
            text_add(cell, HIDDEN_VALUE);
        else if (node->field->type == FIELD_GROUP)
            text_add(cell, name);
        else
            node_value(node, cell);
    }
}

void print_columns(struct printer *printer, const struct row *row)
{
    struct text *cell = &printer->scratch;

    for (size_t i = 0; i < printer->columns.count; i++) {
        const char *name = printer->columns.items[i];
        const struct row_column *column = row_column(name);

        text_cut(cell, 0);
        if (column)
            column->add(row, cell);
        else
            add_values(printer, row->dissection.tree, name, cell);
        unicode_add_printable(&printer->out, text_string(cell));
        text_add_char(&printer->out, i + 1 < printer->columns.count ? '\t' : '\n');
    }
}
