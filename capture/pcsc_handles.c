#include "capture/pcsc_handles.h"

#include <errno.h>
#include <signal.h>

struct pcsc_handle *pcsc_handles_find(struct pcsc_handles *handles, uint64_t value)
{
    for (size_t i = 0; i < HANDLE_LIMIT && handles->items[i].reader; i++)
        if (handles->items[i].value == value)
            return &handles->items[i];
    return NULL;
}

/* The places are taken in turn, passing over those in use while there are others. */
static struct pcsc_handle *free_place(struct pcsc_handles *handles)
{
    for (size_t i = 0; i < HANDLE_LIMIT && handles->items[handles->next % HANDLE_LIMIT].holds_card;
         i++)
        handles->next++;
    return &handles->items[handles->next++ % HANDLE_LIMIT];
}

struct pcsc_handle *pcsc_handles_add(struct pcsc_handles *handles, struct pcsc_handle handle)
{
    struct pcsc_handle *place = pcsc_handles_find(handles, handle.value);

    place = place ? place : free_place(handles);
    *place = handle;
    return place;
}

void pcsc_handles_release(struct pcsc_handles *handles, uint64_t context)
{
    for (size_t i = 0; i < HANDLE_LIMIT; i++)
        if (handles->items[i].context == context)
            handles->items[i].holds_card = false;
}

/*
 * A process may end without a word. One that has ended since the new connection was made is taken
 * for gone too, which errs towards knowing less about the card.
 */
bool pcsc_handles_hold(struct pcsc_handles *handles, const struct pcsc_reader *reader, int process)
{
    bool is_held = false;

    for (struct pcsc_handle *it = handles->items; it < handles->items + HANDLE_LIMIT; it++) {
        if (it->holds_card && it->process != process && kill(it->process, 0) != 0 && errno == ESRCH)
            it->holds_card = false;
        is_held |= it->holds_card && it->reader == reader;
    }
    return is_held;
}

void pcsc_handles_warn(struct pcsc_handles *handles, const struct pcsc_reader *reader,
                       uint32_t warning)
{
    for (size_t i = 0; i < HANDLE_LIMIT; i++)
        if (handles->items[i].reader == reader)
            handles->items[i].old_warning = warning;
}
