/* Setting the list's filter. */
#include "analysis/columns.h"
#include "tui/ui.h"

static void offer(const char *name, const char *start, struct text *words)
{
    if (strncmp(name, start, strlen(start)) == 0)
        text_format(words, "%s ", name);
}

/* A layer's fields are offered as their layer, until that has been typed. */
static void complete(const char *start, struct text *words)
{
    const char *last = "";

    for (const struct row_column *column = ROW_COLUMNS; column->name; column++)
        offer(column->name, start, words);
    for (const struct field *const *field = field_list(); *field; field++) {
        const char *name = (*field)->name;
        size_t size = strlen(start);

        if (strncmp(name, start, size) != 0)
            continue;
        size += strcspn(name + size, ".");
        size += name[size] == '.';
        if (strncmp(name, last, size) != 0 || (name[size - 1] != '.' && last[size]))
            text_format(words, "%.*s ", (int)size, name);
        last = name;
    }
}

bool filtering_set(struct ui *ui, const char *text, struct filter_error *error)
{
    struct filter *filter = text[strspn(text, " ")] ? filter_parse(text, error) : NULL;

    if (!filter && text[strspn(text, " ")])
        return false;
    ui->search.left = 0;
    filter_free(ui->lines.filter);
    ui->lines.filter = filter;
    text_cut(&ui->filter_text, 0);
    text_add(&ui->filter_text, filter ? text : "");
    ui_list_again(ui);
    return true;
}

static void submit(struct ui *ui, const char *text)
{
    struct filter_error error;

    if (!filtering_set(ui, text, &error))
        prompt_refuse(ui, error.place, error.message);
}

static const struct question FILTER = {"Filter: ", submit, .complete = complete};

static void filter_on_field(struct ui *ui)
{
    const struct node *node = ui->focus == &LIST_PANE ? NULL : tree_pane_node(ui);
    const struct finding *finding = node ? ui->tree.lines[ui->tree.scroller.cursor].finding : NULL;
    const struct tree *tree = ui->row.dissection.tree;
    struct text test = {0};

    if (!node && tree) {
        node = node_find(&tree->root, "file.id");
        node = node ? node : node_find(&tree->root, "apdu.ins");
        node = node ? node : tree->root.first_child;
    }
    if (finding)
        text_format(&test, "finding == %s", finding->rule->id);
    else if (node)
        filter_add_test(node, &test);
    if (test.size >= PROMPT_LIMIT && node)
        text_cut(&test, strlen(node->field->name));
    if (test.size) {
        prompt_open(ui, &FILTER, &ui->filter_history, test.data);
        prompt_take_key(ui, (struct keystroke){.code = '\r'});
    }
    text_free(&test);
}

bool filtering_act(struct ui *ui, enum action action)
{
    if (action == ACTION_FILTER)
        prompt_open(ui, &FILTER, &ui->filter_history, text_string(&ui->filter_text));
    else if (action == ACTION_FILTER_ON_FIELD)
        filter_on_field(ui);
    else
        return false;
    return true;
}
