/* Reasons for a card to refuse a packet, which lie in its header and in what came before it. */
#include <inttypes.h>

#include "dissectors/core/declared.h"
#include "dissectors/core/tar.h"
#include "dissectors/ota/por.h"
#include "judges/sender/sender.h"

SHARED_RULE(RULE_CARD_DISAGREES, "ota.card-disagrees", SEVERITY_WARNING, BLAME_NOBODY, NULL,
            "The PoR contradicts what was worked out here");

RULE(LOW, "ota.counter-low", SEVERITY_ERROR, BLAME_SENDER,
     "TS 102 225, 5.1.4; TS 31.048, 5.2.5 CRRN5", "The counter is not above the card's");
RULE(HIGH, "ota.counter-high", SEVERITY_ERROR, BLAME_SENDER,
     "TS 102 225, 5.1.1; TS 31.048, 5.2.5 CRRN5", "The counter is more than one above the card's");
RULE(BLOCKED, "ota.counter-blocked", SEVERITY_ERROR, BLAME_SENDER, "TS 102 225, 5.1.4",
     "The card's counter is at its end");
RULE(MINIMUM, "ota.below-minimum", SEVERITY_ERROR, BLAME_SENDER,
     "TS 102 226, 6.1; TS 103 481, RQ05_1802",
     "The SPI is below the level that INSTALL set, or that is declared");
RULE(UNSIGNED, "ota.unsecured-management", SEVERITY_WARNING, BLAME_SENDER,
     "TS 102 226, 8.0; TS 103 481, RQ05_0109",
     "Card management is sent without a cryptographic checksum");
RULE(KEY_SETS, "ota.key-sets-differ", SEVERITY_WARNING, BLAME_SENDER, "TS 102 225, A.2",
     "KIc and KID name different key sets");
RULE(POR_SECURITY, "ota.por-security", SEVERITY_WARNING, BLAME_SENDER, "TS 102 225, 5.1.1",
     "The PoR is asked for with other security than the packet has");
RULE(AES_COUNTER, "ota.aes-counter", SEVERITY_WARNING, BLAME_SENDER, "TS 102 225, 5.1.2",
     "AES is used without a counter that is checked");

/*
 * Many cards are older or milder than the standard, so its acceptance silences the lesser rules.
 * Any PoR also outweighs what we have only assumed.
 */
PRINTF_LIKE(4)
static void report(const struct event *event, const struct rule *rule, struct premise premise,
                   const char *format, ...)
{
    enum por_verdict verdict = event->packet.por->verdict;
    struct text text = node_text(event->node);
    va_list arguments;

    if (premise.basis == BASIS_ASSUMED && verdict != POR_UNKNOWN)
        return;
    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    if (verdict < POR_DEFERRED && premise.basis != BASIS_ASSUMED)
        judge_report(event->node, rule, GROUNDS(premise), "%s", text.data);
    else if (verdict < POR_DEFERRED)
        judge_report(event->node, rule, GROUNDS(premise), "%.*s", (int)strcspn(text.data, ";"),
                     text.data);
    else if (rule->severity == SEVERITY_ERROR)
        judge_report(event->node, &RULE_CARD_DISAGREES, GROUNDS(premise),
                     "the card accepted the packet, although %.*s", (int)strcspn(text.data, ";"),
                     text.data);
}

/* The PoR proves what we assumed, if it names that very fault. */
static struct premise confirmed(const struct event *event, struct premise premise,
                                enum por_code status)
{
    const struct por *por = event->packet.por;

    return por->verdict == POR_REFUSED && por->status == status ? premise_seen(premise.row)
                                                                : premise;
}

