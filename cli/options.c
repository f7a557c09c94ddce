#include "cli/options.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>

/* getopt_long returns a letter, or this plus the index of a long option. */
#define FIRST_LONG 256
#define OPERAND 1

struct option_row {
    char letter;
    const char *name;
    const char *value;
    const char *help;
};

static const struct option_row OPTIONS[OPTION_COUNT] = {
    [OPTION_KEYS] = {'k', "keys", "KEYFILE", "load keys; may be given several times"},
    [OPTION_CARD] = {0, "card", "FILE", "load a description of the card; may be repeated"},
    [OPTION_TREE] = {'V', "tree", NULL, "print each row's field tree, or a story's lower levels"},
    [OPTION_BYTES] = {'x', "bytes", NULL, "print each row's bytes, deciphered ones too"},
    [OPTION_JSON] = {0, "json", NULL, "print JSON, one object a line"},
    [OPTION_FIELD] = {'e', "field", "FIELD", "print this field as a column; may be repeated"},
    [OPTION_FILTER] = {'Y', "filter", "FILTER", "only the rows that pass, as in 'apdu.sw != 9000'"},
    [OPTION_WRITE] = {'w', "write", "OUT", "the file to write"},
    [OPTION_FORCE] = {0, "force", NULL, "let -w replace an existing file"},
    [OPTION_COUNT_ROWS] = {'c', "count", "ROWS", "stop the capture after this many rows"},
    [OPTION_LIST] = {'l', "list", NULL, "print the listing, where it is not the default"},
    [OPTION_UI] = {0, "ui", NULL, "show it in the UI"},
    [OPTION_WAIT] = {0, "wait", NULL, "go on until the program's children have ended too"},
    [OPTION_FORMAT] = {0, "format", "NAME", "read the file as this format; a wrong name lists all"},
    [OPTION_PROBES] = {0, "probes", "LIST", "a logic capture's lines, as in io=D0,clk=D1,rst=none"},
    [OPTION_GO_TO] = {'g', "go-to", "ROW", "start the UI at this row"},
    [OPTION_AT] = {0, "at", "ROW", "as it was just after this row"},
    [OPTION_SCRIPT] = {0, "script", "TEST.scr", "compare with a test script; may be repeated"},
    [OPTION_JUDGE] = {0, "judge", "PARTY", "judge only the card, the terminal or the sender"},
    [OPTION_JUNIT] = {0, "junit", "OUT", "also write JUnit XML"},
    [OPTION_IGNORE] = {0, "ignore", "RULE", "leave this rule's findings out; may be repeated"},
    [OPTION_STRICT] = {0, "strict", NULL, "also compare polling, frames, challenges and counters"},
    [OPTION_SUMMARY] = {0, "summary", NULL, "compare by episodes, as is the default on a terminal"},
    [OPTION_BIP] = {0, "bip", NULL, "add the data channels as IP packets"},
    [OPTION_DECRYPTED] = {0, "decrypted", NULL,
                          "give what was deciphered; with --bip, TLS secrets"},
    [OPTION_REDACT] = {0, "redact", NULL, "replace personal data and secrets with stand-ins"},
    [OPTION_EXPORTED_PDU] = {0, "exported-pdu", NULL,
                             "write whole APDUs and ATRs in place of GSMTAP"},
    [OPTION_PORT] = {0, "port", "PORT", "read GSMTAP on this UDP port as well as on 4729"},
    [OPTION_AS] = {0, "as", "KIND", "read the bytes as this; a wrong kind lists all"},
    [OPTION_SPI] = {0, "spi", "HEX", "the two SPI bytes of a PoR's packet"},
    [OPTION_KIC] = {0, "kic", "HEX", "that packet's KIc byte"},
    [OPTION_KID] = {0, "kid", "HEX", "that packet's KID byte"},
    [OPTION_SHOW_KEYS] = {0, "show-keys", NULL, "show PINs and other secrets"},
    [OPTION_COLOUR] = {0, "color", "WHEN", "auto (a terminal, unless NO_COLOR), always or never"},
    [OPTION_HELP] = {'h', "help", NULL, "print this help"},
    [OPTION_VERSION] = {'v', "version", NULL, "print the version"},
};

static void add_word(struct words *words, const char *word)
{
    words->items = memory_resize(words->items, (words->count + 1) * sizeof *words->items);
    words->items[words->count++] = word;
}

static enum option_id id_of(int code)
{
    enum option_id id = 0;

    while (id < OPTION_COUNT && code != FIRST_LONG + (int)id &&
           (!code || code != OPTIONS[id].letter))
        id++;
    return id;
}

static bool report(int code, const char *word, struct error *error)
{
    enum option_id id = id_of(optopt);

    if (id < OPTION_COUNT)
        return error_set(error, code == ':' ? "--%s needs a value" : "--%s takes no value",
                         OPTIONS[id].name);
    if (optopt)
        return error_set(error, "unknown option -%c", optopt);
    return error_set(error, "unknown option %.*s", (int)strcspn(word, "="), word);
}

bool options_parse(int argc, char **argv, bool (*ends_options)(const struct words *operands),
                   struct options *options, struct error *error)
{
    struct option long_options[OPTION_COUNT + 1] = {0};
    char letters[2 * OPTION_COUNT + 3] = "-:";
    char *letter = letters + strlen(letters);

    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const struct option_row *row = &OPTIONS[id];

        long_options[id] = (struct option){row->name, row->value ? required_argument : no_argument,
                                           NULL, FIRST_LONG + (int)id};
        if (row->letter)
            *letter++ = row->letter;
        if (row->letter && row->value)
            *letter++ = ':';
    }
    for (int code; !ends_options(&options->operands) &&
                   (code = getopt_long(argc, argv, letters, long_options, NULL)) != -1;) {
        if (code == '?' || code == ':')
            return report(code, argv[optind - 1], error);
        add_word(code == OPERAND ? &options->operands : &options->values[id_of(code)], optarg);
    }
    while (optind < argc)
        add_word(&options->operands, argv[optind++]);
    return true;
}

void options_free(struct options *options)
{
    free(options->operands.items);
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        free(options->values[id].items);
}

const char *option_value(const struct options *options, enum option_id id)
{
    const struct words *values = &options->values[id];

    return values->count ? values->items[values->count - 1] : NULL;
}

bool option_number(const struct options *options, enum option_id id, uint64_t most,
                   uint64_t *number, struct error *error)
{
    const char *value = option_value(options, id);
    char *end = NULL;

    if (!value)
        return true;
    errno = 0;
    *number = strtoull(value, &end, 10);
    if (errno || *end || *value == '-' || *number == 0 || *number > most)
        return error_set(error, "--%s takes a number from 1 to %" PRIu64, OPTIONS[id].name, most);
    return true;
}

bool options_check(const struct options *options, uint64_t taken, const char *command,
                   struct error *error)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (option_given(options, id) && !(taken & TAKES(id)))
            return error_set(error, "%s does not take --%s", command, OPTIONS[id].name);
    return true;
}

void options_print_help(uint64_t taken, FILE *stream)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const struct option_row *row = &OPTIONS[id];
        char short_form[] = {'-', row->letter, ',', '\0'};
        char long_form[32];

        if (!(taken & TAKES(id)))
            continue;
        snprintf(long_form, sizeof long_form, "--%s %s", row->name, row->value ? row->value : "");
        fprintf(stream, "  %-3s %-17s %s\n", row->letter ? short_form : "", long_form, row->help);
    }
}
