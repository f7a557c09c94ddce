"""check and its test scripts, diff, and the exported page."""
import json
import re
import xml.etree.ElementTree as xml
from html.parser import HTMLParser

import pytest

import make_rules_page
import make_samples
from encoder import captures, card, ota, scp
from encoder.card import Trace, command, raw, tlv, with_check_byte
from make_samples import boot
from program import ROOT, SAMPLES, run

KEYS = ["-k", SAMPLES / "keys.ini"]
SELECT, READ = "CMD 00 A4 00 0C 02 2F E2 (90 00)", "CMD 00 B0 00 00 02 [98 XX] (90 00)"


def objects(done):
    return [json.loads(line) for line in done.out.splitlines()]


def test_findings_faults_and_statuses():
    *findings, summary = objects(run("check", "--json", *KEYS, SAMPLES / "demo.pcapng", status=1))
    assert [(each["n"], each["rule"], each["fault"]) for each in findings] == [
        (10, "ota.checksum-variant", "sender"), (10, "ota.por-error", "sender")]
    assert (summary["rows"], summary["errors"]) == (10, 2)
    assert run("check", *KEYS, "--ignore", "ota.por-error", "--ignore", "ota.checksum-variant",
               SAMPLES / "demo.pcapng").out == "10 rows: 0 errors, 0 warnings, 0 notes\n"
    assert "'ota.por-error'" in run("check", "--ignore", "ota.por-eror", "x", status=2).err


@pytest.mark.parametrize("trace, fault", [
    (Trace().fetch(card.proactive("012180", "02")), "card"),
    (Trace().apdu(command("80140000", "8103012180")), "terminal")])
def test_a_fault_goes_to_whoever_made_the_bytes(save, trace, fault):
    assert objects(run("check", "--json", save(trace), status=1))[0]["fault"] == fault


def test_the_manual_lists_every_rule():
    assert (ROOT / "docs/rules.md").read_text() == make_rules_page.page(
        run("rules", "--json").out)


def test_junit(tmp_path, save):
    out = tmp_path / "out.xml"
    run("check", *KEYS, "--junit", out, "--script", SAMPLES / "counter.scr",
        SAMPLES / "counter-fail.txt", status=1)
    suite = xml.parse(out).getroot()
    assert int(suite.get("tests")) == len(suite) and int(suite.get("failures")) == len(
        suite.findall("*/failure"))
    assert "never ran" in suite.findall("*/failure")[-1].text
    run("check", "--junit", out, save(boot(), "a<&\x01>.txt"))
    assert xml.parse(out).getroot().get("failures") == "0"


def test_the_cause_of_a_failing_step():
    arguments = ["check", *KEYS, "--script", SAMPLES / "counter.scr"]
    assert "9 of 9 steps passed" in run(*arguments, SAMPLES / "counter-pass.txt").out
    out = run(*arguments, SAMPLES / "counter-fail.txt", status=1).out
    line = len((SAMPLES / "counter.scr").read_text().splitlines())
    assert f"counter.scr:{line}: READ BINARY failed in row 10\n" in out
    assert "    expected  02 01\n    got       01 01\n              ^^\n" in out
    assert "(ef.acc): 0201 (access class 0, 9) against 0101" in out
    assert re.search(r"the UPDATE BINARY in row 6, .* never ran: .*17", out)


@pytest.mark.parametrize("name, rule", [
    ("checksum", "ota.por-signal"), ("pointer", "file.record-pointer"), ("timers", "gp.accepted"),
    ("ended-sa", "sc.accepted")])
def test_the_sample_of_each_specification(name, rule):
    def check(result, status):
        return objects(run("check", "--json", *KEYS, "--script", SAMPLES / f"{name}.scr",
                           SAMPLES / f"{name}-{result}.txt", status=status))

    passing, failing = check("pass", name != "pointer"), check("fail", 1)
    assert passing[-1]["failed_steps"] == 0 and "card" not in [it.get("fault") for it in passing]
    assert [it["rule"] for it in failing if it.get("fault") == "card"] == [rule]
    assert rule in next(it for it in failing if it.get("result") == "wrong-answer")["text"][-1]