static void judge_counter(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;
    struct premise premise = confirmed(event, sent->counter_premise, sent->counter_fault);
    bool must_be_next = sent->security.counter_mode == COUNTER_NEXT;
    int key_set = ota_main_key_set(&sent->security);
    uint64_t reached = sent->card_counter;
    struct text when = node_text(event->node);

    if (!sent->counter_fault)
        return;
    if (premise.row == ROW_DECLARED)
        text_add(&when, "before the trace, as declared");
    else
        text_format(&when, "in row %" PRIu64, premise.row);
    if (sent->counter_fault == POR_COUNTER_BLOCKED)
        report(
            event, &BLOCKED, premise,
            "key set %d's counter reached its last value %s, and is blocked; the sender must use "
            "another key set",
            key_set, when.data);
    else if (sent->counter_fault == POR_COUNTER_LOW)
        report(event, &LOW, premise,
               "counter %" PRIu64 " is not above %" PRIu64 ", which key set %d reached %s; the "
               "sender must use %" PRIu64 "%s",
               sent->counter, reached, key_set, when.data, reached + 1,
               must_be_next ? "" : " or more");
    else
        report(event, &HIGH, premise,
               "counter %" PRIu64 " is not the next after %" PRIu64
               ", which key set %d reached %s; "
               "with this SPI the sender must use %" PRIu64,
               sent->counter, reached, key_set, when.data, reached + 1);
}

static void judge_level(const struct event *event)
{
    static const char *const WANTED[] = {[LACKS_CHECKSUM] = "a stronger checksum",
                                         [LACKS_CIPHERING] = "ciphering",
                                         [LACKS_COUNTER] = "a stricter counter"};
    enum security_lack lack = event->packet.sent->lack;
    const struct ota_security *given = &event->packet.sent->security;
    uint32_t tar = ota_tar_number(given);
    const struct installed *owner = tar_installed(event->context->card, tar);

    if (lack && !owner)
        report(event, &MINIMUM, premise_seen(0),
               "TAR %06X is declared to want a first SPI byte of at least %02X; the sender must "
               "ask for %s",
               tar, event->packet.sent->least_spi, WANTED[lack]);
    else if (lack)
        report(event, &MINIMUM,
               confirmed(event, event->packet.sent->lack_premise, POR_LEVEL_TOO_LOW),
               "the application that row %" PRIu64 " installed wants a first SPI byte of at least "
               "%02X; the sender must ask for %s",
               owner->row, owner->least_spi, WANTED[lack]);
    else if (tar_application(event->context->card, tar) == TAR_CARD_MANAGER &&
             given->command.check < CHECK_CRYPTOGRAPHIC)
        report(event, &UNSIGNED, premise_seen(0),
               "a security domain takes only packets with a cryptographic checksum or a signature");
}

const char *por_security_fault(const struct ota_security *security)
{
    struct ota_protection packet = security->command;
    struct ota_protection por = security->response;

    if (security->por_mode == POR_NEVER)
        return NULL;
    if (por.check != CHECK_NONE && por.check != packet.check)
        return "the SPI asks for another kind of checksum in the PoR than the packet has";
    return por.ciphered && !(packet.ciphered && packet.check == CHECK_CRYPTOGRAPHIC)
               ? "the SPI asks for a ciphered PoR, which only a packet that is ciphered and has a "
                 "cryptographic checksum may"
               : NULL;
}

static void judge_parameters(const struct event *event)
{
    const struct ota_security *it = &event->packet.sent->security;
    bool has_por = it->por_mode != POR_NEVER;
    bool uses_kic = it->command.ciphered || (has_por && it->response.ciphered);
    bool uses_kid = it->command.check == CHECK_CRYPTOGRAPHIC;
    int kic_set = ota_key_set(it->kic);
    int kid_set = ota_key_set(it->kid);

    if (uses_kic && uses_kid && kic_set && kid_set && kic_set != kid_set)
        report(event, &KEY_SETS, premise_seen(0),
               "KIc names key set %d and KID key set %d, but a GlobalPlatform card wants one set "
               "in both",
               kic_set, kid_set);
    if (por_security_fault(it))
        report(event, &POR_SECURITY, premise_seen(0), "%s", por_security_fault(it));
    if (it->counter_mode < COUNTER_HIGHER &&
        ((it->command.ciphered && ota_cipher(it->kic) == &AES_CBC) ||
         ota_checksum(it->kid, it->command.check) == &AES_CMAC))
        report(event, &AES_COUNTER, premise_seen(0),
               "with AES, the SPI must ask for a counter that is checked");
}

void judge_packet(const struct event *event)
{
    if (!event->packet.sent->is_well_formed)
        return;
    judge_level(event);
    judge_parameters(event);
    judge_counter(event);
}
