#include "dissectors/ota/checks.h"

#include "dissectors/core/declared.h"
#include "dissectors/core/loss.h"
#include "dissectors/core/tar.h"
#include "dissectors/ota/counters.h"

#define COUNTER_END UINT64_C(0xffffffffff)
#define PROOF_LIMIT 64

/* Another TAR may belong to another security domain, which has a counter of its own. */
static const char *doubt_of(const struct card_state *card, const struct counter *counter,
                            const struct counter_reading *reading, const struct sent_packet *sent)
{
    if (counter->doubts != card->doubts)
        return "but the card may have changed out of sight since";
    if (reading->row != counter->proved.row)
        return "but nothing shows that the card's counter stands there";
    if (reading->tar != ota_tar_number(&sent->security))
        return "but that was for another TAR, which may have a counter of its own";
    return sent->counter_fault == POR_COUNTER_HIGH && counter->unsettled
               ? "but a packet since may have moved it"
               : NULL;
}

static void check_counter(const struct card_state *card, struct sent_packet *sent)
{
    const struct counter *counter = counters_find(card, sent);

    if (!counter)
        return;

    bool is_proved_low = counter->proved.row && sent->counter <= counter->proved.value;
    const struct counter_reading *reading = is_proved_low ? &counter->proved : &counter->latest;
    bool is_followed = counter_is_exact(card, counter) || reading->row == card->packet_row;

    if (reading->value == COUNTER_END)
        sent->counter_fault = POR_COUNTER_BLOCKED;
    else if (sent->counter <= reading->value)
        sent->counter_fault = POR_COUNTER_LOW;
    else if (sent->security.counter_mode == COUNTER_NEXT && sent->counter > reading->value + 1 &&
             is_followed)
        sent->counter_fault = POR_COUNTER_HIGH;
    sent->card_counter = reading->value;
    sent->counter_premise = premise_doubted(reading->row, doubt_of(card, counter, reading, sent));
    if (sent->counter_premise.basis == BASIS_ASSUMED)
        return;
    sent->due_status = sent->counter_fault;
    sent->knows_counter = counter_is_exact(card, counter) &&
                          (reading->row == card->packet_row || reading->row == ROW_DECLARED);
}

static enum security_lack lack_of(const struct ota_security *given, uint8_t least_spi)
{
    struct ota_security least = ota_security_given((uint16_t)(least_spi << 8), 0, 0);

    return given->command.check < least.command.check           ? LACKS_CHECKSUM
           : least.command.ciphered && !given->command.ciphered ? LACKS_CIPHERING
           : given->counter_mode < least.counter_mode           ? LACKS_COUNTER
                                                                : LACKS_NOTHING;
}

/* TS 102 226, 8.2.1.3.2.4.2. */
static void check_level(const struct card_state *card, struct sent_packet *sent)
{
    const struct installed *owner = tar_installed(card, ota_tar_number(&sent->security));
    const struct declared_tar *own = declared_tar(ota_tar_number(&sent->security));

    sent->least_spi = owner ? owner->least_spi : own ? own->least_spi : 0;
    sent->lack = lack_of(&sent->security, sent->least_spi);
    if (owner)
        sent->lack_premise = premise_doubted(
            owner->row, !owner->is_confirmed ? "but nothing shows that the card took that INSTALL"
                        : owner->doubts != card->doubts
                            ? "but the card may have changed out of sight since"
                            : NULL);
    if (sent->lack && sent->lack_premise.basis != BASIS_ASSUMED)
        sent->due_status = POR_LEVEL_TOO_LOW;
}

static uint64_t proof_key(const struct sent_packet *sent)
{
    return (uint64_t)ota_tar_number(&sent->security) << 8 | sent->security.kid;
}

/* A checksum that fails may show only that the wrong key is loaded, unless that key has fitted. */
static bool is_certainly_forged(const struct card_state *card, const struct sent_packet *sent)
{
    struct ota_protection protection = sent->security.command;
    const unsigned *proof = map_find(card->maps[MAP_PROVEN_KEYS], proof_key(sent));

    return sent->integrity == INTEGRITY_MISMATCH &&
           ((proof && *proof == card->doubts) ||
            (protection.check == CHECK_REDUNDANCY && !protection.ciphered));
}

void checks_apply(struct card_state *card, struct sent_packet *sent)
{
    counters_take_declared(card, sent);
    if (sent->is_well_formed) {
        check_counter(card, sent);
        check_level(card, sent);
    }
    sent->is_forged = is_certainly_forged(card, sent);
    sent->is_sound &= !sent->lack && !sent->counter_fault;
}

void checks_note_arrival(struct card_state *card, struct sent_packet *sent)
{
    struct map *proofs = &card->maps[MAP_PROVEN_KEYS];

    if (sent->integrity == INTEGRITY_VERIFIED) {
        map_make_room(proofs, proof_key(sent), PROOF_LIMIT);
        *(unsigned *)map_edit(proofs, proof_key(sent), sizeof card->doubts) = card->doubts;
    }
    counters_unsettle(card, sent);
    card->packet_row = sent->row;
    card->generation++;
}

void checks_note_run(const struct context *context, const struct sent_packet *sent)
{
    if (!sent->is_readable && !sent->is_forged)
        loss_of_knowledge(context);
}

void checks_change_keys(struct card_state *card)
{
    map_clear(&card->maps[MAP_PROVEN_KEYS]);
    counters_unprove(card);
}
