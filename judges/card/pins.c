/* Keeps its own notes on each CHV and PIN, and holds the card's answers against them. */
#include "judges/card/card.h"

#include "dissectors/core/declared.h"

#define CODE_TRIES 3
#define UNBLOCK_TRIES 10
#define EF_PHASE 0x6fae
#define PHASE_2 2
#define SW_AGAINST_CHV_STATUS 0x9808

RULE(TRIES, "pin.tries", SEVERITY_ERROR, BLAME_CARD,
     "TS 51.017, 6.6.2.9 CR5 to CR7 and 6.6.2.13 CR4 to CR7",
     "The count of tries does not follow the codes that were presented");
RULE(STATE, "pin.state", SEVERITY_ERROR, BLAME_CARD,
     "TS 51.017, 6.6.2.9 CR1 and CR3, and 6.6.2.10 to 6.6.2.13",
     "A code is taken or refused against its value, or its being blocked, enabled or disabled");

struct secret {
    struct pin_tries tries;
    uint64_t digest; /* of its value; zero if not known */
    uint64_t tries_row;
    uint64_t value_row;
    uint64_t wrong_digest; /* of the last code that was refused; zero if none was */
    uint8_t wrong_run;     /* how many in a row */
};

struct pin_notes {
    struct secret code;
    struct secret unblocking;
    enum pin_answer enabled;
    uint64_t enabled_row;
    uint64_t presented_row; /* rightly; zero if a wrong code has followed */
    bool was_switched;      /* by a command */
    bool is_declared;       /* and no command has met it yet */
    bool is_of_sim;
    uint64_t home; /* tells the directory of a local PIN; else zero */
};

static bool is_local(const struct apdu *apdu, uint8_t reference)
{
    return (reference & 0x80) && !apdu_is_gsm(apdu);
}

/*
 * The first and second PINs of TS 102 221, table 9.3; other keys have limits of their own. A UICC
 * goes on with a script after a wrong PIN, so there only the command's own status tells.
 */
static bool is_judged(const struct apdu *apdu, uint8_t reference)
{
    unsigned number = reference & 0x7f;

    return apdu->answered && (apdu->sw || apdu_is_gsm(apdu)) &&
           apdu_selection(apdu)->application != &ADF_OTHER &&
           (!is_local(apdu, reference) || can_judge(apdu, apdu_selection(apdu))) &&
           ((number >= 1 && number <= 8) || reference == UNIVERSAL_PIN);
}

/* Any directory may have a local PIN of its own, or share one (TS 102 221, 9.4.3). */
static uint64_t home_of(const struct apdu *apdu)
{
    struct selection directory = *apdu_selection(apdu);

    directory.ef = 0;
    return directory.directory.root ? model_file_key(&directory) | 1 : 1;
}

static struct pin_notes notes_on(const struct apdu *apdu, uint8_t reference)
{
    const struct pin_notes *found = map_find(*notes_map(apdu->context, NOTES_ON_PINS), reference);
    struct pin_notes blank = {.is_of_sim = apdu_is_gsm(apdu),
                              .home = is_local(apdu, reference) ? home_of(apdu) : 0};

    if (found && found->is_declared) {
        struct pin_notes adopted = *found;

        adopted.is_declared = false;
        adopted.is_of_sim = blank.is_of_sim;
        adopted.home = blank.home;
        return adopted;
    }
    return found && found->is_of_sim == blank.is_of_sim && found->home == blank.home ? *found
                                                                                     : blank;
}

/* "CHV1", or "UNBLOCK PIN 81". */
static const char *name_of(const struct apdu *apdu, uint8_t reference, bool is_unblocking)
{
    struct text name = node_text(apdu->node);

    text_format(&name, "%s%s", is_unblocking ? "UNBLOCK " : "", apdu_is_gsm(apdu) ? "CHV" : "PIN");
    if (reference == PIN_1 || reference == PIN_2)
        text_add(&name, reference == PIN_1 ? "1" : "2");
    else
        text_format(&name, " %02X", reference);
    return name.data;
}

static void keep(const struct apdu *apdu, uint8_t reference, const struct pin_notes *notes)
{
    *(struct pin_notes *)map_edit(notes_map(apdu->context, NOTES_ON_PINS), reference,
                                  sizeof *notes) = *notes;
}

