#include "dissectors/ota/decipher.h"

#include "dissectors/core/known_keys.h"

static const struct mistake NO_MISTAKE = {0};

static const struct mistake MISTAKES[] = {
    {"CPL left out", "CPL is left out of it; the sender must include CPL and CHL", IN_COMMAND,
     .without_length = true},
    {"CHL left out", "CHL is left out of it; the sender must include CPL and CHL", IN_COMMAND,
     .without_header_length = true},
    {"CPL and CHL left out", "CPL and CHL are left out of it; the sender must include both",
     IN_COMMAND, .without_length = true, .without_header_length = true},
    {"SMS header included", "the SMS header 02 70 00 is included; the sender must start at CPL",
     IN_COMMAND, .with_sms_header = true},
    {"SMS header left out", "the SMS header 02 71 00 is left out of it; the card must include it",
     IN_RESPONSE, .without_identifier = true},
    {"header and lengths left out",
     "the SMS header, RPL and RHL are left out of it; the card must include all three", IN_RESPONSE,
     .without_identifier = true, .without_length = true, .without_header_length = true},
    {"extra zero block",
     "a block of zeros is added to input that is whole blocks already; none may be added",
     IN_COMMAND | IN_RESPONSE, .with_zero_block = true},
    {"padded before CMAC", "the input is filled up with zeros first; CMAC must get it as it is",
     IN_COMMAND | IN_RESPONSE, .padded_for_cmac = true},
};

/* Better results have higher ranks. */
enum rank {
    RANK_UNTRIED,
    RANK_GARBLED,
    RANK_UNCHECKED,
    RANK_MISMATCH,
    RANK_MISTAKE,
    RANK_VERIFIED,
};

/* A key under which the checksum is wrong. */
struct suspect {
    struct suspect *next;
    struct deciphered result;
    struct bytes key;
};

struct search {
    const struct secured_packet *packet;
    const struct key_ring *ring;
    struct key_query by_kic;
    struct key_query by_kid;
    struct arena *arena;
    uint8_t *plain; /* for the key being tried */
    struct text input;
    struct suspect *suspects;
    struct suspect **end; /* of that list */
    enum rank rank;
    struct deciphered best;
};

static struct key_query query_for(const struct secured_packet *packet,
                                  const struct context *context, uint8_t indicator,
                                  struct arena *arena)
{
    struct key_query query = known_keys(context, KEYS_OTA, ota_key_set(indicator), arena);

    query.tar = ota_tar(packet->security);
    return query;
}

static const struct cipher *cipher_of(const struct secured_packet *packet,
                                      const struct key_set *set)
{
    const struct cipher *coded = ota_cipher(packet->security->kic);

    return coded ? coded : set->implicit_cipher;
}

/* Before Release 6 a KID had no CRC codings, so the key file may overrule one that cannot be. */
static const struct checksum *checksum_of(const struct secured_packet *packet,
                                          const struct key_set *set)
{
    enum ota_check check = packet->protection.check;
    const struct checksum *checksum = ota_checksum(packet->security->kid, check);
    size_t size = packet->checksum_size;

    if (!checksum || (check == CHECK_REDUNDANCY && checksum->size != size))
        checksum = set && check < CHECK_SIGNATURE ? set->implicit_checksum : NULL;
    if (!checksum || size > checksum->size || size < size_min(checksum->size, 4))
        return NULL;
    return checksum;
}

static bool can_check(const struct secured_packet *packet, const struct key_set *set)
{
    const struct checksum *checksum = checksum_of(packet, set);

    return checksum && crypto_key_fits(checksum->block, set->keys[KEY_KID]);
}

static void consider(struct search *search, enum rank rank, struct deciphered result)
{
    if (rank <= search->rank)
        return;
    search->rank = rank;
    search->best = result;
    search->best.plain = arena_copy_bytes(search->arena, result.plain);
}

