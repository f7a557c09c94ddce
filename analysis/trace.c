#include "analysis/trace.h"

#include <stdlib.h>

#include "analysis/analyser.h"
#include "analysis/story/story.h"
#include "capture/writer.h"
#include "decode/joiner.h"
#include "judges/judges.h"

/* In rows of one tap. It trades the memory of a state against the time of a replay. */
#define CHECKPOINT_INTERVAL 256
#define NO_ROW UINT32_MAX

struct entry {
    struct frame *frames;
    uint32_t previous; /* the row before it on its tap; NO_ROW where a checkpoint stands instead */
    uint16_t frame_count;
    uint8_t severity;
    bool continues_run : 1;
    bool is_open : 1;
};

struct checkpoint {
    size_t row;
    struct card_state *before;
};

struct tap {
    uint32_t last_row;
    size_t row_count;
    size_t last_findings[SEVERITY_ERROR + 1]; /* to take back if that row is amended */
    uint64_t announcing_row;
    bool has_untold_row; /* its last is open, so the story has not had it */

    /* Where the last replay stopped, so that the next row needs none. */
    struct card_state *replayed;
    uint32_t replayed_row;
};

struct trace {
    struct joiner *joiner;
    struct analyser analyser;
    struct arena store;
    struct arena scratch;
    struct entry *entries;
    size_t entry_capacity;
    struct checkpoint *checkpoints;
    size_t checkpoint_count;
    size_t checkpoint_capacity;
    struct tap taps[TAP_LIMIT];
    size_t tap_count;
    size_t severity_counts[SEVERITY_ERROR + 1];
    int64_t start_time;
    struct links links;
    struct listener heard; /* the judges, and whoever hears a row after them */
    uint64_t run;          /* what the last row would have in common with the next of its run */
    size_t stored_count;   /* more than the rows while they are being dissected again */
    bool has_ended;
    bool has_durations;
};

size_t trace_row_count(const struct trace *trace)
{
    return (size_t)trace->analyser.row_count;
}

const struct key_ring *trace_keys(const struct trace *trace)
{
    return trace->analyser.keys;
}

static void add_checkpoint(struct trace *trace, uint16_t tap)
{
    trace->checkpoints = memory_grow(trace->checkpoints, trace->checkpoint_count,
                                     &trace->checkpoint_capacity, sizeof *trace->checkpoints);
    trace->checkpoints[trace->checkpoint_count++] = (struct checkpoint){
        trace_row_count(trace), state_copy(analyser_card(&trace->analyser, tap))};
}

static struct frame *store_frames(struct trace *trace, const struct exchange *exchange)
{
    struct frame *frames = arena_take(&trace->store, exchange->frame_count * sizeof *frames);

    for (size_t i = 0; i < exchange->frame_count; i++)
        frames[i] = frame_copy(&trace->store, &exchange->frames[i]);
    return frames;
}

static void tell_last_row(struct trace *trace, struct tap *tap);

static void add_entry(struct trace *trace, struct tap *tap, uint16_t tap_number)
{
    tell_last_row(trace, tap);

    size_t index = trace_row_count(trace);
    bool has_checkpoint = tap->row_count++ % CHECKPOINT_INTERVAL == 0;

    if (has_checkpoint)
        add_checkpoint(trace, tap_number);
    trace->entries =
        memory_grow(trace->entries, index, &trace->entry_capacity, sizeof *trace->entries);
    trace->entries[index].previous = has_checkpoint ? NO_ROW : tap->last_row;
    tap->last_row = (uint32_t)index;
}

static void take_back_last_row(struct trace *trace, struct tap *tap)
{
    for (size_t severity = 0; severity < COUNT(tap->last_findings); severity++)
        trace->severity_counts[severity] -= tap->last_findings[severity];
    state_free(tap->replayed);
    tap->replayed = NULL;
}

/* Zero for a row that is never folded: all but quiet polling, and reads of empty records. */
static uint64_t run_of(const struct row *row)
{
    const struct dissection *it = &row->dissection;
    bool is_poll = strcmp(it->title, "STATUS") == 0;
    const struct node *apdu = it->tree->root.first_child;

    if ((!is_poll && strcmp(it->title, "READ RECORD") != 0) || it->tree->findings ||
        strcmp(it->outcome, "9000") != 0 || row_comment(row) ||
        (!is_poll && !node_find(apdu, "ef.empty")))
        return 0;

    const struct node *file = node_child(apdu, "file.id");
    uint64_t place = (uint64_t)row_tap(row) << 32 | (uint64_t)it->channel << 24;

    return is_poll ? map_hash(place, string_bytes(it->detail)) | 1
                   : place | (file ? file->number : 0) << 1 | UINT64_C(1) << 20;
}

