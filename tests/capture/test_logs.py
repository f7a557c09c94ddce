"""Other tools' logs. test_spy.py also reads what the real pcscd, scriptor and OpenSC write."""
import pytest

from encoder import card, line
from encoder.card import UICC_ATR, raw
from make_samples import boot, demo, is_the_boot
from program import parse_rows, run

EVENTS = boot().events[1:]


def spaced(data):
    return data.hex(" ").upper()


def each(form):
    """A log with the lines that `form` gives for each command and its response."""
    return "".join(form(event.sent, event.answer) + "\n" for event in EVENTS)


def spy_call(function, *values, thread="7F01", result="0x00000000"):
    lines = [f">|1772366400|5|{function}", *values, f"<|1772366400|905|{function}|{result}"]
    return "".join(f"{thread}@{text}\n" for text in lines)


def spy_connect(reader, handle, **options):
    return spy_call("SCardConnect", "0x01", reader, "0x02", "0x03", "0x0", "0x0", handle, "0x01",
                    **options)


def spy_transmit(sent, answer, handle="0xAA", **options):
    return spy_call("SCardTransmit", handle, "0x01", "0x10", hex(len(sent)), spaced(sent) + " ",
                    "0x01", "0x10", hex(len(answer)), spaced(answer) + " ", **options)


def dump(data, prefix=lambda at: ""):
    """Sixteen bytes a line, followed by characters that could pass for more of them."""
    return "\n".join(f"{prefix(at)}{spaced(data[at:at + 16]):47} AB CD"
                     for at in range(0, len(data), 16))


LOGS = {
    "simtrace2-sniff": f"Entering main loop\nATR: {UICC_ATR.hex(' ')} \n"
                       + each(lambda c, r: f"TPDU: {(c + r).hex(' ')} "),
    "simtrace1": f"ATR APDU: {UICC_ATR.hex(' ')} \nPPS(Fi=9/Di=6) "
                 + each(lambda c, r: f"APDU: ({len(c + r)}):  {(c + r).hex(' ')}"),
    "pcsc-spy": spy_connect("Reader", "0xAA") + each(lambda c, r: spy_transmit(c, r).rstrip()),
    "pcsc-spy-formatted": each(
        lambda c, r: f"\x1b[34mSCardTransmit\x1b[0m\n i hCard: 0xAA\n i bSendLength 0x05 (5)\n"
        f" i bSendBuffer\n{dump(c, ' i  {:04X} '.format)}\n o bRecvBuffer\n"
        f"{dump(r, ' o  {:04X} '.format)}\n => Fine. (SCARD_S_SUCCESS [0x00000000])  [0.000900]"),
    "pcscd": each(lambda c, r: f"00000100 APDU: {spaced(c)} \n00000900 SW: {spaced(r)} "),
    "scriptor": each(
        lambda c, r: f"{spaced(c)}\n> {spaced(c)}\n< {spaced(r[:16])} "
        + "\n" * (len(r) > 16) + f"{spaced(r[16:])} : Normal processing."),
    "opensc": each(
        lambda c, r: f"Outgoing APDU ({len(c)} bytes):\n{dump(c)}\n\n"
        f"Incoming APDU ({len(r)} bytes):\n{dump(r)}\n"),
    "gp": each(
        lambda c, r: f"A>> T=0 (4+{len(c) - 5:04}) {c[:4].hex()} {c[4:].hex()}\n"
        f"A<< ({len(r) - 2:04}+2) (1s20ms) {r[:-2].hex()} {r[-2:].hex()}"),
    "gpshell": each(
        lambda c, r: f"Command --> 00000000\nWrapped command --> {c.hex()}\n"
        f"Response <-- {r.hex()}\nUnwrapped response <-- 6F00"),
    "pysim": each(
        lambda c, r: f"INFO: -> {c[:5].hex()} {c[5:].hex()}\n"
        f"INFO: <- {r[-2:].hex()}: {r[:-2].hex()}"),
    "lpac": each(
        lambda c, r: "[DEBUG] [APDU] [TX] CLA: %02X, INS: %02X, P1: %02X, P2: %02X, "
        "Lc: %02X, " % tuple(c[:5]) + f"Data: {spaced(c[5:])}\n[DEBUG] [APDU] [RX] "
        f"SW1: {r[-2]:02X}, SW2: {r[-1]:02X}, Data: {spaced(r[:-2])}"),
    "at": "AT+CSIM=?\r\nOK\r\n" + each(lambda c, r: f'AT+CSIM={2 * len(c)},"{c.hex()}"\r\r\n'
                                       f'+CSIM: {2 * len(r)},"{r.hex()}"\r\n\r\nOK\r'),
    "hex": UICC_ATR.hex() + "\n" + each(lambda c, r: spaced(c + r)),
    "t0-hex": b"".join(line.t0_messages(boot())).hex("\n", 16) + "\n",
    "text": boot().text(),
}