@pytest.fixture
def results(save):
    def results(trace, *scripts):
        options = [word for script in scripts for word in ("--script", save(script))]
        arguments = ["check", "--json", *options, save(trace)]
        try:
            done = run(*arguments)
        except AssertionError:
            done = run(*arguments, status=1)
        return [(each["result"], each["n"]) for each in objects(done) if each["type"] == "step"]
    return results


def plain(trace=None):
    return (trace or Trace().atr()).apdu(command("00a4000c", "2fe2")).read("00b00000", raw("9800"))


@pytest.mark.parametrize("script", [
    f"REM x\nUSIM\nRST\n{SELECT}\n{READ}\n", f"\ufeffrst\r\n\t{SELECT.lower()}\r\n{READ}".encode(),
    f"RST\r\n{SELECT}\r\n{READ}\r\n".encode("utf-16"), f"RST\nWAIT 5\n{SELECT}\n{READ}",
    "RST\nCMD 00A4000C02 \\ \n 2FE2 \\\n(6A 82 , 9X XX)\nCMD 00 B0 00 00 02\n  [XX X0]\n  (90 00)",
    f"RST\n{SELECT}\nSWI {{\n6A 82:\nRST\n61 XX, 90 00:\n"
    f"SWI\n{{\n9X XX: {READ}\n}}\nXX XX:\nRST\n}}"])
def test_spellings_of_a_script(results, script):
    assert results(plain(), script) == [("passed", 1), ("passed", 2), ("passed", 3)]


@pytest.mark.parametrize("script, line, words", [
    ("RST\nCMD 00 A4 0", 2, "whole bytes"), ("CMD 00 A4", 1, "four header bytes"),
    ("\nCMD 00 B0 00 00 01 \\\n[00 (90 00)", 2, "between [ and ]"),
    ("CMD 00 B0 00 00 (90)", 1, "two bytes each"),
    ("CMD 00 B0 00 00 GG", 1, "not hex"), ("RST\nSWI {\n90 00:\nRST", 2, "never closed"),
    ("RST\n}", 2, "closes no SWI"), ("SWI {\nRST\n}", 2, "after a label"),
    ("hello", 1, "no test script")])
def test_a_script_that_cannot_be_read(save, script, line, words):
    error = run("check", "--script", save(script, "t.scr"), save(plain()), status=2).err
    assert f"t.scr:{line}: " in error and words in error


def test_polling_and_implied_commands_are_passed_over(results):
    trace = Trace().reset().atr().case_4(command("00a40404", card.USIM_AID[:7]),
                                         card.df_fcp("7fff"))
    trace.apdu(command("80100000", "ffff"),
               "910b").fetch(card.proactive("010500", "82")).respond("010500")
    assert results(plain(trace.apdu("80f2000c00")), f"RST\nINI FF FF\n{SELECT}\n{READ}") == [
        ("passed", 2), ("passed", 4), ("passed", 8), ("passed", 9)]


def test_each_way_to_fail(results):
    status = "CMD 00 70 00 00 01"
    assert results(plain(), f"RST\n{SELECT.replace('90 00', '6A 82')}\n{READ}\n{status}") == [
        ("passed", 1), ("wrong-answer", 2), ("passed", 3), ("not-reached", None)]
    assert results(plain(), f"RST\n{SELECT.replace('E2', '05')}\n{status}\n{READ}") == [
        ("passed", 1), ("wrong-command", 2), ("not-sent", 3), ("passed", 3)]


def test_scripts_start_mid_trace_and_follow_each_other(results):
    trace = plain(plain(boot().apdu(command("00a4000c", "2fe2"), "6a82").atr()).atr())
    assert results(trace, *[f"RST\n{SELECT}\n{READ}"] * 2) == [("passed", n) for n in range(8, 14)]
    assert results(plain(Trace().apdu("80f2000c00")), f"RST\n{SELECT}") == [("passed", 2)]


