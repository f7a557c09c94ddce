"""The judges' rules. Each case makes a trace that trips one, and a twin that does not."""
import json
from dataclasses import replace

import pytest

from encoder import card, ota, remote, scp, sms
from encoder.card import OK, Trace, command, raw, tlv
from encoder.sim import CYCLIC, Sim, code
from make_samples import MANAGER
from program import ROOT, run

KEYS = MANAGER.keys.section()
CASES = []
RIGHT, WRONG = code("1234"), code("0000")


def case(rule, fault="card"):
    def register(make):
        CASES.append(pytest.param(rule, fault, make, id=make.__name__))
        return make
    return register


def telecom(**options):
    return Sim().atr().directory("7f10", **options)


def records(structure=None):
    """Three records, which hold 01 01, 02 02 and 03 03."""
    trace = telecom().file("6ff0", 2, 3, structure)
    for number in 1, 2, 3:
        trace.get(f"b2{number:02x}04", f"{number:02x}" * 2)
    return trace


@case("cat.not-fetched", "terminal")
def a_reset_before_fetch(bad):
    trace = Trace().apdu("80f2000c00", "910b")
    return (trace if bad else trace.fetch(card.proactive("010200", "82"))).atr()


@case("cat.not-fetched", "terminal")
def polling_past_an_announcement(bad):
    return Trace().apdu("80f2000c00", "910b" if bad else "9000").apdu("80f2000c00", "910b")


@case("cat.fetch-length", "terminal")
def fetching_another_length(bad):
    return Trace().apdu("80f2000c00", "910c" if bad else "910b").read(
        "80120000", card.proactive("010200", "82"))


@case("cat.fetch-length")
def giving_another_length(bad):
    return Trace().apdu("80f2000c00", "910c" if bad else "910b").apdu(
        "8012000000", card.proactive("010200", "82") + OK)


@case("sim.get-response")
def a_stale_response(bad):
    return records().get("c00000", "0000", "9000" if bad else "6f00")


@case("sim.status-word")
def a_status_of_another_command(bad):
    return telecom().send("a40000", "6ff1", "9804" if bad else "9404")


@case("sim.file-header")
def an_unknown_structure(bad):
    return telecom().file("6ff0", 2, 3, 2 if bad else 1)


@case("sim.file-header")
def an_ef_with_the_identifier_of_a_df(bad):
    return telecom().file("5f77" if bad else "6f77", 2)


@case("sim.mandatory-file")
def a_missing_file(bad):
    return Sim().atr().directory("7f20").send("a40000", "6f07" if bad else "6f46", "9404")


@case("sim.mandatory-file")
def a_short_file(bad):
    return Sim().atr().directory("7f20").file("6f7e", 10 if bad else 11, access="110014")


@case("sim.mandatory-file")
def an_open_imsi(bad):
    return Sim().atr().directory("7f20").file("6f07", 9, access="0a0014" if bad else "1a0014")


@case("sim.fixed-dialling")
def an_imsi_that_stays_valid(bad):
    trace = telecom().file("6f3a", 14, 1, valid=False).directory("7f20")
    trace.file("6f38", 2, access="140044").send("200001", RIGHT).get("b00000", "3f00")
    trace.atr().directory("7f20").send("200001", RIGHT).file("6f07", 9, access="140014", valid=bad)
    return (trace if bad else trace.apdu("a044000000")).get("b00000", card.ef_imsi().hex())


@case("file.selection")
def describing_another_file(bad):
    return telecom(told="7f20" if bad else "")


@case("file.selection")
def losing_the_master_file(bad):
    return telecom().send("a40000", "3f00", "9404" if bad else "9f16")


@case("file.selection")
def losing_a_known_file(bad):
    return records().send("a40000", "6ff0" if bad else "6ff1", "9404")


@case("file.selection")
def reading_a_directory(bad):
    return records().directory("7f10").get("b20104", "0101", "9000" if bad else "9400")


@case("file.selection")
def a_script_that_moves_the_terminal(bad):
    return telecom().get("f20000", "00000000" + ("7f20" if bad else "7f10") + "02")


