#include "analysis/scr/align.h"

#include <string.h>

#include "analysis/scr/pattern.h"
#include "dissectors/ota/command_packet.h"

/* How far a step is looked for, and how many later steps may claim a message. */
#define FRAMES_AHEAD 64
#define STEPS_AHEAD 8
#define PACKETS_AHEAD 3

#define LEAST_WEIGHT 4
#define MOST_WEIGHT 64

/* The score of a step for each unit of its weight, and of each frame that is passed over. */
enum {
    SCORE_PASSED = 10,
    SCORE_SENT = 8,
    SCORE_ALIKE = 6,
    SCORE_MISSING = -3,
    SCORE_STRAY = -12
};

struct run {
    const struct test_case *test;
    const struct messages *traffic;
    size_t at;
    size_t end;
    uint16_t sw;
    enum statement_kind implying; /* the step before, whose own commands may come next */
    struct alignment alignment;
    struct step_verdicts *verdicts;
};

static const struct message *message_at(const struct run *run, size_t at)
{
    return &run->traffic->items[at];
}

/* Above T=0, a command that sends data may end in an Le that the script leaves out. */
static bool fits_without_le(const char *pattern, struct cursor command)
{
    struct command_body body;
    struct cursor rest = command;

    command_header_read(&rest);
    if (!command_body_read(rest, &body) || cursor_left(&body.le) != 1 ||
        (!cursor_left(&body.lc) && cursor_peek(body.le)))
        return false;
    cursor_take_last(&command, 1);
    return pattern_fits(pattern, cursor_bytes(command));
}

/* Secure messaging leaves no Le of the command's own, so the script's is taken as 00. */
static bool fits_with_le(const char *pattern, struct bytes command)
{
    struct text whole = {0};

    text_add_bytes(&whole, command);
    text_add_char(&whole, '\0');

    bool fits = pattern_fits(pattern, text_bytes(&whole));

    explicit_bzero(whole.data, whole.size);
    text_free(&whole);
    return fits;
}

static bool has_tar(const struct statement *step, const struct inner_details *packet)
{
    uint8_t tar[] = {(uint8_t)(packet->tar >> 16), (uint8_t)(packet->tar >> 8),
                     (uint8_t)packet->tar};

    return !packet->has_tar || pattern_fits(step->tar, (struct bytes){tar, sizeof tar});
}

/* The data of a packet that was spoilt on purpose cannot be read, and need not be. */
static bool is_packet(const struct statement *step, const struct message *message)
{
    bool expects_refusal =
        step->forbids_por || (*step->statuses && !statuses_fit(step->statuses, POR_OK));

    if (!has_tar(step, message->inner))
        return false;
    if (message->inner->is_unread)
        return strcmp(step->data, "..") == 0 || (message->inner->is_forged && expects_refusal);
    return pattern_fits(step->data, message->transfer.command);
}

bool step_fits(const struct statement *step, const struct message *message)
{
    struct cursor command = cursor_over(message->transfer.command);

    switch (step->kind) {
    case STATEMENT_RESET:
        return message->kind == MESSAGE_RESET;
    case STATEMENT_INIT:
        cursor_skip(&command, HEADER_SIZE + 1);
        return message->transfer.header.ins == INS_TERMINAL_PROFILE &&
               pattern_fits(step->data, cursor_bytes(command));
    case STATEMENT_PACKET:
        return message->kind == MESSAGE_PACKET && is_packet(step, message);
    case STATEMENT_COMMAND:
        return step_resembles(step, message) && (pattern_fits(step->data, cursor_bytes(command)) ||
                                                 fits_without_le(step->data, command) ||
                                                 (message->kind == MESSAGE_INNER &&
                                                  fits_with_le(step->data, cursor_bytes(command))));
    default:
        return false;
    }
}

