/*
 * A library with the name of libpcsclite.so.1. It passes each call to the real one, and reports
 * what concerns the card. It runs inside other people's programs, so it uses nothing but libc.
 */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#pragma GCC visibility push(default)
#include <winscard.h>
#pragma GCC visibility pop

#include "capture/spy/library/report.h"

#define EXPORTED __attribute__((visibility("default")))

EXPORTED const SCARD_IO_REQUEST g_rgSCardT0Pci = {SCARD_PROTOCOL_T0, sizeof(SCARD_IO_REQUEST)};
EXPORTED const SCARD_IO_REQUEST g_rgSCardT1Pci = {SCARD_PROTOCOL_T1, sizeof(SCARD_IO_REQUEST)};
EXPORTED const SCARD_IO_REQUEST g_rgSCardRawPci = {SCARD_PROTOCOL_RAW, sizeof(SCARD_IO_REQUEST)};

static pthread_once_t once = PTHREAD_ONCE_INIT;
static void *real_library;

static void start(void)
{
    const char *path = secure_getenv(SPY_LIBRARY_VARIABLE);

    real_library = dlopen(path ? path : SYSTEM_PCSC_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    report_attach();
}

static void *real_function(const char *name)
{
    int error = errno;

    pthread_once(&once, start);

    void *function = real_library ? dlsym(real_library, name) : NULL;

    errno = error;
    return function;
}

/* Calls the real library's function of that name. */
#define PASS(function, ...)                                                                     \
    (real_function(#function) ? ((__typeof__(function) *)real_function(#function))(__VA_ARGS__) \
                              : SCARD_E_NO_SERVICE)

static struct spy_call begin(const char *function, SCARDHANDLE handle, DWORD disposition)
{
    struct spy_call call = {
        .start = report_time(), .handle = (uint64_t)handle, .disposition = disposition};

    snprintf(call.function, sizeof call.function, "%s", function);
    return call;
}

static uint32_t part_size(const void *part, size_t size)
{
    return (uint32_t)(!part ? 0 : size < SPY_PART_LIMIT ? size : SPY_PART_LIMIT);
}

static LONG report(struct spy_call *call, LONG result, const void *const parts[SPY_PARTS])
{
    call->end = report_time();
    call->result = (uint64_t)result;
    report_call(call, parts);
    return result;
}

/* A call with a handle may fail with the news that the card was reset. */
static LONG report_failure(const char *function, SCARDHANDLE handle, LONG result)
{
    struct spy_call call = begin(function, handle, 0);

    return result == SCARD_S_SUCCESS ? result : report(&call, result, NULL);
}

/* The one call of our own. The daemon answers it from memory, and nothing goes to the card. */
static LONG report_with_atr(struct spy_call *call, LONG result, const char *reader)
{
    int error = errno;
    BYTE atr[MAX_ATR_SIZE];
    DWORD size = sizeof atr;
    char name[MAX_READERNAME + 1];
    DWORD name_size = sizeof name;

    if (result == SCARD_S_SUCCESS && PASS(SCardStatus, (SCARDHANDLE)call->handle, name, &name_size,
                                          NULL, NULL, atr, &size) == SCARD_S_SUCCESS)
        call->sizes[SPY_ATR] = part_size(atr, size);
    call->sizes[SPY_READER] = part_size(reader, reader ? strnlen(reader, MAX_READERNAME) : 0);
    errno = error;
    return report(call, result, (const void *[SPY_PARTS]){[SPY_READER] = reader, [SPY_ATR] = atr});
}

LONG SCardConnect(SCARDCONTEXT hContext, LPCSTR szReader, DWORD dwShareMode,
                  DWORD dwPreferredProtocols, LPSCARDHANDLE phCard, LPDWORD pdwActiveProtocol)
{
    struct spy_call call = begin(__func__, 0, dwShareMode);
    LONG result = PASS(SCardConnect, hContext, szReader, dwShareMode, dwPreferredProtocols, phCard,
                       pdwActiveProtocol);

    call.context = (uint64_t)hContext;
    call.process = getpid();
    if (result == SCARD_S_SUCCESS)
        call.handle = (uint64_t)*phCard;
    return report_with_atr(&call, result, szReader);
}

LONG SCardReconnect(SCARDHANDLE hCard, DWORD dwShareMode, DWORD dwPreferredProtocols,
                    DWORD dwInitialization, LPDWORD pdwActiveProtocol)
{
    struct spy_call call = begin(__func__, hCard, dwInitialization);

    return report_with_atr(&call,
                           PASS(SCardReconnect, hCard, dwShareMode, dwPreferredProtocols,
                                dwInitialization, pdwActiveProtocol),
                           NULL);
}

LONG SCardDisconnect(SCARDHANDLE hCard, DWORD dwDisposition)
{
    struct spy_call call = begin(__func__, hCard, dwDisposition);

    return report(&call, PASS(SCardDisconnect, hCard, dwDisposition), NULL);
}

LONG SCardEndTransaction(SCARDHANDLE hCard, DWORD dwDisposition)
{
    struct spy_call call = begin(__func__, hCard, dwDisposition);

    return report(&call, PASS(SCardEndTransaction, hCard, dwDisposition), NULL);
}

/* The response may overwrite the command, in a program that has one buffer for both. */
static void *copy_command(struct spy_call *call, const void *command, DWORD size)
{
    void *copy = command && size && size <= SPY_PART_LIMIT ? malloc(size) : NULL;

    call->sizes[SPY_COMMAND] = part_size(copy, size);
    return copy ? memcpy(copy, command, size) : NULL;
}

static LONG report_exchange(struct spy_call *call, LONG result, void *command, const void *response,
                            const DWORD *response_size)
{
    if (result == SCARD_S_SUCCESS && response_size)
        call->sizes[SPY_RESPONSE] = part_size(response, *response_size);
    report(call, result,
           (const void *[SPY_PARTS]){[SPY_COMMAND] = command, [SPY_RESPONSE] = response});
    if (command)
        explicit_bzero(command, call->sizes[SPY_COMMAND]);
    free(command);
    return result;
}

LONG SCardTransmit(SCARDHANDLE hCard, const SCARD_IO_REQUEST *pioSendPci, LPCBYTE pbSendBuffer,
                   DWORD cbSendLength, SCARD_IO_REQUEST *pioRecvPci, LPBYTE pbRecvBuffer,
                   LPDWORD pcbRecvLength)
{
    struct spy_call call = begin(__func__, hCard, 0);
    void *command = copy_command(&call, pbSendBuffer, cbSendLength);
    LONG result = PASS(SCardTransmit, hCard, pioSendPci, pbSendBuffer, cbSendLength, pioRecvPci,
                       pbRecvBuffer, pcbRecvLength);

    return report_exchange(&call, result, command, pbRecvBuffer, pcbRecvLength);
}

LONG SCardStatus(SCARDHANDLE hCard, LPSTR mszReaderName, LPDWORD pcchReaderLen, LPDWORD pdwState,
                 LPDWORD pdwProtocol, LPBYTE pbAtr, LPDWORD pcbAtrLen)
{
    return report_failure(__func__, hCard,
                          PASS(SCardStatus, hCard, mszReaderName, pcchReaderLen, pdwState,
                               pdwProtocol, pbAtr, pcbAtrLen));
}

LONG SCardEstablishContext(DWORD dwScope, LPCVOID pvReserved1, LPCVOID pvReserved2,
                           LPSCARDCONTEXT phContext)
{
    return report_failure(
        __func__, 0, PASS(SCardEstablishContext, dwScope, pvReserved1, pvReserved2, phContext));
}

LONG SCardReleaseContext(SCARDCONTEXT hContext)
{
    struct spy_call call = begin(__func__, 0, 0);

    call.context = (uint64_t)hContext;
    return report(&call, PASS(SCardReleaseContext, hContext), NULL);
}

LONG SCardBeginTransaction(SCARDHANDLE hCard)
{
    return report_failure(__func__, hCard, PASS(SCardBeginTransaction, hCard));
}

LONG SCardGetStatusChange(SCARDCONTEXT hContext, DWORD dwTimeout, SCARD_READERSTATE *rgReaderStates,
                          DWORD cReaders)
{
    return report_failure(
        __func__, 0, PASS(SCardGetStatusChange, hContext, dwTimeout, rgReaderStates, cReaders));
}

LONG SCardControl(SCARDHANDLE hCard, DWORD dwControlCode, LPCVOID pbSendBuffer, DWORD cbSendLength,
                  LPVOID pbRecvBuffer, DWORD cbRecvLength, LPDWORD lpBytesReturned)
{
    struct spy_call call = begin(__func__, hCard, 0);
    void *command = copy_command(&call, pbSendBuffer, cbSendLength);
    LONG result = PASS(SCardControl, hCard, dwControlCode, pbSendBuffer, cbSendLength, pbRecvBuffer,
                       cbRecvLength, lpBytesReturned);

    return report_exchange(&call, result, command, pbRecvBuffer, lpBytesReturned);
}

LONG SCardListReaderGroups(SCARDCONTEXT hContext, LPSTR mszGroups, LPDWORD pcchGroups)
{
    return report_failure(__func__, 0,
                          PASS(SCardListReaderGroups, hContext, mszGroups, pcchGroups));
}

LONG SCardListReaders(SCARDCONTEXT hContext, LPCSTR mszGroups, LPSTR mszReaders,
                      LPDWORD pcchReaders)
{
    return report_failure(__func__, 0,
                          PASS(SCardListReaders, hContext, mszGroups, mszReaders, pcchReaders));
}

LONG SCardGetAttrib(SCARDHANDLE hCard, DWORD dwAttrId, LPBYTE pbAttr, LPDWORD pcbAttrLen)
{
    return report_failure(__func__, hCard,
                          PASS(SCardGetAttrib, hCard, dwAttrId, pbAttr, pcbAttrLen));
}

LONG SCardSetAttrib(SCARDHANDLE hCard, DWORD dwAttrId, LPCBYTE pbAttr, DWORD cbAttrLen)
{
    return report_failure(__func__, hCard,
                          PASS(SCardSetAttrib, hCard, dwAttrId, pbAttr, cbAttrLen));
}

LONG SCardIsValidContext(SCARDCONTEXT hContext)
{
    return PASS(SCardIsValidContext, hContext);
}

LONG SCardFreeMemory(SCARDCONTEXT hContext, LPCVOID pvMem)
{
    return PASS(SCardFreeMemory, hContext, pvMem);
}

LONG SCardCancel(SCARDCONTEXT hContext)
{
    return PASS(SCardCancel, hContext);
}

const char *pcsc_stringify_error(const LONG pcscError)
{
    __typeof__(pcsc_stringify_error) *real = real_function(__func__);

    return real ? real(pcscError) : "Service not available.";
}