static void index_row(struct trace *trace, struct tap *tap, const struct exchange *exchange)
{
    struct row row = analyser_next(&trace->analyser, exchange);
    struct entry *entry = &trace->entries[tap->last_row];
    uint64_t run = exchange->is_open ? 0 : run_of(&row);

    memset(tap->last_findings, 0, sizeof tap->last_findings);
    for (const struct finding *it = row.dissection.tree->findings; it; it = it->next) {
        trace->severity_counts[it->severity]++;
        tap->last_findings[it->severity]++;
    }
    entry->severity = (uint8_t)finding_worst(row.dissection.tree);
    entry->continues_run = run && run == trace->run && !exchange->amends;
    entry->is_open = exchange->is_open;
    tap->has_untold_row = exchange->is_open;
    trace->run = run;
    links_add(&trace->links, &row, &tap->announcing_row);
    trace->tap_count = size_max(trace->tap_count, (size_t)row_tap(&row) + 1);
    trace->has_durations |= exchange->frames->duration != 0;
    if (trace->start_time == TIME_UNKNOWN)
        trace->start_time = row_time(&row);
}

static void take_exchange(void *context, const struct exchange *exchange)
{
    struct trace *trace = context;
    struct tap *tap = &trace->taps[exchange->frames->tap];

    if (exchange->amends)
        take_back_last_row(trace, tap);
    else
        add_entry(trace, tap, exchange->frames->tap);
    trace->entries[tap->last_row].frames = store_frames(trace, exchange);
    trace->entries[tap->last_row].frame_count = (uint16_t)exchange->frame_count;
    index_row(trace, tap, exchange);
    trace->stored_count = trace_row_count(trace);
}

struct trace *trace_new(const struct key_ring *keys)
{
    struct trace *trace = memory_new(sizeof *trace);

    trace->joiner = joiner_new(command_direction, (struct exchange_sink){take_exchange, trace});
    trace->analyser = (struct analyser){keys, .story = story_new(STORY_WHOLE)};
    trace->start_time = TIME_UNKNOWN;
    trace->heard = JUDGES;
    return trace;
}

static void forget_analysis(struct trace *trace)
{
    for (size_t i = 0; i < trace->checkpoint_count; i++)
        state_free(trace->checkpoints[i].before);
    for (size_t i = 0; i < trace->tap_count; i++) {
        state_free(trace->taps[i].replayed);
        trace->taps[i] = (struct tap){0};
    }
    story_free(trace->analyser.story);
    analyser_free(&trace->analyser);
    links_free(&trace->links);
    memset(&trace->analyser, 0, sizeof trace->analyser);
    memset(trace->severity_counts, 0, sizeof trace->severity_counts);
    trace->checkpoint_count = 0;
    trace->run = 0;
}

void trace_free(struct trace *trace)
{
    forget_analysis(trace);
    joiner_free(trace->joiner);
    arena_free(&trace->store);
    arena_free(&trace->scratch);
    free(trace->entries);
    free(trace->checkpoints);
    free(trace);
}

/* What the end of the trace settles depends on the keys, so its rows are made anew. */
void trace_restart(struct trace *trace, const struct key_ring *keys)
{
    forget_analysis(trace);
    trace->analyser.keys = keys;
    trace->analyser.story = story_new(STORY_WHOLE);
    while (trace->stored_count && trace->entries[trace->stored_count - 1].frames->kind == FRAME_END)
        trace->stored_count--;
}

size_t trace_stored_count(const struct trace *trace)
{
    return trace->stored_count;
}

void trace_redo_row(struct trace *trace)
{
    struct entry entry = trace->entries[trace_row_count(trace)];
    struct tap *tap = &trace->taps[entry.frames->tap];

    add_entry(trace, tap, entry.frames->tap);
    index_row(trace, tap,
              &(struct exchange){entry.frames, .frame_count = entry.frame_count,
                                 .is_open = entry.is_open});
    if (trace->has_ended && trace_row_count(trace) == trace->stored_count)
        trace_finish(trace);
}

struct frame_sink trace_input(struct trace *trace)
{
    return joiner_input(trace->joiner);
}

void trace_release(struct trace *trace)
{
    joiner_release(trace->joiner);
}

bool trace_has_amended(const struct trace *trace, const struct row *row)
{
    return trace->entries[row->number - 1].frames != row->exchange.frames;
}

void trace_finish(struct trace *trace)
{
    trace->has_ended = true;
    joiner_flush(trace->joiner);
    for (size_t i = 0; i < trace->tap_count; i++)
        tell_last_row(trace, &trace->taps[i]);
    analyser_finish(&trace->analyser, (struct exchange_sink){take_exchange, trace});
}

size_t trace_severity_count(const struct trace *trace, enum severity severity)
{
    return trace->severity_counts[severity];
}

int64_t trace_start_time(const struct trace *trace)
{
    return trace->start_time;
}

size_t trace_tap_count(const struct trace *trace)
{
    return trace->tap_count;
}

bool trace_has_durations(const struct trace *trace)
{
    return trace->has_durations;
}

const struct links *trace_links(const struct trace *trace)
{
    return &trace->links;
}

struct exchange trace_exchange(const struct trace *trace, size_t index)
{
    return (struct exchange){trace->entries[index].frames,
                             .frame_count = trace->entries[index].frame_count};
}

uint16_t trace_first_busy_tap(const struct trace *trace)
{
    for (size_t index = 0; index < trace_row_count(trace); index++)
        if (frame_is_command(trace->entries[index].frames))
            return trace->entries[index].frames->tap;
    return 0;
}

