#include <unistd.h>

#include "cli/printer.h"
#include "decode/hex.h"
#include "decode/lines.h"
#include "decode/pasted_hex.h"
#include "dissectors/entry/pasted.h"
#include "judges/judges.h"

#define PASTE_LIMIT (4 * LINE_LIMIT)
#define PROFILE_LIMIT LINE_LIMIT

/* As against hex, which is text. */
static bool is_binary(struct bytes bytes)
{
    for (struct cursor in = cursor_over(bytes); cursor_left(&in);) {
        uint8_t byte = cursor_u8(&in);

        if (byte < '\t' || (byte > '\r' && byte < ' '))
            return true;
    }
    return false;
}

/* ES9+ carries a bound package so. These are the first letters that its tag gives. */
static bool add_base64(struct bytes text, struct text *bytes)
{
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    unsigned bits = 0;
    unsigned count = 0;

    if (!bytes_start_with(text, string_bytes("vza")))
        return false;
    for (struct cursor in = cursor_over(text); cursor_left(&in);) {
        const char *digit = memchr(DIGITS, cursor_u8(&in), sizeof DIGITS - 1);

        bits = digit ? (bits << 6 | (unsigned)(digit - DIGITS)) & 0xffff : bits;
        count += digit ? 6 : 0;
        if (count >= 8)
            text_add_char(bytes, (char)(bits >> (count -= 8)));
    }
    return true;
}

/* The bytes themselves go to `bytes`, and hex to `paste`. */
static bool add_file(const char *path, struct text *paste, struct text *bytes, struct error *error)
{
    struct input *input = input_open(path, error);

    if (!input)
        return false;
    input_await(input, PASTE_LIMIT + 1);

    struct bytes all = input_bytes(input);
    struct lines lines = lines_over(input, paste->arena);
    bool is_marked = all.size >= 2 && cursor_peek(cursor_over(all)) >= 0xfe; /* as UTF-16 */
    bool is_hex = is_marked || (!is_binary(all) && !add_base64(all, bytes));

    if (!is_marked && is_binary(all))
        text_add_bytes(bytes, all);
    for (char *line = NULL; is_hex && paste->size <= PASTE_LIMIT && lines_await(&lines, &line);)
        text_format(paste, "%s\n", line);
    input_close(input);
    return true;
}

/* A word that is hex stays so, even where a file has that name. */
static bool names_file(const char *word, struct arena *arena)
{
    struct text bytes = {.arena = arena};

    return strcmp(word, "-") == 0 || (hex_parse(word, &bytes) && access(word, F_OK) == 0);
}

static bool read_operands(const struct words *operands, struct text *bytes, struct error *error)
{
    struct text paste = {.arena = bytes->arena};

    for (size_t i = 0; i < operands->count; i++) {
        if (!names_file(operands->items[i], paste.arena))
            text_format(&paste, "%s ", operands->items[i]);
        else if (!add_file(operands->items[i], &paste, bytes, error))
            return false;
    }

    const char *fault =
        paste.size > PASTE_LIMIT ? NULL : pasted_hex_parse(text_string(&paste), bytes);

    if (fault && operands->count == 1 && strpbrk(*operands->items, "/") &&
        !strchr(*operands->items, ' '))
        return error_set(error, "%s: %s", *operands->items,
                         access(*operands->items, F_OK) == 0
                             ? "it holds neither hex nor an object in DER or base64"
                             : "no such file");
    if (fault)
        return error_set(error, "the hex has %s, after byte %zu", fault, bytes->size);
    if (paste.size > PASTE_LIMIT || bytes->size > PROFILE_LIMIT)
        return error_set(error, "the input is longer than any command or profile");
    return bytes->size || error_set(error, "the hex holds no bytes");
}

static bool read_code(struct invocation *invocation, enum option_id id, const char *name,
                      size_t size, uint64_t *code)
{
    const char *value = option_value(invocation->options, id);
    struct text bytes = {0};
    bool fits = !value || (!hex_parse(value, &bytes) && bytes.size == size);
    struct cursor in = cursor_over(text_bytes(&bytes));

    *code = cursor_number(&in, size);
    text_free(&bytes);
    if (value && id != OPTION_SPI && !option_given(invocation->options, OPTION_SPI))
        return error_set(&invocation->error, "--%s needs --spi", name);
    return fits ||
           error_set(&invocation->error,
                     "--%s takes %zu hex digits from the packet's header; keys are loaded with -k",
                     name, 2 * size);
}

static bool read_security(struct invocation *invocation, struct pasted *pasted)
{
    uint64_t spi = 0;
    uint64_t kic = 0;
    uint64_t kid = 0;

    if (!read_code(invocation, OPTION_SPI, "spi", 2, &spi) ||
        !read_code(invocation, OPTION_KIC, "kic", 1, &kic) ||
        !read_code(invocation, OPTION_KID, "kid", 1, &kid))
        return false;
    pasted->has_security = option_given(invocation->options, OPTION_SPI);
    pasted->spi = (uint16_t)spi;
    pasted->kic = (uint8_t)kic;
    pasted->kid = (uint8_t)kid;
    return true;
}

static bool decode(struct invocation *invocation, struct printer *printer, struct arena *arena)
{
    struct text bytes = {.arena = arena};
    struct text kinds = {.arena = arena};
    struct pasted pasted = {.kind = option_value(invocation->options, OPTION_AS)};
    struct frame frame = {.time = TIME_UNKNOWN};
    struct row row = {1, .exchange = {&frame, .frame_count = 1}};

    if (!read_security(invocation, &pasted) ||
        !read_operands(&invocation->operands, &bytes, &invocation->error))
        return false;
    pasted.bytes = text_bytes(&bytes);
    pasted_add_kinds(&kinds);
    if (!pasted_dissect(&pasted, &invocation->keys, &JUDGES, arena, &row.dissection))
        return error_set(&invocation->error, "%s; --as takes %s",
                         pasted.kind ? "unknown kind" : "the bytes fit no kind that can be guessed",
                         kinds.data);
    printer->tree = true;
    printer_print(printer, &row);
    return true;
}

static int run(struct invocation *invocation)
{
    struct printer printer;
    struct arena arena = {0};
    bool done = printer_init(&printer, invocation, stdout) && decode(invocation, &printer, &arena);

    printer_free(&printer);
    arena_free(&arena);
    return done ? EXIT_OK : EXIT_TROUBLE;
}

const struct cli_command DECODE_COMMAND = {
    .name = "decode",
    .operands = "HEX...|FILE",
    .summary = "decode one pasted ATR, APDU, toolkit message, SMS, packet, script or profile",
    .description =
        "Prints the tree of one pasted thing, and says how it was read. The hex may be\n"
        "spelled in any common way. A file, or - for standard input, holds hex or the\n"
        "bytes themselves, as an eSIM profile does. A PoR does not say how it is secured,\n"
        "so give its packet's --spi, --kic and --kid.",
    .options = PRINT_OPTIONS | TAKES(OPTION_AS) | TAKES(OPTION_SPI) | TAKES(OPTION_KIC) |
               TAKES(OPTION_KID),
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
