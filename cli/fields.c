#include "cli/printer.h"
#include "decode/unicode.h"

struct wish {
    const char *word;
    bool json;
};

static void print_field(const struct wish *wish, const struct field *field, const char *type)
{
    static const char *const PRIVACIES[] = {
        [FIELD_PUBLIC] = "public",   [FIELD_PERSONAL] = "personal",     [FIELD_SECRET] = "secret",
        [FIELD_PAYLOAD] = "payload", [FIELD_CIPHERTEXT] = "ciphertext",
    };
    struct text label = {0};

    if (!strcasestr(field->name, wish->word) && !strcasestr(field->label, wish->word))
        return;
    unicode_add_json(&label, field->label);
    if (wish->json)
        printf("{\"name\":\"%s\",\"type\":\"%s\",\"label\":%s,\"privacy\":\"%s\"}\n", field->name,
               type, label.data, PRIVACIES[field->privacy]);
    else
        printf("%-32s %-7s %s\n", field->name, type, field->label);
    text_free(&label);
}

static int run(struct invocation *invocation)
{
    static const char *const TYPES[] = {
        [FIELD_GROUP] = "group",   [FIELD_BYTES] = "bytes", [FIELD_CODE] = "code",
        [FIELD_NUMBER] = "number", [FIELD_FLAG] = "flag",   [FIELD_TEXT] = "text",
    };
    struct wish wish = {invocation->operands.count ? invocation->operands.items[0] : "",
                        option_given(invocation->options, OPTION_JSON)};

    for (const struct row_column *column = ROW_COLUMNS; column->name; column++)
        print_field(&wish, &(struct field){column->name, .label = column->label}, "row");
    for (const struct field *const *field = field_list(); *field; field++)
        print_field(&wish, *field, TYPES[(*field)->type]);
    return EXIT_OK;
}

const struct cli_command FIELDS_COMMAND = {
    .name = "fields",
    .operands = "[WORD]",
    .summary = "list the fields that filters, -e and the JSON use",
    .description = "Lists each field's name, type and label; with WORD, those that contain it.\n"
                   "--json adds its privacy, which export --redact goes by.",
    .options = TAKES(OPTION_JSON),
    .most_operands = 1,
    .run = run,
};
