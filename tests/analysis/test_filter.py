"""The filter language, and the statistics."""
import json
import random
import subprocess

import pytest

from encoder import captures, card, ota
from encoder.card import command, raw, tlv
from make_samples import boot
from program import RELEASE, parse_rows, run

KEYS = ota.TWO_KEYS.section()


def trace():
    """1 ATR, 2 SELECT, 3 READ, 4 PROFILE, 5 SELECT, 6 READ, 7 refused SELECT, 8 OTA, 9, 10."""
    made = boot().apdu(command("00a4000c", "6f16"), "6a82")
    ota.Sender().send(made, command("00a4080c", "2fe2") + command("00d60000", "98"), raw("026982"),
                      17)
    made.fetch(card.proactive("012180", "02", tlv(0x8D, "04", b'Enter "PIN" 1')))
    return made.respond("012180")


@pytest.mark.parametrize("text, rows", [
    ("", list(range(1, 11))), ("ota", [8]), ("ef", [3, 6, 8]), ("not apdu", [1]), ("OTA.TAR", [8]),
    ("apdu.ins == b0", [3, 6]), ("apdu.ins==0xB0", [3, 6]), ('apdu.ins == "READ BINARY"', [3, 6]),
    ("apdu.ins eq 'read binary'", [3, 6]), ("apdu.ins == fetch", [9]), ("apdu.ins = d6", [8]),
    ("apdu.sw != 9000", [7]), ("apdu.sw !== 9000", [7, 8]), ("apdu.sw < 9000", [7, 8]),
    ("apdu.ins in {c2 12 14}", [8, 9, 10]), ('apdu.ins in {12, "terminal response"}', [9, 10]),
    ("ota.counter > 16 && ota.counter <= 0x11", [8]), ("ota.counter >= 18", []),
    ("ota.tar == b0:00:00", [8]), ("apdu.data contains 6f16", [7]),
    ('apdu.response contains "PIN"', [9]), ('cat.text contains "\\"PIN\\""', [9]),
    ("cat.text contains pin", []), ('cat.text matches "^enter .pin. [0-9]$"', [9]),
    (r'summary ~ "ef\.(imsi|iccid) 00"', [6]), ("file.name == EF.IMSI", [6]),
    ("file.id == EF.IMSI", [6]), ("ef.imsi == 001010123456789", [6]),
    ("fcp.pin_enabled == false", [5]), ("finding == script.failed", [8]), ("finding", [8]),
    ("severity == error", [8]), ("severity >= note", [8]), ("severity < error", []),
    ("n >= 9", [9, 10]), ("n in {1 3}", [1, 3]), ("time > 0", []),
    ('outcome contains "not f"', [7]),
    ("atr or ota and n == 3", [1]), ("(atr or ota) and n == 8", [8]), ("!atr && !!ota", [8]),
    ("NOT atr AND n < 3 OR n == 10", [2, 10])])
def test_filters(show, text, rows):
    assert show(trace(), KEYS, "-Y", text)["n"] == rows


@pytest.mark.parametrize("text, column, words", [
    ("apdu.inz == b0", 1, "did you mean 'apdu.ins'"), ("ota and", 8, "name is missing"),
    ("apdu.ins ==", 12, "value is missing"), ("apdu.ins == READ BINARY", 18, "needs quotes"),
    ("ota.counter > b0", 15, "a number"), ("apdu.sw > ok", 11, "hex"),
    ("ota.tar == b00", 12, "whole bytes"),
    ("(ota", 1, "never closed"), ("ota)", 4, "never opened"),
    ('cat.text == "é" or "a', 20, "name is missing"),
    ('cat.text == "a', 13, "never closed"), ("apdu.ins in b0", 13, "braces"),
    ("apdu.ins in {b0", 13, "never closed"), ("cat.text matches '('", 18, "regular expression"),
    ("severity == bad", 13, "error, warning or note"), ("cat == 1", 5, "has no value"),
    ("(" * 100 + "ota", 65, "too deeply")])
def test_a_fault_is_pointed_at(save, text, column, words):
    first, _, pointer = run("show", "-Y", text, save(trace()), status=2).err.splitlines()
    assert f"column {column}: " in first and words in first
    assert pointer.index("^") == len("apduscope:   ") + column - 1


def test_any_text_is_a_filter_or_a_fault(save):
    chance, path = random.Random(7), save(trace())
    words = ["ota", "n", "apdu.sw", "severity", "ota.tar", "(", ")", "{", "}", "in", "==", "!", "<",
             "and", "||", '"', "\\", "1", "b0", "contains", "matches", ",", "é"]
    for _ in range(150):
        text = " ".join(chance.choices(words, k=chance.randint(1, 6)))
        done = subprocess.run([RELEASE, "show", "-Y", text, path], capture_output=True)
        assert done.returncode == (2 if done.stderr else 0), text


def test_a_filtered_export(save, tmp_path):
    run("export", "-Y", "apdu.ins == b0", "-w", tmp_path / "out.pcapng", save(trace()))
    assert parse_rows(run("show", "--json", tmp_path / "out.pcapng"))["apdu.ins"] == ["b0", "b0"]


def test_statistics(save):
    path = save(trace())
    counted = json.loads(run("stats", "--json", path).out)
    assert counted["rows"] == 10 and counted["commands"][0] == {"name": "SELECT", "count": 3,
                                                                "failed": 1}
    assert {each["name"]: each["count"] for each in counted["status_words"]} == {"9000": 8,
                                                                                 "6A82": 1}
    assert counted["files"][0] == {"name": "MF/EF.ICCID", "count": 2, "failed": 0}
    assert "6A82 1 file not found" in " ".join(run("stats", path).out.split())
    assert run("stats", "-Y", "ef.imsi", path).out.startswith("1 row\n")


def test_activity_over_time(save):
    made = boot().apdu("80f2000c00", pause=3).apdu("80f2000c00").apdu("80f2000c00")
    path = save(captures.pcapng(captures.packets(made.apdu("80f2000c00", pause=50))))
    slots = json.loads(run("stats", "--json", path).out)["activity"]
    assert [slot["count"] for slot in slots
            if slot["count"]] == [9, 1] and slots[1]["from_ms"] == 4000


def test_response_times(save):
    log = "".join(f"00000010 winscard.c:1595:SCardTransmit() Send Protocol: T=0\n"
                  f"00000010 APDU: 80 F2 00 0C 00 \n{delay:08} SW: 90 00 \n"
                  for delay in (1500, 30500))
    counted = json.loads(run("stats", "--json", save(log)).out)
    assert (counted["commands"][0]["mean_us"], counted["commands"][0]["most_us"]) == (16000, 30500)
    assert [each["from_ms"] for each in counted["response_times"] if each["count"]] == [1, 20]
