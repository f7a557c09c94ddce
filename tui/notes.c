/* What the user takes from a trace: marks, comments, saved rows and the clipboard. */
#include <stdlib.h>
#include <unistd.h>

#include "analysis/export/export.h"
#include "capture/output_file.h"
#include "decode/unicode.h"
#include "tui/ui.h"

bool notes_is_marked(const struct ui *ui, size_t index)
{
    return map_find(ui->marks, index);
}

static void toggle_mark(struct ui *ui)
{
    size_t index = (size_t)ui->row.number - 1;

    if (notes_is_marked(ui, index))
        map_drop(&ui->marks, index);
    else
        map_edit(&ui->marks, index, 1);
    if (ui->focus == &LIST_PANE)
        LIST_PANE.act(ui, ACTION_DOWN);
}

static void submit_comment(struct ui *ui, const char *text)
{
    size_t index = (size_t)ui->row.number - 1;

    trace_set_comment(ui->trace, index, text);
    ui->has_unsaved_comments = true;
    ui_unselect(ui);
    ui_select_row(ui, index);
}

static void ask_for_comment(struct ui *ui)
{
    static const struct question COMMENT = {"Comment: ", .submit = submit_comment};
    const char *comment = row_comment(&ui->row);

    ui->is_following = false;
    prompt_open(ui, &COMMENT, NULL, comment ? comment : "");
}

static bool is_in_scope(const struct ui *ui, const struct row *row)
{
    return ui->save_scope != 'f' || filter_passes(ui->lines.filter, row);
}

static size_t write_rows(struct ui *ui, const struct writer_format *format, FILE *stream)
{
    struct exporter *exporter =
        exporter_new((struct writer){format, .stream = stream}, (struct export_options){0});
    struct arena arena = {0};
    size_t written = 0;

    for (size_t index = 0; index < trace_row_count(ui->trace); index++) {
        if (ui->save_scope == 'm' && !notes_is_marked(ui, index))
            continue;
        arena_clear(&arena);

        struct row row = trace_row(ui->trace, index, &arena);

        if (is_in_scope(ui, &row) && row.exchange.frames->kind != FRAME_END) {
            exporter_add(exporter, &row);
            written++;
        }
    }
    exporter_finish(exporter);
    arena_free(&arena);
    return written;
}

static bool spares_inputs(const struct ui *ui, const char *path, struct error *error)
{
    const struct tui_options *options = ui->options;

    for (size_t i = 0; i < options->input_count; i++)
        if (!output_file_spares(path, options->inputs[i], error))
            return false;
    for (size_t i = 0; i < ui->keys.file_count; i++)
        if (!output_file_spares(path, ui->keys.files[i], error))
            return false;
    return !options->recording || output_file_spares(path, options->recording, error) ||
           error_set(error, "%s: this is the recording; write to another file", path);
}

static void save(struct ui *ui)
{
    const char *path = text_string(&ui->save_path);
    const struct writer_format *format = writer_format_of(path);
    struct output_file file;
    struct error error;
    bool is_open = spares_inputs(ui, path, &error) && output_file_open(&file, path, &error);
    size_t written = is_open ? write_rows(ui, format, file.stream) : 0;

    if (!is_open || !output_file_close(&file, &error)) {
        text_format(&ui->message, "Not saved: %s", error.message);
        return;
    }
    text_add(&ui->message, "Saved ");
    text_add_count(&ui->message, written, "row");
    text_format(&ui->message, " to %s%s", path,
                ui->loading && !ui->source->is_live ? "; the rest is not read yet" : "");
    if (ui->save_scope == 'a') {
        ui->saved_rows = trace_row_count(ui->trace);
        ui->has_unsaved_comments &= format == &PCAP_WRITER;
    }
}

static void submit_replace(struct ui *ui, const char *answer)
{
    if (strcasecmp(answer, "y") == 0)
        save(ui);
}

static void submit_path(struct ui *ui, const char *text)
{
    static const struct question REPLACE = {"That file exists. Replace it? (y/n) ", submit_replace,
                                            .takes_one_key = true};

    text_cut(&ui->save_path, 0);
    ui_add_path(text, &ui->save_path);
    if (!*text)
        return;
    if (!writer_format_of(ui->save_path.data))
        prompt_refuse(ui, strlen(text), "the name must end in .pcapng, .pcap or .txt");
    else if (access(ui->save_path.data, F_OK) == 0)
        prompt_open(ui, &REPLACE, NULL, "");
    else
        save(ui);
}

