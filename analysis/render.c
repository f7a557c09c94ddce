#include "analysis/render.h"

#include <inttypes.h>

#include "decode/glossary.h"
#include "decode/unicode.h"

bool render_is_hidden(const struct node *node, const struct render_options *how)
{
    return node->field->privacy == FIELD_SECRET && !how->show_secrets;
}

static void add_value_text(const struct node *node, const struct render_options *how,
                           struct text *out)
{
    const struct field *field = node->field;
    struct cursor range = node->range;

    if (field->type == FIELD_FLAG) {
        text_add(out, node->number ? "yes" : "no");
    } else if (field->type == FIELD_TEXT) {
        unicode_add_printable(out, node->value);
    } else if (field->type == FIELD_BYTES && how->bytes_shown &&
               cursor_left(&range) > how->bytes_shown) {
        text_add_hex(out, cursor_bytes(cursor_take(&range, how->bytes_shown)));
        text_add(out, ".. (");
        text_add_count(out, cursor_left(&node->range), "byte");
        text_add_char(out, ')');
    } else {
        node_value(node, out);
    }
    if (field->unit) {
        text_add_char(out, ' ');
        text_add(out,
                 node->number == 1 && strcmp(field->unit, "bytes") == 0 ? "byte" : field->unit);
    }
}

void render_node(const struct node *node, const struct render_options *how, struct text *out)
{
    bool has_value = node->field->type != FIELD_GROUP;

    text_add(out, node->field->label);
    if (render_is_hidden(node, how)) {
        text_add(out, ": " HIDDEN_VALUE " (--show-keys shows it)");
        return;
    }

    const char *meaning = node_meaning_string(node);

    if (has_value || *meaning)
        text_add(out, ": ");
    if (has_value)
        add_value_text(node, how, out);
    if (has_value && *meaning)
        text_add(out, " (");
    if (*meaning)
        unicode_add_printable(out, glossary_translate(node, meaning));
    if (has_value && *meaning)
        text_add_char(out, ')');
}

void render_finding(const struct finding *finding, struct text *out)
{
    text_add(out, finding->is_provoked ? "provoked" : severity_name(finding->severity));
    text_add_char(out, ' ');
    text_add(out, finding->rule->id);
    text_add(out, ": ");
    unicode_add_printable(out, finding->text);
}

void render_verdict(const struct finding *finding, struct text *out)
{
    enum blame blame = finding_blame(finding);

    text_format(out, "%s %s", finding->is_provoked ? "provoked" : severity_name(finding->severity),
                finding->rule->id);
    if (blame && finding->is_provoked)
        text_format(out, ", by the %s", blame_name(blame));
    else if (blame && rule_is_of_setup(finding->rule))
        text_format(out, ", in the %s's set-up", blame_name(blame));
    else if (blame)
        text_format(out, ", the %s's fault", blame_name(blame));
    text_format(out, ": %s", finding->text);
}

void render_grounds_as_json(const struct finding *finding, struct text *out)
{
    for (size_t i = 0; i < finding->evidence_count; i++) {
        text_add(out, i ? "," : ",\"evidence\":[");
        text_add_number(out, finding->evidence[i]);
    }
    text_add(out, finding->evidence_count ? "]" : "");
    text_add(out, finding->is_provoked ? ",\"provoked\":true" : "");
    if (finding->cause.rule)
        text_format(out, ",\"caused_by\":{\"n\":%" PRIu64 ",\"rule\":\"%s\"}", finding->cause.row,
                    finding->cause.rule->id);
}

size_t render_offset(const struct node *node)
{
    return (size_t)(node->range.data - node_buffer(node)->bytes.data);
}

const bool *render_hidden_bytes(const struct tree *tree, const struct buffer *buffer,
                                const struct render_options *how, struct arena *arena)
{
    bool *hidden = memset(arena_take(arena, buffer->bytes.size), false, buffer->bytes.size);

    for (const struct node *node = tree->root.first_child; node; node = node_following(node))
        if (node_buffer(node) == buffer && render_is_hidden(node, how))
            memset(hidden + render_offset(node), true, cursor_left(&node->range));
    return hidden;
}

size_t render_wrap(const char **rest, size_t width)
{
    struct cursor in = unicode_cursor(*rest);
    size_t whole = cursor_left(&in);
    size_t size = 0;

    if (whole <= width)
        cursor_take_rest(&in);
    for (size_t i = 0; i < size_max(width, 1) && cursor_left(&in); i++) {
        unicode_next(&in);
        if (!cursor_left(&in) || cursor_peek(in) == ' ')
            size = whole - cursor_left(&in);
    }
    if (size == 0)
        size = whole - cursor_left(&in);
    *rest += size + strspn(*rest + size, " ");
    return size;
}
