/*
 * Stands in for libpcsclite with a pinpad reader, which vpcd cannot be. The low 16 bits of a
 * control code are the status word that the call returns, and zero is no answer.
 */
#include <winscard.h>

LONG SCardControl(SCARDHANDLE hCard, DWORD dwControlCode, LPCVOID pbSendBuffer, DWORD cbSendLength,
                  LPVOID pbRecvBuffer, DWORD cbRecvLength, LPDWORD lpBytesReturned)
{
    BYTE *answer = pbRecvBuffer;

    if (!hCard || (cbSendLength && !pbSendBuffer) || cbRecvLength < 2)
        return SCARD_E_INVALID_PARAMETER;
    answer[0] = (BYTE)(dwControlCode >> 8);
    answer[1] = (BYTE)dwControlCode;
    *lpBytesReturned = answer[0] ? 2 : 0;
    return SCARD_S_SUCCESS;
}