@pytest.mark.parametrize("name", ["demo.pcapng", "classic-sim.txt", "scp.txt", "transact-data.txt"])
def test_an_exported_script_is_passed(tmp_path, results, name):
    run("export", SAMPLES / name, "-w", tmp_path / "out.scr")
    script = (tmp_path / "out.scr").read_text()
    verdicts = results((SAMPLES / name).read_bytes(), script)
    assert [result for result, _ in verdicts] == ["passed"] * (script.count("\nCMD") + 1)
    assert "31 32 33 34 FF" not in script


def differences(save, good, bad, *options, status=1):
    keys = save(ota.TWO_KEYS.section() + scp.Keys.made_up().section())
    return objects(run("diff", "--json", "-k", keys, *options, save(good), save(bad),
                       status=status))


def test_what_must_differ_is_no_difference(save):
    def made(number):
        trace, session = boot(), scp.Session(3, sequence=number)
        for _ in range(number):
            trace.apdu("80f2000c00")
        ota.Sender().send(trace, command("00a4000c", "3f00"), raw("019000"), number)
        autn = bytes([number] * 6) + raw("8000") + bytes([number] * 8)
        trace.case_4(command("00880081", bytes([16] + [number] * 16 + [16]) + autn),
                     b"\xdb" + bytes([8] + [number] * 8) + bytes([16] + [number] * 16) * 2)
        return session.send(session.open(trace), command("80e40000", tlv(0x4F, "a000000001")))

    timed = captures.pcapng(captures.packets(made(2)))
    assert differences(save, made(1), timed, status=0) == []
    assert len(differences(save, made(1), timed, "--strict")) >= 6
    joined = Trace().apdu(command("00a40004", "2fe2") + b"\0", card.ef_fcp("2fe2", 10) + card.OK)
    assert differences(save, joined,
                       Trace().case_4(command("00a40004", "2fe2"), card.ef_fcp("2fe2", 10)),
                       status=0) == []


def test_fields_are_named_at_any_depth(save):
    def made(voltages, name):
        trace = Trace().atr(with_check_byte(b"\x3b", raw("80 80 1f") + bytes([voltages])))
        return ota.Sender().send(trace, make_samples.rename_operator(name), raw("049000"))

    first, second = differences(save, made(3, "One"), made(1, "Two"))
    assert first["fields"][0] == "Supply voltages (atr.voltages): 03 (5/3 V) against 01 (5 V)"
    assert second["fields"] == ["Service provider name (ef.spn): One against Two"]


def test_rows_that_only_one_trace_has(save):
    good, bad = boot(), boot()
    del bad.events[4]
    bad.events.insert(6, card.Event("apdu", raw("0084000002"), raw("00009000")))
    assert [(each["good"] and each["good"]["n"], each["bad"] and each["bad"]["n"])
            for each in differences(save, good, bad)] == [(4, None), (None, 5)]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.targets, self.text = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.targets |= {value for name, value in attributes if name in ("href", "src")}

    def handle_data(self, data):
        self.text += data


def test_the_page(save, tmp_path):
    hostile = '<img src="//x">&amp;'
    trace = make_samples.counter_test(17).fetch(card.proactive("012180", "02",
                                                               tlv(0x8D, "04", hostile.encode())))
    trace.apdu(command("a0200001", b"7391\xff\xff\xff\xff"))
    run("export", *KEYS, "--script", SAMPLES / "counter.scr", "-w", tmp_path / "p.html",
        save(trace))
    page = Page((tmp_path / "p.html").read_text())
    assert hostile in page.text and not page.tags & {"img", "script",
                                                     "link"} and "details" in page.tags
    assert all(target.startswith("#row") for target in page.targets)
    assert "never ran" in page.text and "ota.counter-low" in page.text
    assert "7391" not in page.text and "37333931" not in page.text


def test_a_missing_script_is_named(tmp_path):
    done = run("check", SAMPLES / "demo.pcapng", "--script", tmp_path / "none.scr", status=2)
    assert "none.scr: No such file" in done.err