/* Returns false if the mistake cannot apply. */
static bool build_input(struct search *search, const struct deciphered *result,
                        const struct mistake *mistake)
{
    static const uint8_t COMMAND_HEADER[] = {0x02, 0x70, 0x00};
    const struct secured_packet *packet = search->packet;
    struct cursor plain = cursor_over(result->plain);
    struct text *input = &search->input;
    size_t block = crypto_block_size(result->checksum->block);

    text_cut(input, 0);
    if (ota_is_general_form(packet->bearer) &&
        (mistake->with_sms_header || mistake->without_identifier))
        return false;
    if (mistake->with_sms_header)
        text_add_bytes(input, (struct bytes){COMMAND_HEADER, sizeof COMMAND_HEADER});
    if (!mistake->without_identifier)
        text_add_bytes(input, packet->identifier);
    if (!mistake->without_length)
        text_add_bytes(input, packet->length);
    if (!mistake->without_header_length)
        text_add_bytes(input, packet->header_length);
    text_add_bytes(input, packet->clear_header);
    text_add_bytes(input, cursor_bytes(cursor_take(&plain, packet->header_rest)));
    cursor_skip(&plain, packet->checksum_size);
    text_add_bytes(input, cursor_bytes(plain));

    bool is_whole = input->size % block == 0;

    if (!mistake->with_zero_block && !mistake->padded_for_cmac)
        return true;
    text_add_little_endian(input, 0, block - input->size % block);
    if (mistake->padded_for_cmac)
        return result->checksum->method == CHECKSUM_CMAC && !is_whole;
    return result->checksum->block != BLOCK_NONE && is_whole;
}

static bool checksum_fits(struct search *search, const struct deciphered *result, struct bytes key,
                          const struct mistake *mistake, uint8_t *computed)
{
    struct cursor plain = cursor_over(result->plain);
    size_t size = search->packet->checksum_size;

    cursor_skip(&plain, search->packet->header_rest);
    return build_input(search, result, mistake) &&
           crypto_checksum(result->checksum, key, text_bytes(&search->input), computed) &&
           bytes_equal(cursor_bytes(cursor_take(&plain, size)), (struct bytes){computed, size});
}

static void try_checksum(struct search *search, struct deciphered result, const struct key_set *set)
{
    struct bytes key = set ? set->keys[KEY_KID] : (struct bytes){0};

    result.checksum = checksum_of(search->packet, set);
    result.keys = set ? set : result.keys;
    result.is_readable = true;
    result.integrity = INTEGRITY_VERIFIED;
    if (checksum_fits(search, &result, key, &NO_MISTAKE, result.expected)) {
        consider(search, RANK_VERIFIED, result);
        return;
    }
    result.integrity = INTEGRITY_MISMATCH;
    *search->end = arena_take(search->arena, sizeof(struct suspect));
    **search->end = (struct suspect){.result = result, .key = key};
    (*search->end)->result.plain = arena_copy_bytes(search->arena, result.plain);
    search->end = &(*search->end)->next;
    result.is_readable = !result.was_deciphered;
    consider(search, RANK_MISMATCH, result);
}

static void try_mistakes(struct search *search, struct suspect *suspect)
{
    uint8_t computed[CHECKSUM_LIMIT];

    for (size_t i = 0; search->rank < RANK_MISTAKE && i < COUNT(MISTAKES); i++) {
        suspect->result.mistake = &MISTAKES[i];
        if ((MISTAKES[i].packets & search->packet->way) &&
            checksum_fits(search, &suspect->result, suspect->key, &MISTAKES[i], computed))
            consider(search, RANK_MISTAKE, suspect->result);
    }
}

/* With no checksum to go by, a wrong key shows at least as a padding count that cannot be. */
static void take_unchecked(struct search *search, struct deciphered result)
{
    const struct secured_packet *packet = search->packet;
    struct cursor plain = cursor_over(result.plain);
    size_t data_size = result.plain.size - packet->header_rest - packet->checksum_size;

    cursor_skip(&plain, COUNTER_SIZE);
    result.is_readable =
        !result.was_deciphered ||
        cursor_peek(plain) <= size_min(data_size, crypto_block_size(result.cipher->block));
    consider(search, result.is_readable ? RANK_UNCHECKED : RANK_GARBLED, result);
}

/* A section that has both keys is used whole; otherwise the KID may come from any that fits. */
static void try_checksums(struct search *search, struct deciphered result)
{
    const struct secured_packet *packet = search->packet;
    const struct key_ring *ring = search->ring;
    const struct checksum *keyless = checksum_of(packet, NULL);
    struct key_query query = search->by_kid;

    take_unchecked(search, result);
    if (packet->protection.check == CHECK_NONE)
        return;
    if (keyless && keyless->block == BLOCK_NONE) {
        try_checksum(search, result, NULL);
        return;
    }
    if (result.keys && key_set_fits(result.keys, &query) && can_check(packet, result.keys)) {
        try_checksum(search, result, result.keys);
        if (ota_key_set(packet->security->kic) == query.version)
            return;
    }
    for (const struct key_set *set = NULL;
         search->rank < RANK_VERIFIED && (set = key_ring_next(ring, &query, set));)
        if (can_check(packet, set))
            try_checksum(search, result, set);
}