@case("file.selection")
def the_algorithm_outside_its_directory(bad):
    return Sim().atr().directory("7f10" if bad else "7f20", disabled=True).case_4(
        command("a0880000", bytes(16)), bytes(12))


@case("file.out-of-reach")
def reaching_over_the_master_file(bad):
    return (telecom() if bad else telecom().directory("3f00")).send("a40000", "2fe2", "9f0f")


@case("file.structure")
def reading_records_as_bytes(bad):
    return records().get("b00000", "01", "9000" if bad else "9408")


@case("file.structure")
def writing_past_the_end(bad):
    return telecom().file("6ff0", 4).send("d60003" if bad else "d60002", "0102")


@case("file.structure")
def a_record_that_is_not_there(bad):
    return records().get("b20404", "0404", "9000" if bad else "9402")


@case("file.structure")
def a_short_record(bad):
    return records().send("dc0104", "01" if bad else "0101")


@case("file.structure")
def a_cyclic_update_by_number(bad):
    return records(CYCLIC).send("dc0104" if bad else "dc0003", "0909")


@case("file.record-pointer")
def an_absolute_read_that_moves_the_pointer(bad):
    return records().get("b20002", "0101").get("b20204", "0202").get(
        "b20002", "0303" if bad else "0202")


@case("file.record-pointer")
def wrapping_in_a_linear_file(bad):
    return records(None if bad else CYCLIC).get("b20003", "0303").get("b20002", "0101")


@case("file.record-pointer")
def not_wrapping_in_a_cyclic_file(bad):
    return records(CYCLIC if bad else None).get("b20003", "0303").get("b20002", "0101", "9402")


@case("file.record-pointer")
def a_current_record_after_select(bad):
    return records(None if bad else CYCLIC).get("b20004", "0101")


@case("file.seek")
def finding_the_wrong_record(bad):
    return records().case_4(command("a0a20010", "02"), b"\3" if bad else b"\2")


@case("file.seek")
def finding_what_lies_behind(bad):
    return records().get("b20003", "0303").send("a20002", "01", "9000" if bad else "9404")


@case("file.increase")
def a_wrong_sum(bad):
    return records(CYCLIC).case_4(command("a0320000", "000002"),
                                  raw("0104 000002" if bad else "0103 000002"))


@case("file.increase")
def passing_the_maximum(bad):
    return records(CYCLIC).send("320000", "00feff" if bad else "00fefe", "9f05")


@case("file.read-differs")
def a_lost_write(bad):
    return telecom().file("6ff0", 4).send("d60001", "0201").get(
        "b00000", "ff0101ff" if bad else "ff0201ff")


@case("file.read-differs")
def a_lost_remote_write(bad):
    return read_back(ota.Sender().send(Trace().atr(), write("01") + command("00a4000c", "3f00"),
                                       raw("039000")), "00" if bad else "01")


@case("file.changed", "unknown")
def a_write_that_an_applet_may_undo(bad):
    return telecom().file("6ff0", 1).send("d60000", "02").send("100000", "ff").get(
        "b00000", "01" if bad else "02")


@case("file.access")
def reading_without_the_chv(bad):
    trace = telecom().send("200001", RIGHT)
    return (trace.atr() if bad else trace).directory("7f10").file(
        "6ff0", 1, access="110000").get("b00000", "00")


@case("file.access")
def chv1_in_the_place_of_chv2(bad):
    return telecom().send("200001" if bad else "200002", RIGHT).file(
        "6ff0", 1, access="120000").send("d60000", "00")


@case("file.access")
def updating_what_is_never_updated(bad):
    return telecom().file("6ff0", 1, access="0f0000").send("d60000", "00",
                                                           "9000" if bad else "9804")


@case("file.access")
def asking_for_a_disabled_chv(bad):
    return telecom(disabled=bad).file("6ff0", 1, access="110000").get("b00000", "00", "9804")


@case("file.access")
def a_rule_of_ef_arr(bad):
    states = tlv(0xC6, tlv(0x90, "80"), tlv(0x83, "01"))
    trace = Trace().atr().case_4(command("00a40004", "3f00"),
                                 tlv(0x62, tlv(0x82, "7821"), tlv(0x83, "3f00"), states))
    trace.read("00b20134", raw("800101 a406830101950108"))
    if not bad:
        trace.apdu(command("00200001", RIGHT))
    return trace.case_4(command("00a40004", "2ff0"), card.ef_fcp("2ff0", 1)).read("00b00000", b"\0")


