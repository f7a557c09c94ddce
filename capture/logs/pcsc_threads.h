/* For both forms of pcsc-spy's log: the call that each thread is in, gathered line by line. */
#pragma once

#include "capture/log.h"
#include "capture/pcsc.h"

#define THREAD_LIMIT 64

struct pcsc_thread {
    uint64_t id;
    bool is_in_call;
    char name[32];
    enum pcsc_function function;
    size_t value_count;
    struct pcsc_call call;
    struct text reader;
    struct text atr; /* these three in hex */
    struct text command;
    struct text response;
};

/* The log's state. */
struct pcsc_threads {
    struct pcsc_tracker tracker;
    struct pcsc_thread threads[THREAD_LIMIT];
};

struct pcsc_thread *pcsc_thread_find(struct log *log, uint64_t id);
void pcsc_thread_enter(struct log *log, struct pcsc_thread *thread, const char *function,
                       int64_t time);

/* Takes a conte(x)t, (h)andle, (d)isposition, reader's (n)ame, (a)TR, (c)ommand or (r)esponse. */
void pcsc_thread_take(struct pcsc_thread *thread, char meaning, const char *value);
void pcsc_thread_leave(struct log *log, struct pcsc_thread *thread, uint32_t result,
                       uint32_t duration);

void pcsc_threads_finish(struct log *log);
void pcsc_threads_free(void *state);