static void submit_scope(struct ui *ui, const char *answer)
{
    static const struct question PATH = {"Save as: ", .submit = submit_path};

    ui->save_scope = *answer;
    if (*answer == 'a' || (*answer == 'm' && map_count(ui->marks)) || *answer == 'f')
        prompt_open(ui, &PATH, NULL, "");
    else if (*answer == 'm')
        text_add(&ui->message, "No row is marked; Space marks one");
}

static void ask_to_save(struct ui *ui)
{
    static const struct question SCOPE = {"Save (a)ll, (m)arked or (f)iltered rows? ", submit_scope,
                                          .takes_one_key = true};

    if (trace_row_count(ui->trace) < trace_stored_count(ui->trace))
        text_add(&ui->message, "Wait until the trace has been deciphered again");
    else if (map_count(ui->marks) || ui->lines.filter)
        prompt_open(ui, &SCOPE, NULL, "");
    else
        submit_scope(ui, "a");
}

/* A terminal that knows OSC 52 puts the text on the clipboard, also over SSH. */
static void send_to_clipboard(struct bytes text)
{
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

    fputs("\033]52;c;", stdout);
    for (struct cursor in = cursor_over(text); cursor_left(&in);) {
        size_t size = size_min(cursor_left(&in), 3);
        uint64_t bits = cursor_number(&in, size) << 8 * (3 - size);

        for (size_t i = 0; i < 4; i++)
            putchar(i <= size ? DIGITS[bits >> 6 * (3 - i) & 0x3f] : '=');
    }
    putchar('\a');
    fflush(stdout);
}

static void add_bytes_of(struct ui *ui, const struct node *node, struct text *out)
{
    const struct buffer *buffer = node ? node_buffer(node) : ui->hex.buffer;
    const bool *hidden =
        buffer ? render_hidden_bytes(ui->row.dissection.tree, buffer, &ui->how, out->arena) : NULL;
    struct cursor in = node ? node->range : buffer ? cursor_over(buffer->bytes) : NO_RANGE;

    for (size_t at = node && buffer ? render_offset(node) : 0; hidden && cursor_left(&in); at++) {
        struct bytes byte = cursor_bytes(cursor_take(&in, 1));

        if (hidden[at])
            text_add(out, "**");
        else
            text_add_hex(out, byte);
    }
}

/* A card's text is made safe here too, as it may be pasted into a terminal. */
static void copy(struct ui *ui, bool as_hex)
{
    const struct node *node = ui->focus == &TREE_PANE ? tree_pane_node(ui) : NULL;
    struct arena arena = {0};
    struct text value = {.arena = &arena};
    struct text safe = {.arena = &arena};

    if (as_hex || ui->focus == &HEX_PANE)
        add_bytes_of(ui, node, &value);
    else if (!node)
        row_add_summary(&ui->row, &value);
    else if (ui->tree.lines[ui->tree.scroller.cursor].finding)
        render_finding(ui->tree.lines[ui->tree.scroller.cursor].finding, &value);
    else if (node->field->type == FIELD_GROUP)
        render_node(node, &ui->how, &value);
    else if (!render_is_hidden(node, &ui->how))
        node_value(node, &value);
    unicode_add_printable(&safe, text_string(&value));
    if (safe.size)
        send_to_clipboard(text_bytes(&safe));
    text_format(&ui->message, safe.size ? "Copied: %s" : "Nothing to copy%s", text_string(&safe));
    arena_free(&arena);
}

bool notes_act(struct ui *ui, enum action action)
{
    if (action == ACTION_SAVE)
        ask_to_save(ui);
    else if (action == ACTION_MARK && ui->row.number)
        toggle_mark(ui);
    else if (action == ACTION_COMMENT && ui->row.number)
        ask_for_comment(ui);
    else if ((action == ACTION_COPY || action == ACTION_COPY_HEX) && ui->row.number)
        copy(ui, action == ACTION_COPY_HEX);
    else
        return false;
    return true;
}
