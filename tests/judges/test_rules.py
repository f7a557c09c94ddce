"""Each rule against a trace that trips it, and against the innocent traces nearest to that."""
import json
import random
import re
from dataclasses import replace

import pytest
import test_timing
from twins import (CASES, INNOCENTS, KEYS, esim, files, line, management, network,  # noqa
                   packets, pins, prescribed, refusals, scripts, secure_channel, terminal,
                   toolkit)
from twins.scenes import CLEAR, DONE, answer, forged, telecom, write

from encoder import card
from encoder.card import Trace, command, raw
from program import run


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=[it.make.__name__ for it in cases])


def verdicts(rows):
    return {(it["rule"], it["fault"]) for row in rows for it in row["findings"]}


@each(CASES)
def test_a_rule_trips_and_its_twin_does_not(show, case):
    bad, good = (verdicts(show(case.make(it), case.keys_for(it))) for it in (True, False))
    assert (case.rule, case.fault) in bad
    assert not [rule for rule, fault in good
                if rule == case.rule or (fault == "card" and rule != "ota.por-no-warning")]


@each(INNOCENTS)
def test_the_innocent_are_not_blamed(show, case):
    found = [it for row in show(case.make(), case.keys) for it in row["findings"]]
    assert not [it for it in found if it["fault"] == case.fault and it["rule"] == case.rule
                or it["fault"] == "card" and it["severity"] != "note"]


def test_every_rule_has_an_innocent_twin():
    # No trace is innocent of these two; test_timing.py has their neighbours.
    # Only a test script shows the other two, which test_verdicts.py has with their twins.
    covered = {"line.late", "line.repeated", "setup.rights", "ota.not-run",
               *(it[0] for it in test_timing.CASES), *(it.rule for it in CASES)}
    rules = [it["rule"] for it in map(json.loads, run("rules", "--json").out.splitlines())]
    assert sorted(covered) == rules


def spoilt_copies(text):
    """The trace as a capture would have it that starts late, stops early, or loses a command."""
    rows = re.findall(r"^(?:[\d. ]*>.*\n[\d. ]*<.*\n|.+\n)", text, re.M)
    for at in range(1, len(rows)):
        yield "".join(rows[at:])
        yield "".join(rows[:at])
        if not text[0].isdigit():  # With times it is a log, in which GAP is no keyword.
            yield "".join([*rows[:at], "GAP lost\n", *rows[at + 1:]])


@pytest.mark.parametrize("seed", range(4))
def test_what_a_capture_misses_makes_nobody_guilty(show, seed):
    chance = random.Random(seed)
    for case in chance.sample(CASES, 20):
        trace = case.make(False)
        text = trace.text() if isinstance(trace, Trace) else trace
        whole = verdicts(show(text, case.keys_for(False)))
        copies = [it for it in spoilt_copies(text) if ">" in it]
        for copy in chance.sample(copies, min(len(copies), 4)):
            new = verdicts(show(copy, case.keys_for(False))) - whole
            assert not [it for it in new if it[1] != "unknown"], copy


@pytest.mark.parametrize("between", ["GAP frames were lost", "> a055000000\n< 9000",
                                     "> a02000 0a 08 3131313131313131\n< 9000"])
def test_what_may_have_granted_access_silences_the_judge(show, between):
    before = telecom().file("6ff0", 1, access="110000").text()
    assert show(before + "> a0b0000001\n< 009000\n")["finding"] == ["file.access"]
    assert "file.access" not in show(f"{before}{between}\n> a0b0000001\n< 009000\n")["finding"]


@pytest.mark.parametrize("le", ["00", "13"])
def test_a_mac_does_not_make_a_fetch_too_long(show, le):
    mac = "01" * 8
    response = card.proactive("010200", "82").hex() + mac
    rows = show(f"> 80f2000c00\n< 910b\n> 8412000008{mac}{le}\n< {response}9000\n")
    assert rows["apdu.ins"] == ["f2", "12"] and "cat.fetch-length" not in rows["finding"]


def test_one_file_under_two_names_is_no_lost_write(show):
    trace = Trace().atr()
    for path, data in ("7f206f78", "0001"), ("7fff6f78", "0002"):
        trace.apdu(command("00a4040c", card.USIM_AID)).apdu(command("00a4080c", path))
        trace.apdu(command("00d60000", data))
    assert show(trace.apdu(command("00a4080c", "7f206f78")).read("00b00000", raw("0002")))[
        "finding"] == []


def test_an_unproven_key_convicts_no_card(show):
    sender = replace(CLEAR, por_secured=False)
    rows = show(answer(forged(sender, write("01"), 1), sender.response(DONE)), KEYS)
    assert rows["finding"] == ["ota.checksum-mismatch", "ota.card-disagrees"]