static struct secret declared_secret(int tries)
{
    return (struct secret){{tries >= 0, (uint8_t)(tries < 0 ? 0 : tries)},
                           .tries_row = ROW_DECLARED};
}

void note_declared_pins(const struct event *event)
{
    struct card_state *card = event->context->card;

    for (const struct declared_pin *it = declared.pins;
         it && !card->has_had_command && !card->doubts; it = it->next)
        keep(event->apdu, it->reference,
             &(struct pin_notes){declared_secret(it->tries), declared_secret(it->unblock_tries),
                                 it->is_enabled < 0 ? PIN_UNKNOWN
                                 : it->is_enabled   ? PIN_YES
                                                    : PIN_NO,
                                 ROW_DECLARED, .is_declared = true});
}

/* The card's first word on a PIN may only show that the description is out of date. */
static struct grounds grounds_of(uint64_t row)
{
    return GROUNDS(premise_doubted(
        row, row == ROW_DECLARED
                 ? "that goes by the card description, so check how the card stood at the start"
                 : NULL));
}

static void compare_tries(const struct apdu *apdu, uint8_t reference, struct pin_notes *notes,
                          struct secret *secret, struct pin_tries told)
{
    if (!told.is_known)
        return;
    if (secret->tries.is_known && told.left != secret->tries.left)
        judge_report(apdu->answered, &TRIES, grounds_of(secret->tries_row),
                     "the card leaves %s %u tries, but must leave it %u",
                     name_of(apdu, reference, secret == &notes->unblocking), told.left,
                     secret->tries.left);
    secret->tries = told;
    secret->tries_row = apdu->context->row;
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
    compare_tries(apdu, report.reference, &notes, &notes.code, report.tries);
    compare_tries(apdu, report.reference, &notes, &notes.unblocking, report.unblock_tries);
    if (is_first && report.enabled && notes.enabled && report.enabled != notes.enabled)
        judge_report(apdu->answered, &STATE, grounds_of(notes.enabled_row),
                     "the card shows %s as %sabled, but it was %sabled",
                     name_of(apdu, PIN_1, false), report.enabled == PIN_YES ? "en" : "dis",
                     report.enabled == PIN_YES ? "dis" : "en");

    /* A SIM's CHV guards nothing until it is initialised, and CHV2 cannot be disabled. */
    if (report.enabled != PIN_NO && notes.is_of_sim)
        report.enabled = report.tries.is_known ? PIN_YES : PIN_UNKNOWN;
    notes.was_switched &= notes.enabled == report.enabled;
    notes.enabled = report.enabled;
    notes.enabled_row = apdu->context->row;
    keep(apdu, report.reference, &notes);
}

/* Zero for a code that was not seen. */
static uint64_t take_digest(struct cursor *in)
{
    return cursor_left(in) ? map_hash(1, cursor_bytes(cursor_take(in, PIN_CODE_SIZE))) : 0;
}

static struct hindrance reason_to_refuse(const struct apdu *apdu, const struct pin_notes *notes,
                                         const struct secret *secret, uint64_t digest)
{
    uint8_t ins = apdu->header.ins;
    bool needs_enabled = ins == PIN_DISABLE || (notes->is_of_sim && ins < PIN_DISABLE);

    if (secret->tries.is_known && !secret->tries.left)
        return (struct hindrance){"it is blocked", secret->tries_row};
    if (needs_enabled && notes->enabled == PIN_NO)
        return (struct hindrance){"it is disabled", notes->enabled_row};
    if (ins == PIN_ENABLE && notes->enabled == PIN_YES)
        return (struct hindrance){"it is enabled already", notes->enabled_row};
    if (secret->digest && digest && secret->digest != digest)
        return (struct hindrance){"it last had another value", secret->value_row};
    return (struct hindrance){0};
}

static void take_right_code(const struct apdu *apdu, uint8_t reference, struct pin_notes *notes,
                            struct secret *secret)
{
    uint8_t ins = apdu->header.ins;
    uint64_t row = apdu->context->row;
    struct cursor in = apdu->data;
    uint64_t digest = take_digest(&in);
    struct hindrance reason = reason_to_refuse(apdu, notes, secret, digest);

