"""What the test specifications prescribe: inside scripts, for actions, and as status words."""
from dataclasses import replace

from encoder import card, ota, remote, sms
from encoder import secure_channel as sc
from encoder.card import Trace, command, raw, tlv
from encoder.secure_channel import Connection, Master, opened, plus_one, powered

from . import case, innocent
from .scenes import (CLEAR, DONE, RIGHT, SENDER, STATUS, WRONG, answer, at, read_back, records,
                     started, telecom, write)

QUIET = replace(SENDER, por=0)
PLAIN = replace(CLEAR, checksum=None, por=0, counter_mode=0)
EXPANDED = replace(SENDER, tar="b00120")
TEXT = tlv(0x81, "012180") + tlv(0x82, "8102") + tlv(0x8D, "04", b"Hello")
IMMEDIATE, ON_ERROR = 0x81, 0x82


def select(*identifiers):
    return b"".join(command("00a4000c", each) for each in identifiers)


def in_test_file(identifier, *commands):
    return select("7f4a", identifier) + b"".join(map(raw, commands))


def run_all(*scripts):
    """Each is a compact script and its response."""
    trace = Trace().atr()
    for counter, (script, result) in enumerate(scripts, 1):
        SENDER.send(trace, script, raw(result), counter)
    return trace


@case("file.read-differs")
def a_remote_write_that_is_lost(bad):
    return run_all((in_test_file("6f03", command("00d60000", "0102")), "039000"),
                   (in_test_file("6f03", "00b0000002"), "039000 01" + ("ff" if bad else "02")))


@case("file.read-differs")
def an_object_that_is_not_kept(bad):
    return run_all((in_test_file("6f09", command("80db0080", "81020101")), "039000"),
                   (in_test_file("6f09", command("80cb0080", "81"), "00c0000000"),
                    "049000 810201" + ("77" if bad else "01")))


@case("file.increase")
def a_remote_sum(bad):
    return run_all((in_test_file("6ffd", command("00dc0003", "00000005")), "039000"),
                   (in_test_file("6ffd", command("80320000", "00000002"), "00c0000000"),
                    f"049000 0000000{7 - bad} 00000002"))


@case("file.seek")
def a_search_that_leaves_a_record_out(bad):
    return run_all((in_test_file("6ffc", command("00dc0104", "01010101")), "039000"),
                   (in_test_file("6ffc", command("00a20104", "01010101"), "00c0000000"),
                    "049000" + ("02" if bad else "01")))


@case("file.invalidation", "unknown")
def a_remote_read_of_a_deactivated_file(bad):
    return run_all((in_test_file("6f03", "0004000000"), "039000"),
                   (in_test_file("6f03", "00b0000001"), "039000 ff" if bad else "036985"))


@case("pin.tries")
def a_remote_pin_that_costs_no_try(bad):
    verify = command("00200001", WRONG)
    return run_all((verify, "0163c2"), (verify, "0163c2" if bad else "0163c1"))


@case("pin.state")
def a_pin_refused_after_a_script_has_used_it(bad):
    verify = command("00200001", RIGHT)
    return run_all((verify, "019000"), (verify + select("3f00"), "029000"),
                   (command("00240001", RIGHT + WRONG), "0163c2" if bad else "019000"))


@case("file.record-pointer")
def a_script_that_moves_the_terminals_pointer(bad):
    trace = Trace().atr().case_4(command("00a40804", "7f4a6ffc"), card.ef_fcp("6ffc", 1, records=3))
    for number in 1, 2, 3:
        trace.read(f"00b2{number:02x}04", bytes([number]))
    SENDER.send(trace.read("00b20002", b"\1"), in_test_file("6ffc", "00b2000301"), raw("03900003"))
    return trace.read("00b20004", b"\3" if bad else b"\1")


def chain(second_result):
    first = remote.script(tlv(0x83, "01"), remote.steps(select("7f4a"), select("6f03")))
    second = remote.script(tlv(0x83, "03"), remote.steps("00b0000001"))
    trace = EXPANDED.send(Trace().atr(), first, remote.response(3, "9000"))
    return EXPANDED.send(trace, second, second_result, 2)


@case("file.selection")
def a_chain_that_loses_its_file(bad):
    return chain(remote.response(2, "6986" if bad else "ff9000"))


@case("script.refused")
def a_chain_that_is_forgotten(bad):
    return chain(remote.response(1, error=tlv(0x83, "01")) if bad else remote.response(2, "ff9000"))


