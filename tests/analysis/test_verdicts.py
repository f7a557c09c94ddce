"""check --judge, the causes of failing steps, and many test cases in one trace."""
import json
import random
import xml.etree.ElementTree as xml
from dataclasses import replace

import pytest

from encoder import ota, remote, sms
from encoder.card import Trace, command, raw, tlv
from encoder.sim import Sim, code
from make_samples import campaign
from program import ROOT, SAMPLES, run

KEYS = ["-k", SAMPLES / "keys.ini"]
CAMPAIGN = [*KEYS, "--card", SAMPLES / "card.ini", "--script", SAMPLES / "campaign.scr"]
SENDER = ota.Sender()
QUIET = replace(SENDER, por=0)
DONE = raw("039000")
READ = "CMD 00 A4 08 0C 04 7F 4A 6F 03 (90 00)\nCMD 00 B0 00 00 01 [{}] (90 00)\n"


def write(data):
    return command("00a4000c", "7f4a") + command("00a4000c", "6f03") + command("00d60000", data)


def read(trace, data):
    return trace.apdu(command("00a4080c", "7f4a6f03")).read("00b00000", raw(data))


def of_type(done, kind):
    return [it for it in map(json.loads, done.out.splitlines()) if it["type"] == kind]


def results(done):
    return {it["name"].split()[0]: it["result"] for it in of_type(done, "test")}


@pytest.fixture
def check(save):
    def check(script, trace, *options, status=1):
        return run("check", *KEYS, "--script", save(script), *options, save(trace), status=status)
    return check


@pytest.fixture
def cause(check):
    """Of the last step that fails."""
    def cause(script, trace):
        found = [it for it in of_type(check(script, trace, "--json"), "step")
                 if it["result"] != "passed"][-1]["cause"]
        return found and (found["n"], found["rule"], found["fault"])
    return cause


@pytest.mark.parametrize("party, runs_replay, status", [
    ("card", False, 0), ("card", True, 1), ("sender", False, 1), ("terminal", True, 0)])
def test_only_the_judged_party_can_fail(save, party, runs_replay, status):
    trace = save(campaign(runs_replay))
    done = run("check", *KEYS, "--judge", party, trace, status=status)
    assert done.out.splitlines()[-1].startswith(f"The {party} {'fails' if status else 'passes'}")
    run("check", *KEYS, trace, status=1)


def test_what_the_card_handled_rightly_is_provoked(save, tmp_path):
    trace, junit, page = save(campaign(False)), tmp_path / "out.xml", tmp_path / "out.html"
    done = run("check", "--json", "--judge", "card", "--junit", junit, *CAMPAIGN, trace)
    assert [(it["rule"], it["provoked"], it["comment"]) for it in of_type(done, "finding")] == [
        ("ota.checksum-mismatch", True, "test 1.2"), ("ota.por-error", True, "test 1.2"),
        ("ota.counter-low", True, "test 1.3")]
    assert not xml.parse(junit).findall(".//failure")
    run("export", "--judge", "card", *CAMPAIGN, trace, "-w", page)
    assert "The card passes." in page.read_text() and "provoked" in page.read_text()


def test_the_manual_shows_what_check_prints():
    names = [it.relative_to(ROOT) if it in SAMPLES.iterdir() else it for it in CAMPAIGN]
    assert run("check", "--judge", "card", *names, "samples/campaign.txt", status=1,
               cwd=ROOT).out in (ROOT / "docs/debugging.md").read_text()


def test_a_party_that_is_not_known():
    assert "card" in run("check", "--judge", "crad", SAMPLES / "campaign.txt", status=2).err


def test_each_case_has_a_result_and_a_suite(tmp_path):
    junit = tmp_path / "out.xml"
    done = run("check", "--json", "--judge", "card", "--junit", junit, *CAMPAIGN,
               SAMPLES / "campaign.txt", status=1)
    assert results(done) == {"1.1": "passed", "1.2": "passed", "1.3": "failed", "1.4": "not-run"}
    assert [(it.get("name")[:3], len(it.findall("*/failure")), len(it.findall("*/skipped")))
            for it in xml.parse(junit).getroot()] == [
        ("1.1", 0, 0), ("1.2", 0, 0), ("1.3", 2, 0), ("1.4", 0, 1)]


def test_a_name_stays_text(check, tmp_path):
    junit = tmp_path / "out.xml"
    done = check('TEST <a> & "b"\x1b[2J\n' + READ.format("01"), read(Trace(), "01"), "--junit",
                 junit, status=0)
    assert "\x1b" not in done.out
    assert xml.parse(junit).getroot()[0].get("name").startswith('<a> & "b"')