    if (reason.why)
        judge_report(apdu->answered, &STATE, SEEN_IN(reason.row), "the card took %s, though %s",
                     name_of(apdu, reference, ins == PIN_UNBLOCK), reason.why);
    else if (digest && secret->wrong_digest == digest)
        judge_suspect(judge_report(apdu->answered, &STATE, SEEN_IN(secret->tries_row),
                                   "the card took %s, though it has just refused that very code",
                                   name_of(apdu, reference, ins == PIN_UNBLOCK)),
                      "but a log may put one mask on all codes");
    else if (ins < PIN_DISABLE && notes->enabled == PIN_NO && notes->was_switched)
        judge_suspect(finding_cite(judge_report(apdu->answered, &STATE, SEEN_IN(notes->enabled_row),
                                                "the card took %s, though it is disabled",
                                                name_of(apdu, reference, false)),
                                   "TS 103 481, test 6.4.1.7"),
                      "but many UICCs do so");
    *secret = (struct secret){{true, UNBLOCK_TRIES}, digest, row, .value_row = row};
    notes->code = (struct secret){
        {true, CODE_TRIES}, cursor_left(&in) ? take_digest(&in) : digest, row, .value_row = row};
    notes->presented_row = apdu->context->remote ? notes->presented_row : row;
    if (ins >= PIN_DISABLE) {
        notes->was_switched = true;
        notes->enabled = ins == PIN_DISABLE ? PIN_NO : PIN_YES;
        notes->enabled_row = row;
    }
}

/*
 * A phase 1 SIM may answer the last wrong code with 9804 (TS 51.011, 9.4.5). It has no toolkit,
 * and is older than T=15 in an ATR.
 */
static struct premise premise_of_phase_2(const struct context *context)
{
    const struct card_state *card = context->card;
    struct selection place = {{&MF, {DF_GSM}, .depth = 1}, .ef = EF_PHASE, .has_ef = true};
    struct image phase = model_image(card, &place, (struct part){0});

    if (image_is_trusted(card, &phase) && cursor_peek(cursor_over(phase.bytes)) >= PHASE_2)
        return premise_seen(phase.about->row);
    return premise_doubted(0, card->session.has_profile || notes_of(context)->atr.protocols >> 15
                                  ? NULL
                                  : "but a SIM of phase 1 need not, and EF.Phase would tell");
}

static void take_wrong_code(const struct apdu *apdu, uint8_t reference, struct pin_notes *notes,
                            struct secret *secret)
{
    struct pin_tries told = pin_tries_told(apdu);
    const char *name = name_of(apdu, reference, secret == &notes->unblocking);
    struct cursor in = apdu->data;
    uint64_t digest = take_digest(&in);

    /* A SIM's CHV has three tries at most. */
    if (!secret->tries.is_known && apdu_is_gsm(apdu) && secret == &notes->code &&
        secret->wrong_run == CODE_TRIES - 1)
        secret->tries = (struct pin_tries){true, 1};

    bool was_open = secret->tries.is_known && secret->tries.left;

    if (was_open && secret->digest && secret->digest == digest)
        judge_report(apdu->answered, &STATE, SEEN_IN(secret->value_row),
                     "the card refused the very %s that it last took", name);
    secret->tries.left = (uint8_t)(secret->tries.left - was_open);
    if (!told.is_known && secret->tries.is_known && !secret->tries.left)
        judge_report(apdu->answered, &TRIES,
                     GROUNDS(premise_seen(secret->tries_row),
                             was_open ? premise_of_phase_2(apdu->context) : premise_seen(0)),
                     "%s has no try left, so the card must answer 9840", name);
    compare_tries(apdu, reference, notes, secret, told);
    notes->presented_row = 0;
    secret->wrong_run++;
    secret->wrong_digest = apdu->sw == SW_WRONG_CHV || told.left ? digest : secret->wrong_digest;
    secret->tries_row = apdu->context->row;

    /* A disabled PIN that is blocked may turn to enabled (TS 102 221, 11.1.12.1). */
    if (notes->enabled == PIN_NO && !(secret->tries.is_known && secret->tries.left))
        notes->enabled = PIN_UNKNOWN;
}