static void try_ciphers(struct search *search, struct deciphered result)
{
    const struct secured_packet *packet = search->packet;

    if (!packet->protection.ciphered) {
        try_checksums(search, result);
        return;
    }
    result.plain.data = search->plain;
    result.was_deciphered = true;
    while (search->rank < RANK_VERIFIED &&
           (result.keys = key_ring_next(search->ring, &search->by_kic, result.keys))) {
        result.cipher = cipher_of(packet, result.keys);
        if (result.cipher && crypto_decipher(result.cipher, result.keys->keys[KEY_KIC],
                                             cursor_bytes(packet->body), search->plain))
            try_checksums(search, result);
    }
}

static struct deciphered run_search(struct search *search, bool may_try_mistakes)
{
    const struct secured_packet *packet = search->packet;
    struct deciphered start = {
        .integrity = packet->protection.check == CHECK_NONE ? INTEGRITY_NONE : INTEGRITY_NO_KEY,
        .plain = cursor_bytes(packet->body),
        .cipher = packet->protection.ciphered ? ota_cipher(packet->security->kic) : NULL,
        .checksum = checksum_of(packet, NULL),
    };

    search->plain = arena_take(search->arena, start.plain.size);
    search->input.arena = search->arena;
    search->best = start;
    search->end = &search->suspects;
    try_ciphers(search, start);
    for (struct suspect *it = search->suspects; it && may_try_mistakes; it = it->next)
        try_mistakes(search, it);
    return search->best;
}

struct deciphered ota_decipher(const struct secured_packet *packet, const struct context *context,
                               struct arena *arena)
{
    struct search search = {
        packet, context->keys, query_for(packet, context, packet->security->kic, arena),
        query_for(packet, context, packet->security->kid, arena), .arena = arena};

    return run_search(&search, true);
}

struct deciphered ota_decipher_with(const struct secured_packet *packet, struct key_set set,
                                    struct arena *arena)
{
    struct key_ring ring = {.first = &set};
    struct key_query any = {KEYS_OTA, ANY_VERSION, .iccid = ""};
    struct search search = {packet, &ring, any, any, .arena = arena};

    set.next = NULL;
    set.origin = KEYS_FROM_FILE;

    struct deciphered deciphered = run_search(&search, false);

    deciphered.keys = NULL;
    return deciphered;
}

void ota_explain_lack(const struct secured_packet *packet, const struct deciphered *deciphered,
                      const struct context *context, struct text *out)
{
    bool lacks_cipher = packet->protection.ciphered && !deciphered->was_deciphered;
    uint8_t indicator = lacks_cipher ? packet->security->kic : packet->security->kid;
    struct key_query query = query_for(packet, context, indicator, out->arena);
    const struct key_set *set = key_ring_next(context->keys, &query, NULL);
    enum key_role role = lacks_cipher ? KEY_KIC : KEY_KID;
    const struct cipher *cipher = set ? cipher_of(packet, set) : ota_cipher(indicator);
    const struct checksum *checksum = checksum_of(packet, set);

    text_add(out, lacks_cipher ? "cannot be deciphered: " : "cannot be verified: ");
    if (!lacks_cipher && packet->protection.check == CHECK_SIGNATURE)
        text_add(out, "no standard defines the digital signature");
    else if (packet->protection.check == CHECK_UNKNOWN)
        text_add(out, "its command packet, which names the algorithm and the key, was not seen");
    else if (lacks_cipher ? !cipher : !checksum)
        text_format(out,
                    "%s %02X names no algorithm for it; give one with \"%s =\" in the key file",
                    lacks_cipher ? "KIc" : "KID", indicator, lacks_cipher ? "cipher" : "checksum");
    else if (set && set->keys[role].size)
        text_format(out, "%s needs a key of %s bytes, but the %s at %s:%u has %zu",
                    lacks_cipher ? cipher->name : checksum->name,
                    crypto_key_lengths(lacks_cipher ? cipher->block : checksum->block),
                    KEY_ROLE_NAMES[role], basename(set->file), set->line, set->keys[role].size);
    else if (context->keys->card_count > 1 && !*context->card->iccid)
        text_add(out, "the trace does not read the ICCID that picks a card from the list; load a "
                      "list of this card alone");
    else if (context->keys->card_count > 1 && !query.listed)
        text_format(out, "the card list has no OTA keys for ICCID %s", context->card->iccid);
    else
        text_format(out, "load the %s of key set %d with -k", KEY_ROLE_NAMES[role], query.version);
}
