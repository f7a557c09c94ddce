#include "dissectors/ota/objections.h"

#include <inttypes.h>

#include "dissectors/ota/counters.h"
#include "dissectors/ota/tar.h"

#define COUNTER_END UINT64_C(0xffffffffff)

SHARED_RULE(RULE_CARD_DISAGREES, "ota.card-disagrees", SEVERITY_WARNING, BLAME_NOBODY, NULL,
            "The PoR contradicts what was worked out here");

RULE(LOW, "ota.counter-low", SEVERITY_ERROR, BLAME_SENDER, "TS 102 225, 5.1.4",
     "The counter is not above the card's");
RULE(HIGH, "ota.counter-high", SEVERITY_ERROR, BLAME_SENDER, "TS 102 225, 5.1.1",
     "The counter is more than one above the card's");
RULE(BLOCKED, "ota.counter-blocked", SEVERITY_ERROR, BLAME_SENDER, "TS 102 225, 5.1.4",
     "The card's counter is at its end");
RULE(MINIMUM, "ota.below-minimum", SEVERITY_ERROR, BLAME_SENDER, "TS 102 226, 6.1",
     "The SPI is below the level that INSTALL set");
RULE(UNSIGNED, "ota.unsecured-management", SEVERITY_WARNING, BLAME_SENDER, "TS 102 226, 8.0",
     "Card management is sent without a cryptographic checksum");
RULE(KEY_SETS, "ota.key-sets-differ", SEVERITY_WARNING, BLAME_SENDER, "TS 102 225, A.2",
     "KIc and KID name different key sets");
RULE(POR_SECURITY, "ota.por-security", SEVERITY_WARNING, BLAME_SENDER, "TS 102 225, 5.1.1",
     "The PoR is asked for with other security than the packet has");
RULE(AES_COUNTER, "ota.aes-counter", SEVERITY_WARNING, BLAME_SENDER, "TS 102 225, 5.1.2",
     "AES is used without a counter that is checked");

struct review {
    struct objections found;
    const struct sent_packet *sent;
    const struct card_state *card;
    struct arena *arena;
};

PRINTF_LIKE(3)
static void object(struct review *review, const struct rule *rule, const char *format, ...)
{
    struct text text = {.arena = review->arena};
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    review->found.items[review->found.count++] = (struct objection){rule, text_string(&text)};
    review->found.is_below_minimum |= rule == &MINIMUM;
    review->found.counter_status = rule == &LOW       ? POR_COUNTER_LOW
                                   : rule == &HIGH    ? POR_COUNTER_HIGH
                                   : rule == &BLOCKED ? POR_COUNTER_BLOCKED
                                                      : POR_OK;
    review->found.are_fatal |= rule->severity == SEVERITY_ERROR;
}

static void review_counter(struct review *review)
{
    const struct sent_packet *sent = review->sent;
    const struct counter *card = counters_find(review->card, sent);
    bool must_be_next = sent->security.counter_mode == COUNTER_NEXT;

    if (!card)
        return;
    if (card->value == COUNTER_END)
        object(review, &BLOCKED,
               "key set %d's counter reached its last value in row %" PRIu64
               ", and is blocked; the sender must use another key set",
               card->key_set, card->row);
    else if (sent->counter <= card->value)
        object(review, &LOW,
               "counter %" PRIu64 " is not above %" PRIu64 ", which key set %d reached in row "
               "%" PRIu64 "; the sender must use %" PRIu64 "%s",
               sent->counter, card->value, card->key_set, card->row, card->value + 1,
               must_be_next ? "" : " or more");
    else if (must_be_next && sent->counter > card->value + 1 && card->is_exact &&
             card->losses == review->card->losses)
        object(review, &HIGH,
               "counter %" PRIu64 " is not the next after %" PRIu64 ", which key set %d reached in "
               "row %" PRIu64 "; with this SPI the sender must use %" PRIu64,
               sent->counter, card->value, card->key_set, card->row, card->value + 1);
}

/* TS 102 226, 8.2.1.3.2.4.2. */
static void review_level(struct review *review)
{
    const struct ota_security *given = &review->sent->security;
    uint32_t tar = ota_tar_number(given);
    const struct installed *owner = tar_installed(review->card, tar);
    struct ota_security least =
        ota_security_given((uint16_t)(owner ? owner->least_spi << 8 : 0), 0, 0);
    const char *lack = given->command.check < least.command.check           ? "a stronger checksum"
                       : least.command.ciphered && !given->command.ciphered ? "ciphering"
                       : given->counter_mode < least.counter_mode           ? "a stricter counter"
                                                                            : NULL;

    if (owner && lack)
        object(review, &MINIMUM,
               "the application that row %" PRIu64 " installed wants a first SPI byte of at least "
               "%02X; the sender must ask for %s",
               owner->row, owner->least_spi, lack);
    else if (tar_application(review->card, tar) == TAR_CARD_MANAGER &&
             given->command.check < CHECK_CRYPTOGRAPHIC)
        object(review, &UNSIGNED,
               "a security domain takes only packets with a cryptographic checksum or a signature");
}

static void review_parameters(struct review *review)
{
    const struct ota_security *it = &review->sent->security;
    bool has_por = it->por_mode != POR_NEVER;
    bool uses_kic = it->command.ciphered || (has_por && it->response.ciphered);
    bool uses_kid = it->command.check == CHECK_CRYPTOGRAPHIC;
    int kic_set = ota_key_set(it->kic);
    int kid_set = ota_key_set(it->kid);

    if (uses_kic && uses_kid && kic_set && kid_set && kic_set != kid_set)
        object(review, &KEY_SETS,
               "KIc names key set %d and KID key set %d, but a GlobalPlatform card wants one set "
               "in both",
               kic_set, kid_set);
    if (has_por && it->response.check != CHECK_NONE && it->response.check != it->command.check)
        object(review, &POR_SECURITY,
               "the SPI asks for another kind of checksum in the PoR than the packet has");
    else if (has_por && it->response.ciphered && !(it->command.ciphered && uses_kid))
        object(review, &POR_SECURITY,
               "the SPI asks for a ciphered PoR, which only a packet that is ciphered and has a "
               "cryptographic checksum may");
    if (it->counter_mode < COUNTER_HIGHER &&
        ((it->command.ciphered && ota_cipher(it->kic) == &AES_CBC) ||
         ota_checksum(it->kid, it->command.check) == &AES_CMAC))
        object(review, &AES_COUNTER, "with AES, the SPI must ask for a counter that is checked");
}

struct objections objections_gather(const struct command_packet *packet,
                                    const struct context *context)
{
    struct review review = {.sent = &packet->sent, context->card, packet->node->tree->arena};

    if (packet->is_well_formed) {
        review_level(&review);
        review_parameters(&review);
        review_counter(&review);
    }
    return review.found;
}

void objections_raise(const struct objections *objections, struct node *node, bool was_accepted)
{
    for (size_t i = 0; i < objections->count; i++) {
        const struct objection *it = &objections->items[i];

        if (!was_accepted)
            finding_add(node, it->rule, "%s", it->text);
        else if (it->rule->severity == SEVERITY_ERROR)
            finding_add(node, &RULE_CARD_DISAGREES, "the card accepted the packet, although %.*s",
                        (int)strcspn(it->text, ";"), it->text);
    }
}