@case("file.invalidation")
def reading_an_invalidated_file(bad):
    return records().apdu("a004000000").get("b20104", "0101", "9000" if bad else "9810")


@case("file.invalidation")
def a_flag_that_stays(bad):
    return records().apdu("a004000000").file("6ff0", 2, 3, valid=bad)


@case("pin.tries")
def a_reset_that_gives_tries_back(bad):
    return telecom().send("200001", WRONG, "9804").atr().directory("7f10", 3 if bad else 2)


@case("pin.tries")
def a_right_code_that_gives_none_back(bad):
    return telecom(tries=2).send("200001", RIGHT).directory("7f10", 2 if bad else 3)


@case("pin.tries")
def a_last_try_that_does_not_block(bad):
    return telecom(tries=1).send("200001", WRONG, "9804" if bad else "9840")


@case("pin.tries")
def a_wrong_unblocking_code_that_costs_nothing(bad):
    return telecom().send("2c0000", WRONG + RIGHT, "9804").directory(
        "7f10", unblock_tries=10 if bad else 9)


@case("pin.tries")
def a_uicc_that_counts_twice(bad):
    return Trace().apdu("0020000100", "63c3").apdu(command("00200001", WRONG),
                                                   "63c1" if bad else "63c2")


@case("pin.state")
def a_blocked_code_that_works(bad):
    return telecom(tries=0).send("200001", RIGHT, "9000" if bad else "9840")


@case("pin.state")
def enabling_twice(bad):
    return telecom(disabled=not bad).send("280001", RIGHT)


@case("pin.state")
def the_old_code_after_a_change(bad):
    return telecom().send("240001", RIGHT + code("9999")).send(
        "200001", RIGHT if bad else code("9999"))


@case("pin.state")
def a_disabling_that_does_not_show(bad):
    return telecom().send("260001", RIGHT).directory("7f10", disabled=not bad)


def write(data):
    return command("00a4000c", "2ff0") + command("00d60000", data)


def read_back(trace, data):
    return trace.apdu(command("00a4080c", "2ff0")).read("00b00000", raw(data))


SENDER, DONE = ota.Sender(), raw("029000")
CLEAR = ota.Sender(cipher=None)


def answer(packet, por, trace=None, **options):
    return (trace or Trace()).envelope(sms.download_packet(packet), por, **options)


def forged(sender, data, counter):
    return sender.command(data, counter, lambda covered: covered + b"\1")


@case("ota.accepted")
def a_replay_that_is_taken(bad):
    return SENDER.send(SENDER.send(Trace(), write("01"), DONE, 7), write("02"), DONE * bad, 7,
                       0 if bad else 2)


@case("ota.accepted")
def a_forgery_that_is_taken(bad):
    return answer(forged(CLEAR, write("01"), 1), CLEAR.response(DONE * bad, 1, 0 if bad else 1))


@case("ota.accepted")
def a_forgery_that_runs_in_silence(bad):
    sender = replace(CLEAR, por=0)
    trace = answer(forged(sender, write("02"), 2), b"", sender.send(Trace(), write("01")))
    return read_back(trace, "02" if bad else "01")


@case("ota.accepted")
def a_refused_packet_that_ran(bad):
    trace = SENDER.send(SENDER.send(Trace(), write("01"), DONE, 7), write("02"), b"", 7, 2)
    return read_back(trace, "02" if bad else "01")


@case("ota.por-status")
def a_good_counter_called_low(bad):
    return SENDER.send(SENDER.send(Trace(), write("01"), DONE, 7), write("02"), b"", 7 + bad, 2)


@case("ota.por-status")
def a_counter_that_is_not_checked(bad):
    return replace(SENDER, counter_mode=1 if bad else 2).send(Trace(), write("02"), b"", 7, 2)


@case("ota.por-echo")
def another_counter(bad):
    return answer(SENDER.command(write("01"), 7), SENDER.response(DONE, 7 + bad))