bool step_resembles(const struct statement *step, const struct message *message)
{
    struct command_header header = message->transfer.header;

    if (step->kind == STATEMENT_PACKET || message->kind == MESSAGE_PACKET)
        return step->kind == STATEMENT_PACKET && message->kind == MESSAGE_PACKET;
    if (step->kind != STATEMENT_COMMAND || message->kind == MESSAGE_RESET)
        return step->kind == STATEMENT_INIT && header.ins == INS_TERMINAL_PROFILE;
    if (strcspn(step->data, ".") < 4)
        return !message->is_wrapper;
    return pattern_allows(step->data, 1, header.ins) &&
           (!message->is_wrapper || pattern_allows(step->data, 0, header.cla));
}

bool step_has_status(const struct statement *step, const struct message *message)
{
    const struct transfer *transfer = &message->transfer;

    if (step->kind == STATEMENT_PACKET &&
        (step->forbids_por || (!*step->statuses && !step->response)))
        return transfer->unanswered || !step->forbids_por;
    if (step->kind != STATEMENT_PACKET && step->kind != STATEMENT_COMMAND)
        return true;

    /* A terminal may abort a transaction, and so fetch no response. */
    if (message->kind == MESSAGE_INNER && !*step->statuses && !step->response)
        return true;
    return !transfer->unanswered && !(message->inner && message->inner->is_answer_unread) &&
           (!*step->statuses || statuses_fit(step->statuses, transfer->sw));
}

bool step_has_data(const struct statement *step, const struct message *message)
{
    return !step->response || step->kind == STATEMENT_INIT ||
           pattern_fits(step->response, message->transfer.response);
}

static bool is_answered(const struct statement *step, const struct message *message)
{
    return step_has_status(step, message) && step_has_data(step, message);
}

/* What carries the PoR of an OTA step is no other step's, unless that one asks for it. */
static bool is_spoken_for(const struct run *run, const struct statement *step,
                          const struct message *message)
{
    return run->implying == STATEMENT_PACKET && message->is_carrier &&
           !(step_fits(step, message) && is_answered(step, message));
}

static bool is_step(const struct run *run, const struct statement *step, size_t at)
{
    return at < run->end && step_fits(step, message_at(run, at)) &&
           !is_spoken_for(run, step, message_at(run, at));
}

static bool stands_in(const struct run *run, const struct statement *step, size_t at)
{
    return step_resembles(step, message_at(run, at)) &&
           !is_spoken_for(run, step, message_at(run, at));
}

static bool is_implied(const struct run *run, const struct message *message)
{
    uint8_t ins = message->transfer.header.ins;

    if (message->kind != MESSAGE_FRAME)
        return message->kind != MESSAGE_RESET;
    if (message->is_wrapper || (ins == INS_STATUS && message->transfer.header.p1 <= 2))
        return true;
    if (run->implying == STATEMENT_RESET)
        return ins == INS_SELECT || ins == INS_GET_RESPONSE || ins == INS_READ_BINARY ||
               ins == INS_READ_RECORD;
    if (run->implying == STATEMENT_PACKET)
        return message->is_carrier;
    return run->implying == STATEMENT_INIT && (ins == INS_FETCH || ins == INS_TERMINAL_RESPONSE);
}

/* The step after this one, if no switch has a say in it. */
static const struct statement *following(const struct statement *step)
{
    while (!step->next && step->parent)
        step = step->parent->parent;
    return step->next;
}

static bool belongs_to_later_step(const struct statement *step, const struct message *message)
{
    for (size_t i = 0; i < STEPS_AHEAD && (step = following(step)); i++)
        if (step_fits(step, message))
            return true;
    return false;
}

/* Returns the run's end if it is not there. No step but RST reaches past a reset. */
static size_t find_ahead(const struct run *run, const struct statement *step)
{
    for (size_t at = run->at, seen = 0; at < run->end && seen < FRAMES_AHEAD; at++) {
        if (is_step(run, step, at))
            return at;
        if (message_at(run, at)->kind == MESSAGE_RESET)
            break;
        seen += !is_implied(run, message_at(run, at));
    }
    return run->end;
}

