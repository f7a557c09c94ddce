/* Keeps its own notes on each CHV and PIN, and holds the card's answers against them. */
#include "judges/card/card.h"

#define CODE_TRIES 3
#define UNBLOCK_TRIES 10

RULE(TRIES, "pin.tries", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.9 to 6.6.2.13",
     "The count of tries does not follow the codes that were presented");
RULE(STATE, "pin.state", SEVERITY_ERROR, BLAME_CARD, "TS 51.017, 6.6.2.9 to 6.6.2.13",
     "A code is taken or refused against its value, or its being blocked, enabled or disabled");

struct secret {
    struct pin_tries tries;
    uint64_t digest; /* of its value; zero if not known */
};

struct pin_notes {
    struct secret code;
    struct secret unblocking;
    enum pin_answer enabled;
    unsigned presented; /* one more than the resets when it last was, rightly */
    bool is_of_sim;
    const struct card_file *application; /* of a local PIN */
};

/* The first and second PINs of TS 102 221, table 9.3. Other keys have limits of their own. */
static bool is_judged(const struct apdu *apdu, uint8_t reference)
{
    unsigned number = reference & 0x7f;

    return apdu->answered && !apdu->context->depth &&
           apdu_selection(apdu)->application != &ADF_OTHER &&
           ((number >= 1 && number <= 8) || reference == UNIVERSAL_PIN);
}

static struct pin_notes notes_on(const struct apdu *apdu, uint8_t reference)
{
    const struct pin_notes *found = map_find(*notes_map(apdu->context, NOTES_ON_PINS), reference);
    bool is_local = (reference & 0x80) && !apdu_is_gsm(apdu);
    struct pin_notes blank = {.is_of_sim = apdu_is_gsm(apdu),
                              .application = is_local ? apdu_selection(apdu)->application : NULL};

    return found && found->is_of_sim == blank.is_of_sim && found->application == blank.application
               ? *found
               : blank;
}

static void keep(const struct apdu *apdu, uint8_t reference, const struct pin_notes *notes)
{
    *(struct pin_notes *)map_edit(notes_map(apdu->context, NOTES_ON_PINS), reference,
                                  sizeof *notes) = *notes;
}

static void compare_tries(const struct apdu *apdu, const char *whose, struct pin_tries *due,
                          struct pin_tries told)
{
    if (told.is_known && due->is_known && told.left != due->left)
        finding_add(apdu->answered, &TRIES, "the card leaves %s %u tries, but must leave it %u",
                    whose, told.left, due->left);
    if (told.is_known)
        *due = told;
}

void judge_pin_status(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct pin_state report = *event->pin_status;

    if (!is_judged(apdu, report.reference))
        return;

    struct pin_notes notes = notes_on(apdu, report.reference);
    bool is_first = report.reference == PIN_1;

    if (report.enabled == notes.enabled && !report.tries.is_known)
        return;
    compare_tries(apdu, is_first ? "CHV1" : "CHV2", &notes.code.tries, report.tries);
    compare_tries(apdu, is_first ? "UNBLOCK CHV1" : "UNBLOCK CHV2", &notes.unblocking.tries,
                  report.unblock_tries);
    if (is_first && report.enabled && notes.enabled && report.enabled != notes.enabled)
        finding_add(apdu->answered, &STATE, "the card shows %s as %sabled, but it was %sabled",
                    notes.is_of_sim ? "CHV1" : "PIN1", report.enabled == PIN_YES ? "en" : "dis",
                    report.enabled == PIN_YES ? "dis" : "en");

    /* A SIM's CHV guards nothing until it is initialised, and CHV2 cannot be disabled. */
    if (report.enabled != PIN_NO && notes.is_of_sim)
        report.enabled = report.tries.is_known ? PIN_YES : PIN_UNKNOWN;
    notes.enabled = report.enabled;
    keep(apdu, report.reference, &notes);
}

/* Zero for a code that was not seen. */
static uint64_t take_digest(struct cursor *in)
{
    return cursor_left(in) ? map_hash(1, cursor_bytes(cursor_take(in, PIN_CODE_SIZE))) : 0;
}

