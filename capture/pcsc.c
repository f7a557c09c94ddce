#include "capture/pcsc.h"

#include <winscard.h>

#include "capture/pinpad.h"
#include "decode/iso7816.h"

#define ATR_LIMIT 33
#define PIN_COMMAND_LIMIT (HEADER_SIZE + 1 + UINT8_MAX)

struct pcsc_reader {
    struct pcsc_reader *next;
    const char *name;
    bool has_tap;
    uint16_t tap;
    bool is_reset;   /* and nothing has been sent since */
    size_t atr_size; /* zero until the ATR since the last reset has been shown */
    uint8_t atr[ATR_LIMIT];

    /* Of a PIN entry that one call starts and another finishes. */
    size_t pin_command_size;
    uint8_t pin_command[PIN_COMMAND_LIMIT];
};

enum pcsc_function pcsc_function_of(const char *name)
{
    static const struct {
        const char *name;
        enum pcsc_function function;
    } FUNCTIONS[] = {
        {"SCardTransmit", PCSC_TRANSMIT},
        {"SCardReleaseContext", PCSC_RELEASE_CONTEXT},
        {"SCardConnect", PCSC_CONNECT},
        {"SCardReconnect", PCSC_RECONNECT},
        {"SCardDisconnect", PCSC_DISCONNECT},
        {"SCardEndTransaction", PCSC_END_TRANSACTION},
        {"SCardStatus", PCSC_STATUS},
        {"SCardBeginTransaction", PCSC_OTHER_WITH_HANDLE},
        {"SCardControl", PCSC_CONTROL},
        {"SCardGetAttrib", PCSC_OTHER_WITH_HANDLE},
        {"SCardSetAttrib", PCSC_OTHER_WITH_HANDLE},
    };

    for (size_t i = 0; i < COUNT(FUNCTIONS); i++)
        if (strcmp(name, FUNCTIONS[i].name) == 0)
            return FUNCTIONS[i].function;
    return PCSC_OTHER;
}

static struct pcsc_reader *reader_named(struct pcsc_tracker *tracker, const char *name)
{
    struct pcsc_reader *reader = tracker->readers;

    while (reader && strcmp(reader->name, name) != 0)
        reader = reader->next;
    if (reader || tracker->reader_count++ >= TAP_LIMIT)
        return reader ? reader : tracker->readers;
    reader = arena_take(&tracker->source->arena, sizeof *reader);
    *reader = (struct pcsc_reader){tracker->readers,
                                   .name = arena_copy_string(&tracker->source->arena, name)};
    return tracker->readers = reader;
}

/* A log may begin after the connection was made. */
static struct pcsc_handle *handle_of(struct pcsc_tracker *tracker, const struct pcsc_call *call)
{
    struct pcsc_handle *handle = pcsc_handles_find(&tracker->handles, call->handle);

    return handle ? handle
                  : pcsc_handles_add(
                        &tracker->handles,
                        (struct pcsc_handle){call->handle,
                                             .reader = reader_named(tracker, "an unknown reader")});
}

/* A reader gets its tap with its first frame, so that probing empty readers makes none. */
static bool stamp(struct pcsc_tracker *tracker, struct pcsc_reader *reader,
                  const struct pcsc_call *call, enum frame_kind kind, struct frame *frame)
{
    struct bytes name = {(const uint8_t *)reader->name, strlen(reader->name)};

    reader->has_tap = reader->has_tap || source_tap(tracker->source, name, &reader->tap);
    *frame = (struct frame){.time = call->time,
                            .kind = kind,
                            .tap = reader->tap,
                            .number = (uint32_t)tracker->source->frame_count + 1};
    return reader->has_tap;
}

/* An ATR row stands for a reset, so asking for the same ATR again must not make one. */
static void take_atr(struct pcsc_tracker *tracker, struct pcsc_reader *reader,
                     const struct pcsc_call *call)
{
    bool was_used = reader->has_tap && !reader->is_reset && !reader->atr_size;
    struct frame frame;

    if (!call->atr.size || call->atr.size > ATR_LIMIT ||
        bytes_equal(call->atr, (struct bytes){reader->atr, reader->atr_size}) ||
        !stamp(tracker, reader, call, FRAME_ATR, &frame))
        return;
    memcpy(reader->atr, call->atr.data, call->atr.size);
    reader->atr_size = call->atr.size;
    frame.bytes = call->atr;
    source_emit(tracker->source, &frame);
    if (was_used && stamp(tracker, reader, call, FRAME_CONNECT, &frame))
        source_emit_sentence(tracker->source, frame, "%s, with this ATR", reader->name);
}

static void take_reset(struct pcsc_tracker *tracker, struct pcsc_reader *reader,
                       const struct pcsc_call *call)
{
    struct frame frame;

    if (reader->has_tap && stamp(tracker, reader, call, FRAME_RESET, &frame))
        source_emit(tracker->source, &frame);
    reader->is_reset = true;
    reader->atr_size = 0;
}

static void take_connect(struct pcsc_tracker *tracker, const struct pcsc_call *call)
{
    struct pcsc_reader *reader = reader_named(tracker, call->reader ? call->reader : "a reader");
    bool is_held = pcsc_handles_hold(&tracker->handles, reader, call->process);
    bool is_direct = call->disposition == SCARD_SHARE_DIRECT;
    struct frame frame;

    pcsc_handles_add(&tracker->handles,
                     (struct pcsc_handle){call->handle, call->context, call->process, reader,
                                          .holds_card = !is_direct});
    if (is_direct)
        return;
    take_atr(tracker, reader, call);

    /* The card is powered down between programs, but not under one that holds it. */
    if (stamp(tracker, reader, call, is_held ? FRAME_EVENT : FRAME_CONNECT, &frame))
        source_emit_sentence(tracker->source, frame, "%s%s",
                             is_held ? "another connection to " : "", reader->name);
}