static size_t weight_of(const struct statement *step)
{
    return LEAST_WEIGHT + size_min(pattern_weight(step->data), MOST_WEIGHT);
}

/* A wrong command counts by the bytes that it shares, and as there if it has the length too. */
static void weigh(struct alignment *it, const struct statement *step, enum step_result result,
                  struct bytes command)
{
    size_t weight = weight_of(step);
    size_t shared =
        weight * pattern_likeness(step->data, command) / size_max(pattern_weight(step->data), 1);
    bool has_length = strlen(step->data) == 2 * command.size;

    it->weight += weight;
    it->found_weight += result <= STEP_WRONG_ANSWER    ? weight
                        : result != STEP_WRONG_COMMAND ? 0
                        : has_length                   ? weight
                                                       : shared;
    if (!it->failures && (result == STEP_WRONG_ANSWER || result == STEP_NOT_REACHED))
        it->lead_weight = it->found_weight;
    it->failures += result != STEP_PASSED;
    it->score += result == STEP_PASSED         ? SCORE_PASSED * (long)weight
                 : result == STEP_WRONG_ANSWER ? SCORE_SENT * (long)weight
                 : result == STEP_WRONG_COMMAND
                     ? SCORE_ALIKE * (long)(has_length ? (weight + shared) / 2 : shared / 2)
                 : result == STEP_NOT_SENT ? SCORE_MISSING * (long)weight
                                           : 0;
}

static void add_verdict(struct step_verdicts *verdicts, struct step_verdict verdict)
{
    verdicts->items =
        memory_grow(verdicts->items, verdicts->count, &verdicts->capacity, sizeof verdict);
    verdicts->items[verdicts->count++] = verdict;
}

static void judge(struct run *run, const struct statement *step, enum step_result result)
{
    bool is_past_end = run->at >= run->traffic->count;
    struct message message = is_past_end ? (struct message){0} : *message_at(run, run->at);

    result = result == STEP_NOT_SENT && is_past_end ? STEP_NOT_REACHED : result;
    weigh(&run->alignment, step, result, message.transfer.command);
    if (run->verdicts)
        add_verdict(run->verdicts,
                    (struct step_verdict){run->test, step, result, .message = message});
    if (result <= STEP_WRONG_COMMAND) {
        run->alignment.first = run->alignment.end ? run->alignment.first : run->at;
        run->alignment.end = ++run->at;
        run->sw = message.transfer.sw;
    }
    if (result <= STEP_WRONG_COMMAND || run->implying != STATEMENT_PACKET)
        run->implying = step->kind;
}

static void take_found(struct run *run, const struct statement *step, size_t found)
{
    for (; run->at < found; run->at++)
        if (!is_implied(run, message_at(run, run->at)) && !message_at(run, run->at)->is_carrier)
            run->alignment.score += SCORE_STRAY;
    judge(run, step, is_answered(step, message_at(run, found)) ? STEP_PASSED : STEP_WRONG_ANSWER);
}

/* After RST, a SELECT like the script's own may be the implied one; the last such is the step. */
static void pass_implied(struct run *run, const struct statement *step)
{
    const struct statement *next = following(step);
    size_t found = find_ahead(run, step);

    while (run->at < run->end && run->at != found && is_implied(run, message_at(run, run->at)) &&
           !(found == run->end && stands_in(run, step, run->at)) &&
           !(message_at(run, run->at)->inner && found == run->end &&
             belongs_to_later_step(step, message_at(run, run->at))))
        run->at++;
    if (run->implying != STATEMENT_RESET || !is_step(run, step, run->at) ||
        (next && is_step(run, next, run->at)))
        return;

    size_t again = run->at + 1;

    again += again < run->end && message_at(run, again)->transfer.header.ins == INS_GET_RESPONSE;
    if (is_step(run, step, again))
        run->at = again;
}