@pytest.mark.parametrize("name", LOGS)
def test_each_log_is_recognised_from_a_file_or_a_pipe(show, name):
    rows = show(LOGS[name])
    assert is_the_boot(rows) and rows["finding"] == [] and not rows.warnings
    assert parse_rows(run("show", "--json", "-", stdin=LOGS[name].encode("utf-16"))) == rows
    assert show(LOGS[name], None, "--format", name) == rows


@pytest.mark.parametrize("name", LOGS)
def test_a_log_cut_anywhere_still_reads(show, name):
    for size in range(len(LOGS[name]) // 2, len(LOGS[name]), len(LOGS[name]) // 9):
        assert show(LOGS[name][:size], None, "--format", name)["apdu.ins"][0] == "a4"


@pytest.mark.parametrize("name, microseconds", [
    ("pcsc-spy", 900), ("pcsc-spy-formatted", 900), ("pcscd", 900), ("gp", 1020000)])
def test_durations(show, name, microseconds):
    assert set(show(LOGS[name])["frame.duration"]) == {microseconds}


def test_format_overrides_the_guess(save):
    path = save(LOGS["pcscd"])
    assert "no card traffic" in run("show", "--format", "gp", path).err
    assert "pcsc-spy, " in run("show", "--format", "what", path, status=2).err
    assert "header is damaged" in run("show", "--format", "pcapng", path, status=2).err


def test_the_spys_threads_readers_resets_and_errors(show):
    one = spy_transmit(raw("00a4080c022fe2"), card.OK).splitlines(True)
    two = spy_transmit(raw("80f2000c"), card.OK, "0xBB", thread="7F02").splitlines(True)
    rows = show(spy_connect("A", "0xAA") + spy_connect("B", "0xBB", thread="7F02")
                + "".join(a + b for a, b in zip(one, two))
                + spy_transmit(raw("00b0000001"), raw("dead"), result="Gone.|0x80100069")
                + spy_call("SCardDisconnect", "0xBB", "0x01"))
    assert list(zip(rows["tap"], (summary.split()[0] for summary in rows["summary"]))) == [
        (0, "CONNECT"), (1, "CONNECT"), (0, "SELECT"), (1, "STATUS"), (0, "READ"), (0, "ERROR"),
        (0, "RESET"), (1, "RESET")]
    assert "removed" in rows["summary"][5] and rows["outcome"][4] == "no response"


def formatted_call(function, first, *values, result="0x00000000"):
    label = "hCard" if function.endswith("Transaction") else "hContext"
    return "\n ".join([function, f"i {label}: {first}", *values,
                       f"=> Words. (NAME [{result}])  [0.000900]\n"])


def formatted_connect(reader, handle):
    return formatted_call("SCardConnect", "0x01", f"i szReader {reader}", f"o phCard {handle}")


@pytest.mark.parametrize("name, call, connect", [
    ("pcsc-spy", spy_call, spy_connect), ("pcsc-spy-formatted", formatted_call, formatted_connect)])
def test_the_spys_transactions_and_contexts(show, name, call, connect):
    rows = show(connect("A", "0xAA") + connect("B", "0xBB")
                + call("SCardBeginTransaction", "0xBB", result="0x80100068")
                + call("SCardReleaseContext", "0x02") + connect("A", "0xAB")
                + call("SCardReleaseContext", "0x01") + connect("A", "0xAC"),
                None, "--format", name)
    assert list(zip(rows["tap"], (summary.split()[0] for summary in rows["summary"]))) == [
        (0, "CONNECT"), (1, "CONNECT"), (1, "ERROR"), (1, "RESET"), (0, "EVENT"), (0, "CONNECT")]


def test_a_connection_outlasts_any_number_of_short_ones(show):
    short = "".join(spy_connect("B", hex(handle)) + spy_call("SCardDisconnect", hex(handle), "0x00")
                    for handle in range(0x100, 0x400))
    rows = show(spy_connect("A", "0xAA") + short + spy_transmit(raw("80f2000c"), card.OK))
    assert rows["tap"][-1] == 0 and rows["summary"][-1].startswith("STATUS")


def test_the_sniffers_flags_and_changes(show):
    rows = show("Card state change: reset hold\nCard state change: reset release\n"
                "PPS: ff 00 ff \nPPS: ff 00 ff \nFi/Di switched to 512/32\n"
                "TPDU (malformed, checksum error): 80 f2 00 0c 00 90 00 \n"
                "Card state change: data transfer timeout\n")
    assert [summary.split()[0] for summary in rows["summary"]] == ["RESET", "PPS", "PPS", "DAMAGED"]


def test_a_modems_restricted_access_and_channels(show):
    rows = show(f'''AT+CRSM=176,12258,0,0,10
        +CRSM: 144,0,"{card.ef_iccid().hex()}"
        D AT : AT> AT+CRSM=176,28423,0,0,9,,"3F007F20"\\r
        D AT : AT< +CRSM: 144,0,{card.ef_imsi().hex()}
        AT+CCHO="{card.ISIM_AID.hex()}"
        2
        OK
        AT+CGLA=2,10,"02B0870001"
        +CGLA: 6,"019000"
        AT+CRSM=214,28486,0,0,2,"0141"
        +CME ERROR: 13''')
    assert (rows["ef.iccid"], rows["ef.imsi"]) == ([card.TEST_ICCID], [card.TEST_IMSI])
    assert rows["apdu.ins"] == ["b0", "b0", "b0", "d6"] and "EF.IST" in rows["file.name"]
    assert rows["summary"][-2:] == ['UPDATE BINARY EF.SPN (uncertain) "A"', "ERROR +CME ERROR: 13"]


def test_lpacs_stdio_driver(show):
    rows = show('{"type":"apdu","payload":{"func":"transmit","param":"81e2910003bf2000"}}\n'
                '{"type":"apdu","payload":{"ecode":0,"data":"bf20009000"}}\n')
    assert rows["apdu.response"] == ["bf2000"]


@pytest.mark.parametrize("bytewise", [False, True])
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("inverse", [False, True])
def test_raw_line_bytes(show, bytewise, start, inverse):
    atr, *messages = line.t0_messages(boot().read("80120000", bytes(256)), bytewise)
    messages = [b"\x3f" + atr[1:] if inverse else atr, raw("ff109679" * 2), *messages]
    stream = b"".join(messages[2 * start:])
    rows = show(line.seen_by_a_direct_uart(stream) if inverse else stream)
    assert rows["ef.imsi"] == [card.TEST_IMSI] and rows["finding"] == []
    assert len(rows["atr.bytes"] + rows["pps.bytes"]) == (0 if start else 3)
    assert rows["apdu.response"][-1] == "00" * 256


@pytest.mark.parametrize("change", ["lose", "add"])
def test_after_a_lost_or_stray_byte_the_next_command_is_found(show, change):
    messages = line.t0_messages(demo())
    victim, after = messages[3], b"".join(messages[4:])
    for at in range(len(victim) - 1):
        hurt = victim[:at] + (victim[at + 1:] if change == "lose" else b"\x17" + victim[at:])
        rows = show(b"".join(messages[:3]) + hurt + after)
        assert "frame.damaged" in rows["finding"], at
        assert rows["apdu.ins"][-7:] == ["10", "a4", "b0", "c2", "12", "14", "c2"], at
        assert rows["ef.iccid"] in ([], [card.TEST_ICCID]), at