@case("ota.por-echo")
def another_tar(bad):
    other = replace(SENDER, tar="b00001") if bad else SENDER
    return answer(SENDER.command(write("01")), other.response(DONE))


@case("ota.por-protection")
def a_por_without_its_checksum(bad):
    return answer(CLEAR.command(write("01")), CLEAR.response(DONE, secured=not bad))


@case("ota.por-unasked")
def a_por_that_nobody_wants(bad):
    return replace(CLEAR, por=0 if bad else 1, por_secured=False).send(Trace(), write("01"), DONE)


@case("ota.por-unasked")
def a_por_by_the_other_way(bad):
    return replace(SENDER, por_by_submit=bad).send(Trace(), write("01"), DONE)


@case("ota.por-signal")
def an_error_behind_9f(bad):
    return answer(SENDER.command(write("01")), SENDER.response(status=2),
                  Sim().atr().send("100000", "ff" if bad else "ef"))


@case("ota.por-signal")
def success_behind_9e(bad):
    return answer(SENDER.command(write("01")), SENDER.response(DONE), Sim(),
                  offer=0x9E if bad else 0x9F)


@case("ota.por-no-warning")
def an_error_behind_61(bad):
    return answer(SENDER.command(write("01")), SENDER.response(status=2),
                  offer=0x61 if bad else 0x62)


@case("ota.lax-management")
def management_without_a_checksum(bad):
    sender = replace(MANAGER, cipher=None, checksum=None) if bad else MANAGER
    return sender.send(Trace(), command("80e40000", tlv(0x4F, "a000000001")), raw("019000"))


READS = remote.script(remote.steps("00b0830001", "00b0850001"))


@case("script.went-on")
def a_result_after_an_error(bad):
    return SENDER.send(Trace(), READS, remote.response(2, "6982", "009000") if bad
                       else remote.response(1, "6982"))


@case("script.went-on")
def a_write_after_an_error(bad):
    trace = SENDER.send(read_back(Trace().atr(), "01"), command("00a4000c", "2ff1") + write("02"),
                        raw("016a82"))
    return read_back(trace, "02" if bad else "01")


@case("script.count")
def counting_too_many(bad):
    return SENDER.send(Trace(), write("01"), raw("039000") if bad else DONE)


@case("script.count")
def stopping_without_an_error(bad):
    return SENDER.send(Trace(), write("01"), raw("019000" if bad else "016a82"))


@case("script.response-format")
def an_indefinite_answer(bad):
    return SENDER.send(Trace(), READS, remote.response(None if bad else 2, "009000", "009000"))


@case("script.accepted")
def passing_over_an_unknown_tag(bad):
    script = remote.script(remote.steps(command("00a4000c", "3f00")), tlv(0x55))
    return SENDER.send(Trace(), script, remote.response(2, "9000",
                                                        error=b"" if bad else tlv(0x90, "01")))


@case("script.accepted")
def choosing_an_adf_by_name(bad):
    return SENDER.send(Trace(), command("00a4040c", card.USIM_AID),
                       raw("019000" if bad else "016a86"))


FIRST, SECOND = "a0000000090005ffffffff89c0000101", "a0000000090005ffffffff89c0000201"


def install(trace, aid, toolkit, status="9000", more=b""):
    script = remote.install_applet(aid, more + tlv(0xEA, tlv(0x80, toolkit)))
    return MANAGER.send(trace, script, raw("01" + status), len(trace.events) + 1)


def installed():
    return install(Trace().atr(), FIRST, remote.toolkit_parameters("c00001", menu="0105"))


for good, faulty in [("ff0810 00 07 0000 08", "ff0910 00 07 0000 08"),
                     ("ff0810 00 07 0000 08", "ff0810 00 08 0000 08"),
                     ("ff0810 00 07 0000 08", "ff0810 00 07 0000 09"),
                     ("ff0010 01017f 00 0000 00", "ff0010 010180 00 0000 00"),
                     ("ff0010 010106 00 0000 00", "ff0010 010105 00 0000 00"),
                     ("ff0010 00 00 00 03c00002 00", "ff0010 00 00 00 03c00001 00")]:
    @case("gp.install-parameters", "sender")
    def a_parameter_out_of_range(bad, good=good, faulty=faulty):
        return install(installed(), SECOND, faulty if bad else good, "6a80")

    @case("gp.accepted")
    def a_parameter_that_is_let_through(bad, faulty=faulty):
        return install(installed(), SECOND, faulty, "9000" if bad else "6a80")