/* Whether the way to the step's message passes over those of later steps. One will do if the step
 * then fails. */
static bool is_way_claimed(const struct run *run, const struct statement *step, size_t found)
{
    bool passes = found < run->end && is_answered(step, message_at(run, found));
    size_t claims = 0;

    if (found == run->at || (found == run->at + 1 && passes))
        return false;
    if (belongs_to_later_step(step, message_at(run, run->at)))
        return true;
    for (size_t at = run->at + 1; at < found && found < run->end; at++)
        claims += !is_implied(run, message_at(run, at)) &&
                  belongs_to_later_step(step, message_at(run, at));
    return claims > (passes ? 1U : 0U);
}

static void take_step(struct run *run, const struct statement *step)
{
    pass_implied(run, step);
    if (run->at >= run->end) {
        judge(run, step, STEP_NOT_SENT);
        return;
    }

    size_t found = find_ahead(run, step);
    bool is_claimed = is_way_claimed(run, step, found);

    if (found != run->at && !is_claimed && stands_in(run, step, run->at) &&
        (found == run->end || found > run->at + 2))
        judge(run, step, STEP_WRONG_COMMAND);
    else if (found == run->end || is_claimed)
        judge(run, step, STEP_NOT_SENT);
    else
        take_found(run, step, found);
}

static size_t next_packet(const struct run *run, size_t at)
{
    for (size_t seen = 0;
         at < run->end && seen < FRAMES_AHEAD && message_at(run, at)->kind != MESSAGE_RESET; at++) {
        if (message_at(run, at)->kind == MESSAGE_PACKET)
            return at;
        seen += !message_at(run, at)->is_carrier && !is_implied(run, message_at(run, at));
    }
    return run->end;
}

/* A packet that no step asks for may stand before the step's own. */
static void take_packet_step(struct run *run, const struct statement *step)
{
    size_t next = next_packet(run, run->at);
    size_t found = next;

    for (size_t i = 1; i < PACKETS_AHEAD && found < run->end && !is_step(run, step, found); i++)
        found = next_packet(run, found + 1);
    if (is_step(run, step, next)) {
        take_found(run, step, next);
    } else if (next == run->end || belongs_to_later_step(step, message_at(run, next))) {
        pass_implied(run, step);
        judge(run, step, STEP_NOT_SENT);
    } else if (is_step(run, step, found) && !belongs_to_later_step(step, message_at(run, found))) {
        run->alignment.score += SCORE_STRAY;
        take_found(run, step, found);
    } else {
        run->at = next;
        judge(run, step, STEP_WRONG_COMMAND);
    }
}

static void take_steps(struct run *run, const struct statement *step)
{
    for (; step; step = step->next) {
        const struct statement *label = step->first;

        while (label && !statuses_fit(label->data, run->sw))
            label = label->next;
        if (step->kind == STATEMENT_PACKET)
            take_packet_step(run, step);
        else if (step->kind != STATEMENT_SWITCH)
            take_step(run, step);
        else if (label)
            take_steps(run, label->first);
    }
}

/* A capture may begin after the reset that its script begins with. */
struct alignment test_align(const struct test_case *test, const struct messages *traffic,
                            size_t start, size_t end, struct step_verdicts *verdicts)
{
    bool missed_reset = test->first->kind == STATEMENT_RESET && start == 0 && traffic->count &&
                        traffic->items->kind != MESSAGE_RESET;
    struct run run = {test,
                      traffic,
                      start,
                      end,
                      .implying = missed_reset ? STATEMENT_RESET : STATEMENT_COMMAND,
                      .alignment.start = start,
                      .verdicts = verdicts};

    take_steps(&run, missed_reset ? test->first->next : test->first);
    return run.alignment;
}

void test_leave_out(const struct test_case *test, struct step_verdicts *verdicts)
{
    test_align(test, &(struct messages){0}, 0, 0, verdicts);
}