/* TS 103 481, 6.4.1.7, lets a UICC answer so, and that says nothing of the tries. */
static bool refuses_as_disabled(const struct apdu *apdu, const struct pin_notes *notes)
{
    return apdu->sw == SW_BLOCKED && notes->enabled != PIN_YES && apdu->header.ins <= PIN_DISABLE &&
           (notes->enabled == PIN_NO || apdu->context->remote);
}

static bool has_known_code(const struct apdu *apdu, const struct pin_notes *notes)
{
    struct cursor in = apdu->data;

    return notes->code.tries.left == CODE_TRIES && notes->code.digest &&
           notes->code.digest == take_digest(&in);
}

/* Whatever the card answered, that leaves a PIN with all its tries as it was. */
static bool verifies_known_code(const struct apdu *apdu, const struct pin_notes *notes)
{
    return apdu->header.ins == PIN_VERIFY && has_known_code(apdu, notes);
}

/* The script went on, so there was no error; and the right code can get no warning. */
static bool must_have_changed(const struct apdu *apdu, const struct pin_notes *notes)
{
    return apdu->header.ins == PIN_CHANGE && apdu->answered && apdu->done && !apdu->sw &&
           !notes->home && has_known_code(apdu, notes);
}

void judge_pin(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    uint8_t reference = event->pin_reference;
    struct pin_notes notes = notes_on(apdu, reference);
    struct secret *secret = apdu->header.ins == PIN_UNBLOCK ? &notes.unblocking : &notes.code;
    struct pin_tries told = pin_tries_told(apdu);
    bool presents = pin_is_presented(apdu);

    if (!is_judged(apdu, reference) && !must_have_changed(apdu, &notes)) {
        if (presents && verifies_known_code(apdu, &notes))
            notes_of(apdu->context)->doubts_rights = true;
        else if (presents)
            notes_doubt_rights(apdu->context);
        return;
    }
    if (apdu->sw == SW_AGAINST_CHV_STATUS && reference == PIN_1 && notes.enabled &&
        (apdu->header.ins == PIN_ENABLE) == (notes.enabled == PIN_NO) &&
        apdu->header.ins != PIN_UNBLOCK)
        report_wrong_status(apdu, grounds_of(notes.enabled_row), NULL,
                            "CHV1 is %sabled, as the command needs it",
                            notes.enabled == PIN_NO ? "dis" : "en");
    if (presents && apdu->done)
        take_right_code(apdu, reference, &notes, secret);
    else if (refuses_as_disabled(apdu, &notes))
        return;
    else if (presents && (told.is_known || apdu->sw == SW_WRONG_CHV))
        take_wrong_code(apdu, reference, &notes, secret);
    else
        compare_tries(apdu, reference, &notes, secret, told);

    /* Some cards share the rights of a script with the terminal. */
    notes_of(apdu->context)->doubts_rights |= presents && apdu->context->remote;
    if (apdu->done && !told.is_known && !apdu->context->remote) {
        notes_of(apdu->context)->was_presented[reference == PIN_2] = true;
        notes_of(apdu->context)->doubts_rights |= reference != PIN_1 && reference != PIN_2;
    }
    keep(apdu, reference, &notes);
}

/*
 * On a UICC a disabled PIN may be replaced, and a right lasts for one application's session
 * (TS 102 221, 14.2.0).
 */
struct pin_standing pin_standing(const struct apdu *apdu, uint8_t reference)
{
    const struct session_notes *session = notes_of(apdu->context);
    struct pin_notes notes = notes_on(apdu, reference);
    bool is_blocked = notes.code.tries.is_known && !notes.code.tries.left;

    if (notes.presented_row > apdu->context->card->session.reset_row &&
        notes.presented_row > session->application_row && !notes.home)
        return (struct pin_standing){PIN_NO, notes.presented_row};
    if (notes.enabled == PIN_NO && notes.is_of_sim && !is_blocked)
        return (struct pin_standing){PIN_NO, notes.enabled_row};
    if (notes.enabled == PIN_YES && rights_are_known(apdu->context) &&
        !session->was_presented[reference == PIN_2])
        return (struct pin_standing){PIN_YES, notes.enabled_row};
    return (struct pin_standing){0};
}

struct pin_switch pin_switch(const struct apdu *apdu, uint8_t reference)
{
    struct pin_notes notes = notes_on(apdu, reference);

    return (struct pin_switch){notes.enabled, notes.enabled_row, notes.was_switched};
}
