#include "analysis/stream.h"

#include "analysis/analyser.h"
#include "analysis/read_ahead.h"
#include "analysis/story/story.h"
#include "analysis/trace.h"
#include "decode/joiner.h"
#include "judges/judges.h"

#define PATIENCE_MILLISECONDS 70

struct stream {
    struct analyser analyser;
    const struct stream_client *client;
    int64_t holding_since; /* zero if the joiner has handed on a row since */
};

static void take_exchange(void *context, const struct exchange *exchange)
{
    struct stream *stream = context;
    struct row row = analyser_next(&stream->analyser, exchange);

    stream->holding_since = 0;
    stream->client->take_row(stream->client->context, &row);
}

/* Gives a live row time to be completed, then shows it as it is. Returns how long to wait. */
static int release_when_due(struct stream *stream, struct joiner *joiner)
{
    int64_t now = time_steady_milliseconds();

    if (!joiner_is_holding(joiner))
        return -1;
    if (!stream->holding_since)
        stream->holding_since = now;
    if (now < stream->holding_since + PATIENCE_MILLISECONDS)
        return (int)(stream->holding_since + PATIENCE_MILLISECONDS - now);
    joiner_release(joiner);
    return -1;
}

static void pass_notices(struct source *source, const struct stream_client *client)
{
    if (source->notices.size && client->take_notices)
        client->take_notices(client->context, text_string(&source->notices));
    text_cut(&source->notices, 0);
}

static bool wants_end(const struct stream_client *client)
{
    return client->wants_end && client->wants_end(client->context);
}

static void stream_as_read(struct source *source, struct stream *stream)
{
    const struct stream_client *client = stream->client;
    struct joiner *joiner =
        joiner_new(command_direction, (struct exchange_sink){take_exchange, stream});
    enum source_status status = SOURCE_MORE;

    while (status != SOURCE_END && !wants_end(client)) {
        status = source_read(source, joiner_input(joiner));

        int patience =
            source->is_live && !stream->analyser.story ? release_when_due(stream, joiner) : -1;

        if (status == SOURCE_END) {
            joiner_flush(joiner);
            analyser_finish(&stream->analyser, (struct exchange_sink){take_exchange, stream});
        }
        pass_notices(source, client);
        if (status == SOURCE_WAIT) {
            if (client->idle)
                client->idle(client->context);
            source_wait(source, patience);
        }
    }
    joiner_free(joiner);
}

static void pass_batch_notices(const struct batch *batch, const struct stream_client *client)
{
    if (batch->notices.size && client->take_notices)
        client->take_notices(client->context, batch->notices.data);
}

/* The other core wrote these, and fetching them takes as long as a row. */
static void prefetch(const struct batch *batch, size_t index)
{
    if (index + 4 >= batch->count)
        return;

    const char *start = (const char *)batch->exchanges[index + 4].frames;

    for (size_t line = 0; line < 4; line++)
        __builtin_prefetch(start + 64 * line);
}

static void stream_ahead(struct read_ahead *reader, struct stream *stream)
{
    bool is_over = false;

    while (!is_over && !wants_end(stream->client)) {
        struct batch batch = *read_ahead_next(reader);

        for (size_t i = 0; i < batch.count; i++) {
            prefetch(&batch, i);
            take_exchange(stream, &batch.exchanges[i]);
        }
        is_over = batch.is_last;
        if (is_over)
            analyser_finish(&stream->analyser, (struct exchange_sink){take_exchange, stream});
        pass_batch_notices(&batch, stream->client);
    }
    read_ahead_end(reader);
}

struct behind {
    const struct stream_client *client;
    struct arena scratch;
};

/* What the client adds to a row's arena need not fill the batch's. */
static bool take_behind(void *context, const struct batch *batch)
{
    struct behind *it = context;

    for (const struct row *row = batch->rows; row < batch->rows + batch->count; row++) {
        row->dissection.tree->arena = &it->scratch;
        it->client->take_row(it->client->context, row);
        arena_clear(&it->scratch);
    }
    pass_batch_notices(batch, it->client);
    return !wants_end(it->client);
}

static void keep_only_line(struct dissection *row, struct tree *empty)
{
    row->tree = empty;
    row->used_keys = NULL;
    row->title = arena_copy_string(empty->arena, row->title);
    row->detail = arena_copy_string(empty->arena, row->detail);
    row->outcome = arena_copy_string(empty->arena, row->outcome);
}

/* A tree that is not handed on leaves its memory, which is in the cache, to the next row. */
static void dissect_batch(struct stream *stream, struct batch batch)
{
    struct tree *empty = tree_new(batch.words);

    for (size_t i = 0; i < batch.count; i++) {
        struct arena before = *batch.trees;

        prefetch(&batch, i);

        struct row row = analyser_next_in(&stream->analyser, &batch.exchanges[i], batch.trees);

        row.card = NULL;
        if (stream->client->needs_only_lines && !row.dissection.tree->findings) {
            keep_only_line(&row.dissection, empty);
            arena_rewind(batch.trees, before);
        }
        batch.rows[i] = row;
    }
}

static void stream_between(struct read_ahead *reader, struct stream *stream)
{
    for (bool is_over = false; !is_over;) {
        struct batch batch = *read_ahead_next(reader);

        dissect_batch(stream, batch);
        is_over = batch.is_last;
    }
    read_ahead_end(reader);
    if (!wants_end(stream->client))
        analyser_finish(&stream->analyser, (struct exchange_sink){take_exchange, stream});
}

/* Later rows decide what an earlier one belongs to. */
static void stream_when_whole(struct source *source, const struct key_ring *keys,
                              const struct stream_client *client)
{
    struct trace *trace = trace_new(keys);
    struct arena arena = {0};

    for (enum source_status status = SOURCE_MORE; status != SOURCE_END;) {
        status = source_read(source, trace_input(trace));
        pass_notices(source, client);
        if (status == SOURCE_WAIT)
            source_wait(source, -1);
    }
    trace_finish(trace);
    for (size_t i = 0; i < trace_row_count(trace) && !wants_end(client); i++) {
        struct row row = trace_row(trace, i, &arena);

        client->take_row(client->context, &row);
        arena_clear(&arena);
    }
    arena_free(&arena);
    trace_free(trace);
}

void stream_rows(struct source *source, const struct key_ring *keys,
                 const struct stream_client *client)
{
    if (client->needs_episodes && !source->is_live) {
        stream_when_whole(source, keys, client);
        return;
    }

    struct story *own = client->needs_episodes ? story_new(STORY_BOUNDED) : NULL;
    struct listener judges = JUDGES;
    struct stream stream = {{keys, client->unwanted, own ? own : client->story, .judges = &judges},
                            .client = client};
    struct behind behind = {.client = client};
    bool is_behind = client->may_lag && !stream.analyser.story;
    struct read_ahead *reader =
        read_ahead_begin(source, (struct batch_sink){is_behind ? take_behind : NULL, &behind});

    judges.next = client->listener;
    if (reader)
        (is_behind ? stream_between : stream_ahead)(reader, &stream);
    else
        stream_as_read(source, &stream);
    analyser_free(&stream.analyser);
    arena_free(&behind.scratch);
    story_free(own);
}
