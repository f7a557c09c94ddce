"""What a trace alone leaves in doubt, and a test that expects otherwise lays on the card."""
import json
from dataclasses import replace

import pytest
from twins import KEYS as MANAGER_KEYS
from twins.management import FIRST, install
from twins.prescribed import EXPANDED, PLAIN, TEXT, in_test_file, run_all, select
from twins.scenes import DONE, SENDER, STATUS, read_back, records, started, telecom, write

from encoder import remote, sms
from encoder import secure_channel as sc
from encoder.card import Trace, command, raw, tlv
from make_samples import MANAGER
from program import run

KEYS = MANAGER_KEYS + sc.KEY_FILE
CASES = []


def settles(rule):
    """The function makes the run of a faulty card, or of a good one."""
    def register(make):
        CASES.append(pytest.param(rule, make, id=make.__name__))
        return make
    return register


@settles("ota.accepted")
def a_lone_first_part_in_a_file_not_read_before(bad):
    first = sms.in_parts(PLAIN.command(write("0203") + select("3f00") * 20), size=30)[0]
    return read_back(Trace().atr().envelope(sms.download(sms.deliver(first))),
                     "0203" if bad else "ffff")


@settles("ota.por-missing")
def no_por_for_the_first_packet_though_it_ran(bad):
    return read_back(SENDER.send(Trace().atr(), write("0203"), None if bad else DONE), "0203")


@settles("script.count")
def one_result_for_two_commands_in_the_indefinite_form(bad):
    script = remote.script(remote.steps(select("3f00"), select("2fe2")), indefinite=True)
    return EXPANDED.send(Trace(), script, remote.response(None, *["9000"] * (2 - bad)))


@settles("script.count")
def a_count_that_leaves_the_chaining_object_out(bad):
    script = remote.script(tlv(0x83, "01"), remote.steps(select("3f00")))
    return EXPANDED.send(Trace(), script, remote.response(2 - bad, "9000"))


@settles("apdu.no-data")
def a_remote_read_without_data(bad):
    return run_all((in_test_file("6f03", "00b0000002"), "039000" + "0102" * (not bad)))


def acting(script, response, issued):
    trace = EXPANDED.send(started(), script, response, status=raw("9100" if issued else "9000"))
    return trace.fetch(tlv(0xD0, issued)).respond("012180") if issued else trace


@settles("script.action")
def an_action_with_another_text(bad):
    return acting(remote.script(tlv(0x81, TEXT), remote.steps(select("3f00"))),
                  remote.response(2, "9000"), TEXT[:-1] + b"!" if bad else TEXT)


@settles("script.action")
def no_action_after_an_early_response(bad):
    return acting(remote.script(remote.steps(select("3f00")), tlv(0x81, "82"), tlv(0x81, TEXT)),
                  remote.response(2, "9000"), None if bad else TEXT)


def installed(aid=FIRST):
    return install(Trace().atr(), aid, remote.toolkit_parameters("c00001", "0116"))


def triggered(trace, tar, status):
    return replace(MANAGER, tar=tar).send(trace, raw("0102"), b"", 9, status)


@settles("gp.life-cycle")
def an_installed_application_that_is_not_found(bad):
    return installed().apdu(command("00a4040c", FIRST), "6a82" if bad else "9000")


@settles("ota.por-status")
def an_installed_tar_that_is_unknown(bad):
    return triggered(installed(), "c00001", 0x09 * bad)


@settles("ota.por-status")
def a_level_that_is_met_and_called_too_low(bad):
    return triggered(installed(), "c00001", 0x0A * bad)


@settles("gp.life-cycle")
def the_tar_in_an_aid_beside_a_list(bad):
    return triggered(installed("a0000000090005ffffffff89c0000202"), "c00002", 0x09 * (not bad))


@settles("gp.accepted")
def a_reserved_access_domain(bad):
    access = tlv(0x81, remote.with_lengths("", "01", ""))
    return MANAGER.send(Trace().atr(), remote.install_applet(FIRST, tlv(0xEA, access)),
                        raw("019000" if bad else "016a80"))


@settles("apdu.wrong-status")
def a_pattern_called_out_of_range(bad):
    return records().send("a20000", "77", "9402" if bad else "9404")


@settles("apdu.wrong-status")
def a_status_of_a_uicc_from_a_sim(bad):
    return telecom().send("a40000", "6ff1", "6a82" if bad else "9404")


@settles("sc.refused")
def a_block_that_is_offered_and_then_refused(bad):
    connection = sc.Connection()
    trace = sc.play(sc.opened(connection), connection.sends(STATUS))
    return sc.play(trace, [(sent, raw("6985") if bad else answer)
                           for sent, answer in connection.fetches()])


@pytest.mark.parametrize("rule, make", CASES)
def test_only_a_test_lays_it_on_the_card(save, show, tmp_path, rule, make):
    keys, good, script = save(KEYS), save(make(False)), tmp_path / "good.scr"
    run("export", good, "-w", script)
    judge = ["check", "--json", "--judge", "card", "-k", keys, "--script", script]
    run(*judge, good)
    told = map(json.loads, run(*judge, save(make(True)), status=1).out.splitlines())
    first = next(it for it in told if it["type"] == "step" and it["result"] != "passed")
    assert first["cause"] and (first["cause"]["rule"], first["cause"]["fault"]) == (rule, "card")
    assert not [it for row in show(make(True), KEYS) for it in row["findings"]
                if it["fault"] == "card" and it["severity"] != "note"]
