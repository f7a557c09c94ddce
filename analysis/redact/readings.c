#include "analysis/redact/readings.h"

#include "analysis/analyser.h"
#include "analysis/redact/look_ahead.h"

struct trace_reading {
    struct trace *trace;
    struct row_sink sink;
    size_t next;
    struct arena arena;
};

static void take_stored(void *context, const struct exchange *exchange)
{
    struct trace_reading *it = context;
    struct row row = trace_row(it->trace, it->next++, &it->arena);

    (void)exchange;
    it->sink.take(it->sink.context, &row);
    arena_clear(&it->arena);
}

void redaction_read_trace(struct redaction *redaction, struct trace *trace, struct row_sink sink)
{
    struct trace_reading reading = {trace, .sink = sink};
    struct look_ahead *ahead =
        look_ahead_new(redaction, trace_keys(trace), (struct exchange_sink){take_stored, &reading});
    struct exchange_sink input = look_ahead_input(ahead);

    for (size_t i = 0; i < trace_row_count(trace); i++, arena_clear(&reading.arena)) {
        struct row row = trace_row(trace, i, &reading.arena);

        redaction_learn(redaction, &row);
    }
    for (size_t i = 0; i < trace_row_count(trace); i++) {
        struct exchange exchange = trace_exchange(trace, i);

        if (exchange.frames->kind != FRAME_END)
            input.take(input.context, &exchange);
    }
    look_ahead_end(ahead);
    arena_free(&reading.arena);
}

struct first_reading {
    struct redaction *redaction;
    uint64_t row_count;
};

static void learn(void *context, const struct row *row)
{
    struct first_reading *it = context;

    redaction_learn(it->redaction, row);
    it->row_count += row->exchange.frames->kind != FRAME_END;
}

uint64_t redaction_read_first(struct redaction *redaction, struct source *source,
                              const struct key_ring *keys,
                              void (*take_notices)(void *context, const char *notices))
{
    struct first_reading reading = {.redaction = redaction};

    stream_rows(source, keys, &(struct stream_client){learn, take_notices, .context = &reading});
    return reading.row_count;
}

struct second_reading {
    struct analyser analyser;
    struct row_sink sink;
    struct exchange_sink ahead;
    uint64_t rows_left;
};

static void take_early(void *context, const struct exchange *exchange)
{
    struct second_reading *it = context;

    if (!it->rows_left)
        return;
    it->rows_left--;
    it->ahead.take(it->ahead.context, exchange);
}

static void take_late(void *context, const struct exchange *exchange)
{
    struct second_reading *it = context;
    struct row row = analyser_next(&it->analyser, exchange);

    it->sink.take(it->sink.context, &row);
}

void redaction_read_again(struct redaction *redaction, struct source *source,
                          const struct key_ring *keys, uint64_t row_count, struct row_sink sink)
{
    struct second_reading reading = {.analyser.keys = keys, .sink = sink, .rows_left = row_count};
    struct look_ahead *ahead =
        look_ahead_new(redaction, keys, (struct exchange_sink){take_late, &reading});
    struct joiner *joiner =
        joiner_new(command_direction, (struct exchange_sink){take_early, &reading});

    reading.ahead = look_ahead_input(ahead);
    while (source_read(source, joiner_input(joiner)) != SOURCE_END)
        continue;
    joiner_flush(joiner);
    joiner_free(joiner);
    look_ahead_end(ahead);
    analyser_free(&reading.analyser);
}