static const char *reason_to_refuse(const struct apdu *apdu, const struct pin_notes *notes,
                                    const struct secret *secret, uint64_t digest)
{
    uint8_t ins = apdu->header.ins;
    bool needs_enabled = ins == PIN_DISABLE || (notes->is_of_sim && ins < PIN_DISABLE);

    if (secret->tries.is_known && !secret->tries.left)
        return "it is blocked";
    if (needs_enabled && notes->enabled == PIN_NO)
        return "it is disabled";
    if (ins == PIN_ENABLE && notes->enabled == PIN_YES)
        return "it is enabled already";
    return secret->digest && digest && secret->digest != digest ? "it last had another value"
                                                                : NULL;
}

static void take_right_code(const struct apdu *apdu, struct pin_notes *notes, struct secret *secret)
{
    uint8_t ins = apdu->header.ins;
    struct cursor in = apdu->data;
    uint64_t digest = take_digest(&in);
    const char *reason = reason_to_refuse(apdu, notes, secret, digest);

    if (reason)
        finding_add(apdu->answered, &STATE, "the card took the code, though %s", reason);
    *secret = (struct secret){{true, UNBLOCK_TRIES}, digest};
    notes->code = (struct secret){{true, CODE_TRIES}, cursor_left(&in) ? take_digest(&in) : digest};
    notes->presented = apdu->context->card->resets + 1;
    if (ins >= PIN_DISABLE)
        notes->enabled = ins == PIN_DISABLE ? PIN_NO : PIN_YES;
}

static void take_wrong_code(const struct apdu *apdu, struct secret *secret, struct pin_tries told)
{
    struct cursor in = apdu->data;
    bool was_open = secret->tries.is_known && secret->tries.left;

    if (was_open && secret->digest && secret->digest == take_digest(&in))
        finding_add(apdu->answered, &STATE, "the card refused the very code that it last took");
    secret->tries.left = (uint8_t)(secret->tries.left - was_open);
    if (!told.is_known && secret->tries.is_known && !secret->tries.left)
        finding_add(apdu->answered, &TRIES, "no try is left, so the card must answer 9840");
    compare_tries(apdu, "the code", &secret->tries, told);
}

void judge_pin(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    uint8_t reference = event->pin_reference;
    struct pin_notes notes = notes_on(apdu, reference);
    struct secret *secret = apdu->header.ins == PIN_UNBLOCK ? &notes.unblocking : &notes.code;
    struct pin_tries told = pin_tries_told(apdu);
    bool presents = pin_is_presented(apdu);

    if (!is_judged(apdu, reference)) {
        if (presents)
            notes_doubt_rights(apdu->context);
        return;
    }
    if (presents && apdu->done) {
        take_right_code(apdu, &notes, secret);
    } else if (presents && (told.is_known || apdu->sw == SW_WRONG_CHV)) {
        take_wrong_code(apdu, secret, told);
        notes.presented = 0;
    } else {
        compare_tries(apdu, "the code", &secret->tries, told);
    }
    if (apdu->done && !told.is_known) {
        notes_of(apdu->context)->was_presented[reference == PIN_2] = true;
        notes_of(apdu->context)->doubts_rights |= reference != PIN_1 && reference != PIN_2;
    }
    keep(apdu, reference, &notes);
}

/* On a UICC a disabled PIN may be replaced, and a local one ends with its application's session. */
enum pin_answer pin_is_wanting(const struct apdu *apdu, uint8_t reference)
{
    const struct card_state *card = apdu->context->card;
    struct pin_notes notes = notes_on(apdu, reference);
    bool is_blocked = notes.code.tries.is_known && !notes.code.tries.left;

    if (notes.presented == card->resets + 1 && !notes.application)
        return PIN_NO;
    if (notes.enabled == PIN_NO && notes.is_of_sim && !is_blocked)
        return PIN_NO;
    return notes.enabled == PIN_YES && rights_are_known(apdu->context) &&
                   !notes_of(apdu->context)->was_presented[reference == PIN_2]
               ? PIN_YES
               : PIN_UNKNOWN;
}
