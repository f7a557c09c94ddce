/* The PC/SC readers, and what is in them. It asks the daemon, and connects to no card. */
#include <winscard.h>

#include "capture/live/live.h"

static void add_state(SCARDCONTEXT pcsc, const char *name, struct text *out)
{
    SCARD_READERSTATE state = {.szReader = name, .dwCurrentState = SCARD_STATE_UNAWARE};
    LONG result = SCardGetStatusChange(pcsc, 0, &state, 1);

    if (result != SCARD_S_SUCCESS) {
        text_add(out, pcsc_stringify_error(result));
    } else if (state.dwEventState & SCARD_STATE_MUTE) {
        text_add(out, "a card that does not answer");
    } else if (state.dwEventState & SCARD_STATE_PRESENT) {
        text_add(out, "card with ATR ");
        text_add_hex(out, (struct bytes){state.rgbAtr, size_min(state.cbAtr, sizeof state.rgbAtr)});
    } else {
        text_add(out, state.dwEventState & SCARD_STATE_EMPTY ? "no card" : "not available");
    }
}

static void offer_reader(SCARDCONTEXT pcsc, const char *name, live_offer_taker *take, void *context)
{
    struct text description = {0};

    text_format(&description, "%s: ", name);
    add_state(pcsc, name, &description);
    take(context, &(struct live_offer){.description = text_string(&description)});
    text_free(&description);
}

bool reader_list(live_offer_taker *take, void *context, struct error *error)
{
    SCARDCONTEXT pcsc = 0;
    LONG result = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &pcsc);
    DWORD size = SCARD_AUTOALLOCATE;
    char *names = NULL;

    if (result != SCARD_S_SUCCESS)
        return error_set(
            error, "%s",
            result == SCARD_E_NO_SERVICE
                ? "pcscd is not running; install it, or start it with: systemctl start pcscd"
                : pcsc_stringify_error(result));
    result = SCardListReaders(pcsc, NULL, (char *)&names, &size);
    if (result == SCARD_S_SUCCESS) {
        for (const char *name = names; *name; name += strlen(name) + 1)
            offer_reader(pcsc, name, take, context);
        SCardFreeMemory(pcsc, names);
    }
    SCardReleaseContext(pcsc);
    return result == SCARD_S_SUCCESS || result == SCARD_E_NO_READERS_AVAILABLE ||
           error_set(error, "%s", pcsc_stringify_error(result));
}
