/* The connections that programs have to readers, as pcscd counts them. */
#pragma once

#include "decode/base.h"

#define HANDLE_LIMIT 256

struct pcsc_handle {
    uint64_t value;
    uint64_t context;
    int process; /* zero in a log */
    struct pcsc_reader *reader;
    bool holds_card;      /* it is open, and no direct connection to the reader */
    uint32_t old_warning; /* pcscd gives it, until a reconnect, for a reset that has its row */
};

/* Zero it. */
struct pcsc_handles {
    struct pcsc_handle items[HANDLE_LIMIT];
    size_t next;
};

/* Null for a handle that was never added, or that has made room for others. */
struct pcsc_handle *pcsc_handles_find(struct pcsc_handles *handles, uint64_t value);
struct pcsc_handle *pcsc_handles_add(struct pcsc_handles *handles, struct pcsc_handle handle);

/* pcscd ends the connections of a context with the context. */
void pcsc_handles_release(struct pcsc_handles *handles, uint64_t context);

/* Whether a connection holds the reader's card, as `process` makes one more. */
bool pcsc_handles_hold(struct pcsc_handles *handles, const struct pcsc_reader *reader, int process);
void pcsc_handles_warn(struct pcsc_handles *handles, const struct pcsc_reader *reader,
                       uint32_t warning);
