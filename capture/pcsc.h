/*
 * What a program's PC/SC calls mean for the card, as frames: one tap for each reader. Our own spy
 * and the logs of other tools report their calls here.
 */
#pragma once

#include "capture/pcsc_handles.h"
#include "capture/source.h"

/* Those after PCSC_CONNECT take a handle. */
enum pcsc_function {
    PCSC_OTHER,
    PCSC_RELEASE_CONTEXT,
    PCSC_CONNECT,
    PCSC_RECONNECT,
    PCSC_DISCONNECT,
    PCSC_END_TRANSACTION,
    PCSC_STATUS,
    PCSC_TRANSMIT,
    PCSC_CONTROL,
    PCSC_OTHER_WITH_HANDLE,
};

/* One call that has returned. */
struct pcsc_call {
    const char *function; /* "SCardTransmit" */
    int64_t time;
    uint32_t duration;
    uint32_t result;
    bool has_returned; /* false where a log ends inside it */
    uint64_t context;  /* of SCardConnect and SCardReleaseContext */
    int process;       /* of SCardConnect, where it runs on this machine now */
    uint64_t handle;
    uint64_t disposition; /* what is done to the card; for SCardConnect, the share mode */
    const char *reader;   /* null where the call names none */
    struct bytes atr;
    struct bytes command;
    struct bytes response;
    const char *damage;
};

/* Zero it, and set `source`. */
struct pcsc_tracker {
    struct source *source;
    struct pcsc_reader *readers;
    size_t reader_count;
    struct pcsc_handles handles;
};

enum pcsc_function pcsc_function_of(const char *name);
void pcsc_take(struct pcsc_tracker *tracker, const struct pcsc_call *call);