int64_t trace_time(const struct trace *trace, size_t index)
{
    return trace->entries[index].frames->time;
}

enum severity trace_severity(const struct trace *trace, size_t index)
{
    return (enum severity)trace->entries[index].severity;
}

bool trace_continues_run(const struct trace *trace, size_t index)
{
    return trace->entries[index].continues_run;
}

void trace_set_comment(struct trace *trace, size_t index, const char *comment)
{
    trace->entries[index].frames->comment =
        *comment ? arena_copy_string(&trace->store, comment) : NULL;
    trace->entries[index].continues_run = false;
}

struct near_comment trace_comment_near(const struct trace *trace, uint64_t row, struct arena *arena)
{
    for (uint64_t at = row; at && row - at <= COMMENT_REACH; at--) {
        const struct frame *frame = trace->entries[at - 1].frames;
        const char *comment = frame->tap == trace->entries[row - 1].frames->tap
                                  ? writer_users_comment(frame->comment, arena)
                                  : NULL;

        if (comment)
            return (struct near_comment){comment, at};
    }
    return (struct near_comment){0};
}

static int compare_row(const void *key, const void *item)
{
    size_t row = *(const size_t *)key;
    const struct checkpoint *checkpoint = item;

    return (row > checkpoint->row) - (row < checkpoint->row);
}

static void restore_checkpoint(struct trace *trace, struct tap *tap, size_t row)
{
    const struct checkpoint *checkpoint =
        bsearch(&row, trace->checkpoints, trace->checkpoint_count, sizeof *checkpoint, compare_row);

    state_free(tap->replayed);
    tap->replayed = state_copy(checkpoint->before);
}

static struct row replay_one(struct trace *trace, struct tap *tap, size_t index,
                             const struct listener *listener, struct arena *arena)
{
    struct exchange exchange = trace_exchange(trace, index);

    tap->replayed_row = (uint32_t)index;
    return (struct row){index + 1, exchange,
                        dissect_exchange(tap->replayed, trace->analyser.keys, listener, &exchange,
                                         index + 1, tree_new(arena)),
                        tap->replayed, story_episode_of(trace->analyser.story, index)};
}

/* Brings the row's tap to the state before it. */
static struct tap *replay_up_to(struct trace *trace, size_t index)
{
    struct tap *tap = &trace->taps[trace->entries[index].frames->tap];
    size_t earlier[CHECKPOINT_INTERVAL];
    size_t count = 0;
    size_t first = index;

    for (uint32_t previous; (previous = trace->entries[first].previous) != NO_ROW &&
                            !(tap->replayed && previous == tap->replayed_row);)
        first = earlier[count++] = previous;
    if (trace->entries[first].previous == NO_ROW)
        restore_checkpoint(trace, tap, first);
    while (count > 0) {
        arena_clear(&trace->scratch);
        replay_one(trace, tap, earlier[--count], &JUDGES, &trace->scratch);
    }
    return tap;
}

struct row trace_row(struct trace *trace, size_t index, struct arena *arena)
{
    return replay_one(trace, replay_up_to(trace, index), index, &trace->heard, arena);
}

void trace_hear(struct trace *trace, const struct listener *listener,
                bool (*may_gain_finding)(const void *self, uint64_t row))
{
    struct arena arena = {0};

    trace->heard.next = listener;
    if (!listener)
        return;
    memset(trace->severity_counts, 0, sizeof trace->severity_counts);
    for (size_t index = 0; index < trace_row_count(trace); index++, arena_clear(&arena)) {
        if (!trace->entries[index].severity && !may_gain_finding(listener->self, index + 1))
            continue;

        const struct tree *tree = trace_row(trace, index, &arena).dissection.tree;

        trace->entries[index].severity = (uint8_t)finding_worst(tree);
        for (const struct finding *it = tree->findings; it; it = it->next)
            trace->severity_counts[it->severity]++;
    }
    arena_free(&arena);
}

/* An open row that nothing has completed is final once its tap goes on. */
static void tell_last_row(struct trace *trace, struct tap *tap)
{
    struct story *story = trace->analyser.story;
    struct arena arena = {0};

    if (!tap->has_untold_row)
        return;

    struct row row = replay_one(trace, replay_up_to(trace, tap->last_row), tap->last_row,
                                story_listen(story, &JUDGES), &arena);

    story_take(story, row.number, row.exchange.frames, &row.dissection, row.card);
    tap->has_untold_row = false;
    arena_free(&arena);
}

struct story *trace_story(const struct trace *trace)
{
    return trace->analyser.story;
}

struct row trace_row_if(struct trace *trace, size_t index, const struct exchange *exchange,
                        struct arena *arena)
{
    struct tap *tap = replay_up_to(trace, index);
    struct row row = {index + 1, *exchange,
                      .dissection = dissect_exchange(tap->replayed, trace->analyser.keys, &JUDGES,
                                                     exchange, index + 1, tree_new(arena))};

    state_free(tap->replayed);
    tap->replayed = NULL;
    return row;
}