static void take_transmit(struct pcsc_tracker *tracker, struct pcsc_reader *reader,
                          const struct pcsc_call *call, bool is_from_pinpad)
{
    struct text bytes = {0};
    struct frame frame;

    if (!stamp(tracker, reader, call, FRAME_APDU, &frame))
        return;
    text_add_bytes(&bytes, call->command);
    if (call->result == SCARD_S_SUCCESS && call->has_returned)
        text_add_bytes(&bytes, call->response);
    frame.bytes = text_bytes(&bytes);
    frame.command_size = (uint32_t)call->command.size;
    frame.duration = call->duration;
    frame.damage = call->damage;
    frame.is_from_pinpad = is_from_pinpad;
    reader->is_reset = false;
    source_emit(tracker->source, &frame);
    text_free(&bytes);
}

static void take_control(struct pcsc_tracker *tracker, struct pcsc_reader *reader,
                         const struct pcsc_call *call)
{
    struct pcsc_call entry = *call;
    const char *failure = pinpad_failure(call->response);
    struct frame frame;

    entry.command = call->command.size ? pinpad_read_control(cursor_over(call->command)).command
                    : call->response.size == STATUS_SIZE
                        ? (struct bytes){reader->pin_command, reader->pin_command_size}
                        : (struct bytes){0};
    if (!entry.command.size || entry.command.size > PIN_COMMAND_LIMIT ||
        call->result == (uint32_t)SCARD_E_UNSUPPORTED_FEATURE)
        return;
    reader->pin_command_size = 0;
    if (call->has_returned && call->result == SCARD_S_SUCCESS && !call->response.size)
        memcpy(reader->pin_command, entry.command.data,
               reader->pin_command_size = entry.command.size);
    else if (!failure)
        take_transmit(tracker, reader, &entry, true);
    else if (stamp(tracker, reader, call, FRAME_ERROR, &frame))
        source_emit_sentence(tracker->source, frame, "the PIN entry failed: %s", failure);
}

/* Programs provoke these on purpose, to wait, to size a buffer or to probe a reader. */
static bool is_routine(uint32_t result)
{
    static const LONG ROUTINE[] = {SCARD_E_TIMEOUT, SCARD_E_CANCELLED, SCARD_E_INSUFFICIENT_BUFFER,
                                   SCARD_E_UNSUPPORTED_FEATURE};

    for (size_t i = 0; i < COUNT(ROUTINE); i++)
        if (result == (uint32_t)ROUTINE[i])
            return true;
    return false;
}

static void take_error(struct pcsc_tracker *tracker, const struct pcsc_reader *reader,
                       const struct pcsc_call *call)
{
    const char *meaning = pcsc_stringify_error((LONG)call->result);
    struct frame frame = {.time = call->time,
                          .kind = FRAME_ERROR,
                          .tap = reader ? reader->tap : 0,
                          .number = (uint32_t)tracker->source->frame_count + 1};

    if (is_routine(call->result) && pcsc_function_of(call->function) != PCSC_TRANSMIT)
        return;
    source_emit_sentence(tracker->source, frame, "%s%s%s: %.*s (%08X)", call->function,
                         call->reader ? " to " : "", call->reader ? call->reader : "",
                         (int)strcspn(meaning, "."), meaning, call->result);
}

/* pcscd tells each connection of a reset or a removal at its next call, however late that comes. */
static void take_warning(struct pcsc_tracker *tracker, const struct pcsc_handle *handle,
                         const struct pcsc_call *call)
{
    if ((call->result != (uint32_t)SCARD_W_RESET_CARD &&
         call->result != (uint32_t)SCARD_W_REMOVED_CARD) ||
        call->result == handle->old_warning)
        return;
    pcsc_handles_warn(&tracker->handles, handle->reader, call->result);
    if (!handle->reader->is_reset)
        take_reset(tracker, handle->reader, call);
}

static void take_success(struct pcsc_tracker *tracker, struct pcsc_handle *handle,
                         enum pcsc_function function, const struct pcsc_call *call)
{
    if (call->disposition != SCARD_LEAVE_CARD) {
        pcsc_handles_warn(&tracker->handles, handle->reader, (uint32_t)SCARD_W_RESET_CARD);
        take_reset(tracker, handle->reader, call);
    }
    if (function == PCSC_DISCONNECT)
        handle->holds_card = false;
    else if (function == PCSC_RECONNECT)
        handle->old_warning = 0;
    take_atr(tracker, handle->reader, call);
}

void pcsc_take(struct pcsc_tracker *tracker, const struct pcsc_call *call)
{
    enum pcsc_function function = pcsc_function_of(call->function);
    struct pcsc_handle *handle = function > PCSC_CONNECT ? handle_of(tracker, call) : NULL;

    if (handle && function == PCSC_TRANSMIT)
        take_transmit(tracker, handle->reader, call, false);
    if (handle && function == PCSC_CONTROL)
        take_control(tracker, handle->reader, call);
    if (!call->has_returned)
        return;
    if (call->result != SCARD_S_SUCCESS) {
        take_error(tracker, handle ? handle->reader : NULL, call);
        if (handle)
            take_warning(tracker, handle, call);
    } else if (function == PCSC_CONNECT) {
        take_connect(tracker, call);
    } else if (function == PCSC_RELEASE_CONTEXT) {
        pcsc_handles_release(&tracker->handles, call->context);
    } else if (handle && function != PCSC_TRANSMIT) {
        take_success(tracker, handle, function, call);
    }
}
