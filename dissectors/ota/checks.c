#include "dissectors/ota/checks.h"

#include "dissectors/core/tar.h"
#include "dissectors/ota/counters.h"

#define COUNTER_END UINT64_C(0xffffffffff)
#define PROOF_LIMIT 64

static enum por_code check_counter(const struct card_state *card, const struct sent_packet *sent)
{
    const struct counter *counter = counters_find(card, sent);

    if (!counter)
        return POR_OK;
    if (counter->value == COUNTER_END)
        return POR_COUNTER_BLOCKED;
    if (sent->counter <= counter->value)
        return POR_COUNTER_LOW;
    return sent->security.counter_mode == COUNTER_NEXT && sent->counter > counter->value + 1 &&
                   counter->is_exact && counter->losses == card->losses
               ? POR_COUNTER_HIGH
               : POR_OK;
}

/* TS 102 226, 8.2.1.3.2.4.2. */
static enum security_lack check_level(const struct card_state *card,
                                      const struct ota_security *given)
{
    const struct installed *owner = tar_installed(card, ota_tar_number(given));

    if (!owner)
        return LACKS_NOTHING;

    struct ota_security least = ota_security_given((uint16_t)(owner->least_spi << 8), 0, 0);

    return given->command.check < least.command.check           ? LACKS_CHECKSUM
           : least.command.ciphered && !given->command.ciphered ? LACKS_CIPHERING
           : given->counter_mode < least.counter_mode           ? LACKS_COUNTER
                                                                : LACKS_NOTHING;
}

/* Another TAR may belong to another security domain, which has a counter of its own. */
static void foresee_status(const struct card_state *card, struct sent_packet *sent)
{
    const struct counter *counter = counters_find(card, sent);

    if (counter && counter->tar == ota_tar_number(&sent->security)) {
        if (counter->is_exact || sent->counter <= counter->value)
            sent->due_status = sent->counter_fault;
        sent->knows_counter = counter->is_exact && counter->losses == card->losses &&
                              counter->row == card->packet_row;
    }
    if (sent->lack)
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

    return sent->integrity == INTEGRITY_MISMATCH &&
           (map_find(card->maps[MAP_PROVEN_KEYS], proof_key(sent)) ||
            (protection.check == CHECK_REDUNDANCY && !protection.ciphered));
}

void checks_apply(const struct card_state *card, struct sent_packet *sent)
{
    if (sent->is_well_formed) {
        sent->lack = check_level(card, &sent->security);
        sent->counter_fault = check_counter(card, sent);
    }
    foresee_status(card, sent);
    sent->is_forged = is_certainly_forged(card, sent);
    sent->is_sound &= !sent->lack && !sent->counter_fault;
}

void checks_note_arrival(struct card_state *card, const struct sent_packet *sent)
{
    struct map *proofs = &card->maps[MAP_PROVEN_KEYS];

    if (sent->integrity == INTEGRITY_VERIFIED && !map_find(*proofs, proof_key(sent))) {
        map_make_room(proofs, proof_key(sent), PROOF_LIMIT);
        map_edit(proofs, proof_key(sent), 1);
    }
    if (!sent->is_readable && !sent->is_forged)
        map_clear(proofs);
    card->packet_row = sent->row;
    card->generation++;
}
