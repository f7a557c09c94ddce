"""Logs of layouts that no reader knows: one trace, in the ways that logs differ."""
import random

import pytest

from encoder.card import raw
from program import run

EXCHANGES = [(raw(command), raw(response)) for command, response in [
    ("00a4040410a0000000871002ff33ff01890000010000", "62088202782183027fff9000"),
    ("00a4000c026f46", "9000"),
    ("00b0000011", "01" + b"Test Net 90 00 ab".hex()[:32] + "9000"),
    ("00d6000014" + "00a4000c" * 5, "6982"),
    ("80010203020a0b", "0102030405060708090a0b0c0d0e0f10111213149000"),
    ("80f2000c00", "910b"),
    ("00a4000c026f07", "6a82")]]

MARKS = [(">> ", "<< "), ("=> ", "<= "), ("--> ", "<-- "), ("<- ", "-> "), ("→ ", "← "),
         ("Command: ", "Response: "), ("C-APDU = ", "R-APDU = "), ("[TX] ", "[RX] "), ("", ""),
         ("uicc send ", "uicc recv "), ("APDU: ", "APDU: "), ("T:\t", "C:\t")]
PREFIXES = [lambda n: "", lambda n: f"2026-01-01 00:00:{n:02}.250 INFO ", lambda n: "> ",
            lambda n: f"01-01 00:00:{n:02}.250  6123  9000 D Reader  : ",
            lambda n: f"[{n:5}.250000] "]
SPELLINGS = [bytes.hex, lambda data: data.hex(" ").upper(), lambda data: data.hex(":"),
             lambda data: ", ".join(f"0x{byte:02X}" for byte in data),
             lambda data: " ".join(f"{byte:X}" for byte in data),
             lambda data: f"[{data.hex(' ')}]"]
REMARKS = ["", "   // as expected", " (took 12 ms)", "  # fine"]
PROSE = ["", "Then the card was asked again, 6500 times in 2026.", "```", "(9012 usec)"]


def exchanges_in(path, tmp_path):
    done = run("export", path, "-w", tmp_path / "out.txt")
    lines = (tmp_path / "out.txt").read_text().splitlines()
    assert "warning" not in done.err
    messages = [raw(line[2:]) for line in lines if line[:2] in ("> ", "< ")]
    assert len(messages) == len([line for line in lines if not line.startswith("#")])
    return list(zip(messages[::2], messages[1::2]))


@pytest.mark.parametrize("seed", range(48))
def test_marked_pairs(save, tmp_path, seed):
    dice = random.Random(seed)
    marks, prefix, spell = MARKS[seed % len(MARKS)], dice.choice(PREFIXES), dice.choice(SPELLINGS)
    remark, lines = dice.choice(REMARKS), ["Hello, here is my log of 12 March:"]
    for exchange in EXCHANGES:
        for mark, message in zip(marks, exchange):
            lines.append(prefix(len(lines)) + mark + spell(message) + remark)
        lines.append(dice.choice(PROSE))
    assert exchanges_in(save("\n".join(lines)), tmp_path) == EXCHANGES, "\n".join(lines)


def column(data):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


DUMPS = {
    "wrapped": lambda mark, at, part: (mark if not at else "") + part.hex(" "),
    "marked on each line": lambda mark, at, part: mark + part.hex(" "),
    "quoted": lambda mark, at, part: "> " + (mark if not at else "") + part.hex(" "),
    "with a column": lambda mark, at, part: f"{mark * (not at):4}{part.hex(' '):50} {column(part)}",
    "with a close column": lambda mark, at, part: (
        f"{mark}\n" * (not at) + f"{part.hex(' ')} {column(part)}"),
    "with offsets": lambda mark, at, part: (
        f"{mark}\n" * (not at) + f"{at:04x}: {part.hex(' '):48} {column(part)}"),
    "by hexdump -C": lambda mark, at, part: (
        f"{mark}\n" * (not at)
        + f"{at:08x}  {part[:8].hex(' '):23}  {part[8:].hex(' '):23}  |{column(part)}|"),
}


@pytest.mark.parametrize("name", DUMPS)
def test_messages_over_several_lines(save, tmp_path, name):
    lines = [DUMPS[name](mark, at, message[at:at + 16]) for exchange in EXCHANGES
             for mark, message in zip(("TX: ", "RX: "), exchange)
             for at in range(0, len(message), 16)]
    assert exchanges_in(save("\n".join(lines)), tmp_path) == EXCHANGES