def with_action(tag, trace, is_issued, status="9000"):
    script = remote.script(tlv(tag, TEXT), remote.steps(select("3f00")))
    EXPANDED.send(trace, script, remote.response(2, status),
                  status=raw("9100" if is_issued else "9000"))
    return trace.fetch(tlv(0xD0, TEXT)).respond("012180") if is_issued else trace


@case("script.action")
def an_immediate_action_that_is_left_out(bad):
    return with_action(IMMEDIATE, started(), not bad)


@case("script.action")
def an_error_action_that_is_left_out(bad):
    return with_action(ON_ERROR, started(), not bad, "6f99")


@case("script.action")
def an_error_action_without_an_error(bad):
    return with_action(ON_ERROR, started(), bad)


@case("setup.facility", "terminal")
def an_action_that_the_profile_lacks(bad):
    return with_action(IMMEDIATE, started("fffffe" + "ff" * 20) if bad else started(), not bad)


@case("setup.record-read", "terminal")
def a_packet_stored_as_read(bad):
    record = sms.record(sms.deliver(sms.COMMAND_HEADER + QUIET.command(write("01"))),
                        1 if bad else 3)
    return at(started(), "7f106f3c").apdu(command("00dc0104", record))


@case("setup.packet-dropped", "unknown")
def a_sound_packet_that_leaves_no_mark(bad):
    return read_back(QUIET.send(read_back(Trace().atr(), "01"), write("02")), "01" if bad else "02")


def then_read(envelope, has_run):
    return read_back(read_back(Trace().atr(), "01").envelope(envelope), "02" if has_run else "01")


@case("ota.accepted")
def running_without_udhi(bad):
    tpdu = sms.deliver(sms.COMMAND_HEADER + PLAIN.command(write("02")), has_header=False)
    return then_read(sms.download(tpdu), bad)


@case("ota.accepted")
def running_a_lone_first_part(bad):
    first = sms.in_parts(PLAIN.command(write("02") + select("3f00") * 20), size=30)[0]
    return then_read(sms.download(sms.deliver(first)), bad)


@case("ota.accepted")
def running_under_another_broadcast_identifier(bad):
    return then_read(sms.broadcast(PLAIN.command(write("02")), 0x107F)[0], bad)


@case("ota.accepted")
def running_over_a_gap_in_the_counter(bad):
    exact = replace(QUIET, counter_mode=3)
    trace = replace(exact, por=1).send(Trace().atr(), write("01"), DONE, 7)
    return read_back(exact.send(trace, write("02"), None, 9), "02" if bad else "01")


@case("ota.por-unasked")
def a_por_on_error_only_for_a_success(bad):
    return replace(SENDER, por=2).send(Trace(), write("01"), DONE if bad else None)


@case("ota.other-cipher", "sender", ota.DES_KEYS.section())
def a_sender_that_ciphers_in_ecb(bad):
    packet = ota.Sender(ota.DES_KEYS, "des-ecb" if bad else "des-cbc", None, por=0).command(
        write("01") + select("3f00"))
    return answer(packet[:5] + b"\x21" + packet[6:], b"")


@case("apdu.wrong-status")
def a_missing_record_called_a_wrong_parameter(bad):
    return records().get("b20404", "0000", "6b00" if bad else "9402")


@case("apdu.wrong-status")
def bytes_within_a_file_called_out_of_range(bad):
    return telecom().file("6ff0", 4).get("b00002" if bad else "b00004", "0000", "9402")


@case("apdu.wrong-status", keys=sc.KEY_FILE)
def a_wrong_mac_that_gets_another_status(bad):
    connection = Connection()
    trace = connection.establish(connection.master.establish(powered()))
    return connection.start(trace, plus_one(connection.start_mac()),
                            status=raw("6985" if bad else "9862"))


@case("sc.repeated-id", keys=sc.KEY_FILE)
def one_identifier_for_two_master_sas(bad):
    return Master(int(not bad)).establish(Master().establish(powered()))


@case("sc.repeated-id", keys=sc.KEY_FILE)
def one_identifier_for_two_connection_sas(bad):
    first = Connection()
    return Connection(first.master, int(not bad)).establish(opened(first))


@case("sc.refused", "unknown", sc.KEY_FILE)
def a_sound_start_that_is_refused(bad):
    connection = Connection()
    trace = connection.establish(connection.master.establish(powered()))
    return connection.start(trace, status=raw("6985" if bad else "9000"))


