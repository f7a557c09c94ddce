#include "cli/command.h"
#include "decode/unicode.h"
#include "keys/card_list.h"
#include "keys/key_file.h"

#define CARDS_SHOWN 10

static void add_selectors(const struct key_set *set, struct text *out)
{
    if (set->version != ANY_VERSION)
        text_format(out, ", %s %d",
                    set->kind == KEYS_OTA    ? "keyset"
                    : set->kind == KEYS_SUCI ? "id"
                                             : "version",
                    set->version);
    if (set->tar.size) {
        text_add(out, ", tar ");
        text_add_hex(out, set->tar);
    }
    if (set->iccid)
        text_format(out, ", iccid %s", set->iccid);
    if (set->identity)
        text_format(out, ", identity %s", set->identity);
    if (set->implicit_cipher)
        text_format(out, ", cipher %s", set->implicit_cipher->name);
    if (set->implicit_checksum)
        text_format(out, ", checksum %s", set->implicit_checksum->name);
    if (set->diversification != DIVERSIFY_NONE)
        text_format(out, ", diversify %s", DIVERSIFICATION_NAMES[set->diversification]);
    if (set->algorithm != AKA_ANY)
        text_format(out, ", algorithm %s", AKA_ALGORITHM_NAMES[set->algorithm]);
    if (set->iterations)
        text_format(out, ", iterations %u", set->iterations);
    if (set->constants)
        text_add(out, ", its own constants");
    if (set->eid.size) {
        text_add(out, ", eid ");
        text_add_hex(out, set->eid);
    }
}

static void add_check_value(const char *name, enum block_cipher block, struct bytes key,
                            struct text *out)
{
    uint8_t value[CHECK_VALUE_SIZE];

    if (!crypto_check_value(block, key, value))
        return;
    text_format(out, "  %s ", name);
    text_add_hex(out, (struct bytes){value, sizeof value});
}

/* A file does not say whether 16 or 24 bytes are for 3DES or for AES, so both values are given. */
static void add_check_values(const struct key_set *set, enum key_role role, struct text *out)
{
    struct bytes key = set->keys[role];

    if (role == KEY_PSK || role == KEY_MS || role == KEY_MS_TLS || role >= KEY_MCV) {
        add_check_value("SHA-256", BLOCK_NONE, key, out);
        return;
    }
    if (set->kind != KEYS_USIM && set->kind != KEYS_ESIM) {
        add_check_value("DES", BLOCK_DES, key, out);
        add_check_value("3DES", key.size == 16 ? BLOCK_3DES2 : BLOCK_3DES3, key, out);
    }
    add_check_value("AES", BLOCK_AES, key, out);
}

static void print_set(const struct key_set *set, bool show_keys)
{
    struct arena arena = {0};
    struct text heading = {.arena = &arena};
    struct text out = {.arena = &arena};

    text_format(&heading, "%s:%u: [%s%s%s]", set->file, set->line, KEY_KIND_NAMES[set->kind],
                *set->label ? " " : "", set->label);
    add_selectors(set, &heading);
    unicode_add_printable(&out, text_string(&heading));
    for (enum key_role role = 0; role < KEY_ROLES; role++) {
        if (!set->keys[role].size)
            continue;
        text_format(&out, "\n  %-6s %2zu bytes  check value", KEY_ROLE_NAMES[role],
                    set->keys[role].size);
        add_check_values(set, role, &out);
        if (show_keys) {
            text_add(&out, "  key ");
            text_add_hex(&out, set->keys[role]);
        }
    }
    puts(text_string(&out));
    arena_free(&arena);
}

/* A card in several rows stands once, with the sets of all. */
static void print_cards(const struct key_ring *ring, bool show_keys)
{
    for (size_t i = 0; i < size_min(ring->card_count, CARDS_SHOWN); i++) {
        const char *iccid = card_list_iccid(ring, i);
        struct arena arena = {0};

        if (i && strcmp(iccid, card_list_iccid(ring, i - 1)) == 0)
            continue;
        for (enum key_kind kind = 0; kind < KEY_KINDS; kind++)
            for (const struct key_set *set = card_list_sets(ring, iccid, kind, &arena); set;
                 set = set->next)
                if (kind != KEYS_SCP || strstr(set->label, "SCP"))
                    print_set(set, show_keys);
        arena_free(&arena);
    }
    if (ring->card_count > CARDS_SHOWN)
        printf("and %zu more cards\n", ring->card_count - CARDS_SHOWN);
}

static int run(struct invocation *invocation)
{
    for (size_t i = 0; i < invocation->operands.count; i++)
        if (!key_file_load(&invocation->keys, invocation->operands.items[i], &invocation->error))
            return EXIT_TROUBLE;
    if (!invocation->keys.first && !invocation->keys.card_count && !invocation->keys.logged_count) {
        error_set(&invocation->error, "usage: apduscope keys [OPTION...] KEYFILE...");
        return EXIT_TROUBLE;
    }
    for (const struct key_set *set = invocation->keys.first; set; set = set->next)
        print_set(set, option_given(invocation->options, OPTION_SHOW_KEYS));
    print_cards(&invocation->keys, option_given(invocation->options, OPTION_SHOW_KEYS));
    if (invocation->keys.logged_count)
        printf("TLS secrets from key logs: %zu\n", invocation->keys.logged_count);
    return EXIT_OK;
}

const struct cli_command KEYS_COMMAND = {
    .name = "keys",
    .operands = "KEYFILE...",
    .summary = "check key files, and show each key's length and check value",
    .description = "Checks key files, and shows each key's kind, length and check value. The keys\n"
                   "themselves are printed only with --show-keys.",
    .options = TAKES(OPTION_SHOW_KEYS),
    .most_operands = SIZE_MAX,
    .run = run,
};