@pytest.mark.parametrize("width", [19, 20, 21, 24, 40])
def test_a_console_wraps_anywhere(save, tmp_path, width):
    lines = [mark + message.hex() for exchange in EXCHANGES
             for mark, message in zip(("=> ", "<= "), exchange)]
    text = "\n".join(line[at:at + width] for line in lines for at in range(0, len(line), width))
    assert exchanges_in(save(text), tmp_path) == EXCHANGES


def dump(data):
    return "".join(f"\n{data[at:at + 16].hex(' ')} {column(data[at:at + 16])}"
                   for at in range(0, len(data), 16))


APART = {
    "opensc-tool": lambda c, d, s: (
        f"Sending: {c.hex(' ')} \nReceived (SW1=0x{s[0]:02X}, SW2=0x{s[1]:02X})"
        + ":" * bool(d) + dump(d)),
    "scdaemon": lambda c, d, s: (
        f"scdaemon[90] DBG: send apdu: c=00 i={c[1]:02X} p1=00 p2=00 lc=2 le=-1 em=0\n"
        f"scdaemon[90] DBG:   PCSC_data: {c.hex()}\n"
        f"scdaemon[90] DBG:  response: sw={s.hex()}  datalen={len(d)}\n"
        f"scdaemon[90] DBG:     dump: {d.hex()}"),
    "pySim's debug lines": lambda c, d, s: (
        f"T0: case #4 TPDU: {c.hex()} => {d.hex() or '(no data)'} {s.hex()}"),
    "pyscard": lambda c, d, s: f"> {c.hex(' ')}\n<  {d.hex(' ') or '[]'} {s[0]:X} {s[1]:X}",
    "data, then status": lambda c, d, s: f"APDU: {c.hex()}\nData: {d.hex()}\nSW: {s.hex()}",
    "TS 27.007": lambda c, d, s: (f"+CLOGBUFFSIMAPDUTD: SIM SLOT:1,TX Data APDU: {c.hex()}\n"
                                  f"+CLOGBUFFSIMAPDURD: SIM SLOT:1,RX Data APDU: {(d + s).hex()}"),
    "one line": lambda c, d, s: f"transmit({c.hex()}) -> {(d + s).hex()}",
    "glued": lambda c, d, s: f"SoftSIM APDU request{c.hex()}\nSoftSIM APDU response{(d + s).hex()}",
    "JSON": lambda c, d, s: f'{{"command": "{c.hex()}", "response": "{(d + s).hex()}"}}',
    "a table": lambda c, d, s: f"| 7 | {c.hex()} | {(d + s).hex()} |",
}


@pytest.mark.parametrize("name", APART)
def test_data_and_status_in_other_places(save, tmp_path, name):
    text = "\n".join(APART[name](command, response[:-2], response[-2:])
                     for command, response in EXCHANGES)
    assert exchanges_in(save(text), tmp_path) == EXCHANGES


def test_times_are_kept(show):
    rows = show("2026-01-01 00:00:01.250 >> 80f2000c00\n2026-01-01 00:00:01.262 << 9000\n")
    assert (rows["time"], rows["frame.duration"]) == ([1767225601.25], [12000])


def test_an_unanswered_command_stays_one(show):
    rows = show(">> 00a4000c023f00\n<< 9000\n>> 80f2000c00\n>> 00a4000c022fe2\n<< 6a82\n")
    assert rows["outcome"] == ["9000", "no response", "6A82 file not found"]


def test_at_lines_and_others_in_one_file(show):
    rows = show('AT+CSIM=10,"80f2000c00"\n+CSIM: 4,"9000"\nOK\n>> 00a4000c023f00\n<< 6a82\n')
    assert (rows["apdu.ins"], rows["apdu.sw"]) == (["f2", "a4"], ["9000", "6a82"])


def test_what_a_format_passes_over_is_counted(show):
    text = "-> 80f2000c00\n<- 9000: \n" + ">> 00a4000c023f00\n<< 9000\n" * 2
    assert ("2 lines seem to hold a command, and were not read as the format pysim; the first is "
            "line 3") in show(text, None, "--format", "pysim").warnings


@pytest.mark.parametrize("text", [
    "2020-01-01 00:20:00 01 00 started\nport 9000\n", "call +1559354112\n\nid=37899000\n",
    "SignalStrength: 99 0 -1 26 88 6 76\nlevel: 90 00\n", "00 20 00 01\n",
    "a decade faded\nbe 6a82", "commit f7caf2b30da93d46528ec706dffaf5cbde5266d9\n",
    "a1f28e2f Fix a leak\n1a2b6f2c Fix another\n", "News\nof\nthe\nweek\n2022-12-14 00:61:00\n"])
def test_numbers_and_prose_make_no_command(save, text):
    assert "> 00 A4 00 0C 02 3F 00" in run("show", save(text), status=2).err
