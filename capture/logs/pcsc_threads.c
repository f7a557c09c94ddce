#include "capture/logs/pcsc_threads.h"

#include <stdio.h>
#include <stdlib.h>

#include "decode/hex.h"

/* A thread between calls has nothing to remember, so its place is free for another. */
struct pcsc_thread *pcsc_thread_find(struct log *log, uint64_t id)
{
    struct pcsc_threads *state = log->state;
    struct pcsc_thread *idle = state->threads;

    for (struct pcsc_thread *it = state->threads; it < state->threads + THREAD_LIMIT; it++) {
        if (it->is_in_call && it->id == id)
            return it;
        if (!it->is_in_call && idle->is_in_call)
            idle = it;
    }
    idle->id = id;
    idle->is_in_call = false;
    idle->function = PCSC_OTHER;
    return idle;
}

static struct bytes parsed(const struct text *hex, size_t limit, struct text *bytes,
                           const char **damage)
{
    if (hex_parse(text_string(hex), bytes) || bytes->size > limit) {
        *damage = "its hex in the log cannot be read";
        text_cut(bytes, limit);
    }
    return text_bytes(bytes);
}

static void report_call(struct log *log, struct pcsc_thread *thread)
{
    struct pcsc_threads *state = log->state;
    struct pcsc_call call = thread->call;
    struct arena arena = {0};
    struct text texts[3] = {{.arena = &arena}, {.arena = &arena}, {.arena = &arena}};

    if (!thread->is_in_call)
        return;
    thread->is_in_call = false;
    call.function = thread->name;
    call.reader = thread->reader.size ? thread->reader.data : NULL;
    call.atr = parsed(&thread->atr, RESPONSE_LIMIT, &texts[0], &call.damage);
    call.command = parsed(&thread->command, COMMAND_LIMIT, &texts[1], &call.damage);
    if (!call.result)
        call.response = parsed(&thread->response, RESPONSE_LIMIT, &texts[2], &call.damage);
    state->tracker.source = log->source;
    if (call.has_returned || call.command.size)
        pcsc_take(&state->tracker, &call);
    arena_free(&arena);
}

void pcsc_thread_enter(struct log *log, struct pcsc_thread *thread, const char *function,
                       int64_t time)
{
    report_call(log, thread);
    snprintf(thread->name, sizeof thread->name, "%s", function);
    thread->function = pcsc_function_of(function);
    thread->is_in_call = true;
    thread->value_count = 0;
    thread->call = (struct pcsc_call){.time = time};
    text_cut(&thread->reader, 0);
    text_cut(&thread->atr, 0);
    text_cut(&thread->command, 0);
    text_cut(&thread->response, 0);
}

void pcsc_thread_take(struct pcsc_thread *thread, char meaning, const char *value)
{
    struct text *text = meaning == 'n'   ? &thread->reader
                        : meaning == 'a' ? &thread->atr
                        : meaning == 'c' ? &thread->command
                        : meaning == 'r' ? &thread->response
                                         : NULL;

    if (meaning == 'x')
        thread->call.context = strtoull(value, NULL, 16);
    else if (meaning == 'h')
        thread->call.handle = strtoull(value, NULL, 16);
    else if (meaning == 'd')
        thread->call.disposition = strtoull(value, NULL, 16);
    else if (text && !text->size && strcmp(value, "NULL") != 0)
        text_add(text, value);
}

void pcsc_thread_leave(struct log *log, struct pcsc_thread *thread, uint32_t result,
                       uint32_t duration)
{
    thread->call.result = result;
    thread->call.duration = duration;
    thread->call.has_returned = true;
    report_call(log, thread);
}

void pcsc_threads_finish(struct log *log)
{
    struct pcsc_threads *state = log->state;

    for (size_t i = 0; i < THREAD_LIMIT; i++)
        report_call(log, &state->threads[i]);
}

void pcsc_threads_free(void *state)
{
    struct pcsc_thread *threads = ((struct pcsc_threads *)state)->threads;

    for (size_t i = 0; i < THREAD_LIMIT; i++) {
        text_free(&threads[i].reader);
        text_free(&threads[i].atr);
        text_free(&threads[i].command);
        text_free(&threads[i].response);
    }
}
