/*
 * A packet in which nothing is wrong, and which a later read shows not to have run. That is the
 * card's fault only if it has run one like it; else its keys or counter may not be those assumed.
 */
#include <inttypes.h>

#include "dissectors/files/transfer.h"
#include "dissectors/ota/por.h"
#include "judges/card/card.h"

#define PACKET_LIMIT 32

RULE(SETUP, "setup.packet-dropped", SEVERITY_WARNING, BLAME_NOBODY, NULL,
     "A sound packet did not run, so the card's keys, counter or TARs may not be those assumed");
RULE(NOT_RUN, "ota.not-run", SEVERITY_ERROR, BLAME_CARD, "TS 31.048, 5.2.5 CRRN1",
     "A sound packet did not run, though the card has run one like it");

struct packet_notes {
    struct ota_security security;
    uint64_t row;
    uint64_t counter;
    unsigned doubts;
    bool knows_counter;
    bool has_run; /* by its PoR, or by a read */
};

static struct map *map_of(const struct context *context)
{
    return notes_map(context, NOTES_ON_PACKETS);
}

void note_sound_packet(const struct event *event)
{
    const struct sent_packet *sent = event->packet.sent;

    if (!sent->is_sound || sent->integrity == INTEGRITY_NO_KEY ||
        (sent->security.counter_mode >= COUNTER_HIGHER && !sent->counter))
        return;
    map_make_room(map_of(event->context), sent->row, PACKET_LIMIT);
    *(struct packet_notes *)map_edit(map_of(event->context), sent->row,
                                     sizeof(struct packet_notes)) =
        (struct packet_notes){sent->security, sent->row, sent->counter,
                              event->context->card->doubts, .knows_counter = sent->knows_counter};
}

void note_packet_as_run(const struct context *context, uint64_t row)
{
    if (map_find(*map_of(context), row))
        ((struct packet_notes *)map_edit(map_of(context), row, sizeof(struct packet_notes)))
            ->has_run = true;
}

bool packet_has_run(const struct context *context, uint64_t row)
{
    const struct packet_notes *notes = map_find(*map_of(context), row);

    return notes && notes->has_run;
}

/* What a packet that has run shows to be in order about another. */
enum proof {
    OF_TAR = 1,
    OF_KEYS = 2,
    OF_COUNTER = 4,
    OF_LEVEL = 8,
    OF_ALL = 15,
};

static unsigned proof_by(const struct packet_notes *earlier, const struct packet_notes *packet)
{
    const struct ota_security *then = &earlier->security;
    const struct ota_security *now = &packet->security;
    bool has_tar = ota_tar_number(then) == ota_tar_number(now);
    bool has_keys = (!now->command.ciphered || (then->command.ciphered && then->kic == now->kic)) &&
                    (!now->command.check ||
                     (then->command.check == now->command.check && then->kid == now->kid));
    bool has_level = has_tar && then->command.check <= now->command.check &&
                     then->counter_mode <= now->counter_mode &&
                     (now->command.ciphered || !then->command.ciphered);

    if (!earlier->has_run || earlier->doubts != packet->doubts)
        return 0;
    return (has_tar ? OF_TAR : 0U) | (has_keys ? OF_KEYS : 0U) | (has_level ? OF_LEVEL : 0U);
}

static void add_checks(const struct packet_notes *packet, unsigned proof, struct text *out)
{
    const struct ota_security *security = &packet->security;
    int key_set = ota_main_key_set(security);
    struct text list = {.arena = out->arena};

    if (!(proof & OF_KEYS))
        text_format(&list, "that the card's key set %d is the one loaded", key_set);
    if (!(proof & OF_COUNTER)) {
        text_separate(&list, ", and ");
        text_format(&list,
                    "that the counter of key set %d was %s %" PRIu64
                    " (an earlier run leaves it higher)",
                    key_set, security->counter_mode == COUNTER_NEXT ? "one below" : "below",
                    packet->counter);
    }
    if (!(proof & OF_LEVEL)) {
        text_separate(&list, ", and ");
        text_format(&list, "that TAR %06X %s", ota_tar_number(security),
                    proof & OF_TAR ? "takes this security level"
                                   : "is installed, and takes this security level");
    }
    text_format(out, "check %s", text_string(&list));
}

struct assurance {
    const struct packet_notes *packet; /* null unless it is a sound one that is still noted */
    unsigned proof;
    uint64_t precedent;
    const char *checks;
};

static struct assurance inquire_into(const struct event *event, uint64_t row)
{
    struct map map = *map_of(event->context);
    struct assurance it = {.packet = map_find(map, row)};
    const struct packet_notes *earlier = NULL;
    struct text checks = node_text(event->node);

    if (!it.packet)
        return it;

    const struct ota_security *security = &it.packet->security;

    it.proof =
        (security->command.ciphered || security->command.check ? 0U : OF_KEYS) |
        (security->counter_mode < COUNTER_HIGHER || it.packet->knows_counter ? OF_COUNTER : 0U);
    for (size_t i = 0; (earlier = map_at(map, i)); i++) {
        unsigned more =
            earlier == it.packet && earlier->has_run ? OF_ALL : proof_by(earlier, it.packet);

        it.precedent = more & OF_LEVEL ? earlier->row : it.precedent;
        it.proof |= more;
    }
    add_checks(it.packet, it.proof, &checks);
    it.checks = checks.data;
    return it;
}

void report_dropped_packet(const struct event *read, const struct known_part *write)
{
    const struct card_state *card = read->context->card;
    const struct selection *place = &read->file.access->place;
    struct assurance it = inquire_into(read, write->written_row);
    struct grounds grounds = GROUNDS(premise_of_place(place), premise_seen(write->written_row),
                                     premise_seen(it.precedent));

    if (!it.packet || write->resets != card->resets)
        return;
    if (it.proof != OF_ALL)
        judge_report(read->apdu->answered, &SETUP, grounds,
                     "nothing is wrong with the packet in row %" PRIu64
                     " by the loaded keys, but %s does not hold what it writes; %s",
                     it.packet->row, name_of_file(read->node, place), it.checks);
    else if (model_is_static(place) && write->generation == model_generation(card, place))
        judge_doubt_unless_tested(
            judge_report(read->apdu->answered, &NOT_RUN, grounds,
                         "%s does not hold what the packet in row %" PRIu64
                         " writes, though the card has taken its keys, counter and TAR",
                         name_of_file(read->node, place), it.packet->row),
            "but its application may lack the right to write there");
}

void report_silent_packet(const struct event *delivered)
{
    struct assurance it = inquire_into(delivered, delivered->context->row);

    if (it.packet && it.proof != OF_ALL)
        judge_report(delivered->node, &SETUP, THIS_ROW,
                     "nothing is wrong with the packet by the loaded keys, but the card has "
                     "nothing to say to it; %s",
                     it.checks);
}
