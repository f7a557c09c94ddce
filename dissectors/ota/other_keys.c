#include "dissectors/ota/other_keys.h"

#include "dissectors/core/handoffs.h"
#include "dissectors/core/known_keys.h"

#define SETS_TRIED 64

struct trial {
    const struct secured_packet *packet;
    struct arena *arena;
    struct deciphered found;
};

static bool fits(struct trial *trial, const struct secured_packet *packet, struct key_set set)
{
    trial->found = ota_decipher_with(packet, set, trial->arena);
    return trial->found.integrity == INTEGRITY_VERIFIED &&
           (trial->found.was_deciphered || trial->found.checksum->block != BLOCK_NONE);
}

static struct deciphered named(struct trial *trial, const struct key_set *set, const char *label,
                               const struct text *explanation)
{
    struct mistake *mistake = arena_take(trial->arena, sizeof *mistake);

    *mistake = (struct mistake){label, .explanation = text_string(explanation)};
    trial->found.integrity = INTEGRITY_MISMATCH;
    trial->found.keys = set;
    trial->found.mistake = mistake;
    return trial->found;
}

static bool fits_swapped(struct trial *trial, const struct key_set *set)
{
    struct key_set swapped = *set;

    swapped.keys[KEY_KIC] = set->keys[KEY_KID];
    swapped.keys[KEY_KID] = set->keys[KEY_KIC];
    return fits(trial, trial->packet, swapped);
}

/* With "implicit" in KIc and KID, the key set chooses the algorithms. */
static bool fits_other_algorithms(struct trial *trial, struct key_set set)
{
    struct secured_packet packet = *trial->packet;
    struct ota_security security = *packet.security;

    security.kic &= 0xf0;
    security.kid &= 0xf0;
    packet.security = &security;
    for (size_t i = 0; CIPHERS[i] && (i == 0 || packet.protection.ciphered); i++) {
        set.implicit_cipher = CIPHERS[i];
        for (size_t j = 0; CHECKSUMS[j]; j++) {
            set.implicit_checksum = CHECKSUMS[j];
            if (fits(trial, &packet, set))
                return true;
        }
    }
    return false;
}

static void explain_algorithms(const struct trial *trial, struct text *out)
{
    const struct ota_security *security = trial->packet->security;

    if (trial->found.was_deciphered)
        text_format(out, "it is deciphered with %s and ", trial->found.cipher->name);
    text_format(out, "%s is used; KIc %02X and KID %02X must name the algorithms that were used",
                trial->found.checksum->name, security->kic, security->kid);
}

struct deciphered other_keys_try(const struct secured_packet *packet, const struct context *context,
                                 struct arena *arena)
{
    struct trial trial = {packet, .arena = arena};
    struct key_query all = known_keys(context, KEYS_OTA, ANY_VERSION, arena);
    struct key_query own = all;
    struct text words = {.arena = arena};
    const struct key_set *set = NULL;
    bool has_checksum = packet->protection.check == CHECK_REDUNDANCY ||
                        packet->protection.check == CHECK_CRYPTOGRAPHIC;

    own.version = ota_main_key_set(packet->security);
    own.tar = ota_tar(packet->security);
    for (size_t i = 0;
         i < SETS_TRIED && has_checksum && (set = key_ring_next(context->keys, &all, set)); i++) {
        bool is_own = key_set_fits(set, &own);

        if (!is_own && fits(&trial, packet, *set)) {
            text_format(&words,
                        "that set is used, but the header names key set %d for this TAR; the "
                        "sender must name the set that it uses",
                        own.version);
            return named(&trial, set, "another key set", &words);
        }
        if (is_own && fits_swapped(&trial, set)) {
            text_add(&words, "its KIc and KID keys are swapped; the sender or the key file has "
                             "them the wrong way round");
            return named(&trial, set, "KIc and KID swapped", &words);
        }
        if (is_own && fits_other_algorithms(&trial, *set)) {
            explain_algorithms(&trial, &words);
            return named(&trial, set, "another algorithm", &words);
        }
    }
    return (struct deciphered){0};
}

static bool makes_sense(const struct secured_packet *packet, const struct deciphered *deciphered)
{
    struct cursor in = cursor_over(deciphered->plain);
    uint64_t counter = cursor_number(&in, COUNTER_SIZE);
    size_t padding = cursor_u8(&in);

    cursor_take_last(&in, padding);
    if (!deciphered->is_readable || in.failed)
        return false;
    return packet->way == IN_RESPONSE ? counter == packet->due_counter
                                      : HANDOFFS.script.is_evident(in);
}

/* With "implicit" in KIc, the key set chooses the cipher. Null leaves the bytes as they are. */
static bool deciphers(struct trial *trial, const struct cipher *cipher, struct bytes key)
{
    struct secured_packet packet = *trial->packet;
    struct ota_security security = *packet.security;

    security.kic &= 0xf0;
    packet.security = &security;
    packet.protection.ciphered = cipher;
    trial->found = ota_decipher_with(
        &packet,
        (struct key_set){.kind = KEYS_OTA, .implicit_cipher = cipher, .keys[KEY_KIC] = key},
        trial->arena);
    return makes_sense(&packet, &trial->found);
}

static const char *find_other_cipher(struct trial *trial, const struct deciphered *own,
                                     const struct context *context, struct text *words)
{
    struct key_query all = known_keys(context, KEYS_OTA, ANY_VERSION, trial->arena);
    const struct key_set *set = NULL;

    if (deciphers(trial, NULL, (struct bytes){0})) {
        text_add(words, "is in clear, but the SPI asks for it ciphered");
        return "in clear";
    }
    if (deciphers(trial, own->cipher, own->keys->keys[KEY_KID])) {
        text_add(words, "is ciphered with the KID key, but must be with the KIc key");
        return "ciphered with KID";
    }
    for (size_t i = 0; CIPHERS[i]; i++) {
        if (deciphers(trial, CIPHERS[i], own->keys->keys[KEY_KIC])) {
            text_format(words, "is ciphered with %s, but KIc %02X names %s", CIPHERS[i]->name,
                        trial->packet->security->kic, own->cipher->name);
            return "another cipher";
        }
    }
    for (size_t i = 0; i < SETS_TRIED && (set = key_ring_next(context->keys, &all, set)); i++) {
        if (set->version != ANY_VERSION && deciphers(trial, own->cipher, set->keys[KEY_KIC])) {
            text_format(words, "is ciphered with key set %d, but KIc names key set %d",
                        set->version, ota_key_set(trial->packet->security->kic));
            return "another key set";
        }
    }
    return NULL;
}

struct deciphered other_ciphers_try(const struct secured_packet *packet,
                                    const struct deciphered *own, const struct context *context,
                                    struct arena *arena)
{
    struct trial trial = {packet, .arena = arena};
    struct text words = {.arena = arena};

    if (packet->protection.check != CHECK_NONE || !own->was_deciphered || !own->keys ||
        makes_sense(packet, own))
        return (struct deciphered){0};

    const char *label = find_other_cipher(&trial, own, context, &words);
    struct deciphered found =
        label ? named(&trial, own->keys, label, &words) : (struct deciphered){0};

    found.integrity = INTEGRITY_NONE;
    return found;
}