@pytest.mark.parametrize("seed", range(5))
def test_cases_are_found_in_any_order(check, seed):
    chance = random.Random(seed)
    *ran, absent = numbers = chance.sample(range(1, 13), 12)
    failing, trace = chance.choice(ran), Trace().atr()
    for counter, number in enumerate(ran, 1):
        SENDER.send(trace, write(f"{number:02x}"), DONE, counter)
        read(trace, "ee" if number == failing else f"{number:02x}")
    script = "".join(f"TEST {number}\nOTA B00000 {write(f'{number:02x}').hex()} (00)\n"
                     + READ.format(f"{number:02x}") for number in sorted(numbers))
    assert results(check(script, trace, "--json", "--judge", "card")) == {
        **{str(number): "passed" for number in ran}, str(failing): "failed", str(absent): "not-run"}


def test_a_comment_tells_two_like_cases_apart(check):
    trace = "".join(f"# {name}\n{read(Trace(), data).text()}GAP lost\n"
                    for name, data in [("case 2.2", "02"), ("case 2.1", "01")])
    script = "".join(f"TEST {name} a read\n" + READ.format("01") for name in ("2.2", "2.1"))
    assert results(check(script, trace, "--json")) == {"2.1": "passed", "2.2": "failed"}


def test_no_case_in_the_trace_is_no_pass(check):
    script = "TEST 1\nOTA B00001 01 02 03\nTEST 2\nOTA B00002 04 05 06\n"
    assert "no verdict" in check(script, read(Trace(), "01"), "--judge", "card").out


def test_a_card_may_be_set_up_anew_between_cases(check):
    trace = Sim().atr().directory("7f20", tries=1).send("200001", code("0000"), "9840")
    trace.atr().directory("3f00").send("100000", "ffff")
    script = "TEST 1\nCMD A0 20 00 01 .. (98 40)\nTEST 2\nCMD A0 10 00 00 02 FF FF (90 00)\n"
    assert "pin.tries" in check(script, trace, "--judge", "card", status=0).out


def test_the_cause_is_what_kept_the_write_from_running(cause):
    trace = SENDER.send(SENDER.send(Trace(), write("01"), DONE, 7), write("02"), b"", 7, 2)
    assert cause(READ.format("02"), read(trace, "01")) is None
    assert cause("OTA B00000 ..\n" * 2 + READ.format("02"), trace) == (
        2, "ota.counter-low", "sender")


def test_what_a_passing_step_provoked_is_no_cause(cause):
    trace = SENDER.send(SENDER.send(Trace(), write("01"), DONE, 7), write("02"), b"", 7, 2)
    script = "OTA B00000 .. (00)\nOTA B00000 .. (02)\nCMD 00 A4 08 0C 02 2F F0 (90 00)\n"
    assert cause(script, trace.apdu(command("00a4080c", "2ff0"), "6a82")) is None


def test_the_difference_is_one_of_meaning_and_not_of_length(check):
    script = remote.script(remote.steps(command("00a4000c", "2fe2"), "00b0000002"))
    trace = replace(SENDER, tar="b00120").send(Trace(), script, remote.response(2, "6982"))
    out = check(f"OTA B00120 .. [{remote.response(2, '98009000').hex()}] (00)", trace).out
    assert "9000" in out.split("^^")[-1] and "6982" in out.split("^^")[-1]
    assert "ength" not in out.split("^^")[-1]


@pytest.mark.parametrize("has_run_one, rule, fault", [
    (False, "setup.packet-dropped", "unknown"), (True, "ota.not-run", "card")])
def test_a_sound_packet_that_does_not_run(cause, check, has_run_one, rule, fault):
    def trace(data):
        start = SENDER.send(Trace().atr(), write("01"), DONE, 6) if has_run_one else Trace().atr()
        return read(QUIET.send(read(start, "01"), write("02"), None, 7), data)

    script = "OTA B00000 .. 00 D6 00 00 01 02 ()\n" + READ.format("02")
    assert cause(script, trace("01"))[1:] == (rule, fault)
    assert not of_type(check(script, trace("02"), "--json", status=0), "finding")


@pytest.mark.parametrize("is_disabled, rule", [(True, "setup.rights"), (False, "file.access")])
def test_a_refusal_that_needs_an_enabled_pin(cause, is_disabled, rule):
    trace = Sim().atr().directory("7f10", disabled=is_disabled).file("6ff0", 1, access="110000")
    assert cause("CMD A0 B0 00 00 01 (98 04)", trace.get("b00000", "00"))[1] == rule


def test_a_profile_without_9e_is_a_faulty_set_up(cause):
    trace = Sim().atr().send("100000", "ef").envelope(
        sms.download_packet(SENDER.command(write("01"))), SENDER.response(status=2))
    assert cause("CMD A0 C2 00 00 .. (9E XX)", trace)[1] == "setup.facility"


@pytest.mark.parametrize("count, error, rule", [
    (2, "02", "script.response-format"), (1, "01", "script.count")])
def test_a_bad_format_object_is_held_against_the_script(cause, count, error, rule):
    script = remote.script(remote.steps(command("00a4000c", "3f00")), tlv(0x55))
    trace = replace(SENDER, tar="b00120").send(Trace(), script,
                                               remote.response(count, error=tlv(0x90, error)))
    assert cause("OTA B00120 .. [AB 06 80 01 02 90 01 01]", trace) == (1, rule, "card")