@case("gp.accepted")
def both_kinds_of_parameters(bad):
    return install(Trace(), FIRST, remote.toolkit_parameters(),
                   more=tlv(0xEF, tlv(0xCA, "0100 ff001000") * bad))


def put_keys(second_check, answer):
    fields = [remote.key_field(key, MANAGER.keys.dek) for key in (b"\x10" * 16, b"\x20" * 16)]
    put = remote.put_key(0, 3, 1, fields[0], fields[1][:-3] + second_check)
    return MANAGER.send(Trace(), put + raw("00c0000000"), raw("029000") + answer)


CHECKS = [remote.check_value(key, False) for key in (b"\x10" * 16, b"\x20" * 16)]


@case("gp.accepted")
def a_key_with_a_wrong_check_value(bad):
    return put_keys(CHECKS[not bad], b"")


@case("gp.key-answer")
def another_version_in_the_answer(bad):
    return put_keys(CHECKS[1], bytes([3 + bad]) + b"".join(CHECKS))


@case("gp.life-cycle")
def selecting_what_was_deleted(bad):
    trace = MANAGER.send(installed(), command("80e40000", tlv(0x4F, FIRST)), raw("019000"), 9)
    return trace.apdu(command("00a4040c", FIRST), "9000" if bad else "6a82")


@case("gp.life-cycle")
def triggering_what_is_locked(bad):
    trace = MANAGER.send(installed(), command("80f04083" if bad else "80f04007", FIRST),
                         raw("019000"), 9)
    return replace(MANAGER, tar="c00001").send(trace, b"Hello", b"", 10)


@case("gp.life-cycle")
def listing_what_is_locked(bad):
    trace = MANAGER.send(installed(), command("80f04083", FIRST), raw("019000"), 9)
    entry = tlv(0xE3, tlv(0x4F, FIRST), tlv(0x9F70, "07" if bad else "87"))
    return MANAGER.send(trace, command("80f24002", tlv(0x4F)) + raw("00c0000000"), DONE + entry, 10)


@case("ota.padding", "sender")
def more_padding_than_data(bad):
    packet = bytearray(replace(CLEAR, checksum=None, por=0).command(b"ab"))
    packet[15] = 3 if bad else 2
    return answer(bytes(packet), b"")


@case("scp.padding", "terminal")
def a_command_under_another_enc_key(bad):
    session = scp.Session(3, 0x03, scp.TEST_KEYS)
    trace = session.open(Trace())
    session.enc = bytes(16) if bad else session.enc
    return session.send(trace, command("80e40000", tlv(0x4F, FIRST)))


@case("pps.checksum", "unknown")
def a_wrong_check_byte(bad):
    return "PPS> ff1096" + ("78" if bad else "79") + "\n"


@case("apdu.too-deep", "unknown")
def envelopes_in_envelopes(bad):
    sender, inner = replace(CLEAR, checksum=None, por=0), command("00a4000c", "3f00")
    for _ in range(5 if bad else 4):
        inner = command("80c20000", sms.download_packet(sender.command(inner)))
    return Trace().apdu(inner)


@pytest.mark.parametrize("rule, fault, make", CASES)
def test_a_rule_trips_and_its_twin_does_not(show, rule, fault, make):
    def found(bad):
        return {(it["rule"], it["fault"]) for row in show(make(bad), KEYS)
                for it in row["findings"]}

    assert found(True) - found(False) >= {(rule, fault)}
    assert not [name for name, fault in found(False)
                if name == rule or (fault == "card" and name != "ota.por-no-warning")]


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


def test_every_rule_is_tripped_by_some_test():
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [it["rule"] for it in map(json.loads, run("rules", "--json").out.splitlines())
            if f'"{it["rule"]}"' not in sources] == []