@case("file.seek")
def a_search_that_finds_nothing(bad):
    return run_all((in_test_file("6ffc", command("00dc0104", "01010101")), "039000"),
                   (in_test_file("6ffc", command("00a20104", "01010101"), "00c0000000"),
                    "036282" if bad else "049000 01"))


@case("ota.por-missing")
def no_por_by_submit_though_a_read_shows_the_write(bad):
    late = replace(SENDER, por_by_submit=True)
    trace = late.send(read_back(started(), "01"), write("02"),
                      status=raw("9000" if bad else "9100"))
    read_back(trace if bad else late.submit(trace, DONE), "02")
    return SENDER.send(trace, write("04"), DONE, 2)


@case("pin.state")
def a_remote_change_that_is_lost(bad):
    verify = command("00200001", RIGHT)
    return run_all((verify, "019000"),
                   (command("00240001", raw(RIGHT) + raw(WRONG)) + command("00200001", WRONG),
                    "0263c2" if bad else "029000"))


@case("file.read-differs")
def an_object_that_is_not_found(bad):
    return run_all((in_test_file("6f09", command("80db0080", "81020101")), "039000"),
                   (in_test_file("6f09", command("80cb0080", "81" if bad else "82"), "00c0000000"),
                    "036a88"))


@case("script.wrong-format", "sender")
def a_compact_script_for_an_expanded_tar(bad):
    script = select("3f00") if bad else remote.script(tlv(0x55))
    return EXPANDED.send(Trace(), script, remote.response(1, error=tlv(0x90, "01")))


@case("ota.por-missing")
def a_por_that_a_later_one_overtakes(bad):
    late = replace(SENDER, por_by_submit=True)
    trace = started()
    for counter in 1, 2, 3:
        is_answered = not (bad and counter == 2)
        late.send(trace, write("01"), None, counter, status=raw("9100" if is_answered else "9000"))
        if is_answered:
            late.submit(trace, DONE, counter)
    return trace


@case("sc.request", "terminal", sc.KEY_FILE)
def a_session_that_was_never_started(bad):
    connection = Connection()
    trace = opened(connection)
    connection.session ^= 2 * bad
    return sc.play(trace, [(sent, raw("6985") if bad else answer)
                           for sent, answer in connection.sends(STATUS)])


@case("apdu.wrong-status")
def a_wrong_mode_called_a_wrong_length(bad):
    return records().send("dc0107", "0101", "6700" if bad else "6b00")


@innocent("file.read-differs")
def a_read_before_the_por_is_fetched():
    late = replace(SENDER, por_by_submit=True)
    return read_back(late.send(read_back(started(), "01"), write("02"), status=raw("9100")), "02")


STRANGER = replace(CLEAR, keys=replace(ota.TWO_KEYS, kid=raw("13579bdf02468ace0123456789abcdef")))


@innocent("ota.checksum-mismatch")
def a_por_that_fails_like_its_packet():
    return STRANGER.send(Trace(), write("01"), DONE)


@innocent("ota.checksum-mismatch", "sender")
def a_packet_that_the_card_takes_and_our_key_does_not():
    return STRANGER.send(Trace(), write("01"), DONE)


@innocent("ota.por-error", "unknown")
def a_por_that_a_wrong_key_turns_into_an_odd_status():
    por = replace(SENDER, checksum=None).response(DONE, status=0xDF)
    other = replace(SENDER, keys=replace(STRANGER.keys, kic=STRANGER.keys.kid))
    return read_back(answer(other.command(write("02")), por, read_back(Trace(), "01")), "02")


@innocent("pin.state")
def a_pin_changed_by_a_packet_under_other_keys():
    trace = Trace().atr().apdu(command("00200001", RIGHT))
    replace(STRANGER, por=0).send(trace, command("00240001", raw(RIGHT) + raw(WRONG)))
    return trace.apdu(command("00200001", WRONG))


@innocent("script.action")
def an_action_during_another_proactive_session():
    trace = started().apdu(STATUS, "9100").fetch(card.proactive("012100", "02", tlv(0x8D, "0441")))
    return with_action(IMMEDIATE, trace, False)


@innocent("sc.repeated-id", keys=sc.KEY_FILE)
def the_same_identifier_after_a_reset():
    return Master().establish(Master().establish(powered()).atr(sc.ATR).read("00700000", b"\1"))


@innocent("script.response-format")
def a_length_of_zero_called_missing():
    return EXPANDED.send(Trace(), remote.script(raw("2200b0000000")),
                         remote.response(1, error=tlv(0x90, "03")))
