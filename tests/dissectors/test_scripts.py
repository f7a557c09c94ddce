"""Remote scripts and their responses (TS 103 481, 6.2 and 6.4)."""
import pytest

from encoder import card, ota, remote
from encoder.card import Trace, command, raw, tlv
from encoder.ota import Sender
from encoder.remote import response, script, steps

KEYS = ota.TWO_KEYS.section()
SENDER = Sender(tar="b00120")
IMSI, ICCID, READ = command("00a4080c", "7f206f07"), command("00a4080c", "2fe2"), "00b0000000"
TWO_READS = steps(IMSI, READ, ICCID, READ, command("00d60000", "98"))
IMSI_READ, ICCID_READ = card.ef_imsi() + card.OK, card.ef_iccid() + card.OK
DISPLAY = raw("8103012180 82028102") + tlv(0x8D, "04", b"Hi")

both_forms = pytest.mark.parametrize("indefinite", [False, True])


@pytest.fixture
def rows_of(show):
    def rows_of(*exchanges):
        trace = Trace().atr()
        for counter, exchange in enumerate(exchanges, 1):
            trace.reset() if exchange == "reset" else SENDER.send(trace, *exchange, counter)
        return show(trace, KEYS)
    return rows_of


@pytest.mark.parametrize("indefinite, answer, matched", [
    (False, response(5, IMSI_READ, ICCID_READ, "9000"), [2, 4, 5]),
    (False, response(4, IMSI_READ, ICCID_READ), [2, 4]),
    (True, response(None, "9000", IMSI_READ, "9000", ICCID_READ, "9000"), [1, 2, 3, 4, 5])])
def test_each_result_finds_its_command(rows_of, indefinite, answer, matched):
    rows = rows_of((script(TWO_READS, indefinite=indefinite), answer))
    assert rows["script.step"] == matched and rows["finding"] == []
    assert rows["summary"][1].endswith(f"< EF.IMSI {card.TEST_IMSI}, EF.ICCID {card.TEST_ICCID}")


def test_results_that_do_not_add_up_are_not_guessed(rows_of):
    rows = rows_of((script(TWO_READS), response(5, ICCID_READ, "9000")))
    assert rows["script.step"] == [5] and rows["ef.imsi"] == []
    assert rows["script.result.data"] == [card.ef_iccid().hex()]


@pytest.mark.parametrize("indefinite, answer", [
    (False, response(3, IMSI_READ, "6a82")), (True, response(None, "9000", IMSI_READ, "6a82"))])
def test_the_command_that_stopped_it(rows_of, indefinite, answer):
    rows = rows_of((script(TWO_READS, indefinite=indefinite), answer))
    assert rows["finding"] == ["script.failed"] and rows["outcome"][1] == "PoR OK, script 6A82"
    assert "command 3, SELECT EF.ICCID, with 6A82" in rows["message"][0]


@both_forms
@pytest.mark.parametrize("bad, cause, words", [
    ("2505" + READ, "01", "none of the tags"), ("2209" + READ, "02", "runs past"),
    ("220200b0", "02", "less than 4 bytes"), ("22", "03", "has no length"),
    ("830101", "01", "must come first")])
def test_bad_formats(rows_of, indefinite, bad, cause, words):
    answer = response(*[None, "9000"] if indefinite else [3], IMSI_READ, error=tlv(0x90, cause))
    rows = rows_of((script(steps(IMSI, READ), raw(bad), indefinite=indefinite), answer))
    assert rows["finding"] == ["script.bad-format"] * 2 and rows["script.bad_format"] == [cause]
    assert rows["message"][0].startswith("object 3 ") and words in rows["message"][0]
    assert rows["ef.imsi"] == [card.TEST_IMSI]


@pytest.mark.parametrize("data", [
    script(TWO_READS)[:1] + b"\x05" + TWO_READS, script(TWO_READS, indefinite=True)[:-2],
    IMSI[:-1]])
def test_a_broken_frame(rows_of, data):
    assert set(rows_of((data, b""))["finding"]) == {"script.bad-format"}


@both_forms
@pytest.mark.parametrize("action, words", [
    (tlv(0x81, DISPLAY), 'now DISPLAY TEXT "Hi"'), (tlv(0x81, "02"), "now record 2 of EF.RMA"),
    (tlv(0x81, "81"), "now wait for the proactive session's end"), (tlv(0x82), "on error nothing"),
    (tlv(0x82, DISPLAY), 'on error DISPLAY TEXT "Hi"'),
    (tlv(0x82, "01"), "on error record 1 of EF.RMA")])
def test_actions(rows_of, indefinite, action, words):
    answer = response(None, "9000", IMSI_READ) if indefinite else response(3, IMSI_READ)
    rows = rows_of((script(action, steps(IMSI, READ), indefinite=indefinite), answer))
    assert f"> {words}, SELECT" in rows["summary"][1]
    assert rows["ef.imsi"] == [card.TEST_IMSI] and rows["finding"] == []


@pytest.mark.parametrize("error, words", [("810101", "cannot wait"), ("830102", "takes no chains")])
@pytest.mark.parametrize("executed", [1, None])
def test_the_card_gives_up(rows_of, error, words, executed):
    rows = rows_of((script(tlv(0x81, "81"), TWO_READS, indefinite=not executed),
                    response(executed, error=raw(error))))
    assert rows["finding"] == ["script.failed"] and words in rows["message"][0]


def chained(value, *commands, result="9000"):
    return script(tlv(0x83, value), steps(*commands)), response(1 + len(commands), result)


@pytest.mark.parametrize("before, goes_on", [
    ([chained("01", IMSI)], True), ([chained("01", ICCID), chained("02", IMSI)], True),
    ([chained("11", IMSI), "reset"], True), ([chained("01", IMSI), "reset"], False),
    ([chained("01", IMSI), chained("03", IMSI)], False), ([], False),
    ([chained("01", IMSI), (script(steps(IMSI)), response(1, "9000"))], False)])
def test_chaining_carries_the_file(rows_of, before, goes_on):
    rows = rows_of(*before, chained("03", READ, result=IMSI_READ))
    assert rows["ef.imsi"] == [card.TEST_IMSI] * goes_on
    assert rows["finding"] == ["script.chaining", "script.accepted"] * (not goes_on)
    # With no script before it, a chain may have outlasted the reset.
    assert ("error" in rows["severity"]) == (bool(before) and not goes_on)


def test_a_compact_get_response_belongs_to_the_command_before_it(rows_of):
    rows = rows_of((command("00a40804", "2fe2") + raw("00c0000000"),
                    raw("029000") + card.ef_fcp("2fe2", 10)))
    assert rows["fcp.size"] == [10] and rows["finding"] == []


def test_a_compact_read_must_come_last(rows_of):
    assert rows_of((IMSI + raw(READ) + ICCID, b""))["finding"] == ["script.read-not-last"]


def test_every_file_command_is_parted_in_a_compact_script(rows_of):
    pin = "31323334ffffffff"
    commands = [command("00a20104", "aa"), command("00dc0104", "aa"), command("80320000", "000001"),
                command("80db0080", "8001aa"), raw("0004000000"), raw("0044000000"),
                command("00200001", pin), command("00240001", pin * 2), command("00260001", pin),
                command("00280001", pin), command("002c0001", pin * 2), command("80cb0080", "80")]
    rows = rows_of((b"".join(commands), b""))
    assert rows.row(-1)["apdu.ins"] == ["c2"] + [each[1:2].hex() for each in commands]
    assert rows["finding"] == []


def test_creating_resizing_and_deleting_a_file(show):
    template = tlv(0x62, tlv(0x82, "42210010"), tlv(0x83, "6f3b"), tlv(0x80, "00a0"))
    trace = Trace().atr().apdu(command("00a4000c", "7f10")).apdu(command("00e00000", template))
    trace.apdu(command("00dc0104", b"\xff" * 16))
    trace.apdu(command("80d40000", tlv(0x62, tlv(0x83, "6f3b"), tlv(0x80, "0140"))))
    trace.apdu(command("00e40000", "6f3b")).apdu("00b2010410", "6986")
    assert show(trace)["summary"][2:] == [
        "CREATE FILE EF.FDN (10 records of 16 bytes)", "UPDATE RECORD EF.FDN #1 empty",
        "RESIZE FILE EF.FDN to 320 bytes", "DELETE FILE EF.FDN", "READ RECORD unknown file #1"]


def test_push(rows_of):
    push = command("80ec0101", tlv(0x35, "03") + tlv(0x3C, "010400") + tlv(0x3E, "21c0000201"))
    rows = rows_of((remote.script(steps(push + b"\0")), response(1, "83023a01 6f00")))
    assert "PUSH open a channel: default bearer, UDP, port 1024, 192.0.2.1" in rows["summary"][1]
    assert "no channel is free" in rows["message"][0]
